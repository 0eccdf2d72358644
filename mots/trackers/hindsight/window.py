"""The frames that hindsight holds, and the order of its steps. Working on many frames at once makes it cheap."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mots.structures import Detections, Masks, Tracks
from mots.trackers.hindsight import chains, joining
from mots.trackers.hindsight.appearance import Appearances
from mots.trackers.hindsight.borrowing import borrow
from mots.trackers.hindsight.drawing import draw
from mots.trackers.hindsight.extension import claim_detections
from mots.trackers.hindsight.motion import MotionStatistics, steadied
from mots.trackers.hindsight.settings import HindsightSettings
from mots.trackers.hindsight.tables import FRAME, NONE, SIGHTING, merged, piece_edges, sightings_of

NO_DETECTIONS = Detections()


class Held(NamedTuple):
    tracks: Tracks
    detections: Detections
    time: float
    round: int
    warp: np.ndarray


class Window:
    """Its frames are, in order: released ones that a gap may reach back into, and pending ones."""

    def __init__(self, settings: HindsightSettings, takes_predictions: bool) -> None:
        """With `takes_predictions`, every row of the tracker counts as a sighting."""
        self.settings = settings
        self.held: list[Held] = []
        self.first_pending = 0
        self.events: Counter[str] = Counter()
        self._takes_predictions = takes_predictions
        self._record = settings.as_record()
        self._memory = max(settings.longest_join, settings.longest_fill, 1.0)
        self._frames = np.zeros(0, FRAME)
        self._sightings = np.zeros(0, SIGHTING)
        self._boxes = NO_DETECTIONS.boxes
        self._scores = NO_DETECTIONS.scores
        self._classes = NO_DETECTIONS.classes
        self._live_tracks: set[int] = set()
        self._motion = MotionStatistics()
        self._appearances = Appearances()
        self._next_identity = 1

    def release(self, until: float) -> list[Tracks]:
        """Revises the pending frames up to that time, and returns them. With infinity, every identity ends."""
        first_new = len(self._frames)
        self._take_in(self.held[first_new:])
        times = self._frames["time"]
        start = self.first_pending
        stop = int(np.searchsorted(times, until, "right"))
        rounds = self.held[-1].round - self.held[0].round
        interval = (times[-1] - times[0]) / rounds if rounds else 1.0
        steady = self._steadied()
        self._motion.learn(
            self._sightings, steady, first_new, times[-1] - times[first_new - 1 if first_new else 0], interval
        )
        steady = self._extend(steady)
        edges = piece_edges(self._sightings)
        rows, chain_edges = self._join(steady, edges, stop)
        self._next_identity, dropped = chains.identify(
            self._sightings,
            rows,
            chain_edges,
            stop,
            self._frames[-1],
            self.settings.min_duration / interval - 1e-6,
            self._next_identity,
        )
        self.events["short tracks dropped"] += dropped
        drawn = draw(self._sightings, rows, chain_edges, self._frames, start, stop, self._motion.noise, self._record)
        revised = self._as_tracks(drawn, start, stop)
        if until == np.inf:
            self._end_all(revised, drawn, start)
        else:
            revised[-1].ended = self._forget(edges, stop)
        return revised

    def successor(self) -> "Window":
        """An empty window for the next video, which gives no identity again."""
        window = Window(self.settings, self._takes_predictions)
        window.events = self.events
        window._next_identity = self._next_identity
        return window

    def _take_in(self, new: list[Held]) -> None:
        if not new:
            return
        tracks, detections, times, rounds, warps = zip(*new)
        first_new = len(self._frames)
        frames = np.empty(len(self.held), FRAME)
        frames.view(np.uint8)[: self._frames.nbytes] = self._frames.view(np.uint8)
        frames["time"][first_new:] = times
        frames["round"][first_new:] = rounds
        frames["warp"][first_new:] = warps
        frames["detections"][first_new:] = [len(found.scores) for found in detections]
        frames["first_detection"] = frames["detections"].cumsum() - frames["detections"]
        self._frames = frames
        self._boxes = np.concatenate([self._boxes, *[found.boxes for found in detections]])
        self._scores = np.concatenate([self._scores, *[found.scores for found in detections]])
        self._classes = np.concatenate([self._classes, *[found.classes for found in detections]])
        shown = [one for one in tracks if len(one.ids)] or [Tracks.empty()]
        ids = np.concatenate([one.ids for one in shown], dtype=np.int64, casting="unsafe")
        sightings = sightings_of(
            frames,
            np.arange(first_new, len(frames)).repeat([len(one.ids) for one in tracks]),
            ids,
            np.concatenate([one.boxes for one in shown], dtype=float),
            np.concatenate([one.scores for one in shown], dtype=float),
            np.concatenate([one.classes for one in shown], dtype=np.int64, casting="unsafe"),
            np.concatenate([one.detection_index for one in shown], dtype=np.int64, casting="unsafe"),
            self._boxes,
            self._takes_predictions,
        )
        self._sightings = merged(self._sightings, sightings)
        self._live_tracks.update(ids.tolist())
        self._live_tracks.difference_update(np.concatenate([one.ended for one in tracks]).tolist())
        for one, found in zip(tracks, detections):
            if found.embeddings is not None:
                self._appearances.note(one, found)

    def _steadied(self) -> np.ndarray:
        return steadied(self._sightings, np.arange(len(self._sightings)), self._frames)

    def _extend(self, steady: np.ndarray) -> np.ndarray:
        claimed = claim_detections(
            self._sightings,
            steady,
            self._frames,
            self.first_pending,
            self._boxes,
            self._scores,
            self._classes,
            self._motion.noise,
            self._record,
        )
        self._sightings = merged(self._sightings, claimed)
        return self._steadied() if len(claimed) else steady

    def _join(self, steady: np.ndarray, edges: np.ndarray, stop: int) -> tuple[np.ndarray, np.ndarray]:
        sightings = self._sightings
        start_frames = sightings["frame"][edges[:-1]]
        in_order = np.argsort(start_frames, kind="stable")
        undecided = in_order[start_frames[in_order] >= self.first_pending]
        earlier, later, cues = joining.candidate_joins(
            sightings, steady, edges, undecided, self._frames, self._motion.noise, self.settings.longest_join
        )
        if self._appearances:
            tracks = sightings["track"][edges[:-1]]
            alike = ~self._appearances.are_strangers(tracks[earlier], tracks[later])
            earlier, later, cues = (column[alike] for column in (earlier, later, cues))
        next_piece = joining.choose_joins(earlier, later, cues, len(in_order), self.settings.join_odds)
        return chains.string_together(sightings, edges, in_order, next_piece, stop)

    def _as_tracks(self, drawn: np.ndarray, start: int, stop: int) -> list[Tracks]:
        order = np.lexsort((drawn["identity"], drawn["frame"]))
        bounds = np.searchsorted(drawn["frame"][order], np.arange(start, stop + 1)).tolist()
        ids, scores, classes, detection_index, ages, velocities, sources = (
            drawn[name][order] for name in ("identity", "score", "class_", "detection", "age", "velocity", "sighting")
        )
        boxes = drawn["box"][order, 0]
        parts = list(map(slice, bounds, bounds[1:]))
        revised = [
            Tracks(
                ids[part],
                boxes[part],
                scores[part],
                classes[part],
                detection_index[part],
                None,
                velocities[part],
                ages[part],
            )
            for part in parts
        ]
        if any(held.tracks.masks is not None or held.tracks.extras for held in self.held):
            for frame, tracks, part in zip(range(start, stop), revised, parts):
                self._borrow(tracks, frame, sources[part])
        return revised

    def _borrow(self, tracks: Tracks, frame: int, sources: np.ndarray) -> None:
        given = self.held[frame].tracks
        if not len(tracks):
            tracks.masks = None if given.masks is None else Masks.empty(0, given.masks.size)
            tracks.extras = {key: column[:0] for key, column in given.extras.items()}
            return
        frames, rows, detections = (self._sightings[name][sources] for name in ("frame", "row", "detection"))
        lenders = [
            (self.held[source].detections, detection) if row == NONE else (self.held[source].tracks, row)
            for source, row, detection in zip(frames.tolist(), rows.tolist(), detections.tolist())
        ]
        borrow(tracks, lenders, frames != frame, self.settings.min_visible)

    def _forget(self, edges: np.ndarray, stop: int) -> np.ndarray:
        """Returns the identities that thereby end."""
        now = self.held[stop - 1].time
        rounds = self._frames["round"]
        old_frames = int(np.searchsorted(self._frames["time"], now - self._memory))
        old_frames = min(old_frames, int(np.searchsorted(rounds, rounds[stop - 1])))  # tracks coast from that frame
        memory = max(self._memory, now - self.held[old_frames].time)
        tracks = self._sightings["track"][edges[:-1]].tolist()
        wanted = self._live_tracks.union(self._sightings["track"][self._sightings["frame"] >= stop].tolist())
        may_return = np.array([track in wanted for track in tracks], bool)
        self._sightings, ended = chains.forget(self._sightings, edges, may_return, stop, now, memory, old_frames)
        old_detections = self._frames["first_detection"][old_frames]
        self._boxes = self._boxes[old_detections:]
        self._scores = self._scores[old_detections:]
        self._classes = self._classes[old_detections:]
        self._frames = self._frames[old_frames:]
        self._frames["first_detection"] -= old_detections
        del self.held[:old_frames]
        self.first_pending = stop - old_frames
        if self._appearances:
            self._appearances.keep_only(self._sightings["track"])
        return ended

    def _end_all(self, revised: list[Tracks], drawn: np.ndarray, start: int) -> None:
        """Each identity ends in the frame after its last row, or in the last frame."""
        ending_frame = dict.fromkeys(np.unique(self._sightings["identity"]).tolist(), start)
        ending_frame.pop(0, None)
        is_last_row = np.diff(drawn["identity"], append=0) != 0
        ending_frame.update(zip(drawn["identity"][is_last_row].tolist(), (drawn["frame"][is_last_row] + 1).tolist()))
        for identity, frame in ending_frame.items():
            tracks = revised[min(frame - start, len(revised) - 1)]
            tracks.ended = np.append(tracks.ended, identity)
