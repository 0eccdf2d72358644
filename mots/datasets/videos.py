"""Footage without labels: a video, a folder of videos, a camera or a stream."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from mots.datasets.base import Dataset
from mots.datasets.sequence import Sequence
from mots.files import visible_entries
from mots.io.footage import is_video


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
