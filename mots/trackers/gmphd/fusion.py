"""Mask-based affinity fusion (equations 34 to 36)."""

import numpy as np

from mots.ops.assignment import match

COST_SCALE = 100
FORBIDDEN = 10_000
LEAST_AFFINITY = 1e-39
OVERLAP_FROM = 0.1


def min_max(affinities: np.ndarray) -> np.ndarray:
    """Equation 34. An empty matrix stays empty. If all cells are equal, as a single one is, non-zero becomes 1."""
    if affinities.size == 0 or np.ptp(affinities) == 0:
        return (affinities > 0).astype(float)
    return (affinities - affinities.min()) / np.ptp(affinities)


def fuse(
    motion: np.ndarray, appearance: np.ndarray | None, ious: np.ndarray | None, vouched: np.ndarray | None = None
) -> np.ndarray:
    """Equation 35. With `ious`, they stand in for motion wherever the boxes overlap.

    `vouched` has the IoU of the pairs that reach f_appr, and 0 for the others. It stands in where motion says 0.
    """
    if appearance is None and ious is None:
        return motion
    position = min_max(motion)
    if ious is not None:
        position = np.where(ious > OVERLAP_FROM, ious, position * OVERLAP_FROM)
    if vouched is not None:
        position = np.where(position > 0, position, vouched)
    return position if appearance is None else position * min_max(appearance)


def costs_of(affinities: np.ndarray) -> np.ndarray:
    """Equation 36."""
    allowed = affinities > LEAST_AFFINITY
    return np.where(allowed, -COST_SCALE * np.log(np.where(allowed, affinities, 1)), FORBIDDEN)


def hungarian(affinities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs with the least total cost, none of them forbidden."""
    return match(FORBIDDEN - costs_of(affinities))
