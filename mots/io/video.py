"""Video files, cameras and streams, through PyAV."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from mots.errors import InputError, file_error
from mots.files import atomic, digest
from mots.io.footage import file_stamps
from mots.structures import Frame

TIMEOUT = 15.0  # seconds without data after which a stream counts as broken
CAMERA_FORMATS = {"linux": ("v4l2", "/dev/video{}"), "darwin": ("avfoundation", "{}:none"), "win32": ("vfwcap", "{}")}


class BrokenVideo(InputError):
    """The frames before the break are good, so their tracks are kept."""


def _open(source: str, format_: str | None = None) -> Any:
    try:
        container = av.open(source, format=format_, timeout=TIMEOUT)
    except (av.FFmpegError, OSError, ValueError) as error:
        raise file_error(source, f"cannot be opened as a video ({getattr(error, 'strerror', error)})") from None
    if not container.streams.video or container.format.name == "tty":  # FFmpeg takes any .txt for a video
        container.close()
        raise file_error(source, "holds no video")
    return container


def _upright(frame: av.VideoFrame) -> np.ndarray:
    return np.ascontiguousarray(np.rot90(frame.to_ndarray(format="rgb24"), round(frame.rotation / 90)))


class VideoFootage:
    def __init__(self, path: Path) -> None:
        self.path = path
        with _open(str(path)) as container:
            stream = container.streams.video[0]
            self.fps = float(stream.average_rate or stream.guessed_rate or 30)
            self.timestamps, self.is_cut_short = self._scan(container, stream)
        first = next(self.read(range(1), pixels=True), None) if len(self.timestamps) else None
        if first is None or first.image is None:
            raise file_error(path, "has no frame that can be decoded")
        self.size = first.image.shape[0], first.image.shape[1]

    def _scan(self, container: Any, stream: Any) -> tuple[np.ndarray, bool]:
        """Reads the packets' times without decoding them."""
        ticks, packets, damaged = [], 0, False
        try:
            for packet in container.demux(stream):
                damaged |= packet.is_corrupt
                packets += packet.size > 0
                if packet.size and not packet.is_discard and not packet.is_corrupt:
                    ticks.append(packet.pts)
        except av.FFmpegError:
            damaged = True
        if not ticks or None in ticks:
            return np.arange(len(ticks)) / self.fps, damaged
        times = (np.sort(ticks) - min(ticks)) * float(stream.time_base)
        if stream.frames and container.format.name != "avi":  # AVI counts the frames it dropped, too
            return times, damaged or packets < stream.frames
        promised = stream.metadata.get("DURATION", "0").split(":")
        seconds = sum(float(part) * 60**power for power, part in enumerate(reversed(promised)))
        return times, damaged or max(ticks) * float(stream.time_base) < seconds - max(1.0, 2 / self.fps)

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        done = frames.start
        for index, image in self._images(frames) if pixels else ((index, None) for index in frames):
            yield Frame(index, float(self.timestamps[index]), image)
            done = index + 1
        if done < frames.stop or (self.is_cut_short and frames.stop == len(self.timestamps)):
            seconds = self.timestamps[max(done - 1, 0)]
            raise BrokenVideo(f"{self.path}: the video breaks off after frame {done} ({seconds:.2f} s)")

    def _images(self, frames: range) -> Iterator[tuple[int, np.ndarray]]:
        with _open(str(self.path)) as container:
            container.streams.video[0].thread_type = "AUTO"
            try:
                for index, frame in zip(range(frames.stop), container.decode(video=0)):
                    if index >= frames.start:
                        yield index, _upright(frame)
            except av.FFmpegError:
                return

    def fingerprint(self) -> str:
        return digest(self.path)

    def stamp(self) -> list[tuple[int, int]]:
        return file_stamps([self.path])


class LiveFootage:
    """A camera's number, or a stream's URL. Only the newest frame is kept, so a slow reader skips frames."""

    def __init__(self, source: str) -> None:
        format_, pattern = CAMERA_FORMATS.get(sys.platform, CAMERA_FORMATS["linux"])
        self.source = source
        self._container = _open(pattern.format(source), format_) if source.isdecimal() else _open(source)
        self.fps = float(self._container.streams.video[0].guessed_rate or 30)
        self._newest: tuple[int, float, av.VideoFrame] | None = None
        self._changed, self._ended, self._failure = threading.Condition(), False, ""

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        threading.Thread(target=self._receive, daemon=True).start()
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._newest or self._ended)
                    newest, self._newest = self._newest, None
                if newest is None:
                    break
                yield Frame(newest[0], newest[1], _upright(newest[2]) if pixels else None)
        finally:
            self._ended = True
        if self._failure:
            raise BrokenVideo(f"{self.source}: the stream broke off ({self._failure})")

    def _receive(self) -> None:
        start, latest = None, 0.0
        try:
            for index, frame in enumerate(self._container.decode(video=0)):
                moment = time.monotonic() if frame.time is None else frame.time
                start = moment if start is None else start
                latest = max(latest, moment - start)
                with self._changed:
                    if self._ended:
                        break
                    self._newest = index, latest, frame
                    self._changed.notify()
        except (av.FFmpegError, OSError) as error:
            self._failure = str(error.strerror)
        finally:
            self._container.close()
            with self._changed:
                self._ended = True
                self._changed.notify()

    def fingerprint(self) -> None:
        return None

    def stamp(self) -> list[tuple[int, int]]:
        return []


class VideoWriter:
    TICK = Fraction(1, 90_000)

    def __init__(self, container: Any, fps: float) -> None:
        self._container, self._start, self._last_tick = container, 0.0, -1
        options = {"preset": "veryfast", "crf": "23"}
        self._stream = container.add_stream("libx264", Fraction(fps).limit_denominator(1001), options=options)
        self._stream.pix_fmt, self._stream.codec_context.time_base = "yuv420p", self.TICK

    def write(self, image: np.ndarray, timestamp: float) -> None:
        height, width = image.shape[:2]
        if height % 2 or width % 2:  # H.264 in the form that players take needs even sides
            image = np.pad(image, [(0, height % 2), (0, width % 2), (0, 0)], "edge")
        if self._last_tick < 0:
            (self._stream.height, self._stream.width), self._start = image.shape[:2], timestamp
        frame = av.VideoFrame.from_ndarray(image, "rgb24")
        self._last_tick = max(round((timestamp - self._start) / self.TICK), self._last_tick + 1)
        frame.pts, frame.time_base = self._last_tick, self.TICK
        self._container.mux(self._stream.encode(frame))

    def flush(self) -> None:
        self._container.mux(self._stream.encode())


@contextmanager
def write_video(path: Path, fps: float) -> Iterator[VideoWriter]:
    with atomic(path) as temporary, av.open(str(temporary), "w", options={"movflags": "faststart"}) as container:
        writer = VideoWriter(container, fps)
        yield writer
        writer.flush()
