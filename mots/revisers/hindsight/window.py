"""The frames that hindsight holds, and the order of its steps. Working on many frames at once makes it cheap."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from mots.revisers.hindsight import chains, joining, showing
from mots.revisers.hindsight.appearance import Appearances
from mots.revisers.hindsight.drawing import LONGEST_PREDICTION, draw
from mots.revisers.hindsight.extension import claim_detections
from mots.revisers.hindsight.holding import Held, Rows, only_lending, without_embeddings
from mots.revisers.hindsight.motion import MotionStatistics, steadied
from mots.revisers.hindsight.settings import HindsightSettings
from mots.revisers.hindsight.tables import FRAME, NONE, SIGHTING, merged, note_predictions, piece_edges, sightings_of
from mots.structures import Masks, Tracks
from mots.trackers.borrowing import borrow

PACKED_FRAMES = 2048


class Window:
    """Its frames are, in order: released ones that a gap may reach back into, and pending ones."""

    def __init__(self, settings: HindsightSettings, takes_predictions: bool) -> None:
        """With `takes_predictions`, every row of the tracker counts as a sighting."""
        self.settings = settings
        self.held: list[Held] = []
        self.first_pending = 0
        self.events: Counter[str] = Counter()
        self._takes_predictions = takes_predictions
        self._memory = float(max(settings.longest_join, settings.longest_fill, LONGEST_PREDICTION))
        self._packs: list[Rows] = []
        self._packed = 0
        """The number of held frames whose tracks are among the sightings, or in the packs."""
        self._frames = np.zeros(0, FRAME)
        self._sightings = np.zeros(0, SIGHTING)
        self._boxes = np.zeros((0, 4))
        self._scores = np.zeros(0)
        self._classes = np.zeros(0, np.int64)
        self._live_tracks: set[int] = set()
        self._motion = MotionStatistics()
        self._appearances = Appearances()
        self._next_identity = 1
        self._shown_identities: set[int] = set()
        self._tracker_predicts = False
        """Whether it has shown a track that the detector missed. If so, it tells something when it does not."""
        self._has_more_than_boxes = False

    def add(self, held: Held) -> None:
        """Embeddings are summed up at once, since those of an hour would fill gigabytes."""
        if held.detections.embeddings is not None:
            self._appearances.note(held.tracks, held.detections)
            held = held._replace(detections=without_embeddings(held.detections))
        if held.tracks.masks is not None or held.tracks.extras:
            self._has_more_than_boxes = True
        self.held.append(held)
        if len(self.held) - self._packed == PACKED_FRAMES:
            self._packs.append(Rows.of(self.held[self._packed :]))
            self.held[self._packed :] = map(only_lending, self.held[self._packed :])
            self._packed = len(self.held)

    def release(self, until: float) -> Iterable[Tracks]:
        """Revises the pending frames up to that time, and returns them.

        With infinity every identity ends. Those frames may be a whole recording's, so each is made when it is taken.
        """
        first_new = len(self._frames)
        self._take_in(self.held[first_new:])
        start = self.first_pending
        stop = int(np.searchsorted(self._frames["time"], until, "right"))
        steady = steadied(self._sightings, np.arange(len(self._sightings)), self._frames)
        self._motion.learn(self._sightings, steady, self._frames, first_new, self._interval)

        edges = piece_edges(self._sightings)
        start_frames = self._sightings["frame"][edges[:-1]]
        in_order = np.argsort(start_frames, kind="stable")
        undecided = in_order[start_frames[in_order] >= start]
        next_piece = self._join(steady, edges, undecided)
        if self._extend(steady, edges, undecided, next_piece):
            edges = piece_edges(self._sightings)  # the same pieces, of which some are longer
        rows, chain_edges = chains.string_together(self._sightings, edges, in_order, next_piece, stop)
        self._identify(rows, chain_edges, stop)

        drawn = self._draw(rows, chain_edges, range(start, stop))
        shown = self._rows_to_show(drawn, rows, chain_edges, range(start, stop))
        revised = self._as_tracks(drawn, shown, range(start, stop))
        if until == np.inf:
            return self._all_ended(revised, stop - start, drawn["identity"][shown], drawn["frame"][shown] - start)
        batch = list(revised)
        batch[-1].ended = self._forget(edges, stop)
        return batch

    @property
    def _interval(self) -> float:
        """The seconds from one run of the detector to the next."""
        rounds = self.held[-1].round - self.held[0].round
        return (self.held[-1].time - self.held[0].time) / rounds if rounds else 1.0

    def successor(self) -> "Window":
        """An empty window for the next video, which gives no identity again."""
        window = Window(self.settings, self._takes_predictions)
        window.events = self.events
        window._next_identity = self._next_identity
        return window

    def _take_in(self, new: list[Held]) -> None:
        if not new:
            return
        self._packs.append(Rows.of(self.held[self._packed :]))
        shown = Rows.joined(self._packs)
        self._packs = []
        self._packed = len(self.held)
        _, _, times, rounds, warps = zip(*new)
        first_new = len(self._frames)
        frames = np.empty(len(self.held), FRAME)
        frames.view(np.uint8)[: self._frames.nbytes] = self._frames.view(np.uint8)
        frames["time"][first_new:] = times
        frames["round"][first_new:] = rounds
        frames["warp"][first_new:] = warps
        frames["detections"][first_new:] = shown.found_counts
        frames["first_detection"] = frames["detections"].cumsum() - frames["detections"]
        self._frames = frames
        self._boxes = np.concatenate([self._boxes, shown.found_boxes])
        self._scores = np.concatenate([self._scores, shown.found_scores])
        self._classes = np.concatenate([self._classes, shown.found_classes])
        ids = shown.ids
        frame_of_row = np.arange(first_new, len(frames)).repeat(shown.counts)
        detection_index = shown.detection_index
        sightings = sightings_of(
            frames,
            frame_of_row,
            ids,
            shown.boxes,
            shown.scores,
            shown.classes,
            detection_index,
            self._boxes,
            self._takes_predictions,
        )
        self._sightings = merged(self._sightings, sightings)
        if len(sightings) < len(ids):
            note_predictions(self._sightings, frames, frame_of_row, ids, detection_index)
        if len(sightings) < len(ids) and not self._tracker_predicts:
            had_detector = np.diff(frames["round"], prepend=frames["round"][0]) > 0
            self._tracker_predicts = bool(had_detector[frame_of_row[detection_index < 0]].any())
        self._live_tracks.update(ids.tolist())
        self._live_tracks.difference_update(shown.ended.tolist())

    def _join(self, steady: np.ndarray, edges: np.ndarray, undecided: np.ndarray) -> np.ndarray:
        """For each piece the one that follows it."""
        longest_join = float(self.settings.longest_join)
        earlier, later, cues = joining.candidate_joins(
            self._sightings, steady, edges, undecided, self._frames, self._motion.noise, longest_join
        )
        if self._appearances:
            tracks = self._sightings["track"][edges[:-1]]
            alike = ~self._appearances.are_strangers(tracks[earlier], tracks[later])
            earlier, later, cues = (column[alike] for column in (earlier, later, cues))
        return joining.choose_joins(earlier, later, cues, len(edges) - 1, self.settings.join_odds)

    def _extend(self, steady: np.ndarray, edges: np.ndarray, undecided: np.ndarray, next_piece: np.ndarray) -> bool:
        """Lets the pieces that follow no other claim earlier detections. Returns whether any did."""
        follows_another = np.zeros(len(edges), bool)
        follows_another[next_piece] = True  # UNMATCHED is -1, and marks the spare last place
        first_rows = edges[undecided[~follows_another[undecided]]]
        if not len(first_rows):
            return False
        claimed = claim_detections(
            self._sightings,
            steady,
            first_rows,
            self._frames,
            self.first_pending,
            self._boxes,
            self._scores,
            self._classes,
            self._motion.noise,
            float(self.settings.longest_extension),
        )
        self._sightings = merged(self._sightings, claimed)
        return len(claimed) > 0

    def _identify(self, rows: np.ndarray, chain_edges: np.ndarray, stop: int) -> None:
        min_sightings = round(self.settings.min_duration / self._interval)
        self._next_identity, dropped = chains.identify(
            self._sightings, rows, chain_edges, stop, self._frames, min_sightings, self._next_identity
        )
        self.events["short tracks dropped"] += dropped

    def _draw(self, rows: np.ndarray, chain_edges: np.ndarray, frames: range) -> np.ndarray:
        return draw(
            self._sightings,
            rows,
            chain_edges,
            self._frames,
            frames.start,
            frames.stop,
            self._motion.noise,
            self._interval,
            float(self.settings.longest_fill),
            float(self.settings.smoothing),
        )

    def _rows_to_show(self, drawn: np.ndarray, rows: np.ndarray, chain_edges: np.ndarray, frames: range) -> np.ndarray:
        """In the order of their frames and identities."""
        by_frame = np.lexsort((drawn["identity"], drawn["frame"]))
        if self._takes_predictions or not len(drawn):
            return by_frame
        frame_edges = np.searchsorted(drawn["frame"][by_frame], np.arange(frames.start, frames.stop + 1))
        places, kinds, cues = showing.doubtful_rows(
            drawn,
            by_frame,
            frame_edges,
            self._sightings,
            rows,
            chain_edges,
            self._frames,
            self._interval,
            self._tracker_predicts,
        )
        is_shown = np.ones(len(drawn), bool)
        is_shown[places] = showing.expected_overlap(kinds, cues) >= self.settings.show_threshold
        return by_frame[is_shown]

    def _as_tracks(self, drawn: np.ndarray, shown: np.ndarray, frames: range) -> Iterator[Tracks]:
        edges = np.searchsorted(drawn["frame"][shown], np.arange(frames.start, frames.stop + 1)).tolist()
        ids, scores, classes, detections, ages = (
            drawn[name][shown] for name in ("identity", "score", "class_", "detection", "age")
        )
        boxes = drawn["box"].take(shown, axis=0).reshape(-1, 4)
        velocities = drawn["velocity"].take(shown, axis=0)
        self._shown_identities.update(ids.tolist())
        sources = drawn["nearer"][shown]

        def tracks_of(frame: int, part: slice) -> Tracks:
            columns = (ids[part], boxes[part], scores[part], classes[part], detections[part])
            tracks = Tracks(*columns, None, velocities[part], ages[part])
            if self._has_more_than_boxes:
                self._borrow(tracks, frame, sources[part])
            return tracks

        return map(tracks_of, frames, map(slice, edges, edges[1:]))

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
        self._sightings, forgotten = chains.forget(self._sightings, edges, may_return, stop, now, memory, old_frames)
        old_detections = self._frames["first_detection"][old_frames]
        self._boxes = self._boxes[old_detections:]
        self._scores = self._scores[old_detections:]
        self._classes = self._classes[old_detections:]
        self._frames = self._frames[old_frames:]
        self._frames["first_detection"] -= old_detections
        del self.held[:old_frames]
        self._packed -= old_frames
        self.first_pending = stop - old_frames
        if self._appearances:
            self._appearances.keep_only(self._sightings["track"])
        ended = self._shown_identities.intersection(forgotten.tolist())
        self._shown_identities -= ended
        return np.array(sorted(ended), np.int64)

    def _all_ended(
        self, revised: Iterator[Tracks], count: int, identities: np.ndarray, frames: np.ndarray
    ) -> Iterator[Tracks]:
        """Each identity ends in the frame after its last row, or in the last frame. The rows are in order."""
        last_frames = dict.fromkeys(self._shown_identities, -1) | dict(zip(identities.tolist(), frames.tolist()))
        ending = defaultdict(list)
        for identity, frame in sorted(last_frames.items()):
            ending[min(frame + 1, count - 1)].append(identity)
        for frame, tracks in enumerate(revised):
            if frame in ending:
                tracks.ended = np.array(ending[frame], np.int64)
            yield tracks
