"""From a source to packets, and from packets to upright pictures."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange

from mots.errors import InputError, file_error
from mots.io.images import Levels, as_8_bit_rgb, levels_of
from mots.structures.masks import Size

TIMEOUT = 15.0  # seconds without data after which a stream counts as broken
DEFAULT_FPS = 30.0
MOST_READ_ERRORS = 50  # in a row, before a file counts as ended
UNSPECIFIED = 2  # FFmpeg's numbers for colour matrices
YCGCO = 8
Options = Mapping[str, Any]


class BrokenVideo(InputError):
    """The frames before the break are good, so their tracks are kept."""


def without_password(source: str) -> str:
    """For messages.

    >>> without_password("rtsp://admin:secret@camera/main")
    'rtsp://admin:***@camera/main'
    """
    return re.sub(r"(://[^/:@]*):[^/]*@", r"\1:***@", source)


def open_container(source: str, options: Options | None, label: str) -> Any:
    """`options` are FFmpeg's. Among them, `format` stands for its flag -f."""
    texts = {key: str(int(value) if isinstance(value, bool) else value) for key, value in (options or {}).items()}
    format_ = texts.pop("format", None)
    try:
        # Cameras write their tags in any encoding, and we need none of them.
        return av.open(source, format=format_, options=texts, timeout=TIMEOUT, metadata_errors="replace")
    except (av.FFmpegError, OSError, ValueError) as error:
        with_options = f" with the options {', '.join(options)}" if options else ""
        cause = f"cannot be opened as a video{with_options} ({getattr(error, 'strerror', error)})"
        raise file_error(label, cause) from None


def video_stream(container: Any, label: str) -> Any:
    """The first one that is no cover picture."""
    streams = [one for one in container.streams.video if not one.disposition & av.stream.Disposition.attached_pic]
    if not streams or container.format.name == "tty":  # FFmpeg takes any .txt for a video
        raise file_error(label, "holds no video")
    if streams[0].codec_context is None:
        raise file_error(label, "has a video codec that this build of FFmpeg cannot decode")
    return streams[0]


def has_times(container: Any) -> bool:
    """A bare stream, such as .h264 or a camera's MJPEG, has none; FFmpeg then makes some up."""
    return not container.format.flags & av.format.Flags.no_timestamps.value


def stated_rate(container: Any, stream: Any) -> float:
    rate = (stream.average_rate or stream.guessed_rate) if has_times(container) else stream.guessed_rate
    return float(rate or DEFAULT_FPS)


def read_packets(container: Any) -> Iterator[Any]:
    """Those of all streams, going on past places that cannot be read. None stands for each such place."""
    errors_in_a_row = 0
    while errors_in_a_row < MOST_READ_ERRORS:
        try:
            for packet in container.demux():
                if packet.size:
                    errors_in_a_row = 0
                    yield packet
            return
        except IndexError:  # PyAV raises it after the last packet, if a stream began after the header
            return
        except av.FFmpegError as error:
            errors_in_a_row = errors_in_a_row + 1 if isinstance(error, av.InvalidDataError) else MOST_READ_ERRORS
            yield None


def decode_numbered(container: Any, stream: Any, first: int = 0) -> Iterator[tuple[int, Any]]:
    """Each picture with the number of its packet, from packet `first` on. None for a packet that the decoder refuses.

    With several threads the decoder reports an error late, and may lose good pictures along with the bad one.
    """
    packets = (
        packet for packet in read_packets(container) if packet is not None and packet.stream.index == stream.index
    )
    for number, packet in enumerate(packets):
        if number >= first:
            packet.pts = number  # the decoder hands it on to the picture, however it reorders them
            yield from _decode(stream, packet, number)
    yield from _decode(stream, None, -1)


def _decode(stream: Any, packet: Any, number: int) -> list[tuple[int, Any]]:
    try:
        return [(number if frame.pts is None else frame.pts, frame) for frame in stream.codec_context.decode(packet)]
    except av.FFmpegError:
        return [(number, None)]


class Projector:
    """Turns decoded pictures into RGB arrays as a player shows them. The first one sets the size and orientation."""

    def __init__(self, first: av.VideoFrame, label: str) -> None:
        self._label = label
        self._coded_size = (first.height, first.width)
        matrix = first.side_data.get("DISPLAYMATRIX")
        entries = np.eye(3) if matrix is None else np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)
        (x_from_x, y_from_x), (x_from_y, y_from_y) = entries[:2, :2].tolist()
        self._transposes = abs(y_from_x) > abs(x_from_x)
        self._column_step = -1 if (x_from_y if self._transposes else x_from_x) < 0 else 1
        self._row_step = -1 if (y_from_x if self._transposes else y_from_y) < 0 else 1
        self._levels: Levels | None = None
        if first.format.name.startswith("gray16"):
            self._levels = levels_of([first.to_ndarray(format="gray16le")])

    @property
    def size(self) -> Size:
        height, width = self._coded_size
        return (width, height) if self._transposes else (height, width)

    @property
    def mirrors_or_stretches(self) -> bool:
        mirrors = (self._column_step != self._row_step) != self._transposes
        return mirrors or self._levels is not None

    def rescales(self, frame: av.VideoFrame) -> bool:
        return (frame.height, frame.width) != self._coded_size

    def __call__(self, frame: av.VideoFrame) -> np.ndarray:
        try:
            image = self._from_ycgco(frame) if frame.colorspace == YCGCO else self._converted(frame)
        except (av.FFmpegError, OSError) as error:
            cause = f"has colours that FFmpeg cannot turn into RGB ({frame.format.name}, matrix {frame.colorspace})"
            raise file_error(self._label, f"{cause}: {error.strerror}") from None
        if self._transposes:
            image = image.swapaxes(0, 1)
        return as_8_bit_rgb(image[:: self._row_step, :: self._column_step], self._levels)

    def _converted(self, frame: av.VideoFrame, format_: str | None = None) -> np.ndarray:
        height, width = self._coded_size
        format_ = format_ or ("gray16le" if self._levels else "rgb24")
        return frame.to_ndarray(format=format_, width=width, height=height)

    def _from_ycgco(self, frame: av.VideoFrame) -> np.ndarray:
        """FFmpeg refuses this matrix. Under another name it still brings the planes to one size and depth."""
        frame.colorspace = UNSPECIFIED
        try:
            planes = self._converted(frame, "yuv444p").astype(np.float32)
        finally:
            frame.colorspace = YCGCO  # a picture may be shown twice
        is_full = frame.color_range == ColorRange.JPEG
        luma = planes[0] if is_full else (planes[0] - 16) * (255 / 219)
        green, orange = (planes[1:] - 128) * (1 if is_full else 255 / 219)
        rgb = np.stack([luma - green + orange, luma + green, luma - green - orange], axis=2)
        return np.rint(rgb.clip(0, 255)).astype(np.uint8)
