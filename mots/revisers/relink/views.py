"""A few views a second of each object, and the directions in which they tell the objects of this video apart."""

from typing import NamedTuple

import numpy as np

VIEW_INTERVAL = 0.16  # seconds
MOST_BYTES = 100_000_000
LOOK_LENGTH = 48
DAMPED_DIRECTIONS = 32
SAMPLE = 12_000  # views that the directions are learned from
CHUNK = 4096


class Views(NamedTuple):
    """Sorted by frame."""

    frames: np.ndarray
    boxes: np.ndarray
    vectors: np.ndarray
    interval: float
    """The seconds that a view stands for."""


class ViewStore:
    """When it is full, it drops every other frame and goes on at half the rate."""

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._interval = VIEW_INTERVAL
        self._next_time = -np.inf
        self._frames: list[tuple[int, np.ndarray]] = []
        self._vectors = bytearray()  # it grows in place, where joining arrays would copy all
        self._dtype: type = np.float16

    def __len__(self) -> int:
        return len(self._frames)

    def is_due(self, time: float) -> bool:
        return time >= self._next_time

    def add(self, frame: int, time: float, boxes: np.ndarray, vectors: np.ndarray) -> None:
        self._dtype = np.uint8 if vectors.dtype == np.uint8 else np.float16
        self._frames.append((frame, boxes))
        self._vectors += vectors.astype(self._dtype).tobytes()
        if len(self._vectors) > self._most_bytes:
            is_kept = (np.arange(len(self)) % 2 == 0).repeat([len(boxes) for _, boxes in self._frames])
            self._vectors = bytearray(self._as_rows(len(is_kept))[is_kept].data)
            self._frames = self._frames[::2]
            self._interval *= 2
        self._next_time = time + 0.95 * self._interval

    def take(self) -> Views | None:
        """Empties the store."""
        if not self._frames:
            return None
        indices, boxes = zip(*self._frames)
        frames = np.repeat(indices, [len(found) for found in boxes])
        views = Views(frames, np.concatenate(boxes), self._as_rows(len(frames)), self._interval)
        self._frames = []
        self._vectors = bytearray()
        return views

    def _as_rows(self, count: int) -> np.ndarray:
        return np.frombuffer(self._vectors, self._dtype).reshape(count, -1)


def telling_looks(vectors: np.ndarray, stretches: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Unit vectors of LOOK_LENGTH, in which what changes within a stretch of one track counts little.

    Stretches are a few seconds long, since whole tracks would teach it their own mistakes.
    """
    chosen = np.flatnonzero(stretches % -(-len(vectors) // SAMPLE) == 0)
    chosen = chosen if len(chosen) else np.arange(SAMPLE)
    centre, directions = _telling_directions(vectors[chosen].astype(np.float32), stretches[chosen], weights[chosen])
    looks = np.zeros((len(vectors), LOOK_LENGTH), np.float32)
    for first in range(0, len(vectors), CHUNK):
        chunk = slice(first, first + CHUNK)
        looks[chunk, : directions.shape[1]] = (vectors[chunk].astype(np.float32) - centre) @ directions
    return unit(looks)


def _telling_directions(
    vectors: np.ndarray, stretches: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    weights = (weights / weights.sum()).astype(np.float32)
    stretches = np.unique(stretches, return_inverse=True)[1]
    centre = weights @ vectors
    totals = np.bincount(stretches, weights).astype(np.float32)
    means = sums_by(stretches, vectors, weights, len(totals)) / totals[:, None]
    changes = (vectors - means[stretches]) * np.sqrt(weights)[:, None]
    means -= centre
    variances = (changes**2).sum(axis=0)
    scales = 1 / np.sqrt(variances + variances.mean() / 2 + 1e-3 * (totals @ means**2).mean() + 1e-12)
    strengths, axes = _main_axes(changes * scales, min(DAMPED_DIRECTIONS, vectors.shape[1] // 2) + 1)
    kept_shares = np.sqrt((strengths[-1] + 1e-2) / (strengths + 1e-2))
    damping = np.diag(scales) - (scales[:, None] * axes * (1 - kept_shares)) @ axes.T
    axes = _main_axes((means * np.sqrt(totals)[:, None]) @ damping, LOOK_LENGTH)[1]
    return centre, damping @ axes


def _main_axes(rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest variances first, and their directions as columns."""
    variances, axes = np.linalg.eigh(rows.T @ rows)
    return variances[::-1][:count].clip(0), axes[:, ::-1][:, :count]


def sums_by(groups: np.ndarray, rows: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    from scipy.sparse import csr_array  # here, as every run imports this module

    return csr_array((weights.astype(rows.dtype), (groups, np.arange(len(groups)))), (count, len(groups))) @ rows


def unit(vectors: np.ndarray) -> np.ndarray:
    """Zero stays zero."""
    return vectors / np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-20)[:, None]
