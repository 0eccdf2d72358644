"""Sums that add up over sequences and classes, and the scores that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from mots.evaluation.clear import Matches, clear_matches, clear_sums
from mots.evaluation.comparison import NO_OVERLAPS
from mots.evaluation.handovers import handover_rows
from mots.evaluation.hota import THRESHOLDS, hota_sums
from mots.evaluation.identities import identity_sums
from mots.evaluation.rules import Judge, Rules, Scored, default_class
from mots.evaluation.tracks import identities, overlapping_pairs
from mots.evaluation.unclassified import with_classes_of_truth
from mots.structures import TrackTable
from mots.structures.classes import COCO

USUAL_FPS = 30.0


@dataclass(frozen=True)
class Tally:
    sums: dict[str, Any]
    on_masks: bool
    only_in_results: bool = False
    """The class is not scored, unless the truth of another sequence has it."""

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: value + other.sums[name] for name, value in self.sums.items()}
        return Tally(sums, self.on_masks, self.only_in_results and other.only_in_results)

    def curves(self) -> dict[str, np.ndarray]:
        """HOTA and its parts at each IoU threshold, from 0 to 1."""
        return self._curves

    @cached_property
    def _curves(self) -> dict[str, np.ndarray]:
        sums = self.sums
        matches = sums["hota_matches"]
        detection = _ratio(matches, sums["true"] + sums["found"] - matches)
        association = _ratio(sums["association"], matches)
        return {
            "HOTA": np.sqrt(detection * association),
            "DetA": detection,
            "AssA": association,
            "DetRe": _ratio(matches, sums["true"]),
            "DetPr": _ratio(matches, sums["found"]),
            "AssRe": _ratio(sums["association_recall"], matches),
            "AssPr": _ratio(sums["association_precision"], matches),
            "LocA": np.where(matches > 0, _ratio(sums["hota_iou"], matches), 1),
        }

    def scores(self, *, one_sequence: bool = False) -> dict[str, float]:
        """Scores in percent, and counts."""
        sums = self.sums
        true = sums["true"]
        found = sums["found"]
        errors = found - sums["TP"] + sums["IDSW"]
        has_accuracy = true > 0 or not one_sequence  # officially, a sequence without truth has a MOTA of 0
        said_recall = _ratio(sums["said_recall"], true)
        said_precision = _ratio(sums["said_precision"], found)
        curves = self.curves()
        shares = dict(zip(curves, np.array(list(curves.values())).sum(axis=1) / len(THRESHOLDS))) | {
            "MOTA": _ratio(sums["TP"] - errors, true) if has_accuracy else 0,
            "MOTP": _ratio(sums["iou"], sums["TP"]),
            "IDF1": _ratio(sums["IDTP"], (true + found) / 2),
            "IDR": _ratio(sums["IDTP"], true),
            "IDP": _ratio(sums["IDTP"], found),
            "SAIDF": 2 * said_recall * said_precision / ((said_recall + said_precision) or 1),
            "SAIDR": said_recall,
            "SAIDP": said_precision,
        }
        if self.on_masks:
            soft_accuracy = _ratio(sums["iou"] - errors, true) if has_accuracy else 0
            shares |= {"sMOTSA": soft_accuracy, "MOTSA": shares["MOTA"], "MOTSP": shares["MOTP"]}
        counts = {name: sums[name] for name in ("IDSW", "Handovers", "TP", "Frag", "MT", "PT", "ML", "IDTP")}
        counts |= {"FP": found - sums["TP"], "FN": true - sums["TP"]}
        counts |= {"IDFP": found - sums["IDTP"], "IDFN": true - sums["IDTP"]}
        percentages = {name: 100 * float(share) for name, share in shares.items()}
        return percentages | {name: int(count) for name, count in counts.items()}


def _ratio(numerator: Any, denominator: Any) -> Any:
    return numerator / (np.maximum(denominator, 1) if isinstance(denominator, np.ndarray) else max(denominator, 1))


def tally_class(
    scored: Scored, truth: TrackTable, found: TrackTable, on_masks: bool, fps: float = USUAL_FPS
) -> tuple[Tally, Matches]:
    if not len(scored.true_rows) and not len(scored.found_rows):  # usual for rare classes
        return _tally_of_nothing(on_masks)
    return _tally_rows(scored, truth, found, on_masks, fps)


@cache
def _tally_of_nothing(on_masks: bool) -> tuple[Tally, Matches]:
    no_rows = np.zeros(0, np.int64)
    nothing = TrackTable(no_rows, no_rows, np.zeros((0, 4)), no_rows)
    return _tally_rows(Scored(no_rows, no_rows, NO_OVERLAPS), nothing, nothing, on_masks, USUAL_FPS)


def _tally_rows(
    scored: Scored, truth: TrackTable, found: TrackTable, on_masks: bool, fps: float
) -> tuple[Tally, Matches]:
    comparison = scored.comparison
    true_tracks = identities(truth.ids[scored.true_rows], truth.frames[scored.true_rows])
    found_tracks = identities(found.ids[scored.found_rows], found.frames[scored.found_rows])
    pairs = overlapping_pairs(comparison, true_tracks, found_tracks)
    matches = clear_matches(comparison, true_tracks, found_tracks, scored.as_motmetrics)
    labelled_fps = fps / _step_between_labels(truth)
    sums = {
        "true": len(true_tracks.of_row),
        "found": len(found_tracks.of_row),
        "Handovers": len(handover_rows(true_tracks, found_tracks, matches.found_row, labelled_fps)),
        **hota_sums(comparison, true_tracks, found_tracks, pairs),
        **clear_sums(matches, true_tracks, scored.as_motmetrics),
        **identity_sums(comparison, true_tracks, found_tracks, pairs, matches.cell),
    }
    return Tally(sums, on_masks), matches


def _step_between_labels(truth: TrackTable) -> float:
    frames = truth.labelled_frames
    if frames is None or len(frames) < 2 or frames[-1] - frames[0] < len(frames):
        return 1.0
    return float(np.median(np.diff(frames)))


def tally_sequence(rules: Rules, truth: TrackTable, found: TrackTable, fps: float = USUAL_FPS) -> dict[str, Tally]:
    """By class name, for tracks in memory. Only the count of handovers depends on `fps`."""
    # A box file cannot tell the default class from none, and these tracks shall score as their file would.
    has_classes = (found.classes != default_class(found.names or truth.names or COCO)).any()
    if not has_classes and rules.classes is None and not rules.masks:
        found = with_classes_of_truth(rules, truth, found)
    judge = Judge(rules, truth, found)
    return {
        judge.names.name_of(class_): tally_class(judge.score(class_), judge.truth, judge.found, rules.masks, fps)[0]
        for class_ in judge.classes
    }


def combine(tallies: Iterable[dict[str, Tally]]) -> dict[str, Tally]:
    """Over sequences, for each class that is scored in any of them."""
    totals: dict[str, Tally] = {}
    for by_class in tallies:
        for name, tally in by_class.items():
            totals[name] = totals[name] + tally if name in totals else tally
    return {name: tally for name, tally in totals.items() if not tally.only_in_results}


def average_classes(tallies: dict[str, Tally], groups: Mapping[str, tuple[str, ...]]) -> dict[str, dict[str, float]]:
    """In the class average each class weighs the same. In the detection average, and in a group, each row does."""
    by_class = [tally.scores() for tally in tallies.values()]
    pooled = reduce(add, tallies.values()).scores()
    means = {
        name: total if isinstance(total, int) else float(np.mean([scores[name] for scores in by_class]))
        for name, total in pooled.items()
        if all(name in scores for scores in by_class)
    }
    grouped = {group: reduce(add, map(tallies.__getitem__, names)).scores() for group, names in groups.items()}
    return {"class_averaged": means, "detection_averaged": pooled} | grouped
