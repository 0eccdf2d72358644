"""Cuts pictures out of the footage. They are decoded as for tracking, so each is exactly the frame that was tracked."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import cv2
import numpy as np
from msgspec import Meta

from mots.errors import InputError
from mots.io.footage import ImageFootage
from mots.results import Recording
from mots.structures import Frame

QUALITY = 88
READ_ON = 100  # frames; up to here, decoding on is quicker than going back to a keyframe
Lane = Literal["doubt", "ahead", "player", "gallery"]
"""Each part of the page has a decoder of its own, so that none makes another seek."""
Window = tuple[int, int, int, int]


@dataclass(frozen=True)
class Cut:
    frame: int
    window: Window
    """Left, top, right and bottom, inside the image."""
    height: Annotated[int, Meta(ge=1)]
    """The most that the picture needs."""


class Pictures:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._opening = threading.Lock()
        self._readers: dict[Lane, _Reader] = {}

    def jpegs(self, cuts: list[Cut], lane: Lane) -> list[bytes]:
        """A frame that was not tracked gives no bytes. Raises InputError if there is no footage."""
        reader = self._reader(lane)
        jpegs = {}
        with reader.lock:
            for cut in sorted(set(cuts), key=lambda cut: cut.frame):
                image = reader.image(cut.frame)
                jpegs[cut] = b"" if image is None else _encoded(image, cut)
        return [jpegs[cut] for cut in cuts]

    def _reader(self, lane: Lane) -> "_Reader":
        with self._opening:
            if lane not in self._readers:
                self._readers[lane] = _Reader(self._recording)
            return self._readers[lane]


class _Reader:
    def __init__(self, recording: Recording) -> None:
        sequence = recording.sequence
        if sequence.footage is None:
            raise InputError(f"{recording.name} has no frames.")
        size = sequence.numbering.image_size
        if recording.image_size and size and tuple(size) != tuple(recording.image_size):
            raise InputError(f"The frames of {recording.name} have another size than those that were tracked.")
        if (sequence.numbering.length or 0) < recording.span.stop:
            raise InputError(f"{recording.name} has fewer frames than were tracked.")
        self.lock = threading.Lock()
        self._recording = recording
        self._read_on = 1 if isinstance(sequence.footage, ImageFootage) else READ_ON
        self._frames: Iterator[Frame] = iter(())
        self._latest: Frame | None = None

    def image(self, index: int) -> np.ndarray | None:
        span = self._recording.span
        if index not in span:
            return None
        latest = self._latest
        self._latest = None  # an error ends the iterator, so the next call must start anew
        if latest is None or not 0 <= index - latest.index <= self._read_on:
            self._frames = self._recording.read_frames(range(index, span.stop))
            latest = next(self._frames, None)
        while latest is not None and latest.index < index:
            latest = next(self._frames, None)
        self._latest = latest
        return latest.image if latest is not None and latest.index == index else None


def _encoded(image: np.ndarray, cut: Cut) -> bytes:
    left, top, right, bottom = (max(edge, 0) for edge in cut.window)
    pixels = image[top:bottom, left:right]
    if not pixels.size:
        return b""
    if len(pixels) > cut.height:
        width = max(round(pixels.shape[1] * cut.height / len(pixels)), 1)
        is_halved = len(pixels) >= 2 * cut.height  # averaging is slow, and only then worth it
        pixels = cv2.resize(
            pixels, (width, cut.height), interpolation=cv2.INTER_AREA if is_halved else cv2.INTER_LINEAR
        )
    return cv2.imencode(".jpg", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[
        1
    ].tobytes()
