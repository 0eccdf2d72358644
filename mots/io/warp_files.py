"""Files of camera warps: a frame index from 0, then the matrix from the previous frame to that one."""

import logging
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io.frame_numbers import frame_indices
from mots.io.text.layout import read_layout
from mots.io.text.table import Table
from mots.structures.limits import MAX_COORDINATE

log = logging.getLogger(__name__)
AFFINE_ENTRIES = 6
HOMOGRAPHY_ENTRIES = 9


def read_warps(path: Path, length: int | None, frames: range | None = None) -> dict[int, np.ndarray]:
    """The 2x3 warp into each frame index from the one before. `frames` are those that will be tracked."""
    table = Table(path, read_layout(path), 1 + HOMOGRAPHY_ENTRIES)
    if not len(table):
        log.warning("%s holds no warps.", path)
        return {}
    indices = frame_indices(table, table.integers(0, "frame"), 0, length, remedy=False)
    order = np.argsort(indices, kind="stable")
    repeated = np.zeros(len(indices), bool)
    repeated[order[1:]] = np.diff(indices[order]) == 0
    table.refuse(repeated, "frame {} has a second warp", indices)
    warps = _matrices(table)
    if frames is not None and len(frames) > 1:
        indices = _fitted_to(frames, indices, path)
    return dict(zip(indices.tolist(), warps))


def _matrices(table: Table) -> np.ndarray:
    entries = [table.numbers(column, "matrix entry") for column in range(1, 1 + AFFINE_ENTRIES)]
    warps = np.column_stack(entries).reshape(-1, 2, 3)
    last_rows = table.rows.values[1 + AFFINE_ENTRIES :].T
    is_projective = np.isfinite(last_rows).all(axis=1) & (abs(last_rows - [0, 0, 1]) > 1e-9).any(axis=1)
    table.refuse(is_projective, "the matrix is 3x3 and its last row is not 0 0 1; only affine warps are read")
    scales = abs(np.linalg.det(warps[:, :, :2]))
    plausible = (scales > 1e-4) & (scales < 1e4) & (abs(warps[:, :, 2]).sum(axis=1) < MAX_COORDINATE)
    table.refuse(~plausible, "the matrix is no camera motion; it must be row-major: a b x c d y")
    return warps


def _fitted_to(frames: range, indices: np.ndarray, path: Path) -> np.ndarray:
    """A file made for the later part of a sequence alone counts from that part's first frame."""
    first = int(indices.min())
    last = int(indices.max())
    covered = int(((indices > frames.start) & (indices < frames.stop)).sum())
    if not covered and frames.start > 0 and first <= 1 and last == len(frames) - 1:
        log.warning("%s has as many frames as the split, so its frame 0 is taken to be the split's first.", path)
        return indices + frames.start
    tracked = f"{frames.start} to {frames.stop - 1}"
    if not covered:
        raise file_error(
            path, f"no row falls in the split: it has the frame indices {first} to {last}, and the split {tracked}"
        )
    is_bounded = frames.stop < 10**7  # a live source has no last frame
    if is_bounded and covered < len(frames) - 1:
        log.warning(
            "%s has warps for %d of the frame indices %s; in the others the camera is taken to stand still.",
            path,
            covered,
            tracked,
        )
    return indices
