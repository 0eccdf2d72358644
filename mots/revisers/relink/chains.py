"""Pieces strung together into tracks, and what a track has shown up to a piece or shows from it on."""

from dataclasses import dataclass

import numpy as np

from mots.jit import kernel
from mots.revisers.relink.pieces import NONE


@dataclass(frozen=True)
class Chains:
    """All arrays but `order` have an entry for each piece."""

    after: np.ndarray
    """The next piece of its track, or NONE."""
    before: np.ndarray
    head: np.ndarray
    """The first piece of its track, which stands for the track."""
    tail: np.ndarray
    order: np.ndarray
    """The pieces by track, and within a track by time."""

    @classmethod
    def from_ids(cls, ids: np.ndarray) -> "Chains":
        """Pieces are in the order of time."""
        order = np.argsort(ids, kind="stable")
        goes_on = ids[order[1:]] == ids[order[:-1]]
        after = np.full(len(ids), NONE)
        after[order[:-1][goes_on]] = order[1:][goes_on]
        return cls.from_links(after)

    @classmethod
    def from_links(cls, after: np.ndarray) -> "Chains":
        return cls(after, *_follow(after))

    @property
    def heads(self) -> np.ndarray:
        return np.flatnonzero(self.before == NONE)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each piece, the sum over its track."""
        return np.bincount(self.head, values, len(values))[self.head]

    def remembered(
        self, values: np.ndarray, weights: np.ndarray, memory: float, is_ahead: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The weighted mean of the rows of `values` up to each piece, or from it on, and the weight behind that mean.

        What lies `memory` of weight away counts 1/e as much. So a track forgets nothing while it is hidden.
        """
        order = self.order[::-1].copy() if is_ahead else self.order
        neighbours = self.after if is_ahead else self.before
        values = np.ascontiguousarray(values, np.float32)
        return _remember(values, np.ascontiguousarray(weights, np.float32), order, neighbours, float(memory))


@kernel
def _follow(after: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    before = np.full(len(after), NONE)
    for piece in range(len(after)):
        if after[piece] != NONE:
            before[after[piece]] = piece
    head = np.empty_like(before)
    tail = np.empty_like(before)
    order = np.empty_like(before)
    count = 0
    for first in range(len(after)):
        opening = count
        piece = first if before[first] == NONE else NONE
        while piece != NONE:
            order[count] = piece
            count += 1
            piece = after[piece]
        for place in range(opening, count):
            head[order[place]] = first
            tail[order[place]] = order[count - 1]
    return before, head, tail, order


@kernel
def _remember(
    values: np.ndarray, weights: np.ndarray, order: np.ndarray, neighbours: np.ndarray, memory: float
) -> tuple[np.ndarray, np.ndarray]:
    means = np.zeros_like(values)
    totals = np.zeros_like(weights)
    for piece in order:
        neighbour = neighbours[piece]
        kept = 0.0 if neighbour == NONE else totals[neighbour] * np.exp(-weights[piece] / memory)
        totals[piece] = kept + weights[piece]
        if totals[piece] > 0:
            share = np.float32(weights[piece] / totals[piece])
            for column in range(values.shape[1]):
                means[piece, column] = share * values[piece, column] + (1 - share) * means[neighbour, column]
    return means, totals
