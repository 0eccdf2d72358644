"""A simulated reviewer, who answers each doubt from the truth, and the measures of how well doubts lead to mistakes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from benchmarks.relink_cases import NO_OBJECT
from mots.results.corrections import Corrections, Edit
from mots.revisers.relink import Doubt, DoubtQueue
from mots.structures import TrackTable

WATCHED = 1.5  # seconds of a track, on each side of the moment, by which the reviewer knows its object
LEAST_TRUE_SHARE = 0.2  # of a track's rows; with fewer on an object it is false
LASTING = 1.0  # seconds
Choice = Callable[[list[Doubt]], Doubt]


class Reviewer:
    """Mends only what the question shows, with one edit."""

    def __init__(self, table: TrackTable, objects: np.ndarray, fps: float) -> None:
        self.table = table
        self.objects = objects
        self.watched = max(round(WATCHED * fps), 1)

    def answer(self, doubt: Doubt, ids: np.ndarray) -> Edit:
        frame = doubt.frame
        right = Edit("right", doubt.id, frame, doubt=doubt.key)
        if doubt.kind == "false":
            is_false = (self.objects[ids == doubt.id] != NO_OBJECT).mean() < LEAST_TRUE_SHARE
            return Edit("delete", doubt.id, doubt=doubt.key) if is_false else right
        before, after = self._sides(ids == doubt.id, frame)
        if doubt.other is None:
            return Edit("split", doubt.id, frame, doubt=doubt.key) if _differ(before, after) else right
        others_before, others_after = self._sides(ids == doubt.other, frame)
        if doubt.kind == "join":
            return Edit("join", doubt.other, other=doubt.id, doubt=doubt.key) if _agree(others_before, after) else right
        crossed = _agree(others_before, after) + _agree(before, others_after)
        if crossed > _agree(before, after) + _agree(others_before, others_after):
            return Edit("swap", doubt.id, frame, doubt.other, doubt=doubt.key)
        for id_, sides in ((doubt.id, (before, after)), (doubt.other, (others_before, others_after))):
            if _differ(*sides):
                return Edit("split", id_, frame, doubt=doubt.key)
        return right

    def _sides(self, is_track: np.ndarray, frame: int) -> tuple[int, int]:
        rows = np.flatnonzero(is_track & (self.objects != NO_OBJECT))
        place = np.searchsorted(self.table.frames[rows], frame)
        sides = rows[:place][-self.watched :], rows[place:][: self.watched]
        before, after = (int(np.bincount(self.objects[side]).argmax()) if len(side) else NO_OBJECT for side in sides)
        return before, after


def _agree(ours: int, theirs: int) -> bool:
    return ours == theirs != NO_OBJECT


def _differ(ours: int, theirs: int) -> bool:
    return ours != theirs and NO_OBJECT not in (ours, theirs)


def review(
    queue: DoubtQueue, reviewer: Reviewer, questions: int, choose: Choice = lambda doubts: doubts[0]
) -> Iterator[tuple[Edit, np.ndarray]]:
    """Each answer, and the rows' ids after it."""
    corrections = Corrections(reviewer.table)
    ids = reviewer.table.ids
    for _ in range(questions):
        doubts = queue.remaining(ids, {edit.doubt for edit in corrections.edits})
        if not doubts:
            return
        edit = reviewer.answer(choose(doubts), ids)
        corrections.apply(edit)
        ids = np.where(corrections.is_kept, corrections.ids, -1)
        yield edit, ids


def with_ids(table: TrackTable, ids: np.ndarray) -> TrackTable:
    return replace(table, ids=ids)[ids != -1]


def perfect_ids(table: TrackTable, objects: np.ndarray) -> np.ndarray:
    """A row on an object gets its id. Any other gets that of the nearest such row of its track, if that is free."""
    ids = objects.copy()
    for id_ in np.unique(table.ids):
        rows = np.flatnonzero(table.ids == id_)
        known = np.flatnonzero(objects[rows] != NO_OBJECT)
        if len(known):
            nearest = np.rint(np.interp(np.arange(len(rows)), known, np.arange(len(known)))).astype(int)
            ids[rows] = objects[rows[known[nearest]]]
    order = np.argsort(objects == NO_OBJECT, kind="stable")
    firsts = order[np.unique((table.frames * (ids.max() + 2) + ids)[order], return_index=True)[1]]
    return np.where(np.isin(np.arange(len(ids)), firsts), ids, -1)


def changes_of_object(table: TrackTable, objects: np.ndarray, fps: float) -> list[tuple[int, int, int]]:
    """Where a track that held one object for a second goes on to hold another as long: its id, and both frames."""
    changes = []
    for id_ in np.unique(table.ids).tolist():
        rows = np.flatnonzero((table.ids == id_) & (objects != NO_OBJECT))
        stays = [list(stay) for _, stay in groupby(rows, objects.__getitem__)]
        stays = [stay for stay in stays if len(stay) >= LASTING * fps]
        for stay, following in pairwise(stays):
            if objects[stay[0]] != objects[following[0]]:
                changes.append((id_, int(table.frames[stay[-1]]), int(table.frames[following[0]])))
    return changes


def covered_changes(changes: list[tuple[int, int, int]], doubts: list[Doubt], fps: float) -> int:
    """How many of k changes are within a second of one of the 2k most doubtful swaps and splits of their track."""
    doubts = sorted((doubt for doubt in doubts if doubt.kind in ("swap", "split")), key=lambda doubt: -doubt.doubt)
    return sum(
        any(
            id_ in (doubt.id, doubt.other) and last - fps <= doubt.frame <= first + fps
            for doubt in doubts[: 2 * len(changes)]
        )
        for id_, last, first in changes
    )
