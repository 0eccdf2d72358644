"""Draws a finished sequence's tracks on its frames."""

import logging
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from mots.errors import InputError, file_error
from mots.results import Recording
from mots.results.scene.placement import Placement
from mots.results.scene.views import carried
from mots.viz.overlay import Overlay, draw_label, line_width

log = logging.getLogger(__name__)
WHITE = (255, 255, 255)


def render(recording: Recording, path: Path, progress: Callable[[int, int], None] = lambda done, total: None) -> Path:
    from mots.io.video import write_video  # PyAV is slow to import

    if not len(recording.frames):
        raise InputError(f"{recording.name} has no frame to draw.")
    if not recording.is_live and not recording.has_footage:
        _refuse_lost_source(recording)
    if not recording.has_footage:
        log.info("%s has no frames, so its tracks are drawn on a plain background.", recording.name)
    elif path.exists() and path.resolve() == _video_path(recording):
        raise file_error(path, "is the source itself; choose another output")
    overlay = Overlay(recording.fps, recording.image_size, recording.classes)
    with write_video(path, recording.fps) as video:
        for done, frame in enumerate(recording.read_frames(), 1):
            picture = overlay.draw(frame.image, recording.tracks_at(frame.index))
            if recording.placement:
                _draw_scene(picture, recording.placement, frame.index)
            if recording.is_corrected:
                draw_label(picture, "corrected", np.zeros(2), WHITE, line_width(picture))
            video.write(picture, frame.timestamp)
            progress(done, len(recording.frames))
    return path


def _refuse_lost_source(recording: Recording) -> None:
    try:
        recording.open_sequence()
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')}. If the footage has moved, give it as source=.") from None


def _draw_scene(picture: np.ndarray, placement: Placement, index: int) -> None:
    """Where the warps put it, so that a drift can be seen."""
    to_scene = placement.views.to_scene
    matrix = np.eye(3) if to_scene is None else np.linalg.inv(to_scene[placement.recording.places_of(np.array(index))])
    width = line_width(picture)
    for name, points in [*((line.name, line.points) for line in placement.scene.lines), *placement.scene.zones.items()]:
        corners = carried(points, matrix).clip(-1e6, 1e6).round().astype(np.int32)
        cv2.polylines(picture, [corners], len(corners) > 2, WHITE, width, cv2.LINE_AA)
        highest = corners[corners[:, 1].argmin()]
        if highest[0] >= 0:
            draw_label(picture, name, highest, WHITE, width)


def _video_path(recording: Recording) -> Path | None:
    path = getattr(recording.sequence.footage, "path", None)
    return path.resolve() if isinstance(path, Path) else None
