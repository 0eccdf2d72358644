"""Footage without labels: a video, a folder of videos, a camera or a stream."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from mots.datasets.base import Dataset
from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.files import visible_entries
from mots.io.footage import is_video
from mots.io.formats import Source

# Text that FFmpeg follows to footage.
PLAYLIST_SUFFIXES = (".m3u", ".m3u8", ".sdp", ".mpd", ".ffconcat")
_DATA_SIGNATURES = (b"PAR1", b"\x93NUMPY")


def may_be_video(path: Path) -> bool:
    """Cameras give their files many suffixes, so one that is unknown is tried unless it holds text or a table."""
    if is_video(path) or path.suffix.lower() in PLAYLIST_SUFFIXES:
        return True
    try:
        head = Source(path).head
    except InputError:
        return True
    is_binary = b"\0" in head or head.startswith((b"YUV4MPEG", b"ffconcat", b"#EXTM3U"))
    return is_binary and not head.startswith(_DATA_SIGNATURES)


def videos_in(folder: Path) -> dict[str, Path]:
    """By sequence name: the file's stem, with its suffix where two share one."""
    paths = [path for path in visible_entries(folder) if is_video(path) and path.is_file()]
    stems = Counter(path.stem.lower() for path in paths)
    return {path.stem if stems[path.stem.lower()] == 1 else path.name: path for path in paths}


def open_stream(source: str, dataset: Dataset) -> dict[str, Callable[[], Sequence]]:
    return {"live": partial(_open_stream, source, dataset)}


def _open_stream(source: str, dataset: Dataset) -> Sequence:
    from mots.io import video  # PyAV is slow to import

    footage = video.open_stream(source, dataset.overrides.fps, dataset.overrides.video_options)
    if isinstance(footage, video.LiveFootage):
        return replace(dataset.sequence("live", fps=footage.fps), footage=footage, is_live=True)
    sequence = dataset.sequence("live", fps=footage.fps, length=len(footage.timestamps), image_size=footage.size)
    return replace(sequence, footage=footage)
