"""Scores a sequence's track file against its ground truth."""

import logging
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import file_error
from mots.evaluation import Rules, Tally, choose_rules
from mots.evaluation.diagnosis import diagnose
from mots.evaluation.rules import apply_rules
from mots.evaluation.scores import tally_class
from mots.io.conventions import Numbering
from mots.io.track_files import read_tracks
from mots.structures import TrackTable
from mots.structures.classes import class_name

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


def truth_and_rules(sequence: Sequence, requested: str | None) -> tuple[TrackTable, Rules]:
    truth = sequence.read_ground_truth()
    return truth, choose_rules(requested, sequence.name, truth, sequence.numbering.first_frame == 0)


def score_sequence(sequence: Sequence, results: Path, split: str, rules_name: str | None, explain: bool) -> Score:
    truth, rules = truth_and_rules(sequence, rules_name)
    numbering = sequence.numbering
    size = numbering.image_size or (None if truth.masks is None else truth.masks.size)
    found = read_tracks(results, Numbering(numbering.first_frame, numbering.length, size))
    if rules.masks and len(found) and found.masks is None:
        raise WrongKind(f"{results}: has boxes, and the ground truth of {sequence.name} has masks")
    if len(found) and not np.isin(found.classes, rules.classes).any():
        scored, given = (", ".join(map(class_name, classes)) for classes in (rules.classes, np.unique(found.classes)))
        log.warning("%s", file_error(results, f"has only {given} tracks, and {rules.name} scores {scored}"))
    if found.masks is not None and not rules.masks:
        log.warning("%s: the masks' boxes are scored, as the ground truth has only boxes.", sequence.name)
    frames = sequence.frames(split, int(np.concatenate([[-1], truth.frames[-1:], found.frames[-1:]]).max()) + 1)
    truth, found, score = truth.within(frames), found.within(frames), Score(rules.name)
    for class_, scored_rows in apply_rules(rules, truth, found).items():
        score.tallies[class_name(class_)], matches = tally_class(scored_rows, truth, found, rules.masks)
        if explain:
            timelines, switches = diagnose(
                truth[scored_rows.true_rows], found[scored_rows.found_rows], matches, sequence.fps
            )
            score.timelines += [timeline | {"class": class_name(class_)} for timeline in timelines]
            score.switches += switches
    return score


def combine(tallies: list[dict[str, Tally]]) -> dict[str, Tally]:
    classes = dict.fromkeys(name for by_class in tallies for name in by_class)
    return {name: reduce(add, (by_class[name] for by_class in tallies if name in by_class)) for name in classes}


def metrics_of(scores: dict[str, Score], mode: str | None) -> dict[str, Any]:
    """The content of metrics.json."""
    combined = combine([score.tallies for score in scores.values()])
    return {
        "version": METRICS_VERSION,
        "rules": sorted({score.rules for score in scores.values()}),
        "mode": mode,
        "combined": {name: tally.scores() for name, tally in combined.items()},
        "sequences": {
            sequence: {name: tally.scores(one_sequence=True) for name, tally in score.tallies.items()}
            for sequence, score in scores.items()
        },
    }
