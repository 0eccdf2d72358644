"""What the tracker learns about the footage as it goes: the detector's scores, and how restless the objects are."""

import numpy as np

from mots.jit import kernel, leaf
from mots.ops.kalman import Record
from mots.trackers.combined.state import CLASS_SLOTS

LOWEST_TOP_SCORE = 0.5  # so that an empty scene does not promote its false alarms
TOP_SCORE_SECONDS = 3.0
CALM_ERROR = 0.02  # box heights; about what walkers filmed at 30 frames/s give
UNREST_MEMORY = 300  # matches
UNREST_PRIOR = 5.0
TRACK_PACE = 0.25


@kernel
def confidences_of(scores: np.ndarray, scene: Record, elapsed: float, settings: Record) -> np.ndarray:
    best = -np.inf
    for score in scores:
        best, scene.graded = max(best, score), scene.graded or (score != 0 and score != 1)
    if best > LOWEST_TOP_SCORE:
        pace = 1.0 if scene.top_score == 0 else min(elapsed / TOP_SCORE_SECONDS, 1.0) if best < scene.top_score else 0.3
        scene.top_score += pace * (best - scene.top_score)
    confidences, top = np.empty(len(scores)), scene.top_score or 1.0
    for row, score in enumerate(scores):
        confidences[row] = min(max(score / top, 0.0), 1.0) if scene.graded else max(score, settings.flag_confidence)
    return confidences


@leaf
def agility_of(track: Record, settings: Record) -> float:
    """The factor on the process noise."""
    return track.unrest**settings.adaptation


@leaf
def smoothing_of(track: Record, scene: Record, settings: Record) -> float:
    """Errors that repeat mean a filter that lags, so the detection is shown; ones that flip, a noisy detector."""
    return min(max(settings.smoothing - settings.lag_response * scene.lag[track.class_ % CLASS_SLOTS], 0.0), 1.0)


@leaf
def note_errors(track: Record, scene: Record, errors: tuple[float, float, float, float], settings: Record) -> None:
    """`errors` lead from the predicted centre and size to the detected ones, in box heights."""
    slot, alike, sizes = track.class_ % CLASS_SLOTS, 0.0, 1e-6
    for axis, error in enumerate(errors):
        alike, sizes = alike + 2 * error * track.last_errors[axis], sizes + error**2 + track.last_errors[axis] ** 2
        track.last_errors[axis] = error
    scene.unrest_weight[slot] = min(scene.unrest_weight[slot] + 1, UNREST_MEMORY)
    pace = 1 / (scene.unrest_weight[slot] + UNREST_PRIOR)
    sample = min(max(np.sqrt(errors[0] ** 2 + errors[1] ** 2) / CALM_ERROR, 0.2), 4 * scene.unrest[slot])
    scene.unrest[slot] += pace * (sample - scene.unrest[slot])
    scene.lag[slot] += pace * (alike / sizes - scene.lag[slot])
    own = settings.individuality * sample + (1 - settings.individuality) * scene.unrest[slot]
    track.unrest += TRACK_PACE * (own - track.unrest)
