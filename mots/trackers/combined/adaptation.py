"""What the tracker learns as it goes: the detector's scores, and how hard the objects are to predict."""

import numpy as np

from mots.jit import inner, inner_kernel
from mots.ops.kalman import Record
from mots.trackers.combined.state import CLASS_SLOTS

LOWEST_TOP_SCORE = 0.5  # so that an empty scene does not promote its false alarms
TOP_SCORE_SECONDS = 3.0  # in which the top score follows falling scores
TOP_SCORE_RISE = 0.3  # the share of the way that it follows a higher one at once
CALM_ERROR = 0.02  # box heights; about what walkers filmed at 30 frames/s give
ERROR_MEMORY = 300  # matches
ERROR_PRIOR = 5.0  # matches that the starting level counts as
TRACK_PACE = 0.25  # the share of the way that a track's level follows each error


@inner_kernel
def confidences_of(scores: np.ndarray, scene: Record, elapsed: float, settings: Record) -> np.ndarray:
    """The scores as shares of the detector's best recent ones."""
    best = -np.inf
    for score in scores:
        best = max(best, score)
        scene.graded = scene.graded or (score != 0 and score != 1)
    if best > LOWEST_TOP_SCORE:
        if scene.top_score == 0:
            pace = 1.0
        elif best < scene.top_score:
            pace = min(elapsed / TOP_SCORE_SECONDS, 1.0)
        else:
            pace = TOP_SCORE_RISE
        scene.top_score += pace * (best - scene.top_score)
    confidences = np.empty(len(scores))
    top = scene.top_score or 1.0
    for row, score in enumerate(scores):
        confidences[row] = min(max(score / top, 0.0), 1.0) if scene.graded else max(score, settings.flag_confidence)
    return confidences


@inner
def agility_of(track: Record, settings: Record) -> float:
    """The factor on the process noise."""
    return track.error_level**settings.adaptation


@inner
def smoothing_of(track: Record, scene: Record, settings: Record) -> float:
    """Errors that repeat mean a filter that lags, so the detection is shown; ones that flip, a noisy detector."""
    return min(max(settings.smoothing - settings.lag_response * scene.lag[track.class_ % CLASS_SLOTS], 0.0), 1.0)


@inner
def note_errors(track: Record, scene: Record, errors: tuple[float, float, float, float], settings: Record) -> None:
    """`errors` lead from the predicted centre and size to the detected ones, in box heights."""
    slot = track.class_ % CLASS_SLOTS
    alike = 0.0
    sizes = 1e-6
    for axis, error in enumerate(errors):
        alike += 2 * error * track.last_errors[axis]
        sizes += error**2 + track.last_errors[axis] ** 2
        track.last_errors[axis] = error
    scene.error_count[slot] = min(scene.error_count[slot] + 1, ERROR_MEMORY)
    pace = 1 / (scene.error_count[slot] + ERROR_PRIOR)
    sample = min(max(np.sqrt(errors[0] ** 2 + errors[1] ** 2) / CALM_ERROR, 0.2), 4 * scene.error_level[slot])
    scene.error_level[slot] += pace * (sample - scene.error_level[slot])
    scene.lag[slot] += pace * (alike / sizes - scene.lag[slot])
    level = settings.individuality * sample + (1 - settings.individuality) * scene.error_level[slot]
    track.error_level += TRACK_PACE * (level - track.error_level)
