"""Cameras, live streams, and videos behind a URL."""

import logging
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

import av

from mots.errors import InputError, file_error
from mots.io.video.decoding import (
    TIMEOUT,
    BrokenVideo,
    Options,
    Projector,
    has_times,
    open_container,
    stated_rate,
    video_stream,
    without_password,
)
from mots.io.video.file import VideoFootage
from mots.structures import Frame

log = logging.getLogger(__name__)
CAMERA_FORMATS = {"linux": ("v4l2", "/dev/video{}"), "darwin": ("avfoundation", "{}:none"), "win32": ("vfwcap", "{}")}
MAC_RATES = (30, 25, 60, 15)
POLLING_PAUSE = 0.002  # seconds
SERVE_FILES = ("http", "https", "ftp")
PLAYLISTS = ("hls", "dash")
LONGEST_STEP = 10.0  # seconds; a stream's clock that jumps further, or back, was reset
LONGEST_REORDERING = 0.5  # seconds by which it may go back without having been reset


def open_stream(source: str, fps: float | None = None, options: Options | None = None) -> "VideoFootage | LiveFootage":
    """For a camera's number or a URL. What has an end is a video like any other, of which no frame is skipped."""
    if options is not None and not hasattr(options, "items"):
        raise InputError(f"video_options must be a dictionary, such as {{rtsp_transport: tcp}}, not {options!r}.")
    address = urlsplit(source)
    if address.scheme == "file":
        return VideoFootage(Path(url2pathname(address.path)), fps, options)
    live = LiveFootage(source, fps, options)
    if address.scheme not in SERVE_FILES or not live.has_an_end:
        return live
    is_playlist = live.container.format.name in PLAYLISTS
    live.container.close()
    if is_playlist:
        return VideoFootage(source, fps, options)
    # A copy spares the server our several passes, and works where it cannot seek.
    folder = tempfile.TemporaryDirectory(prefix="mots-")
    copy = Path(folder.name, f"video{PurePosixPath(address.path).suffix}")
    _download(source, options, copy)
    footage = VideoFootage(copy, fps, options, live.label)
    weakref.finalize(footage, folder.cleanup)
    return footage


def _download(source: str, options: Options | None, target: Path) -> None:
    """Through FFmpeg, whose format `data` gives the bytes as they are, so that the same options and logins hold."""
    label = without_password(source)
    as_bytes = {**(options or {}), "format": "data", "raw_packet_size": 1 << 20}
    with open_container(source, as_bytes, label) as container, target.open("wb") as file:
        # Where no length is stated, FFmpeg reports even a clean end as an error. The video's own header will tell.
        with suppress(av.FFmpegError):
            for packet in container.demux():
                file.write(bytes(packet) if packet.size else b"")
        if file.tell() < (container.size or 0):
            raise file_error(label, f"broke off after {file.tell()} of {container.size} bytes")


def _open_camera(device: str, options: Options, label: str) -> Any:
    """On macOS, FFmpeg asks for 29.97 frames/s unless it is told a rate, and built-in cameras refuse that."""
    if options["format"] == "avfoundation" and "framerate" not in options:
        for rate in MAC_RATES:
            with suppress(InputError):
                return open_container(device, {**options, "framerate": rate}, label)
    return open_container(device, options, label)


class _Received(NamedTuple):
    number: int
    timestamp: float
    picture: av.VideoFrame


class LiveFootage:
    """A camera's number, or a stream's URL. Only the newest frame is kept, so a slow reader skips frames."""

    def __init__(self, source: str, fps: float | None = None, options: Options | None = None) -> None:
        self.label = without_password(source)
        # HTTP delivers seconds of video at once, nearly all of which even a fast reader would skip.
        self._comes_in_bursts = urlsplit(source).scheme in SERVE_FILES
        if source.isdecimal():
            format_, pattern = CAMERA_FORMATS.get(sys.platform, CAMERA_FORMATS["linux"])
            source = pattern.format(source)
            self.label = f"camera {self.label} ({source})"
            self.container = _open_camera(source, {"format": format_, **(options or {})}, self.label)
        else:
            self.container = open_container(source, options, self.label)
        try:
            self._stream = video_stream(self.container, self.label)
        except InputError:
            self.container.close()
            raise
        self._given_fps = fps
        self.fps = float(fps or self._stream.guessed_rate or stated_rate(self.container, self._stream))
        self._newest: _Received | None = None
        self._changed = threading.Condition()
        self._ended = False
        self._failure = ""
        self._damaged_packets = 0

    @property
    def has_an_end(self) -> bool:
        name = self.container.format.name
        if name in PLAYLISTS:
            return bool(self.container.duration)
        if name == "mpjpeg":  # some cameras state a huge length for it
            return False
        states_its_end = self._stream.frames if name.startswith("mov") else self.container.duration
        return (self.container.size or 0) > 0 or bool(states_its_end)

    def read(self, frames: range, pixels: bool) -> Iterator[Frame]:
        threading.Thread(target=self._receive, daemon=True).start()
        projector = None
        try:
            while (received := self._take()) is not None:
                projector = projector or Projector(received.picture, self.label)
                yield Frame(received.number, received.timestamp, projector(received.picture) if pixels else None)
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()
            if self._damaged_packets:
                log.warning("%s: %d frames could not be decoded.", self.label, self._damaged_packets)
        if self._failure:
            raise BrokenVideo(f"{self.label}: the stream broke off ({self._failure})")

    def _take(self) -> _Received | None:
        with self._changed:
            self._changed.wait_for(lambda: self._newest or self._ended)
            received = self._newest
            self._newest = None
            self._changed.notify_all()
        return received

    def _receive(self) -> None:
        began = None
        try:
            for received in self._timed_pictures():
                began = time.monotonic() if began is None else began
                with self._changed:
                    if self._comes_in_bursts:
                        until_due = began + received.timestamp - time.monotonic()
                        self._changed.wait_for(lambda: not self._newest or self._ended, max(until_due, 0))
                    if self._ended:
                        break
                    self._newest = received
                    self._changed.notify_all()
        finally:
            self.container.close()
            with self._changed:
                self._ended = True
                self._changed.notify_all()

    def _timed_pictures(self) -> Iterator[_Received]:
        states_times = has_times(self.container) and self.container.format.name != "mpjpeg"
        tick = self._stream.time_base
        timestamp = 0.0
        latest = None
        for number, picture in enumerate(self._pictures()):
            if picture is None:
                self._damaged_packets += 1
                continue
            moment = float(picture.pts * tick) if states_times and picture.pts is not None else time.monotonic()
            step = 0.0 if latest is None else moment - latest
            if not -LONGEST_REORDERING < step < max(LONGEST_STEP, 10 / self.fps):
                step = 1 / self.fps
            if step >= 0:
                timestamp += step
                latest = moment
            yield _Received(number, number / self._given_fps if self._given_fps else timestamp, picture)

    def _pictures(self) -> Iterator[Any]:
        """None stands for a packet that cannot be decoded. Those before the first picture are no loss."""
        has_begun = False
        for packet in self._packets():
            try:
                pictures = self._stream.decode(packet)
            except av.FFmpegError:
                pictures = [None] if has_begun else []
            has_begun = has_begun or bool(pictures)
            yield from pictures

    def _packets(self) -> Iterator[av.Packet | None]:
        try:
            yield from self._demux_patiently()
        except (av.FFmpegError, OSError) as error:
            self._failure = str(error.strerror)
            yield None  # makes the decoder give the pictures that it still holds

    def _demux_patiently(self) -> Iterator[av.Packet]:
        """Between two frames, a camera on macOS answers "try again"."""
        last_heard = time.monotonic()
        while not self._ended:
            try:
                for packet in self.container.demux(self._stream):
                    last_heard = time.monotonic()
                    yield packet
                return
            except BlockingIOError:
                if time.monotonic() - last_heard > TIMEOUT:
                    raise
                time.sleep(POLLING_PAUSE)

    def fingerprint(self) -> None:
        return None

    def stamp(self) -> list[tuple[int, int]]:
        return []
