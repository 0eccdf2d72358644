"""Fits the weights in mots/revisers/hindsight/weights.py and prints them: python -m benchmarks.fit_hindsight

It reads the opening of each sequence that is not set aside, behind three trackers.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import linear_sum_assignment, minimize
from scipy.special import expit

from benchmarks.common import data_folder
from benchmarks.hindsight import Run, online_run, revised
from benchmarks.rows import SET_ASIDE
from mots.datasets.sources import find_sequences
from mots.ops.overlap import box_iou, boxes_around
from mots.pipeline.job import Inputs
from mots.revisers.hindsight import joining, showing
from mots.revisers.hindsight.weights import JOIN_WEIGHTS, SHOW_WEIGHTS
from mots.tuning.clips import Alteration, Clip, ClipSource, load_clip

TRACKERS = ("learned", "combined", "sorts")
FRAMES_PER_CLIP = {
    "MOT17 YOLOX": 300,
    "MOT17 FRCNN": 400,
    "MOT17 SDP": 400,
    "DanceTrack": 600,
    "SportsMOT": 400,
    "BEE24": 600,
    "MDMT": 150,
    "KITTI cars": 400,
    "BDD100K": 150,
}
NO_OBJECT = -1
VOTERS = 10  # sightings at the end of a piece that say which object it is there
RIDGE = 1.0


class Joins(NamedTuple):
    cues: np.ndarray
    is_right: np.ndarray
    earlier: np.ndarray
    later: np.ndarray


class Rows(NamedTuple):
    cues: np.ndarray
    overlaps: np.ndarray
    kinds: np.ndarray


def fitting_clips(name: str) -> Iterator[Clip]:
    row = SET_ASIDE[name]
    data = data_folder()
    detections = row.detections and str(data / "detections" / row.detections)
    warps = str(data / "camera") if row.has_warps else None
    split = "first_half" if row.split == "second_half" else "all"
    inputs = Inputs(split, detections, warps, {"fallback": True}, {"name": "none"}, "cpu", cache=True)
    for place, (sequence, opener) in enumerate(find_sequences(str(data / row.source), row.sequences).items()):
        if split == "first_half" or place % 3 != 2:
            source = ClipSource(f"{name}/{sequence}", name, sequence, opener, inputs, None, Alteration())
            clip = load_clip(source, {"name": "combined"})
            yield clip._replace(frames=clip.frames[: FRAMES_PER_CLIP[name]])


def match(clip: Clip, frames: np.ndarray, ids: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's row in the truth, and their IoU. As in HOTA, an object prefers the id that is with it longest."""
    truth = clip.truth
    true_edges = np.searchsorted(truth.frames, clip.frames[0].index + np.arange(len(clip.frames) + 1))
    by_frame = np.argsort(frames, kind="stable")
    edges = np.searchsorted(frames[by_frame], np.arange(len(clip.frames) + 1))
    ours, theirs = (np.unique(column, return_inverse=True)[1] for column in (ids, truth.ids))
    together = np.zeros((len(ours) and ours.max() + 1, theirs.max() + 1))
    overlaps = []
    for frame in range(len(clip.frames)):
        rows = by_frame[edges[frame] : edges[frame + 1]]
        true_rows = np.arange(true_edges[frame], true_edges[frame + 1])
        ious = box_iou(boxes[rows], truth.boxes[true_rows]) * (truth.classes[true_rows] >= 0)
        ious[ious < 0.3] = 0
        together[ours[rows, None], theirs[true_rows]] += ious
        overlaps.append((rows, true_rows, ious))
    matched = np.full(len(ids), NO_OBJECT)
    matched_ious = np.zeros(len(ids))
    alignment = together / (np.bincount(ours)[:, None] + np.bincount(theirs) - together)
    for rows, true_rows, ious in overlaps:
        found, true = linear_sum_assignment(ious * alignment[ours[rows, None], theirs[true_rows]], maximize=True)
        matched[rows[found]] = np.where(ious[found, true] > 0, true_rows[true], NO_OBJECT)
        matched_ious[rows[found]] = ious[found, true]
    return matched, matched_ious


def overhear(module: Any, function: str, clip: Clip, run: Run) -> tuple[tuple, tuple] | None:
    """The arguments and the results of one of hindsight's steps, when it revises the whole clip at once."""
    heard = []
    original = getattr(module, function)

    def listen(*arguments: Any) -> tuple:
        heard.append((arguments, original(*arguments)))
        return heard[0][1]

    with patch.object(module, function, listen):
        revised(clip, run, "all")
    return heard[0] if heard else None


def joins_in(clip: Clip, run: Run) -> Joins:
    (sightings, _, edges, *_), (earlier, later, cues) = overhear(joining, "candidate_joins", clip, run)
    boxes = boxes_around(sightings["measured"][:, :2], sightings["measured"][:, 2:])
    true_rows = match(clip, sightings["frame"], sightings["track"], boxes)[0]
    objects = np.where(true_rows == NO_OBJECT, NO_OBJECT, clip.truth.ids[true_rows])
    pieces = np.split(objects, edges[1:-1])
    ending, starting = (
        np.array([Counter(pieces[piece][voters].tolist()).most_common(1)[0][0] for piece in chosen], int)
        for chosen, voters in ((earlier, slice(-VOTERS, None)), (later, slice(VOTERS)))
    )
    is_trackers = cues["same_track"] > 0
    is_right = np.where((ending == NO_OBJECT) | (starting == NO_OBJECT), is_trackers, ending == starting)
    # A right link that skips a piece of the same object is neither to be learned nor to be avoided.
    is_kept = np.ones(len(cues), bool)
    linked_ends = set()
    linked_starts = set()
    for link in np.lexsort((cues["log_gap"], ~is_trackers)):
        if is_right[link]:
            is_kept[link] = earlier[link] not in linked_ends and later[link] not in linked_starts
            if is_kept[link]:
                linked_ends.add(earlier[link])
                linked_starts.add(later[link])
    matrix = cues.view(float).reshape(-1, len(JOIN_WEIGHTS))
    return Joins(matrix[is_kept], is_right[is_kept], earlier[is_kept], later[is_kept])


def rows_in(clip: Clip, run: Run) -> Rows:
    (drawn, by_frame, *_), (places, kinds, cues) = overhear(showing, "doubtful_rows", clip, run)
    true_rows, ious = match(clip, drawn["frame"], drawn["identity"], np.ascontiguousarray(drawn["box"][:, 0]))
    doubtful = by_frame[places]
    is_scored = np.ones(len(doubtful), bool)
    if clip.truth.counted is not None:
        is_scored = (true_rows[doubtful] == NO_OBJECT) | clip.truth.counted[true_rows[doubtful]]
    matrix = cues.view(float).reshape(-1, len(SHOW_WEIGHTS))
    return Rows(matrix[is_scored], ious[doubtful][is_scored], kinds[is_scored])


def pooled(by_row: list[list[Any]]) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """All columns joined, each sample's clip, and weights under which a large data set counts less than in full."""
    parts = [part for parts in by_row for part in parts]
    sizes = [sum(len(part.cues) for part in parts) for parts in by_row]
    weights = np.repeat([max(size, 1) ** -0.5 for size in sizes], sizes)
    clips = np.repeat(np.arange(len(parts)), [len(part.cues) for part in parts])
    return [np.concatenate(column) for column in zip(*parts)], clips, weights / weights.mean()


def minimise(cues: np.ndarray, loss: Callable[[np.ndarray], tuple[float, np.ndarray]]) -> np.ndarray:
    """`loss` takes the log odds, and gives its value and its gradient."""

    def with_ridge(weights: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = loss(cues @ weights)
        return value + RIDGE * weights @ weights / 2, cues.T @ gradient + RIDGE * weights

    return minimize(with_ridge, np.zeros(cues.shape[1]), jac=True, method="L-BFGS-B").x.round(2)


def fit_joins(by_row: list[list[Joins]]) -> np.ndarray:
    """Each end chooses among its candidates and none, and so does each start."""
    (cues, is_right, earlier, later), clips, weights = pooled(by_row)
    choosers = [np.unique([clips, pieces], axis=1, return_inverse=True)[1].ravel() for pieces in (earlier, later)]

    def loss(log_odds: np.ndarray) -> tuple[float, np.ndarray]:
        odds = np.exp(log_odds.clip(-50, 50))
        value = 0.0
        gradient = np.zeros(len(odds))
        for chooser in choosers:
            totals = 1 + np.bincount(chooser, odds)[chooser]
            value += weights @ (np.log(totals) / np.bincount(chooser)[chooser] - is_right * log_odds)
            gradient += weights * (odds / totals - is_right)
        return value, gradient

    return minimise(cues, loss)


def fit_rows(by_row: list[list[Rows]]) -> np.ndarray:
    (cues, overlaps, kinds), _, weights = pooled(by_row)

    def fit(chosen: np.ndarray) -> np.ndarray:
        def loss(log_odds: np.ndarray) -> tuple[float, np.ndarray]:
            value = weights[chosen] @ (np.logaddexp(0, log_odds) - overlaps[chosen] * log_odds)
            return value, weights[chosen] * (expit(log_odds) - overlaps[chosen])

        return minimise(cues[chosen], loss)

    return np.array([fit(kinds == kind) for kind in (showing.SEEN, showing.BRIDGED, showing.PREDICTED)])


def fit_both(by_row: list[list[tuple[Clip, Run]]]) -> str:
    """The weights take effect at once: which rows there are depends on the joins."""
    joining.WEIGHTS[:] = fit_joins([[joins_in(*pair) for pair in pairs] for pairs in by_row])
    showing.WEIGHTS_BY_KIND[:] = fit_rows([[rows_in(*pair) for pair in pairs] for pairs in by_row])
    joins = dict(zip(JOIN_WEIGHTS, joining.WEIGHTS.tolist()))
    rows = dict(zip(SHOW_WEIGHTS, map(tuple, showing.WEIGHTS_BY_KIND.T.tolist())))
    return f"JOIN_WEIGHTS = {joins}\nSHOW_WEIGHTS = {rows}"


if __name__ == "__main__":
    clips_by_row = [list(fitting_clips(name)) for name in FRAMES_PER_CLIP]
    print(fit_both([[(clip, online_run(clip, name)) for clip in clips] for name in TRACKERS for clips in clips_by_row]))
