"""Which rows of the truth and of the results are scored, and what is forgiven."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mots.evaluation.comparison import Comparison, compare, keep, true_row_of_found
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


class Scored(NamedTuple):
    """The rows of one class that count, and their similarities."""

    true_rows: np.ndarray
    found_rows: np.ndarray
    comparison: Comparison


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
        self.rules = rules
        self.truth = truth
        self.found = found.numbered_by(truth.names or COCO)
        self.names = (self.found.names or COCO).extended(rules.classes or ())
        self.left_out: Counter[str] = Counter()
        self._true_classes = truth.classes
        if rules.one_class:
            self._true_classes = np.where(truth.classes == IGNORED, IGNORED, default_class(self.names))
        self._counted = counted_rows(truth)
        self._comparison = compare(truth, found)
        self._inside_region = self._find_results_in_regions()
        self._hidden_truth = self._find_hidden(truth)
        self._hidden_results = self._find_hidden(found)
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

    def _find_hidden(self, rows: TrackTable) -> np.ndarray:
        return mostly_covered(self.truth, rows) if self.rules.regions_hide_all else np.zeros(len(rows), bool)

    def _note(self, reason: str, rows: np.ndarray) -> None:
        if count := int(np.count_nonzero(rows)):
            self.left_out[reason] += count

    def _note_unscored_truth(self) -> None:
        for class_ in classes_among(self._true_classes[self._true_classes != IGNORED]):
            if class_ not in self.classes:
                reason = self.rules.uncounted_reason if self.rules.classes is None else "of an unscored class"
                self._note(f"true rows {reason}: {self.names.name_of(class_)}", self._true_classes == class_)

    def note_unscored_results(self, class_: int) -> None:
        self._note(unscored_results_reason(self.names.name_of(class_)), self.found.classes == class_)

    def score(self, class_: int) -> Scored:
        name = self.names.name_of(class_)
        of_class = self._true_classes == class_
        true_kept = of_class & self._counted & ~self._hidden_truth
        if class_ in self.classes:
            self._note(f"true rows {self.rules.uncounted_reason}: {name}", of_class & ~self._counted)
            self._note("true rows in ignore regions", of_class & self._counted & self._hidden_truth)
        found_kept = self.found.classes == class_
        self._note("results in ignore regions", found_kept & self._hidden_results)
        found_kept &= ~self._hidden_results
        found_kept[self._forgiven(name, of_class, found_kept)] = False
        comparison = keep(self._comparison, true_kept, found_kept)
        return Scored(np.flatnonzero(true_kept), np.flatnonzero(found_kept), comparison)

    def _forgiven(self, name: str, of_class: np.ndarray, is_result: np.ndarray) -> np.ndarray:
        """The rows of those results that are neither right nor wrong."""
        rows = np.flatnonzero(is_result)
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
        true_row = true_row_of_found(keep(self._comparison, competes, is_result))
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


def unscored_results_reason(name: str) -> str:
    return f"results of an unscored class: {name}"


def apply_rules(rules: Rules, truth: TrackTable, found: TrackTable) -> dict[int, Scored]:
    judge = Judge(rules, truth, found)
    return {class_: judge.score(class_) for class_ in judge.classes}
