"""The homography from the picture to a flat ground."""

from dataclasses import dataclass

import numpy as np

from mots.errors import InputError

FLATTEST = 1e-3  # the ratio of singular values below which points count as lying on a line


@dataclass(frozen=True, eq=False)
class Ground:
    matrix: np.ndarray
    """Scaled so that the ground's side of the horizon has a positive third coordinate."""
    pixels: np.ndarray

    def positions_of(self, pixels: np.ndarray) -> np.ndarray:
        """NaN on and above the horizon."""
        projected = _homogeneous(pixels) @ self.matrix.T
        return projected[:, :2] / np.where(projected[:, 2:] > 0, projected[:, 2:], np.nan)


def fit_ground(pixels: np.ndarray, positions: np.ndarray) -> Ground:
    """The normalised direct linear transform. OpenCV's works in 32 bits, too few for a map's coordinates."""
    from_pixels = _normaliser(pixels)
    from_positions = _normaliser(positions)
    sources = _homogeneous(pixels) @ from_pixels.T
    targets = _homogeneous(positions) @ from_positions.T
    zeros = np.zeros_like(sources)
    equations = np.block([[sources, zeros, -targets[:, :1] * sources], [zeros, sources, -targets[:, 1:2] * sources]])
    _, strengths, solutions = np.linalg.svd(equations)
    normalised = solutions[-1].reshape(3, 3)
    if strengths[7] < FLATTEST * strengths[0] or np.linalg.cond(normalised) > 1 / FLATTEST:
        raise InputError("the ground needs four points of which no three lie on a line")
    matrix = np.linalg.inv(from_positions) @ normalised @ from_pixels
    depths = _homogeneous(pixels) @ matrix[2]
    if not ((depths > 0).all() or (depths < 0).all()):
        raise InputError("no view of a plane fits these ground points; are two positions swapped?")
    return Ground(matrix * np.sign(depths[0]), pixels)


def _homogeneous(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])


def _normaliser(points: np.ndarray) -> np.ndarray:
    """Moves the points' centre to 0 and their spread to 1."""
    x, y = points.mean(axis=0)
    spread = np.sqrt(points.var(axis=0).sum()) or 1.0
    return np.array([[1, 0, -x], [0, 1, -y], [0, 0, spread]]) / spread
