"""A recorded video."""

import logging
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mots.errors import file_error
from mots.files import digest
from mots.io.footage import file_stamps
from mots.io.image_numbers import spans
from mots.io.video.decoding import (
    BrokenVideo,
    Options,
    Projector,
    decode_numbered,
    open_container,
    video_stream,
    without_password,
)
from mots.io.video.index import index_video
from mots.structures import Frame

log = logging.getLogger(__name__)


class VideoFootage:
    """`path` may also be the URL of a finished playlist. `fps` overrides the file's rate and times.

    A frame that cannot be decoded keeps its number and shows the picture before it.
    """

    def __init__(
        self, path: Path | str, fps: float | None = None, options: Options | None = None, label: str | None = None
    ) -> None:
        self.path = path
        self.label = label or without_password(str(path))
        self._options = options
        self._index = index_video(self._open)
        with closing(self._pictures(0)) as pictures:
            first = next(pictures, None)
        if first is None:
            raise file_error(self.label, "has no frame that can be decoded")
        self._projector = Projector(first[1], self.label)
        self.size = self._projector.size
        self.fps = float(fps or self._index.fps)
        self.timestamps = np.arange(len(self._index.timestamps)) / fps if fps else self._index.timestamps
        self._said: set[str] = set()
        if self._index.recordings > 1:
            log.info("%s: its %d joined recordings are played in a row.", self.label, self._index.recordings)

    @property
    def is_cut_short(self) -> bool:
        """Whether the file ends before the length that it states."""
        return self._index.is_cut_short

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        if pixels:
            yield from self._read_pixels(frames)
        else:
            yield from (Frame(index, float(self.timestamps[index])) for index in frames)
            known = self._index.frame_of_packet
            self._warn_of("are lost", np.setdiff1d(np.array(frames, int), known).tolist())
        if self.is_cut_short and frames.stop >= len(self.timestamps):
            seconds = self.timestamps[-1]
            raise BrokenVideo(
                f"{self.label}: the video breaks off after frame {len(self.timestamps)} ({seconds:.2f} s)"
            )

    def _read_pixels(self, frames: range) -> Iterator[Frame]:
        lost = []
        damaged = []
        rescaled = []
        with closing(self._pictures(frames.start)) as pictures:
            upcoming = next(pictures, None)
            latest = upcoming
            for index in frames:
                while upcoming is not None and upcoming[0] <= index:
                    latest = upcoming
                    upcoming = next(pictures, None)
                if latest is None:
                    raise BrokenVideo(f"{self.label}: no frame from {index + 1} on can be decoded")
                shown_index, picture = latest
                if shown_index != index:
                    lost.append(index)
                elif picture.is_corrupt:
                    damaged.append(index)
                if self._projector.rescales(picture):
                    rescaled.append(index)
                yield Frame(index, float(self.timestamps[index]), self._projector(picture))
        self._warn_of("cannot be decoded, and repeat the picture before them", lost)
        self._warn_of("are damaged, and partly filled in by the decoder", damaged)
        self._warn_of("have another size than the first, and are scaled to it", rescaled)

    def _pictures(self, wanted: int) -> Generator[tuple[int, Any], None, None]:
        """Rising frame indices with their pictures, from some way before the `wanted` one."""
        newest = -1
        for threads in ("AUTO", "NONE"):  # after an error it starts again with one, which loses no good picture
            with self._open() as (container, stream):
                stream.thread_type = threads
                first_packet = self._index.packet_before(max(wanted, newest))
                for number, picture in decode_numbered(container, stream, first_packet):
                    if picture is None and threads == "AUTO":
                        break
                    if picture is not None and (index := int(self._index.frame_of_packet[number])) > newest:
                        newest = index
                        yield index, picture
                else:
                    return

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        # Without the protocol, FFmpeg would take the start of a name like 12:30.mp4 for one.
        source = f"file:{self.path}" if isinstance(self.path, Path) else self.path
        with open_container(source, self._options, self.label) as container:
            yield container, video_stream(container, self.label)

    def _warn_of(self, what: str, indices: list[int]) -> None:
        if indices and what not in self._said:
            self._said.add(what)
            numbers = spans(np.array(indices) + 1)
            log.warning("%s: %d of %d frames %s: %s.", self.label, len(indices), len(self.timestamps), what, numbers)

    def fingerprint(self) -> str | None:
        """Differs from the bare digest where earlier releases saw other pictures, whose cached results are wrong."""
        if not isinstance(self.path, Path):
            return None
        is_as_stored = self._index.is_plain and not self._projector.mirrors_or_stretches
        return digest(self.path) + ("" if is_as_stored else " as played")

    def stamp(self) -> list[tuple[int, int]]:
        """What is behind a URL may have changed at any time."""
        return file_stamps([self.path]) if isinstance(self.path, Path) else [(0, time.time_ns())]
