"""Relinking as an entry of `revisers`."""

import csv
import logging
import math
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mots.errors import InputError, unknown_name
from mots.revisers.base import Context, Reviser, Step
from mots.revisers.relink.doubts import write_doubts
from mots.revisers.relink.networks import load_networks
from mots.revisers.relink.pieces import MOMENT, NONE
from mots.revisers.relink.queue import NO_EVIDENCE, DoubtQueue
from mots.revisers.relink.relinking import relink
from mots.revisers.relink.settings import RelinkSettings, limits_of
from mots.revisers.relink.watching import Watcher
from mots.structures import Tracks, TrackTable
from mots.trackers import Needs

log = logging.getLogger(__name__)


class RelinkReviser(Reviser):
    """Relinks the tracks of a whole recording by their looks, and writes its doubts. It belongs after hindsight."""

    def __init__(self, context: Context, objects: Any = None, **settings: Any) -> None:
        super().__init__(context)
        self.is_active = context.hindsight == math.inf
        known = [setting.name for setting in fields(RelinkSettings)]
        for name in settings.keys() - known:
            raise unknown_name("relink setting", name, known)
        self.settings = RelinkSettings(**settings)
        self._limits = limits_of(objects, context.classes)
        self._events: dict[str, int] = {}
        if not self.is_active:
            if objects is not None or settings:
                key = "objects" if objects is not None else f"reviser.relink.{min(settings)}"
                raise InputError(f"{key} needs hindsight=all.")
            return
        self._networks = load_networks(self.settings.weights)
        self._watcher = self._new_watcher()

    def _new_watcher(self) -> Watcher | None:
        looks = self.settings.looks
        sequence = self.context.sequence
        has_footage = sequence is not None and sequence.footage is not None
        if looks in ("colour", "trained") and sequence is not None and not has_footage:
            raise InputError(f"{sequence.name} has no frames, and reviser.relink.looks={looks} needs them.")
        if looks == "none":
            return None
        self.watch_needs = Needs(frames=has_footage and not (looks == "auto" and self.context.tracker.needs.embeddings))
        return Watcher(takes_embeddings=looks == "auto")

    @property
    def events(self) -> dict[str, int]:
        return self._events

    def watch(self, step: Step) -> None:
        if self._watcher is not None:
            self._watcher.watch(step.frame, step.tracks)

    def revise(self, steps: Iterator[Step]) -> Iterator[Step]:
        held = list(steps)
        views = self._watcher.views() if self._watcher else None
        if views is None and not self._limits and self.context.file is None:
            yield from held
            return
        table = table_of(held)
        evidence = NO_EVIDENCE
        if len(table):
            result = relink(table, moments_of(held), views, self._networks, self.settings.threshold, self._limits)
            del views
            evidence = result.evidence
            self._events = dict(result.events)
            self._report_unplaced(table[result.is_unplaced])
            if result.ids is not table.ids:
                _rename(held, result.ids)
                table = replace(table, ids=result.ids)[result.ids != NONE]
        if self.context.file is not None:
            queue = DoubtQueue(table, evidence, self._networks)
            queue.save(self.context.file("doubts", ".npz"))
            write_doubts(self.context.file("doubts", ".csv"), queue.remaining(), self._first_frame)
        yield from held

    @property
    def _first_frame(self) -> int:
        return 1 if self.context.sequence is None else self.context.sequence.numbering.first_frame

    def _report_unplaced(self, rows: TrackTable) -> None:
        if not len(rows) or self.context.file is None:
            return
        tracks = np.unique(rows.ids, return_inverse=True)[1] + 1
        names = [self.context.classes.name_of(class_) for class_ in rows.classes.tolist()]
        numbers = np.column_stack([rows.boxes, rows.attributes["score"]]).round(3).tolist()
        with self.context.file("unplaced", ".csv").open("w", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["frame", "track", "class", "left", "top", "right", "bottom", "score"])
            for frame, track, name, values in zip((rows.frames + self._first_frame).tolist(), tracks, names, numbers):
                writer.writerow([frame, track, name, *values])
        log.warning("objects leaves no room for %d rows of %d tracks. They are in unplaced/.", len(rows), tracks.max())


def table_of(steps: list[Step]) -> TrackTable:
    shown = [step.tracks for step in steps if len(step.tracks)] or [Tracks.empty()]

    def column(name: str, dtype: type) -> np.ndarray:
        return np.concatenate([getattr(tracks, name) for tracks in shown], dtype=dtype, casting="unsafe")

    frames = np.repeat(np.array([step.frame.index for step in steps], np.int64), [len(step.tracks) for step in steps])
    attributes = {"score": column("scores", float), "detected": column("detection_index", np.int64) >= 0}
    columns = column("ids", np.int64), column("boxes", float), column("classes", np.int64)
    return TrackTable(frames, *columns, attributes=attributes)


def moments_of(steps: list[Step]) -> np.ndarray:
    moments = np.zeros(len(steps), MOMENT)
    moments["index"] = [step.frame.index for step in steps]
    moments["time"] = np.cumsum([step.elapsed for step in steps])
    moments["warp"] = [step.warp for step in steps]
    return moments


def _rename(steps: list[Step], ids: np.ndarray) -> None:
    """Gives each step's rows their new ids, and the ages and the ends that follow from those."""
    counts = [len(step.tracks) for step in steps]
    places = np.arange(len(steps)).repeat(counts)
    times = np.cumsum([step.elapsed for step in steps])
    first_places = np.full(max(ids.max(), 0) + 2, len(steps) - 1)  # NONE names the spare last place
    last_places = np.zeros_like(first_places)
    np.minimum.at(first_places, ids, places)
    np.maximum.at(last_places, ids, places)
    ages = times[places] - times[first_places[ids]]
    end_places = (last_places[1:-1] + 1).clip(max=len(steps) - 1)
    by_end = np.argsort(end_places, kind="stable")
    ended = np.split(by_end + 1, np.searchsorted(end_places[by_end], np.arange(1, len(steps))))
    edges = np.cumsum([0, *counts]).tolist()
    loses_rows = np.bincount(places[ids == NONE], minlength=len(steps))
    for step, rows, ends, loses in zip(steps, map(slice, edges, edges[1:]), ended, loses_rows.tolist()):
        tracks = replace(step.tracks, ids=ids[rows], ages=ages[rows], ended=ends)
        step.tracks = tracks[ids[rows] != NONE] if loses else tracks
