"""Where a sequence's pixels come from, and the folder of images as one such source."""

import hashlib
import logging
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from mots.errors import InputError, file_error
from mots.files import digest
from mots.io.image_numbers import frame_numbers, spans, without_strays
from mots.io.images import WHITE_16_BIT, Levels, levels_of, list_images, read_at_full_depth, read_image
from mots.structures import Frame
from mots.structures.masks import Size, checked_size

log = logging.getLogger(__name__)
VIDEO_SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in """mp4 m4v mov qt 3gp 3g2 mkv webm avi divx wmv asf flv f4v ogv mpg mpeg m1v m2v vob mod ts mts m2ts
    m2t mxf dv dav nut ivf y4m h264 264 h265 265 hevc mjpg mjpeg""".split()  # noqa: SIM905
)
SAMPLES_FOR_LEVELS = 8


class Footage(Protocol):
    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        """The same frames come with and without `pixels`. Without, nothing is decoded, and they have only times."""

    def fingerprint(self) -> str | None:
        """A digest of the content, or None if it cannot be read twice."""

    def stamp(self) -> list[tuple[int, int]]:
        """The files' sizes and times: a quick way to see that nothing has changed."""


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def file_stamps(paths: list[Path]) -> list[tuple[int, int]]:
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, paths)]


@dataclass
class ImageFootage:
    paths: list[Path]
    fps: float
    size: Size
    indices: list[int] = field(default_factory=list)
    """The frame index of each image, rising. By default their places."""
    first_frame: int = 1
    _has_named_gaps: bool = field(default=False, init=False, compare=False)

    def __post_init__(self) -> None:
        self.indices = self.indices or list(range(len(self.paths)))

    @property
    def length(self) -> int:
        return self.indices[-1] + 1

    @property
    def has_gaps(self) -> bool:
        """Whether a frame lacks an image, be it before the first."""
        return self.length > len(self.paths)

    @property
    def names(self) -> tuple[str, ...]:
        """The file name at each frame index, or "" where there is no image."""
        names = [""] * self.length
        for index, path in zip(self.indices, self.paths):
            names[index] = path.name
        return tuple(names)

    def path_of(self, index: int) -> Path | None:
        place = bisect_left(self.indices, index)
        return self.paths[place] if self.indices[place : place + 1] == [index] else None

    def fitted_to(self, row_frames: np.ndarray) -> "ImageFootage":
        """Counts the images by their order instead, if a file with rows at these frame indices plainly does so."""
        frames = np.unique(row_frames)
        if not self.has_gaps or not len(frames) or frames[-1] >= len(self.paths):
            return self
        if frames[0] >= self.indices[0] and np.isin(frames, self.indices).mean() > 0.5:
            return self
        log.info(
            "%s: the rows count the images by their order, so %s is frame %d.",
            self.paths[0].parent,
            self.paths[0].name,
            self.first_frame,
        )
        return ImageFootage(self.paths, self.fps, self.size, first_frame=self.first_frame)

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        """Frames without an image are left out."""
        self._name_gaps()
        for place in range(bisect_left(self.indices, frames.start), bisect_left(self.indices, frames.stop)):
            index = self.indices[place]
            if index in frames:
                yield Frame(index, index / self.fps, self._picture(self.paths[place]) if pixels else None)

    def _picture(self, path: Path) -> np.ndarray:
        image = read_image(path, self._levels)
        if image.shape[:2] != self.size:
            raise file_error(path, f"has the size {image.shape[:2]} and its sequence {self.size}")
        return image

    @cached_property
    def _levels(self) -> Levels | None:
        """One scale for the whole sequence, or its brightness would flicker."""
        if read_at_full_depth(self.paths[0]).dtype == np.uint8:
            return None
        places = np.unique(np.linspace(0, len(self.paths) - 1, SAMPLES_FOR_LEVELS).round().astype(int))
        levels = levels_of(read_at_full_depth(self.paths[place]) for place in places)
        if levels and levels not in ((0, 1), (0, WHITE_16_BIT)):
            log.info("%s: the values from %g to %g are stretched to 8 bits.", self.paths[0].parent, *levels)
        return levels

    def _name_gaps(self) -> None:
        if self.has_gaps and not self._has_named_gaps:
            self._has_named_gaps = True
            missing = np.setdiff1d(np.arange(self.length), self.indices) + self.first_frame
            log.warning(
                "%s: images go by the numbers in their names. These frames have none, and are not tracked: %s.",
                self.paths[0].parent,
                spans(missing),
            )

    def fingerprint(self) -> str:
        content = "".join(map(digest, self.paths))
        content += str(self.indices) if self.has_gaps else ""
        content += str(self._levels) if self._levels else ""
        return hashlib.sha256(content.encode()).hexdigest()

    def stamp(self) -> list[tuple[int, int]]:
        return file_stamps(self.paths) + (list(enumerate(self.indices)) if self.has_gaps else [])


def image_footage(
    folder: Path, fps: float, first_frame: int = 1, length: int | None = None, size: Size | None = None
) -> ImageFootage | None:
    """The folder's images, if it has any. `length` and `size` are what the sequence states."""
    if not (paths := list_images(folder)):
        return None
    if len(paths) != length:
        paths = without_strays(paths)
    indices = list(range(len(paths)))
    if len(paths) != length and (numbers := frame_numbers(paths)):
        first_number = min(first_frame, numbers[0])  # many tools count their images from 0
        indices = [number - first_number for number in numbers]
    if length not in (None, indices[-1] + 1):
        raise file_error(folder, f"holds {len(paths)} images, and the sequence is stated to have {length}")
    return ImageFootage(paths, fps, size or _size_of(paths[0]), indices, first_frame)


def _size_of(path: Path) -> Size:
    shape = read_at_full_depth(path).shape[:2]
    try:
        return checked_size(shape)
    except InputError as error:
        raise file_error(path, str(error)) from None
