"""What each benchmark scores, and what it forgives."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mots.errors import InputError, unknown_name
from mots.evaluation.comparison import Comparison, compare, keep, true_row_of_found
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON
from mots.structures import TrackTable
from mots.structures.classes import CAR, IGNORED, PEDESTRIAN
from mots.structures.labels import Label


@dataclass(frozen=True)
class Rules:
    name: str
    classes: tuple[int, ...] = (PEDESTRIAN,)
    masks: bool = False
    distractors: tuple[Label, ...] | None = None
    """A result on one of these is deleted. None: labels play no part."""


_DISTRACTORS = (Label.PERSON_ON_VEHICLE, Label.STATIC_PERSON, Label.DISTRACTOR, Label.REFLECTION)
RULES = {
    rules.name: rules
    for rules in (
        Rules("mot15"),
        Rules("mot16", distractors=_DISTRACTORS),
        Rules("mot17", distractors=_DISTRACTORS),
        Rules("mot20", distractors=(*_DISTRACTORS, Label.NON_MOTORISED_VEHICLE)),
        Rules("dancetrack", distractors=_DISTRACTORS),
        Rules("mots20", masks=True),
        Rules("kitti_mots", (CAR, PEDESTRIAN), masks=True),
    )
}


def choose_rules(requested: str | None, sequence: str, truth: TrackTable, counts_from_zero: bool) -> Rules:
    """By the ground truth's form. The box benchmarks since MOT16 share one form, so their names tell them apart."""
    if requested is not None:
        if requested not in RULES:
            raise unknown_name("set of rules", requested, RULES)
        if len(truth) and RULES[requested].masks != (truth.masks is not None):
            raise InputError(f"{sequence}: the rules {requested} are not for ground truth of this kind.")
        return RULES[requested]
    if counts_from_zero or truth.masks is not None:
        return RULES["kitti_mots" if counts_from_zero or CAR in truth.classes else "mots20"]
    if truth.labels is not None and len(truth) and truth.labels[0] == Label.UNLABELLED:
        return RULES["mot15"]
    named = re.match("mot16|mot20|dancetrack", sequence.lower())
    return RULES[named[0] if named else "mot17"]


class Scored(NamedTuple):
    """The rows of one class that count, and their similarities."""

    true_rows: np.ndarray
    found_rows: np.ndarray
    comparison: Comparison


def apply_rules(rules: Rules, truth: TrackTable, found: TrackTable) -> dict[int, Scored]:
    if not rules.masks:
        return {PEDESTRIAN: _score_boxes(rules, truth, found)}
    comparison = compare(truth, found)
    ignored = _mostly_ignored(truth, found, comparison)
    return {class_: _score_masks(class_, truth, found, comparison, ignored) for class_ in rules.classes}


def _score_boxes(rules: Rules, truth: TrackTable, found: TrackTable) -> Scored:
    assert truth.labels is not None and truth.counted is not None
    true_kept, found_kept, comparison = truth.counted, found.classes == PEDESTRIAN, compare(truth, found)
    if rules.distractors is not None:
        true_kept = true_kept & (truth.labels == Label.PEDESTRIAN)
        if (distracts := np.isin(truth.labels, rules.distractors)).any():
            own = comparison if found_kept.all() else keep(comparison, np.ones(len(truth), bool), found_kept)
            found_kept[found_kept] = ~np.append(distracts, False)[true_row_of_found(own)]
    return Scored(np.flatnonzero(true_kept), np.flatnonzero(found_kept), keep(comparison, true_kept, found_kept))


def _score_masks(
    class_: int, truth: TrackTable, found: TrackTable, comparison: Comparison, ignored: np.ndarray
) -> Scored:
    true_kept, found_kept = truth.classes == class_, found.classes == class_
    matched = true_row_of_found(keep(comparison, true_kept, found_kept)) != UNMATCHED
    found_kept[found_kept] = matched | ~ignored[found_kept]
    return Scored(np.flatnonzero(true_kept), np.flatnonzero(found_kept), keep(comparison, true_kept, found_kept))


def _mostly_ignored(truth: TrackTable, found: TrackTable, comparison: Comparison) -> np.ndarray:
    """The results with more than half of their area in the frame's ignore region."""
    if truth.masks is None or found.masks is None:
        return np.zeros(len(found), bool)
    cells = np.flatnonzero(comparison.cells)
    frames = comparison.cell_firsts.searchsorted(cells, "right") - 1
    rows, columns = np.divmod(cells - comparison.cell_firsts[frames], np.diff(comparison.found_firsts)[frames])
    rows = rows + comparison.true_firsts[frames]
    columns = columns + comparison.found_firsts[frames]
    ious = comparison.cells[cells]
    shared = np.rint(ious * (truth.masks.areas[rows] + found.masks.areas[columns]) / (1 + ious))
    inside = np.bincount(columns, shared * (truth.classes[rows] == IGNORED), len(found))
    return inside / np.maximum(found.masks.areas, 1) > 0.5 + EPSILON
