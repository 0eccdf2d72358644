"""Class lists. A class id is a place in a list of names, and two lists agree by name."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

CLASS_NAMES = tuple(
    name.replace("_", " ")
    for name in """pedestrian bicycle car motorcycle airplane bus train truck boat traffic_light fire_hydrant stop_sign
    parking_meter bench bird cat dog horse sheep cow elephant bear zebra giraffe backpack umbrella handbag tie suitcase
    frisbee skis snowboard sports_ball kite baseball_bat baseball_glove skateboard surfboard tennis_racket bottle
    wine_glass cup fork knife spoon bowl banana apple sandwich orange broccoli carrot hot_dog pizza donut cake chair
    couch potted_plant bed dining_table toilet tv laptop mouse remote keyboard cell_phone microwave oven toaster sink
    refrigerator book clock vase scissors teddy_bear hair_drier toothbrush""".split()  # noqa: SIM905
)
"""COCO's 80 in their usual order, with person called pedestrian."""
PEDESTRIAN = CLASS_NAMES.index("pedestrian")
CAR = CLASS_NAMES.index("car")
IGNORED = -1
"""Marks an ignore region in ground truth."""


@dataclass(frozen=True, init=False)
class Classes(Sequence[str]):
    """Names are kept in lower case and on one line. "person" is "pedestrian", unless a list has both.

    >>> Classes(["Car", "person"]).extended(["pedestrian", "bee"]).names
    ('car', 'pedestrian', 'bee')
    """

    names: tuple[str, ...]

    def __init__(self, names: Iterable[str]) -> None:
        lowered = [" ".join(str(name).lower().split()) for name in names]
        if "pedestrian" not in lowered:
            lowered = ["pedestrian" if name == "person" else name for name in lowered]
        object.__setattr__(self, "names", tuple(lowered))

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, index: Any) -> Any:
        return self.names[index]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.id_of(name) is not None

    @cached_property
    def _ids(self) -> dict[str, int]:
        ids: dict[str, int] = {}
        for class_, name in enumerate(self.names):
            ids.setdefault(_spelling(name), class_)
        if "pedestrian" in ids:
            ids.setdefault("person", ids["pedestrian"])
        return ids

    def id_of(self, name: str) -> int | None:
        return self._ids.get(_spelling(name))

    def name_of(self, class_: int) -> str:
        """An id beyond the list is still a class, called by its number."""
        return self.names[class_] if 0 <= class_ < len(self) else f"class {class_}"

    def extended(self, names: Iterable[str]) -> "Classes":
        """With the names that it lacks at its end, so that every id keeps its meaning."""
        added = {_spelling(name): name for name in names if name not in self}
        return Classes([*self.names, *added.values()]) if added else self

    def ids_of(self, names: Iterable[str]) -> np.ndarray:
        """A table from another list's ids to this one's, with -1 for a name that this one lacks."""
        ids = [self.id_of(name) for name in names]
        return np.array([-1 if class_ is None else class_ for class_ in ids], np.int64)


@lru_cache(maxsize=1 << 14)
def _spelling(name: str) -> str:
    """traffic_light, Traffic Light and traffic-light are one name."""
    return " ".join(name.lower().replace("_", " ").replace("-", " ").split())


COCO = Classes(CLASS_NAMES)


def class_id(name: str) -> int | None:
    """In COCO's list, which is the default."""
    return COCO.id_of(name)


def class_name(class_: int) -> str:
    """In COCO's list, which is the default."""
    return COCO.name_of(class_)
