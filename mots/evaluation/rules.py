"""Which rows of the truth and of the results are scored, and what is forgiven."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mots.evaluation.clear import WORTH_OF_A_MATCH
from mots.evaluation.comparison import NO_OVERLAPS, Comparison, compare, keep, true_row_of_found
from mots.evaluation.regions import largest_share_inside, mask_share_inside, mostly_covered
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import EPSILON
from mots.structures import TrackTable
from mots.structures.classes import COCO, IGNORED, Classes


@dataclass(frozen=True)
class Rules:
    """By default every class is scored apart, and an unmatched result over half inside an ignore region is deleted."""

    name: str
    classes: tuple[str, ...] | None = None
    """None: those in the truth."""
    masks: bool = False
    distractors: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """For a class, the true classes on which its results are deleted."""
    matches_all_truth: bool = False
    """Whether true rows of every class compete with the distractors for a result."""
    forgives_uncounted: bool = False
    """Whether a result on a true row that does not count is deleted. Otherwise it is a false positive."""
    uncounted_reason: str = "flagged 0"
    min_height: float | None = None
    """An unmatched result of at most so many pixels is deleted."""
    regions_hide_all: bool = False
    """Whether every row, true or found, matched or not, is deleted if the regions together cover half of it."""
    one_class: bool = False
    """Whether all true rows are taken to be of one class: pedestrian if it is listed, else the first."""
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """Classes that are also scored together."""
    counts_last_pixel: bool = False
    """Whether a box's right and bottom are its last pixels, so that it is one wider and higher than their distance."""
    region_attributes: tuple[str, ...] = ()
    """A true row with one of these attributes set is an ignore region."""
    as_motmetrics: bool = False
    """Whether CLEAR's matches, fragments and mostly tracked objects are py-motmetrics', and not TrackEval's."""


class Scored(NamedTuple):
    """The rows of one class that count, and their similarities."""

    true_rows: np.ndarray
    found_rows: np.ndarray
    comparison: Comparison
    as_motmetrics: bool = False


def default_class(classes: Classes) -> int:
    """What a row without a class is."""
    return classes.id_of("pedestrian") or 0


def counted_rows(truth: TrackTable) -> np.ndarray:
    is_object = truth.classes != IGNORED
    return is_object if truth.counted is None else is_object & truth.counted


def classes_among(classes: np.ndarray) -> list[int]:
    return np.flatnonzero(np.bincount(classes)).tolist()


class Judge:
    """Applies rules to one sequence, and counts each row that they leave out under its reason."""

    def __init__(self, rules: Rules, truth: TrackTable, found: TrackTable) -> None:
        truth, found = _as_the_rules_see(rules, truth, found)
        self.rules = rules
        self.truth = truth
        self.found = found.numbered_by(truth.names or COCO)
        self.names = (self.found.names or COCO).extended(rules.classes or ())
        self.left_out: Counter[str] = Counter(truth.left_out) + Counter(found.left_out)
        self._true_classes = truth.classes
        if rules.one_class:
            self._true_classes = np.where(truth.classes == IGNORED, IGNORED, default_class(self.names))
        self._counted = counted_rows(truth)
        self._comparison = compare(truth, found)
        self._inside_region = self._find_results_in_regions()
        self._unscored_truth = self._find_unscored(truth, "true rows")
        self._unscored_results = self._find_unscored(found, "results")
        self._true_objects = classes_among(self._true_classes[self._true_classes != IGNORED])
        self._present_classes = {*self._true_objects, *classes_among(self.found.classes[self.found.classes != IGNORED])}
        self.classes = self._choose_classes()
        self._note_unscored_truth()

    def _choose_classes(self) -> list[int]:
        if self.rules.classes is not None:
            return self.names.ids_of(self.rules.classes).tolist()
        return classes_among(self._true_classes[self._counted]) or [default_class(self.names)]

    @property
    def other_found_classes(self) -> list[int]:
        return [class_ for class_ in classes_among(self.found.classes) if class_ not in self.classes]

    def _find_results_in_regions(self) -> np.ndarray:
        if self.rules.regions_hide_all or not (self.truth.classes == IGNORED).any():
            return np.zeros(len(self.found), bool)
        if self.rules.masks:
            return mask_share_inside(self.truth, self.found, self._comparison) > 0.5 + EPSILON
        return largest_share_inside(self.truth, self.found) > 0.5 + EPSILON

    def _find_unscored(self, rows: TrackTable, side: str) -> dict[str, np.ndarray]:
        """The rows that no class scores, by reason."""
        unscored = {}
        labelled = self.truth.labelled_frames
        if labelled is not None and len(rows) and not _covers(labelled, rows.frames[0], rows.frames[-1]):
            unscored[f"{side} on frames without labels"] = ~np.isin(rows.frames, labelled)
        if self.rules.regions_hide_all:
            unscored[f"{side} in ignore regions"] = mostly_covered(self.truth, rows)
        if self.rules.masks and rows.masks is not None and rows.has_own_boxes:
            unscored[f"{side} without a mask"] = rows.masks.areas == 0
        return unscored

    def _without(self, kept: np.ndarray, unscored: dict[str, np.ndarray], is_noted: bool = True) -> np.ndarray:
        for reason, rows in unscored.items():
            if is_noted:
                self._note(reason, kept & rows)
            kept = kept & ~rows
        return kept

    def _note(self, reason: str, rows: np.ndarray) -> None:
        if count := int(np.count_nonzero(rows)):
            self.left_out[reason] += count

    def _note_unscored_truth(self) -> None:
        for class_ in self._true_objects:
            if class_ not in self.classes:
                reason = self.rules.uncounted_reason if self.rules.classes is None else "of an unscored class"
                self._note(f"true rows {reason}: {self.names.name_of(class_)}", self._true_classes == class_)

    def note_unscored_results(self, class_: int) -> None:
        self._note(unscored_results_reason(self.names.name_of(class_)), self.found.classes == class_)

    def score(self, class_: int) -> Scored:
        if class_ not in self._present_classes:
            return Scored(NO_OVERLAPS.found_rows, NO_OVERLAPS.found_rows, NO_OVERLAPS)
        name = self.names.name_of(class_)
        of_class = self._true_classes == class_
        true_kept = self._without(of_class & self._counted, self._unscored_truth, class_ in self.classes)
        if class_ in self.classes:
            self._note(f"true rows {self.rules.uncounted_reason}: {name}", of_class & ~self._counted)
        found_kept = self._without(self.found.classes == class_, self._unscored_results)
        found_kept[self._forgiven(name, of_class, found_kept)] = False
        comparison = keep(self._comparison, true_kept, found_kept)
        return Scored(true_kept.nonzero()[0], found_kept.nonzero()[0], comparison, self.rules.as_motmetrics)

    def _forgiven(self, name: str, of_class: np.ndarray, is_result: np.ndarray) -> np.ndarray:
        """The rows of those results that are neither right nor wrong."""
        (rows,) = is_result.nonzero()
        if not len(rows):
            return rows
        distracts = self._distractors(name, of_class)
        in_region = self._inside_region[rows]
        too_small = np.zeros(len(rows), bool)
        if self.rules.min_height is not None:
            too_small = self.found.boxes[rows, 3] - self.found.boxes[rows, 1] <= self.rules.min_height + EPSILON
        if not (distracts.any() or in_region.any() or too_small.any()):
            return rows[:0]
        competes = self._true_classes != IGNORED if self.rules.matches_all_truth else of_class | distracts
        worth = WORTH_OF_A_MATCH * self.rules.as_motmetrics
        true_row = true_row_of_found(keep(self._comparison, competes, is_result), worth)
        unmatched = true_row == UNMATCHED
        on_distractor = np.append(distracts[competes], False)[true_row]
        self._note("results on distractors", on_distractor)
        self._note("results in ignore regions", unmatched & in_region)
        self._note(f"unmatched results of at most {self.rules.min_height} pixels", unmatched & too_small & ~in_region)
        return rows[on_distractor | unmatched & (in_region | too_small)]

    def _distractors(self, name: str, of_class: np.ndarray) -> np.ndarray:
        distracts = of_class & ~self._counted if self.rules.forgives_uncounted else np.zeros(len(of_class), bool)
        for distractor in self.rules.distractors.get(name, ()):
            if (class_ := self.names.id_of(distractor)) is not None:
                distracts |= self._true_classes == class_
        return distracts


def _as_the_rules_see(rules: Rules, truth: TrackTable, found: TrackTable) -> tuple[TrackTable, TrackTable]:
    if not rules.masks and truth.has_own_boxes:
        truth = replace(truth, masks=None)
    for name in truth.attributes.keys() & set(rules.region_attributes):
        truth = replace(truth, classes=np.where(truth.attributes[name] > 0, IGNORED, truth.classes))
    if rules.counts_last_pixel:
        truth = replace(truth, boxes=truth.boxes + [0, 0, 1, 1])
        found = replace(found, boxes=found.boxes + [0, 0, 1, 1])
    return truth, found


def _covers(frames: Sequence[int], first: int, last: int) -> bool:
    """Whether the rising frames have no gap, and reach from `first` to `last`."""
    return len(frames) > 0 and frames[-1] - frames[0] < len(frames) and frames[0] <= first and last <= frames[-1]


def unscored_results_reason(name: str) -> str:
    return f"results of an unscored class: {name}"


def apply_rules(rules: Rules, truth: TrackTable, found: TrackTable) -> dict[int, Scored]:
    judge = Judge(rules, truth, found)
    return {class_: judge.score(class_) for class_ in judge.classes}
