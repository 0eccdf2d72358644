"""The frames that wait for hindsight. A frame's dozen small arrays take ten times the memory of their numbers."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mots.structures import Detections, Tracks

NO_TRACKS = Tracks.empty()
_NOTHING_TO_LEND: Any = replace(NO_TRACKS, boxes=np.broadcast_to(0.0, (1 << 30, 4)))  # any row may be asked of it


class Held(NamedTuple):
    tracks: Tracks
    detections: Detections
    time: float
    round: int
    warp: np.ndarray


class Rows(NamedTuple):
    """The tracks and detections of several frames, one frame after the other."""

    counts: np.ndarray
    """Of each frame's rows."""
    ids: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    detection_index: np.ndarray
    ended: np.ndarray
    found_counts: np.ndarray
    found_boxes: np.ndarray
    found_scores: np.ndarray
    found_classes: np.ndarray

    @classmethod
    def of(cls, held: Sequence[Held]) -> "Rows":
        frames = [one.tracks for one in held]
        found = [one.detections for one in held]
        shown = [tracks for tracks in frames if len(tracks.ids)] or [NO_TRACKS]
        return cls(
            np.array([len(tracks.ids) for tracks in frames], np.int64),
            np.concatenate([tracks.ids for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([tracks.boxes for tracks in shown], dtype=float),
            np.concatenate([tracks.scores for tracks in shown], dtype=float),
            np.concatenate([tracks.classes for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([tracks.detection_index for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([NO_TRACKS.ended, *(tracks.ended for tracks in frames)], dtype=np.int64, casting="unsafe"),
            np.array([len(detections.scores) for detections in found], np.int64),
            np.concatenate([NO_TRACKS.boxes, *(detections.boxes for detections in found)]),
            np.concatenate([NO_TRACKS.scores, *(detections.scores for detections in found)]),
            np.concatenate([NO_TRACKS.classes, *(detections.classes for detections in found)]),
        )

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts)))


def only_lending(held: Held) -> Held:
    """Once their numbers are in `Rows`, tracks and detections are needed only for their masks and extras."""
    if any(part.masks is not None or part.extras for part in (held.tracks, held.detections)):
        return held
    return held._replace(tracks=_NOTHING_TO_LEND, detections=_NOTHING_TO_LEND)


def without_embeddings(detections: Detections) -> Detections:
    if detections.embeddings is None:
        return detections
    detections = copy(detections)
    detections.embeddings = None
    return detections
