"""The frames that wait for hindsight. A frame's dozen small arrays take ten times the memory of their numbers."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from mots.structures import Detections, Tracks

NO_TRACKS = Tracks.empty()


class Held(NamedTuple):
    tracks: Tracks
    detections: Detections
    time: float
    round: int
    warp: np.ndarray


class Rows(NamedTuple):
    """The tracks of several frames, one frame after the other."""

    counts: np.ndarray
    """Of each frame's rows."""
    ids: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    detection_index: np.ndarray
    ended: np.ndarray

    @classmethod
    def of(cls, frames: Sequence[Tracks]) -> "Rows":
        shown = [tracks for tracks in frames if len(tracks.ids)] or [NO_TRACKS]
        return cls(
            np.array([len(tracks.ids) for tracks in frames], np.int64),
            np.concatenate([tracks.ids for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([tracks.boxes for tracks in shown], dtype=float),
            np.concatenate([tracks.scores for tracks in shown], dtype=float),
            np.concatenate([tracks.classes for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([tracks.detection_index for tracks in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([NO_TRACKS.ended, *(tracks.ended for tracks in frames)], dtype=np.int64, casting="unsafe"),
        )

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts)))


def only_lending(held: Held) -> Held:
    """With no more of its tracks than a revised row may borrow, once their numbers are in `Rows`."""
    tracks = held.tracks
    if tracks.masks is not None or tracks.extras:
        return held
    lender = NO_TRACKS
    if len(tracks.ids):
        lender = copy(NO_TRACKS)
        lender.boxes = tracks.boxes
    return held._replace(tracks=lender)


def without_embeddings(detections: Detections) -> Detections:
    if detections.embeddings is None:
        return detections
    detections = copy(detections)
    detections.embeddings = None
    return detections
