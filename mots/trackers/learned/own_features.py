"""A user's features: NumPy functions that give one more column."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mots.errors import InputError
from mots.targets import target_of
from mots.trackers.learned.architecture import is_own
from mots.trackers.learned.kernels.geometry import corners_of


@dataclass(frozen=True)
class Rows:
    """What a feature function gets: a row for each pair, or for each track. Boxes are x1, y1, x2, y2 in pixels."""

    expected_boxes: np.ndarray
    last_boxes: np.ndarray
    velocities: np.ndarray
    unseen: np.ndarray
    track_classes: np.ndarray
    is_seen: np.ndarray
    """Whether the row has a detection. Without one, the next three are the track's own, and the score is 0."""
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    columns: np.ndarray
    """The built-in features, by name."""

    @classmethod
    def of(cls, tracks: np.ndarray, sightings: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> "Rows":
        is_seen = rows >= 0
        seen = sightings[rows[is_seen]]
        expected = corners_of(tracks["expected"])
        boxes = expected.copy()
        boxes[is_seen] = corners_of(seen["box"])
        scores = np.zeros(len(rows))
        scores[is_seen] = seen["given_score"]
        classes = tracks["class_"].copy()
        classes[is_seen] = seen["class_"]
        velocities = np.column_stack([tracks["velocity_x"], tracks["velocity_y"]])
        last = corners_of(tracks["last"])
        return cls(
            expected, last, velocities, tracks["unseen"], tracks["class_"], is_seen, boxes, scores, classes, columns
        )


@dataclass(frozen=True)
class OwnFeatures:
    functions: dict[str, Callable[[Rows], np.ndarray]]

    @classmethod
    def among(cls, columns: list[str]) -> "OwnFeatures | None":
        functions = {name: target_of("feature", {"_target_": name}) for name in filter(is_own, columns)}
        return cls(functions) if functions else None

    def added_to(self, inputs: np.ndarray, rows: Rows) -> np.ndarray:
        widened = np.zeros((len(inputs), inputs.shape[1] + len(self.functions)), np.float32)
        widened[:, : inputs.shape[1]] = inputs
        for place, (name, function) in enumerate(self.functions.items() if len(inputs) else (), inputs.shape[1]):
            values = np.asarray(function(rows))
            if values.shape != (len(inputs),) or values.dtype.kind not in "biuf" or not np.isfinite(values).all():
                raise InputError(
                    f"The feature {name} must give a finite number for each of its {len(inputs)} rows. "
                    f"It gave {values.dtype} of the shape {values.shape}, starting {values.ravel()[:3].tolist()}."
                )
            widened[:, place] = values
        return widened
