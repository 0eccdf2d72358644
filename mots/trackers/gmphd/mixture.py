"""The GMPHD filter: one weighted Gaussian over centre and velocity per track (equations 3 to 12, and 25)."""

import numpy as np

from mots.ops import kalman
from mots.ops.overlap import box_centres, box_sizes, boxes_around
from mots.trackers.gmphd.settings import GmphdSettings

LEAST_WEIGHT = 1e-6  # a match on appearance alone has a likelihood of 0, and a weight of 0 would never recover
TRACK = np.dtype(
    [
        ("id", np.int64),
        ("weight", float),
        ("centre", kalman.AXIS, 2),
        ("box", float, 4),
        ("seen_at", float),
        ("first_centre", float, 2),
        ("born_at", float),
    ],
    align=True,
)


def _variances(settings: GmphdSettings) -> np.ndarray:
    """The diagonal of R, and of each half of P. Q is half of P."""
    return np.array([settings.noise_x, settings.noise_y], float) ** 2


def initialise(boxes: np.ndarray, weights: np.ndarray, now: float, settings: GmphdSettings) -> np.ndarray:
    born = np.zeros(len(boxes), TRACK)
    born["centre"] = kalman.start_all(box_centres(boxes), _variances(settings), _variances(settings))
    born["weight"] = weights
    born["box"] = boxes
    born["first_centre"] = box_centres(boxes)
    born["seen_at"] = born["born_at"] = now
    return born


def predict(tracks: np.ndarray, steps: float, settings: GmphdSettings) -> None:
    kalman.predict_all(tracks["centre"], steps, _variances(settings) / 2, _variances(settings) / 2)


def likelihoods(tracks: np.ndarray, centres: np.ndarray, boxes: np.ndarray, settings: GmphdSettings) -> np.ndarray:
    """w * q of equation 32, for tracks expected at `centres`."""
    variances = (tracks["centre"]["variance"] + _variances(settings))[:, None]
    distances = ((box_centres(boxes) - centres[:, None]) ** 2 / variances).sum(axis=2)
    return tracks["weight"][:, None] * np.exp(-distances / 2) / (2 * np.pi * np.sqrt(variances.prod(axis=2)))


def update(
    tracks: np.ndarray, boxes: np.ndarray, weights: np.ndarray, steps: float, now: float, settings: GmphdSettings
) -> None:
    """tracks[k] has been matched to boxes[k]."""
    axes = tracks["centre"]
    centres = box_centres(boxes)
    reference = axes["value"] if settings.velocity == "residual" else box_centres(tracks["box"])
    velocities = settings.beta * axes["rate"] + (1 - settings.beta) * (centres - reference) / max(steps, 0.5)
    kalman.correct_all(axes, np.arange(len(tracks)), centres, _variances(settings))
    axes["rate"] = velocities
    if not settings.kalman_mean:
        axes["value"] = centres
    tracks["weight"] = np.maximum(weights, LEAST_WEIGHT)
    tracks["box"] = boxes
    tracks["seen_at"] = now


def trackwise_centres(lost: np.ndarray, now: float | np.ndarray) -> np.ndarray:
    """Equations 28 to 31: where the mean velocity of its whole life would have taken each track."""
    last = box_centres(lost["box"])
    lived = np.maximum(lost["seen_at"] - lost["born_at"], 1e-3)
    return last + (last - lost["first_centre"]) * ((now - lost["seen_at"]) / lived)[:, None]


def bridge(lost: np.ndarray, seconds: float) -> np.ndarray:
    """The tracks as if they had been seen for so much longer, at their mean velocity."""
    bridged = lost.copy()
    bridged["seen_at"] += seconds
    bridged["box"] = boxes_around(trackwise_centres(lost, bridged["seen_at"]), box_sizes(lost["box"]))
    return bridged
