"""Labelled images, and storing the frames of a video so that they can be read in any order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.files import atomic, cache_folder
from mots.io.footage import ImageFootage
from mots.io.images import read_at_full_depth
from mots.structures import Detections, Frame
from mots.structures.classes import IGNORED
from mots.structures.masks import Size

LONGEST_DECODED_GAP = 100  # frames; past a longer one it is quicker to open the video again


class Example(NamedTuple):
    path: Path
    size: Size
    truth: Detections
    """Class IGNORED marks what is neither an object nor background. An empty mask is one that is not known."""

    @property
    def objects(self) -> Detections:
        return self.truth[self.truth.classes != IGNORED]

    @property
    def has_masks(self) -> bool:
        masks = self.objects.masks
        return masks is not None and bool(masks.areas.any())


@dataclass
class Labelled:
    """One sequence, or one folder of images, in order."""

    name: str
    examples: list[Example]
    classes: list[str]
    """The names of the class ids."""
    validation: list[Example] = field(default_factory=list)
    """Where the data has a part for it."""
    note: str = ""
    """How the labels were made, if a model made them."""


def read_frames(sequence: Sequence, indices: Iterable[int]) -> Iterator[Frame]:
    """The frames at these rising indices, without those that the footage lacks."""
    wanted = list(indices)
    longest_gap = 1 if isinstance(sequence.footage, ImageFootage) else LONGEST_DECODED_GAP
    breaks = [0, *(np.flatnonzero(np.diff(wanted) > longest_gap) + 1).tolist(), len(wanted)] if wanted else []
    for first, stop in pairwise(breaks):
        run = set(wanted[first:stop])
        frames = sequence.read(range(wanted[first], wanted[stop - 1] + 1), pixels=True)
        yield from (frame for frame in frames if frame.index in run)


def image_paths(sequence: Sequence, indices: list[int]) -> dict[int, Path]:
    """A file for each of these frames that the footage has. Those of a video are stored in the cache."""
    footage = sequence.footage
    assert footage is not None
    # Deeper images are stored too, as their sequence shows them: one by one, each would be stretched in its own way.
    if isinstance(footage, ImageFootage) and read_at_full_depth(footage.paths[0]).dtype == np.uint8:
        return {index: path for index in indices if (path := footage.path_of(index))}
    folder = cache_folder() / "frames-v1" / str(footage.fingerprint())
    paths = {index: folder / f"{index:06d}.jpg" for index in indices}
    for frame in read_frames(sequence, [index for index, path in paths.items() if not path.exists()]):
        assert frame.image is not None
        with atomic(paths[frame.index]) as temporary:
            cv2.imencode(".jpg", frame.image[..., ::-1])[1].tofile(temporary)
    return {index: path for index, path in paths.items() if path.exists()}


def examples_of(sequence: Sequence, labels: dict[int, Detections]) -> list[Example]:
    """From the labels by frame index."""
    size = sequence.numbering.image_size
    if size is None or sequence.footage is None:
        raise InputError(f"{sequence.name} has no frames to train on.")
    return [Example(path, size, labels[index]) for index, path in image_paths(sequence, sorted(labels)).items()]
