"""Writes H.264 with each frame at its own time."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from mots.files import atomic

TICK = Fraction(1, 90_000)
BT_709 = 1  # FFmpeg's number for it, as a matrix, as primaries and as a transfer curve


class VideoWriter:
    def __init__(self, container: Any, fps: float) -> None:
        self._container = container
        self._start = 0.0
        self._last_tick = -1
        self._frame_ticks = max(round(1 / fps / TICK), 1)
        options = {"preset": "veryfast", "crf": "23"}
        self._stream = container.add_stream("libx264", Fraction(fps).limit_denominator(1001), options=options)
        self._stream.pix_fmt = "yuv420p"
        context = self._stream.codec_context
        context.time_base = TICK
        # A player guesses the colours of an untagged video from its size.
        context.colorspace = context.color_primaries = context.color_trc = BT_709
        context.color_range = ColorRange.MPEG
        self._reformatter = VideoReformatter()

    def write(self, image: np.ndarray, timestamp: float) -> None:
        height, width = image.shape[:2]
        if height % 2 or width % 2:  # H.264 in the form that players take needs even sides
            image = np.pad(image, [(0, height % 2), (0, width % 2), (0, 0)], "edge")
        if self._last_tick < 0:
            self._stream.height, self._stream.width = image.shape[:2]
            self._start = timestamp
        self._last_tick = max(round((timestamp - self._start) / TICK), self._last_tick + 1)
        frame = self._reformatter.reformat(
            av.VideoFrame.from_ndarray(image, "rgb24"),
            format="yuv420p",
            dst_colorspace=Colorspace.ITU709,
            dst_color_range=ColorRange.MPEG,
        )
        frame.pts = self._last_tick
        frame.time_base = TICK
        self._mux(self._stream.encode(frame))

    def flush(self) -> None:
        self._mux(self._stream.encode())

    def _mux(self, packets: list[av.Packet]) -> None:
        for packet in packets:
            packet.duration = self._frame_ticks  # the muxer knows it of all frames but the last
            self._container.mux(packet)


@contextmanager
def write_video(path: Path, fps: float) -> Iterator[VideoWriter]:
    with atomic(path) as temporary, av.open(f"file:{temporary}", "w", options={"movflags": "faststart"}) as container:
        writer = VideoWriter(container, fps)
        yield writer
        writer.flush()
