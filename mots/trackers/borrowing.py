"""Masks and extras for revised rows, each of which takes them from a row of some frame's tracks or detections."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mots.ops.overlap import box_centres
from mots.structures import Detections, Masks, Tracks

MIN_VISIBLE = 0.5


class Loan(NamedTuple):
    lender: Tracks | Detections
    rows: list[int]
    """In the lender."""
    places: list[int]
    """In the revised tracks."""


def borrow(
    tracks: Tracks, sources: Sequence[tuple[Tracks | Detections, int]], is_filled: np.ndarray, min_visible: float
) -> None:
    """Sets the masks and extras of `tracks`, given a lender and its row for each of them.

    A filled-in row's mask moves to its box and yields to the detected masks. If less than `min_visible` of it is left,
    the object is taken to be hidden, and the mask is empty.
    """
    by_lender: dict[int, Loan] = {}
    for place, (lender, row) in enumerate(sources):
        loan = by_lender.get(id(lender)) or by_lender.setdefault(id(lender), Loan(lender, [], []))
        loan.rows.append(row)
        loan.places.append(place)
    loans = list(by_lender.values())
    if len(loans) == 1 and not is_filled.any():
        lender, rows, _ = loans[0]
        tracks.extras = {key: column[rows] for key, column in lender.extras.items()}
        tracks.masks = None if lender.masks is None else lender.masks[rows]
        return
    keys = dict.fromkeys(key for loan in loans for key in loan.lender.extras)
    tracks.extras = {key: _column(key, loans, len(tracks)) for key in keys}
    size = next((loan.lender.masks.size for loan in loans if loan.lender.masks is not None), None)
    if size is None:
        return
    order = np.argsort([place for loan in loans for place in loan.places])
    tracks.masks = Masks.concatenate([_masks_of(loan, size) for loan in loans])[order]
    if is_filled.any():
        origins = np.concatenate([np.asarray(loan.lender.boxes)[loan.rows] for loan in loans])[order]
        shifts = (box_centres(tracks.boxes) - box_centres(origins)) * is_filled[:, None]
        tracks.masks = _behind_detected(tracks.masks.shift(shifts), is_filled, tracks.masks.areas * min_visible)


def _masks_of(loan: Loan, size: tuple[int, int]) -> Masks:
    masks = loan.lender.masks
    return masks[loan.rows] if masks is not None and masks.size == size else Masks.empty(len(loan.rows), size)


def _behind_detected(masks: Masks, is_filled: np.ndarray, least_areas: np.ndarray) -> Masks:
    """Detected masks stay whole, also where they overlap each other."""
    visible = masks.without_overlap(~is_filled)
    count = len(masks)
    rows = np.arange(count)
    choice = np.where(is_filled, np.where(visible.areas >= least_areas, count + rows, 2 * count), rows)
    return Masks.concatenate([masks, visible, Masks.empty(1, masks.size)])[choice]


def _column(key: str, loans: list[Loan], count: int) -> np.ndarray:
    """A row whose lender lacks the column is blank: NaN for real numbers, None for objects, and otherwise zero."""
    parts = [(loan.places, loan.lender.extras[key][loan.rows]) for loan in loans if key in loan.lender.extras]
    model = parts[0][1]
    parts = [part for part in parts if part[1].shape[1:] == model.shape[1:] and part[1].dtype.kind == model.dtype.kind]
    column = np.zeros((count, *model.shape[1:]), np.result_type(*(values for _, values in parts)))
    if column.dtype.kind in "fO":
        column[:] = None
    for places, values in parts:
        column[places] = values
    return column
