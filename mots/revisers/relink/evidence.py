"""All that is known of a recording's pieces, and what is usual in it. Links are judged from this alone."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mots.jit import kernel
from mots.ops.overlap import pair_iou
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.pieces import NONE, Cut, cut_into_pieces
from mots.revisers.relink.views import LOOK_LENGTH, Views, sums_by, telling_looks, unit
from mots.structures import TrackTable

LOOK_MEMORIES = (0.4, 2.0, 15.0)  # seconds of clear views
SAME_BOX = 0.6  # the IoU from which a view is of a row
STRETCH = 6  # slots
LEAST_CLARITY = 0.02
COMPARED_TRACKS = 8


class Usual(NamedTuple):
    """Measured on the video itself, so that one network serves any objects and any embedder."""

    interval: float
    speed: float
    """Sides a second."""
    lifetime: float
    """A track's seconds."""
    left: float
    """This and the next three enclose all boxes."""
    top: float
    right: float
    bottom: float
    has_looks: float = 0.0
    same: float = 1.0
    """The likeness of a track to itself, before and after a cut."""
    same_later: float = 0.0
    """And some seconds apart."""
    different: float = 0.0
    """The likeness of two tracks that are seen at once."""
    different_spread: float = 0.0
    returns: float = 0.0
    """Above 0 if new tracks look more like tracks that have ended than like tracks beside them."""


@dataclass(frozen=True)
class Evidence:
    pieces: np.ndarray
    looks: np.ndarray
    """The mean of each piece's views."""
    moments: np.ndarray
    usual: Usual

    def __getitem__(self, index: slice | np.ndarray) -> "Evidence":
        return replace(self, pieces=self.pieces[index], looks=self.looks[index])


class Sightings(NamedTuple):
    """An entry for each view that a track shows."""

    views: np.ndarray
    pieces: np.ndarray
    periods: np.ndarray
    """The recording is counted off in periods of a few seconds."""
    stretches: np.ndarray
    """A stretch is one track in one period."""
    clarity: np.ndarray


def gather_evidence(table: TrackTable, moments: np.ndarray, views: Views | None) -> tuple[Evidence, np.ndarray]:
    """Also the piece of each row. The table must have a row."""
    cut = cut_into_pieces(table, moments)
    pieces = cut.pieces
    chains = Chains.from_ids(pieces["id"])
    lifetime = float(pieces["seconds"].sum() / len(chains.heads))
    extent = [*table.boxes[:, :2].min(axis=0).tolist(), *table.boxes[:, 2:].max(axis=0).tolist()]
    usual = Usual(cut.interval, _usual_speed(pieces, chains), lifetime, *extent)
    looks = np.zeros((len(pieces), LOOK_LENGTH), np.float32)
    if views is not None and len((seen := sightings_of(table, cut, views)).views):
        vectors = views.vectors if len(seen.views) == len(views.vectors) else views.vectors[seen.views]
        totals = np.bincount(seen.pieces, seen.clarity, len(pieces))
        shares = seen.clarity / totals[seen.pieces]
        looks = sums_by(seen.pieces, telling_looks(vectors, seen.stretches, seen.clarity), shares, len(pieces))
        pieces["clear_seconds"] = totals * max(views.interval, cut.interval)
        usual = usual._replace(has_looks=1.0, **_usual_likenesses(pieces, looks, chains))
    return Evidence(pieces, looks, moments, usual), cut.piece_of_row


def sightings_of(table: TrackTable, cut: Cut, views: Views) -> Sightings:
    """A view finds its row by its box, since the revisers in between change ids and add rows."""
    boxes = [np.ascontiguousarray(part.boxes, float) for part in (views, table)]
    rows = _most_overlapping(*boxes, *(np.searchsorted(table.frames, views.frames, side) for side in ("left", "right")))
    seen = np.flatnonzero((rows != NONE) & (cut.piece_of_row[rows] != NONE))
    owners = cut.piece_of_row[rows[seen]]
    periods = cut.pieces["slot"] // STRETCH
    stretches = np.unique([cut.pieces["id"], periods], axis=1, return_inverse=True)[1].ravel()
    clarity = (1 - cut.cover[rows[seen]]).clip(0) ** 2 + LEAST_CLARITY
    return Sightings(seen, owners, periods[owners], stretches[owners], clarity)


@kernel
def _most_overlapping(views: np.ndarray, boxes: np.ndarray, firsts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    rows = np.full(len(views), NONE)
    for view in range(len(views)):
        best = SAME_BOX
        for row in range(firsts[view], stops[view]):
            overlap = pair_iou(views, view, boxes, row)
            if overlap > best:
                best = overlap
                rows[view] = row
    return rows


def _usual_speed(pieces: np.ndarray, chains: Chains) -> float:
    sides = np.exp((pieces["log_width"] + pieces["log_height"]) / 2)
    durations = pieces["end"] - pieces["start"]
    distances = np.hypot(*pieces["travel"].T)
    if not durations.any():  # at a low frame rate, a piece is one frame
        durations = np.where(chains.after != NONE, pieces["start"][chains.after] - pieces["end"], 0)
        distances = np.hypot(*(pieces["head"][chains.after, :2] - pieces["tail"][:, :2]).T)
    moves = durations > 0
    return float(np.quantile(distances[moves] / (sides * durations)[moves], 0.75)) + 0.02 if moves.any() else 1.0


def _usual_likenesses(pieces: np.ndarray, looks: np.ndarray, chains: Chains) -> dict[str, float]:
    """Also notes each piece's lookalike."""
    weights = pieces["clear_seconds"]
    behind, ahead = (unit(chains.remembered(looks, weights, LOOK_MEMORIES[1], side)[0]) for side in (False, True))
    linked = np.flatnonzero((chains.after != NONE) & (weights > 0))
    later = chains.after[linked]
    same = np.einsum("ij,ij->i", behind[linked], ahead[later])
    for _ in range(STRETCH):
        later = np.where(chains.after[later] == NONE, later, chains.after[later])
    same_later = np.einsum("ij,ij->i", behind[linked], ahead[later])
    pieces["lookalike"], different, spread = _among_neighbours(pieces["slot"], chains.head, behind, ahead)
    return {
        "same": max(float(np.median(same)) if len(same) else 1.0, different + 0.1),
        "same_later": float(np.quantile(same_later, 0.3)) if len(same) else 0.0,
        "different": different,
        "different_spread": spread,
        "returns": _return_rate(pieces, looks, chains),
    }


def _among_neighbours(
    slots: np.ndarray, tracks: np.ndarray, behind: np.ndarray, ahead: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Each piece's largest likeness to another track of its slot, and the mean and the spread of all of those."""
    lookalike = np.zeros(len(slots), np.float32)
    count = total = squares = 0.0
    edges = np.flatnonzero(np.diff(slots, prepend=-1, append=-1)).tolist()
    for slot in map(slice, edges, edges[1:]):
        likeness = behind[slot] @ ahead[slot].T * (tracks[slot, None] != tracks[slot])
        lookalike[slot] = (likeness.max(axis=0) + likeness.max(axis=1)) / 2
        count += np.count_nonzero(likeness)
        total += float(likeness.sum())
        squares += float((likeness**2).sum())
    mean = total / max(count, 1)
    return lookalike, mean, max(squares / max(count, 1) - mean**2, 0) ** 0.5


def _return_rate(pieces: np.ndarray, looks: np.ndarray, chains: Chains) -> float:
    """Compares each track with those that ended last before it, and with as many that it surely is not."""
    weights = pieces["clear_seconds"]
    heads = chains.heads[chains.totals(weights)[chains.heads] > 0.5]
    means = unit(sums_by(chains.head, looks, weights, len(pieces))[heads])
    starts = pieces["start"][heads]
    ends = pieces["end"][chains.tail[heads]]
    by_end = np.argsort(ends)
    margins = []
    for track, start in enumerate(starts):
        ended = by_end[: np.searchsorted(ends, start, sorter=by_end)][::-1]
        beside = np.flatnonzero((starts[:track] <= start) & (ends[:track] >= start))[::-1]
        if count := min(len(ended), len(beside), COMPARED_TRACKS):
            margins.append((means[ended[:count]] @ means[track]).max() - (means[beside[:count]] @ means[track]).max())
    return float(np.sum(margins) / (len(margins) + 3))
