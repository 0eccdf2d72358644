"""Draws a finished sequence's tracks on its frames."""

import logging
from collections.abc import Callable
from pathlib import Path

from mots.errors import file_error
from mots.results import Recording
from mots.viz.overlay import Overlay

log = logging.getLogger(__name__)


def render(recording: Recording, path: Path, progress: Callable[[int, int], None] = lambda done, total: None) -> Path:
    from mots.io.video import write_video  # PyAV is slow to import

    if not recording.has_footage:
        log.info("%s has no frames, so its tracks are drawn on a plain background.", recording.name)
    elif path.exists() and path.resolve() == _video_path(recording):
        raise file_error(path, "is the source itself; choose another output")
    overlay = Overlay(recording.fps, recording.image_size, recording.classes)
    with write_video(path, recording.fps) as video:
        for done, frame in enumerate(recording.read_frames(), 1):
            video.write(overlay.draw(frame.image, recording.tracks_at(frame.index)), frame.timestamp)
            progress(done, len(recording.frames))
    return path


def _video_path(recording: Recording) -> Path | None:
    path = getattr(recording.sequence.footage, "path", None)
    return path.resolve() if isinstance(path, Path) else None
