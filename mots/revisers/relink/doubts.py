"""From proposals to the questions that a person can answer, under the ids that the tracks have now."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mots.jit import kernel
from mots.revisers.relink.answers import Keys
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import fits_in
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.proposals import is_cut


class Doubt(NamedTuple):
    frame: int
    """The index of the first frame after the moment in doubt. For a false track, one in its middle."""
    id: int
    other: int | None
    kind: str
    """swap: `id` and `other` exchange their objects. split: `id` is another object from here on. join: `id` is the
    object that `other` showed before, and they share no frame. false: `id` is no object."""
    doubt: float
    """The probability that there is a mistake here."""
    key: str
    """Names the question whatever the ids become."""
    before: int
    """The last frame before the moment that shows `other`, or else `id`."""
    after: int
    """The first frame after it that shows `id`."""
    stake: float
    """The seconds of track that the mend can be expected to put right."""


def mistakes_left(doubts: Iterable[Doubt]) -> float:
    return sum(doubt.doubt for doubt in doubts)


def write_doubts(path: Path, doubts: Iterable[Doubt], first_frame: int) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["frame", "id", "other", "kind", "doubt"])
        for doubt in sorted(doubts, key=lambda doubt: -doubt.doubt):
            writer.writerow([doubt.frame + first_frame, doubt.id, doubt.other, doubt.kind, f"{doubt.doubt:.3f}"])


class Spans(NamedTuple):
    """The runs of frames in which each track has rows, sorted by id and time."""

    ids: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray

    @classmethod
    def of(cls, ids: np.ndarray, frames: np.ndarray) -> "Spans":
        """From rows in which those of a run follow one another."""
        edges = np.flatnonzero(np.concatenate([[True], (ids[1:] != ids[:-1]) | (np.diff(frames) != 1), [True]]))
        order = np.lexsort((frames[edges[:-1]], ids[edges[:-1]]))
        return cls(ids[edges[:-1]][order], frames[edges[:-1]][order], frames[edges[1:] - 1][order])

    def are_apart(self, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        bounds = [np.searchsorted(self.ids, ids, side) for ids in (ours, theirs) for side in ("left", "right")]
        return _are_apart(self.firsts, self.lasts, np.column_stack(bounds))


@kernel
def _are_apart(firsts: np.ndarray, lasts: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    are_apart = np.ones(len(bounds), np.bool_)
    for pair in range(len(bounds)):
        ours, our_stop, theirs, their_stop = bounds[pair]
        while ours < our_stop and theirs < their_stop and are_apart[pair]:
            if lasts[ours] < firsts[theirs]:
                ours += 1
            elif lasts[theirs] < firsts[ours]:
                theirs += 1
            else:
                are_apart[pair] = False
    return are_apart


class Standing(NamedTuple):
    """The tracks as they are now."""

    evidence: Evidence
    chains: Chains
    ids: np.ndarray
    """Each piece's."""
    keys: Keys


def link_doubts(proposals: np.ndarray, now: Standing, spans: Spans) -> list[Doubt]:
    evidence, chains, ids, keys = now
    pieces = evidence.pieces
    earlier = proposals["earlier"]
    later = proposals["later"]
    is_join = fits_in(pieces, chains, earlier, later) & spans.are_apart(ids[earlier], ids[later])
    kinds = np.where(is_cut(proposals), "split", np.where(is_join, "join", "swap")).tolist()
    first_of_both = np.where(is_join | (proposals["resumes"] == NONE), later, np.minimum(later, proposals["resumes"]))
    indices = evidence.moments["index"]
    stakes = _seconds_at_stake(proposals, pieces, chains) * (proposals["doubt"] + proposals["lasting"]) / 2
    columns = (
        indices[pieces["first"][first_of_both]].tolist(),
        ids[later].tolist(),
        [None if kind == "split" else other for kind, other in zip(kinds, ids[earlier].tolist())],
        kinds,
        proposals["doubt"].tolist(),
        keys.of(kinds, earlier, later),
        indices[pieces["last"][earlier]].tolist(),
        indices[pieces["first"][later]].tolist(),
        stakes.tolist(),
    )
    return list(map(Doubt._make, zip(*columns)))


def _seconds_at_stake(proposals: np.ndarray, pieces: np.ndarray, chains: Chains) -> np.ndarray:
    """Where a link is wrong or missing, the shorter side is under the wrong id."""
    seconds = np.ascontiguousarray(pieces["seconds"], float)
    running = np.empty(len(pieces))
    running[chains.order] = np.cumsum(seconds[chains.order])
    behind = np.append(running - (running - seconds)[chains.head], 0)  # NONE names the spare last place
    ahead = np.append(running[chains.tail] - running + seconds, 0)
    stakes = np.minimum(behind[proposals["earlier"]], ahead[proposals["later"]])
    return stakes + ~is_cut(proposals) * np.minimum(behind[proposals["paused"]], ahead[proposals["resumes"]])


def false_doubts(heads: np.ndarray, chances: np.ndarray, now: Standing) -> list[Doubt]:
    evidence, chains, ids, keys = now
    pieces = evidence.pieces
    place = np.empty(len(pieces), np.int64)
    place[chains.order] = np.arange(len(pieces))
    middles = chains.order[(place[heads] + place[chains.tail[heads]]) // 2]
    frames = evidence.moments["index"][pieces["middle"][middles]]
    stakes = chains.totals(pieces["seconds"])[heads] * chances / 2  # a wrong id counts twice, a false row once
    names = keys.of(["false"] * len(heads), middles, middles)
    return [
        Doubt(frame, id_, None, "false", doubt, key, frame, frame, stake)
        for frame, id_, doubt, key, stake in zip(
            frames.tolist(), ids[heads].tolist(), chances.tolist(), names, stakes.tolist()
        )
    ]
