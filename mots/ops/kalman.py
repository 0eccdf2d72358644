"""The one Kalman filter.

Every tracker here has a constant-velocity model with diagonal noise. Such a filter falls apart exactly into one
value-and-rate filter per coordinate, so no matrix is ever inverted. `predict` and `correct` step one coordinate, and
the `_all` forms step a (tracks, coordinates) array.
"""

from typing import Any

import numpy as np

from mots.jit import leaf

AXIS = np.dtype([(name, float) for name in ("value", "rate", "variance", "covariance", "rate_variance")], align=True)
Record = Any
"""One element of a structured array; compiled code reads its fields as attributes."""


@leaf
def start(axis: Record, value: float, variance: float, rate_variance: float) -> None:
    axis.value = value
    axis.rate = 0.0
    axis.variance = variance
    axis.covariance = 0.0
    axis.rate_variance = rate_variance


@leaf
def predict(axis: Record, elapsed: float, noise: float, rate_noise: float) -> None:
    """The noises are variances per unit of time."""
    axis.value += axis.rate * elapsed
    axis.variance += elapsed * (2 * axis.covariance + elapsed * axis.rate_variance + noise)
    axis.covariance += elapsed * axis.rate_variance
    axis.rate_variance += elapsed * rate_noise


@leaf
def correct(axis: Record, measured: float, noise: float) -> None:
    """`noise` is the variance of the measurement."""
    weight = 1 / (axis.variance + noise)
    error = measured - axis.value
    gain = axis.variance * weight
    rate_gain = axis.covariance * weight
    axis.value += gain * error
    axis.rate += rate_gain * error
    axis.rate_variance -= rate_gain * axis.covariance
    axis.variance *= 1 - gain
    axis.covariance *= 1 - gain


def start_all(values: np.ndarray, variances: np.ndarray, rate_variances: np.ndarray) -> np.ndarray:
    axes = np.zeros(values.shape, AXIS)
    axes["value"] = values
    axes["variance"] = variances
    axes["rate_variance"] = rate_variances
    return axes


@leaf
def predict_all(axes: np.ndarray, elapsed: float, noises: np.ndarray, rate_noises: np.ndarray) -> None:
    for track in range(len(axes)):
        for coordinate in range(len(noises)):
            predict(axes[track, coordinate], elapsed, noises[coordinate], rate_noises[coordinate])


@leaf
def correct_all(axes: np.ndarray, tracks: np.ndarray, measured: np.ndarray, noises: np.ndarray) -> None:
    """measured[k] belongs to tracks[k]."""
    for row in range(len(tracks)):
        for coordinate in range(len(noises)):
            correct(axes[tracks[row], coordinate], measured[row, coordinate], noises[coordinate])
