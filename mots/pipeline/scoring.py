"""Scores a sequence's track file against its ground truth."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.catalogue import rules_named
from mots.datasets.sequence import Sequence
from mots.errors import InputError, file_error
from mots.evaluation import Rules, Tally
from mots.evaluation.diagnosis import diagnose
from mots.evaluation.rules import Judge, classes_among, counted_rows, unscored_results_reason
from mots.evaluation.scores import average_classes, combine, tally_class
from mots.evaluation.unclassified import with_classes_of_truth
from mots.io.reading import are_normalised
from mots.io.text.columns import ColumnNames
from mots.structures import TrackTable
from mots.structures.classes import IGNORED, Classes

__all__ = ["Score", "WrongKind", "combine", "for_boxes", "metrics_of", "score_sequence", "truth_and_rules"]

log = logging.getLogger(__name__)
METRICS_VERSION = 1


class WrongKind(Exception):
    """The tracks have boxes and the ground truth masks."""


@dataclass
class Score:
    rules: str
    tallies: dict[str, Tally] = field(default_factory=dict)
    timelines: list[dict[str, Any]] = field(default_factory=list)
    switches: list[dict[str, Any]] = field(default_factory=list)
    ignored: Counter[str] = field(default_factory=Counter)
    """The number of rows that were left out, by reason."""
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def truth_and_rules(sequence: Sequence, requested: str | None) -> tuple[TrackTable, Rules]:
    """`requested` names the data set whose rules replace the sequence's."""
    truth = sequence.read_ground_truth()
    if requested is None:
        return truth, sequence.rules(truth)
    rules = rules_named(requested)
    if truth.has_own_boxes and not rules.masks:
        truth = replace(truth, masks=None)
    if len(truth) and rules.masks != (truth.masks is not None):
        raise InputError(f"{sequence.name}: the rules {requested} are not for ground truth of this kind.")
    return truth, rules


def for_boxes(sequence: Sequence, truth: TrackTable, rules: Rules) -> tuple[TrackTable, Rules]:
    """For tracks without masks. Truth that has boxes beside its masks scores them by those."""
    if not (rules.masks and truth.has_own_boxes):
        return truth, rules
    log.info("%s: the tracks have no masks, so the boxes of the ground truth are scored.", sequence.name)
    truth = replace(truth, masks=None)
    return truth, sequence.rules(truth)


def score_sequence(
    sequence: Sequence,
    results: Path,
    split: str,
    rules_name: str | None,
    explain: bool,
    *,
    columns: ColumnNames = None,
    first_frame: int | None = None,
    result_classes: Classes | None = None,
) -> Score:
    """`result_classes` is the list that the results were written with, if it is not the sequence's."""
    all_truth, rules = truth_and_rules(sequence, rules_name)
    all_found = sequence.read_results(results, all_truth, columns, first_frame, result_classes)
    if rules_name is None and len(all_found) and all_found.masks is None:
        all_truth, rules = for_boxes(sequence, all_truth, rules)
    _check_kind(sequence, results, rules, all_found)
    _check_units(sequence, results, all_truth, all_found)
    last_frame = np.concatenate([[-1], all_truth.frames[-1:], all_found.frames[-1:]]).max()
    frames = sequence.frames(split, int(last_frame) + 1)
    truth = all_truth.within(frames)
    found = all_found.within(frames)
    if found.names is None:
        found = _classify(results, rules, truth, found)
    judge = Judge(rules, truth, found)
    score = _tally(judge, sequence.fps, explain)
    score.ignored += Counter({"results outside the split": len(all_found) - len(found)})
    _warn_if_nothing_counts(sequence, results, judge, score, len(all_truth))
    _warn_of_sparse_truth(sequence, truth, found)
    return score


def _check_kind(sequence: Sequence, results: Path, rules: Rules, found: TrackTable) -> None:
    if rules.masks and len(found) and found.masks is None:
        raise WrongKind(f"{results}: has boxes, and the ground truth of {sequence.name} has masks")
    if found.masks is not None and not rules.masks and not found.has_own_boxes:
        remedy = "A run's folder boxes/ holds the tracks' own."
        log.warning("%s: the masks' boxes are scored, as the ground truth has only boxes. %s", sequence.name, remedy)


def _check_units(sequence: Sequence, results: Path, truth: TrackTable, found: TrackTable) -> None:
    """Without an image size, normalised boxes stay as they are, and can meet only their like."""
    if sequence.numbering.image_size is not None or not len(truth) or not len(found):
        return
    sides = {sequence.ground_truth or sequence.name: truth, results: found}
    normalised = [path for path, rows in sides.items() if rows.masks is None and are_normalised(rows.boxes)]
    if len(normalised) == 1 and len(sides) == 2:
        remedy = "Give the footage, imWidth and imHeight in a seqinfo.ini, or dataset=label_file dataset.size=<w>x<h>"
        raise file_error(normalised[0], f"its boxes are shares of the image, whose size is unknown. {remedy}")


def _warn_of_sparse_truth(sequence: Sequence, truth: TrackTable, found: TrackTable) -> None:
    """Rows cannot say that a frame was never labelled."""
    if truth.labelled_frames is not None or len(truth) < 3 or not len(found):
        return
    steps = np.diff(truth.frames)
    steps = steps[steps > 0]
    if len(steps) > 1 and steps.min() > 1 and np.isin(found.frames, truth.frames).mean() < 0.6:
        cause = "no two frames in a row have labels, and the frames between them count as empty"
        remedy = "COCO JSON and CVAT's XML can list the frames that are labelled"
        log.warning("%s: %s. %s.", sequence.ground_truth, cause, remedy)


def _classify(results: Path, rules: Rules, truth: TrackTable, found: TrackTable) -> TrackTable:
    found = with_classes_of_truth(rules, truth, found)
    is_choice = len(rules.classes or classes_among(truth.classes[counted_rows(truth)])) > 1
    if len(found) and is_choice and not rules.one_class:
        log.warning("%s states no classes, so each track takes the class of the true objects that it covers.", results)
    return found


def _tally(judge: Judge, fps: float, explain: bool) -> Score:
    rules = judge.rules
    score = Score(rules.name, ignored=judge.left_out, groups=rules.groups)
    for class_ in judge.classes:
        name = judge.names.name_of(class_)
        scored = judge.score(class_)
        score.tallies[name], matches = tally_class(scored, judge.truth, judge.found, rules.masks, fps)
        if explain:
            timelines, switches = diagnose(judge.truth[scored.true_rows], judge.found[scored.found_rows], matches, fps)
            score.timelines += [timeline | {"class": name} for timeline in timelines]
            score.switches += switches
    for class_ in judge.other_found_classes:
        if rules.classes is None and not rules.one_class:
            tally, _ = tally_class(judge.score(class_), judge.truth, judge.found, rules.masks, fps)
            score.tallies[judge.names.name_of(class_)] = replace(tally, only_in_results=True)
        else:
            judge.note_unscored_results(class_)
    return score


def _warn_if_nothing_counts(sequence: Sequence, results: Path, judge: Judge, score: Score, true_rows: int) -> None:
    if not any(tally.sums["true"] for tally in score.tallies.values()):
        if not true_rows:
            cause = "the file is empty"
        elif not len(judge.truth):
            cause = "none is in the split"
        elif (judge.truth.classes == IGNORED).all():
            cause = "all are ignore regions"
        else:
            cause = "; ".join(f"{count} {reason}" for reason, count in score.ignored.items() if "true rows" in reason)
        log.warning("%s: no row counts, so the scores are 0: %s.", sequence.ground_truth, cause)
    elif len(judge.found) and not np.isin(judge.found.classes, judge.classes).any():
        given = ", ".join(map(judge.names.name_of, judge.other_found_classes))
        scored = ", ".join(map(judge.names.name_of, judge.classes))
        remedy = " classes= names the classes of the truth." * (judge.rules.classes is None)
        log.warning("%s: has only %s tracks, and %s scores %s.%s", results, given, judge.rules.name, scored, remedy)


def metrics_of(scores: dict[str, Score], mode: str | None) -> dict[str, Any]:
    """The content of metrics.json."""
    combined = combine(score.tallies for score in scores.values())
    metrics = {
        "version": METRICS_VERSION,
        "rules": sorted({score.rules for score in scores.values()}),
        "mode": mode,
        "combined": {name: tally.scores() for name, tally in combined.items()},
        "sequences": {
            sequence: {
                name: tally.scores(one_sequence=True) for name, tally in score.tallies.items() if name in combined
            }
            for sequence, score in scores.items()
        },
        "ignored": {sequence: rows for sequence, score in scores.items() if (rows := _ignored(score, combined))},
    }
    if len(combined) > 1:
        groups = {group: names for score in scores.values() for group, names in score.groups.items()}
        metrics["averages"] = average_classes(combined, groups)
    return metrics


def _ignored(score: Score, combined: dict[str, Tally]) -> dict[str, int]:
    unscored = {name: tally.sums["found"] for name, tally in score.tallies.items() if name not in combined}
    return dict(score.ignored + Counter({unscored_results_reason(name): rows for name, rows in unscored.items()}))
