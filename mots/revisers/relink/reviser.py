"""Relinking as an entry of `revisers`."""

import csv
import logging
import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from mots.errors import InputError, unknown_name
from mots.revisers.base import Context, Reviser, Step
from mots.revisers.relink.doubts import write_doubts
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.networks import load_networks
from mots.revisers.relink.queue import NO_EVIDENCE, DoubtQueue, Rows
from mots.revisers.relink.relinking import relink
from mots.revisers.relink.settings import RelinkSettings, limits_of
from mots.revisers.relink.steps import HeldSteps
from mots.revisers.relink.trained import CropWatcher
from mots.revisers.relink.watching import Watcher
from mots.structures import TrackTable
from mots.structures.detections import NO_IDS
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

    def _new_watcher(self) -> Watcher:
        looks = self.settings.looks
        sequence = self.context.sequence
        has_footage = sequence is not None and sequence.footage is not None
        if looks in ("colour", "trained") and sequence is not None and not has_footage:
            raise InputError(f"{sequence.name} has no frames, and reviser.relink.looks={looks} needs them.")
        if looks == "auto" and self.context.tracker.needs.embeddings:
            looks = "given"
        self.watch_needs = Needs(frames=has_footage and looks not in ("given", "none"))
        if looks == "trained":
            return CropWatcher(self.context.device)
        return Watcher(takes_embeddings={"given": True, "colour": False}.get(self.settings.looks))

    @property
    def events(self) -> dict[str, int]:
        return self._events

    def watch(self, step: Step) -> None:
        if self.settings.looks != "none":
            self._watcher.watch(step.frame, step.tracks)

    def revise(self, steps: Iterator[Step]) -> Iterator[Step]:
        held = HeldSteps(steps)
        evidence = self._relink(held) if self._watcher.has_views or self._limits or self.context.file else NO_EVIDENCE
        indices = held.moments["index"]
        shown = [NO_IDS]
        for step in held.release():
            shown.append(step.tracks.ids)
            yield step
        del held
        if self.context.file is not None:
            frames = indices.repeat([len(ids) for ids in shown[1:]])
            queue = DoubtQueue(Rows(frames, np.concatenate(shown)), evidence, self._networks)
            queue.save(self.context.file("doubts", ".npz"))
            write_doubts(self.context.file("doubts", ".csv"), queue.remaining(), self._first_frame)

    def _relink(self, held: HeldSteps) -> Evidence:
        table = held.table()
        if not len(table):
            return NO_EVIDENCE
        settings = self.settings
        result = relink(
            table,
            held.moments,
            self._watcher.views(table, held.moments),
            self._networks,
            settings.threshold,
            self._limits,
        )
        self._events = dict(result.events)
        self._report_unplaced(table[result.is_unplaced])
        if result.ids is not table.ids:
            held.rename(result.ids)
            held.fill_new_links(result.evidence, settings.longest_fill)
        return result.evidence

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
