"""The lens: what this video has taught about which directions of an embedding tell its objects apart.

It takes away what all objects share, scales each number by how much it changes within a track, and damps the few
directions in which tracks change most, such as light and background. It is one matrix, with the rows named here.
"""

import numpy as np

from mots.jit import formula, inner
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.trackers.learned.kernels.records import DIRECTIONS

MEAN, VARIANCE, SCALE, FIRST_DIRECTION = range(4)
FIRST_SUM = FIRST_DIRECTION + DIRECTIONS
ROWS = FIRST_SUM + DIRECTIONS
MEMORY = 3000  # samples
REFIT_EVERY = 48  # changes
SHRINKAGE = 0.5  # of the mean variance, added to each
KEPT = 0.9  # of the sums, at each refit
PLAIN_VARIANCE = 4.0  # times that of the other directions; what varies less than this is hardly damped
LEAST_VARIANCE = 0.02


def new_lens(length: int) -> np.ndarray:
    lens = np.zeros((ROWS, length), np.float32)
    lens[SCALE] = 1
    lens[FIRST_DIRECTION:FIRST_SUM] = np.random.default_rng(0).normal(0, length**-0.5, (DIRECTIONS, length))
    return lens


@formula
def add(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    for place in range(len(target)):
        target[place] += np.float32(factor) * source[place]


@formula
def follow(target: np.ndarray, source: np.ndarray, pace: float) -> None:
    for place in range(len(target)):
        target[place] += np.float32(pace) * (source[place] - target[place])


@formula
def normalise(vector: np.ndarray) -> float:
    """Returns the length that it had."""
    length = np.sqrt(dot(vector, vector))
    factor = np.float32(1 / max(length, 1e-9))
    for place in range(len(vector)):
        vector[place] *= factor
    return length


@formula
def _directions(lens: np.ndarray) -> int:
    return min(DIRECTIONS, lens.shape[1] // 4)


@inner
def project(lens: np.ndarray, sums: Record, embedding: np.ndarray, look: np.ndarray) -> None:
    """Writes the unit vector that the lens makes of an embedding into `look`."""
    for place in range(len(look)):
        look[place] = (embedding[place] - lens[MEAN, place]) * lens[SCALE, place]
    for direction in range(_directions(lens)):
        if sums.damping[direction] > 0:
            axis = lens[FIRST_DIRECTION + direction]
            add(look, axis, -sums.damping[direction] * dot(axis, look))
    normalise(look)


@inner
def note_view(lens: np.ndarray, sums: Record, embedding: np.ndarray) -> None:
    sums.views = min(sums.views + 1, MEMORY)
    follow(lens[MEAN], embedding, 1 / sums.views)


@inner
def note_change(lens: np.ndarray, sums: Record, before: np.ndarray, now: np.ndarray, change: np.ndarray) -> None:
    """Learns from two views of one object. `change` is room to work in."""
    sums.changes += 1
    pace = np.float32(1 / min(sums.changes, MEMORY))
    for place in range(len(change)):
        step = now[place] - before[place]
        lens[VARIANCE, place] += pace * (step * step - lens[VARIANCE, place])
        change[place] = step * lens[SCALE, place]
    if sums.changes > REFIT_EVERY // 4:  # before that there is no scale
        sums.weight += 1
        for direction in range(_directions(lens)):
            add(lens[FIRST_SUM + direction], change, dot(lens[FIRST_DIRECTION + direction], change))
    if sums.changes % (REFIT_EVERY // 4) == 0:
        _rescale(lens)
    if sums.changes % REFIT_EVERY == 0:
        _turn(lens, sums)


@inner
def _rescale(lens: np.ndarray) -> None:
    total = 0.0
    for place in range(lens.shape[1]):
        total += lens[VARIANCE, place]
    floor = np.float32((SHRINKAGE * total + 1e-4) / lens.shape[1])
    for place in range(lens.shape[1]):
        lens[SCALE, place] = 1 / np.sqrt(lens[VARIANCE, place] + floor)


@inner
def _turn(lens: np.ndarray, sums: Record) -> None:
    """One step of subspace iteration: the sums are the changes' covariance times the directions."""
    rest = 0.0
    for place in range(lens.shape[1]):
        rest += lens[VARIANCE, place] * lens[SCALE, place] ** 2
    for direction in range(_directions(lens)):
        axis = lens[FIRST_DIRECTION + direction]
        add(lens[FIRST_SUM + direction], axis, 1e-3)  # so that a direction in which nothing changes is not lost
        follow(axis, lens[FIRST_SUM + direction], 1.0)
        for earlier in range(direction):
            add(axis, lens[FIRST_DIRECTION + earlier], -dot(lens[FIRST_DIRECTION + earlier], axis))
        sums.damping[direction] = normalise(axis) / sums.weight  # its variance, until all are known
        rest -= sums.damping[direction]
        add(lens[FIRST_SUM + direction], lens[FIRST_SUM + direction], KEPT - 1)
    sums.weight *= KEPT
    plain = PLAIN_VARIANCE * max(rest / (lens.shape[1] - _directions(lens)), LEAST_VARIANCE)
    for direction in range(_directions(lens)):
        sums.damping[direction] = 1 - 1 / np.sqrt(1 + sums.damping[direction] / plain)
