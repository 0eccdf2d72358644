"""IML, the dynamic reconnection window, and cyclic pseudo-observation filling."""

import numpy as np

from mots.jit import kernel, leaf
from mots.ops import box_filter
from mots.ops.box_filter import BOX_FILTER
from mots.ops.kalman import Record


@leaf
def integrated_motion(box: Record, elapsed: float, warp: np.ndarray, settings: Record) -> None:
    """Equation 1: the object's own motion first, then the camera's."""
    if not settings.kalman:
        box.x.rate = 0.0
        box.y.rate = 0.0
        box.width.rate = 0.0
        box.height.rate = 0.0
    box_filter.predict(box, elapsed, settings, 1.0)
    box_filter.warp(box, warp)


@leaf
def camera_intensity(warp: np.ndarray, unit: float) -> float:
    """Equation 3, with the translation measured in `unit` pixels."""
    linear = warp[0, 0] ** 2 + warp[0, 1] ** 2 + warp[1, 0] ** 2 + warp[1, 1] ** 2
    length = np.sqrt(linear + (warp[0, 2] ** 2 + warp[1, 2] ** 2) / unit**2)
    return 1 - (warp[0, 0] + warp[1, 1]) / (length * np.sqrt(2))


@leaf
def reconnection_window(box: Record, intensity: float, settings: Record) -> float:
    """Equation 2, in seconds. The speed is in pixels per frame at the paper's 30 frames/s."""
    if not settings.dynamic_window:
        return settings.max_window
    speed = np.sqrt(box.x.rate**2 + box.y.rate**2 + box.width.rate**2 + box.height.rate**2) / 30
    return settings.max_window * np.exp(-(settings.alpha * intensity + (1 - settings.alpha) * speed))


@kernel
def inertia_fill(at_a: np.ndarray, elapsed: np.ndarray, warps: np.ndarray, record: np.ndarray) -> np.ndarray:
    state = at_a.copy()
    boxes = np.empty((len(elapsed), 4))
    for frame in range(len(elapsed)):
        integrated_motion(state[0], elapsed[frame], warps[frame], record[0])
        box_filter.write_estimate(state[0], boxes, frame)
    return boxes


@kernel
def _filter_through(
    state: np.ndarray, observed: np.ndarray, elapsed: np.ndarray, warps: np.ndarray, record: np.ndarray
) -> np.ndarray:
    boxes = np.empty_like(observed)
    for frame in range(len(observed)):
        integrated_motion(state[0], elapsed[frame], warps[frame], record[0])
        box_filter.correct(state[0], observed, frame, record[0], 1.0)
        box_filter.write_estimate(state[0], boxes, frame)
    return boxes


def cyclic_fill(
    at_a: np.ndarray, box_a: np.ndarray, from_b: np.ndarray, elapsed: np.ndarray, warps: np.ndarray, record: np.ndarray
) -> np.ndarray:
    """The boxes of a gap. `from_b` is the tracklet after it; `elapsed` and `warps` lead into each frame of both."""
    gap = len(elapsed) - len(from_b)
    times = np.cumsum(elapsed[: gap + 1])
    linear = box_a + (times[:gap] / times[gap])[:, None] * (from_b[0] - box_a)
    forward = _filter_through(at_a.copy(), linear, elapsed, warps, record)
    observed = np.concatenate([forward, from_b])[::-1].copy()
    backward = np.zeros(1, BOX_FILTER)
    box_filter.start(backward[0], observed, 0, record[0], 1.0)
    square = np.concatenate([warps[:0:-1], np.tile([[[0.0, 0.0, 1.0]]], (len(warps) - 1, 1, 1))], axis=1)
    undone = np.ascontiguousarray(np.linalg.inv(square)[:, :2])
    return _filter_through(backward, observed[1:], elapsed[:0:-1].copy(), undone, record)[::-1][:gap]
