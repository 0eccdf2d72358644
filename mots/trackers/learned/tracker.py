"""The tracker: it holds the state, and hands each frame's steps their networks and advisers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.ops.assignment import UNMATCHED
from mots.ops.colour import ColourEmbedder, are_colours
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.learned.kernels.showing import extrapolate
from mots.trackers.learned.looks import LooksAdviser
from mots.trackers.learned.masks import MaskAdviser
from mots.trackers.learned.networks import Networks, read_networks
from mots.trackers.learned.points import Points, are_points, as_points
from mots.trackers.learned.settings import LearnedSettings
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser, Steps, run_alone
from mots.trackers.mask_cues import MaskMemory
from mots.trackers.networks import Embedder, embeddings_of
from mots.trackers.records import NO_ID


class Learned(Tracker):
    name = "learned"
    settings_type = LearnedSettings
    state_types = (LearnedState, MaskMemory, Points)
    keeps_history = True
    settings: LearnedSettings

    def __init__(
        self,
        *args: Any,
        embedder: Embedder | None = None,
        decider: Networks | None = None,
        advisers: Sequence[Adviser] = (),
        **settings: Any,
    ) -> None:
        """`decider` stands in for the weight file, and `advisers` take part in every frame. Training gives both."""
        self._looks_at_frames = False
        super().__init__(*args, **settings)
        if not 0 < self.settings.match_threshold < 1:
            raise InputError(f"match_threshold must lie between 0 and 1, not {self.settings.match_threshold}.")
        if self.settings.point_size is not None and not 0 < self.settings.point_size < np.inf:
            raise InputError(f"point_size must be positive, not {self.settings.point_size}.")
        self.embedder = embedder
        self.decider = decider or read_networks(self.settings.weights, self.settings.imports)
        self.advisers = advisers
        self._looks_at_frames = self.settings.looks and self.decider.knows_looks
        self._record = self.settings.as_record()

    @property
    def needs(self) -> Needs:
        return Needs(self._looks_at_frames, self.settings.camera_motion, embeddings=self.settings.reid)

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        return {"embedder": {"name": "reid"}}

    def new_state(self) -> LearnedState:
        return LearnedState.empty(self.longest_dropout)

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self._state
        common = self._common
        if state.image_size is not common.image_size and common.image_size:
            state.note_image_size(common.image_size)
        advisers = self.advisers
        if detections.masks is not None or state.masks is not None:
            advisers = [*MaskAdviser.if_any(state, detections, self._has_segmenter(detections)), *advisers]
        if (frame is not None or detections.embeddings is not None) and len(detections):
            advisers = [*self._looks(detections, frame), *advisers]
        if frame is not None and self._looks_at_frames:
            self._end_tracks_at_a_cut(frame, detections)
        moment = elapsed, common.skipped, warp if self._estimates_motion else STILL
        if advisers or self.decider.needs_python:
            tracks = Steps(state, self._record, self.decider, advisers).run(detections, *moment)
        else:
            tracks = run_alone(state, self._record, self.decider, detections, moment)
        if state.points and len(detections):
            state.points = None  # until `_step_on_prepared` says that these were points too
        elif state.points:
            tracks.boxes = as_points(tracks.boxes)
        return tracks

    def extrapolate(self, seconds: float, warp: np.ndarray) -> Tracks:
        ids, boxes, scores, classes, velocities, ages = extrapolate(self._state.tracks, self._record, seconds, warp)
        boxes = as_points(boxes) if self._state.points else boxes
        return Tracks(ids, boxes, scores, classes, np.full(len(ids), UNMATCHED), None, velocities, ages)

    def end_tracks(self) -> np.ndarray:
        ids = self._state.tracks["id"]
        next_id = self._state.scene["next_id"]
        self._state = self.new_state()
        self._state.scene["next_id"] = next_id
        return ids[ids != NO_ID]

    def why_not_shown(self, detections: Detections) -> str:
        tracks = self._state.tracks
        seen = tracks[tracks["row"] != UNMATCHED]
        if not len(seen):
            return f"Their scores, at most {detections.scores.max():.2g}, are too low for min_confidence."
        if seen["peak_score"].max() < self.settings.birth_score:
            return f"Their scores, at most {seen['peak_score'].max():.2g}, are under birth_score. Lower that setting."
        if seen["hits"].max() == 1:
            return "No detection continues another: lower match_threshold, and check fps."
        if seen["presence"].max() < self.settings.show_threshold:
            return f"Lower show_threshold, which their best track misses with {seen['presence'].max():.2f}."
        return "Lower birth_threshold."

    def _looks(self, detections: Detections, frame: np.ndarray | None) -> list[Adviser]:
        if detections.embeddings is not None or (self.settings.reid and self.embedder is not None):
            embeddings = np.ascontiguousarray(embeddings_of(detections, frame, self.embedder), np.float32)
            return [LooksAdviser(self._state, embeddings, may_decide=not are_colours(embeddings))]
        if frame is None or not self._looks_at_frames or self._common.embedding_size:
            return []
        return [LooksAdviser(self._state, ColourEmbedder().describe(frame, detections), may_decide=False)]

    def _end_tracks_at_a_cut(self, frame: np.ndarray, detections: Detections) -> None:
        from mots.ops.cuts import Shot

        state = self._state
        state.shot = state.shot or Shot()
        if state.shot.is_cut(frame, detections.boxes):
            state.tracks["is_gone"] = 1
            self.count_event("cuts")

    def _takes_as_points(self, detections: Detections) -> bool:
        """Among boxes, one without an area is the detector's mishap."""
        state = self._state
        return are_points(detections) and (state.points is not None or not state.count)

    def _step_on_prepared(
        self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray
    ) -> Tracks:
        state = self._state
        if not self._takes_as_points(detections):
            return super()._step_on_prepared(detections, frame, elapsed, warp)
        points = state.points or Points()
        squares = points.as_squares(detections, self.settings.point_size, self._common.image_size)
        tracks = super()._step_on_prepared(squares, frame, elapsed, warp)
        tracks.boxes = as_points(tracks.boxes)
        state.points = points
        return tracks
