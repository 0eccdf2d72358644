"""Where a sequence's pixels come from."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from mots.errors import file_error
from mots.files import digest
from mots.io.images import read_image
from mots.structures import Frame
from mots.structures.masks import Size


class Footage(Protocol):
    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        """Without `pixels` nothing is decoded, and the frames have only their times."""

    def fingerprint(self) -> str | None:
        """A digest of the content, or None if it cannot be read twice."""

    def stamp(self) -> list[tuple[int, int]]:
        """The files' sizes and times: a quick way to see that nothing has changed."""


def file_stamps(paths: list[Path]) -> list[tuple[int, int]]:
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, paths)]


@dataclass(frozen=True)
class ImageFootage:
    paths: list[Path]
    fps: float
    size: Size

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        for index in frames:
            image = read_image(self.paths[index]) if pixels else None
            if image is not None and image.shape[:2] != self.size:
                raise file_error(self.paths[index], f"has the size {image.shape[:2]} and its sequence {self.size}")
            yield Frame(index, index / self.fps, image)

    def fingerprint(self) -> str:
        return hashlib.sha256("".join(map(digest, self.paths)).encode()).hexdigest()

    def stamp(self) -> list[tuple[int, int]]:
        return file_stamps(self.paths)
