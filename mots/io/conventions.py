"""What a sequence tells the readers and writers of its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mots.structures.classes import COCO, Classes
from mots.structures.masks import Size

MASK_CLASSES = {1: "car", 2: "pedestrian"}


@dataclass(frozen=True)
class Numbering:
    first_frame: int = 1
    length: int | None = None
    image_size: Size | None = None
    classes: Sequence[str] = COCO
    """A class id is a place in this list."""
    class_numbers: Mapping[int, str] | None = field(default=None, hash=False)
    """What the class numbers in the data's own box files name. None: they are places in `classes`."""
    name: str = ""
    """The sequence, which picks its rows out of a file that holds several."""
    image_names: Sequence[str] = field(default=(), repr=False, hash=False)
    """By frame index. Files that name images instead of frames are matched by them."""
    mask_classes: Mapping[int, str] | None = field(default=None, hash=False)
    """What the class numbers in mask files and id maps name. None: `MASK_CLASSES`."""
    may_count_from_zero: bool = False
    """Nothing states `first_frame`, so a file that has a frame 0 counts from it."""
    needs_ids: bool = True
    """False where truth is read only for its boxes and masks, as for the training of a detector."""

    @cached_property
    def class_list(self) -> Classes:
        return self.classes if isinstance(self.classes, Classes) else Classes(self.classes)

    @property
    def default_class(self) -> int:
        """The class of a row that states none."""
        return self.class_list.id_of("pedestrian") or 0
