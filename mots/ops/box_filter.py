"""The Kalman filter applied to a box's centre and size. Time is in seconds.

The `noise` record has standard deviations as shares of the box's height: measurement_noise, size_noise, position_drift,
speed_drift, growth_drift and start_speed.
"""

import numpy as np

from mots.jit import leaf
from mots.ops import kalman
from mots.ops.corners import warped_point, write_corners
from mots.ops.kalman import AXIS, Record

BOX_FILTER = np.dtype([(name, AXIS) for name in ("x", "y", "width", "height")], align=True)
SMALLEST_SIDE = 1e-3


@leaf
def start(box: Record, boxes: np.ndarray, row: int, noise: Record, agility: float) -> None:
    width = boxes[row, 2] - boxes[row, 0]
    height = boxes[row, 3] - boxes[row, 1]
    variance = (noise.measurement_noise * height) ** 2
    size_variance = (noise.size_noise * height) ** 2
    kalman.start(box.x, boxes[row, 0] + width / 2, variance, (noise.start_speed * agility * height) ** 2)
    kalman.start(box.y, boxes[row, 1] + height / 2, variance, (noise.start_speed * agility * height / 2) ** 2)
    kalman.start(box.width, width, size_variance, (noise.growth_drift * height) ** 2)
    kalman.start(box.height, height, size_variance, (noise.growth_drift * height) ** 2)


@leaf
def predict(box: Record, elapsed: float, noise: Record, agility: float) -> None:
    """`agility` multiplies the process noise."""
    scale = (agility * box.height.value) ** 2
    for axis in (box.x, box.y):
        kalman.predict(axis, elapsed, scale * noise.position_drift**2, scale * noise.speed_drift**2)
    for axis in (box.width, box.height):
        if axis.rate * elapsed < -axis.value / 2:  # a shrinking box must never pass zero
            axis.rate = 0.0
        kalman.predict(axis, elapsed, scale * noise.position_drift**2, scale * noise.growth_drift**2)


@leaf
def warp(box: Record, matrix: np.ndarray) -> None:
    """Moves the box with the camera. Its rates stay."""
    box.x.value, box.y.value = warped_point(matrix, box.x.value, box.y.value)
    box.width.value *= np.sqrt(matrix[0, 0] ** 2 + matrix[1, 0] ** 2)
    box.height.value *= np.sqrt(matrix[0, 1] ** 2 + matrix[1, 1] ** 2)


@leaf
def correct(box: Record, boxes: np.ndarray, row: int, noise: Record, doubt: float, vertical: float = 1.0) -> None:
    """`doubt` multiplies the measurement noise, and `vertical` that of the centre's y once more."""
    width = boxes[row, 2] - boxes[row, 0]
    height = boxes[row, 3] - boxes[row, 1]
    scale = (doubt * max(height, SMALLEST_SIDE)) ** 2
    kalman.correct(box.x, boxes[row, 0] + width / 2, scale * noise.measurement_noise**2)
    kalman.correct(box.y, boxes[row, 1] + height / 2, scale * (vertical * noise.measurement_noise) ** 2)
    kalman.correct(box.width, width, scale * noise.size_noise**2)
    kalman.correct(box.height, height, scale * noise.size_noise**2)


@leaf
def write_estimate(box: Record, boxes: np.ndarray, row: int) -> None:
    write_corners((box.x.value, box.y.value, box.width.value, box.height.value), boxes, row)
