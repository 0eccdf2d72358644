"""The tracker: it holds the state, and hands each frame's steps their networks and advisers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.learned.kernels.records import NO_ID
from mots.trackers.learned.kernels.showing import extrapolate
from mots.trackers.learned.looks import LooksAdviser
from mots.trackers.learned.masks import MaskAdviser
from mots.trackers.learned.networks import Networks, read_networks
from mots.trackers.learned.settings import LearnedSettings
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser, Steps
from mots.trackers.mask_cues import MaskMemory
from mots.trackers.networks import Embedder, embeddings_of


class Learned(Tracker):
    name = "learned"
    settings_type = LearnedSettings
    state_types = (LearnedState, MaskMemory)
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
        super().__init__(*args, **settings)
        if not 0 < self.settings.match_threshold < 1:
            raise InputError(f"match_threshold must lie between 0 and 1, not {self.settings.match_threshold}.")
        self.embedder = embedder
        self.decider = decider or read_networks(self.settings.weights, self.settings.imports)
        self.advisers = advisers
        self._record = self.settings.as_record()

    @property
    def needs(self) -> Needs:
        return Needs(camera_motion=self.settings.camera_motion, embeddings=self.settings.reid)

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
        steps = Steps(state, self._record, self.decider, advisers)
        return steps.run(detections, elapsed, common.skipped, warp if self._estimates_motion else STILL)

    def extrapolate(self, seconds: float, warp: np.ndarray) -> Tracks:
        ids, boxes, scores, classes, velocities, ages = extrapolate(self._state.tracks, self._record, seconds, warp)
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
        if seen["hits"].max() == 1:
            return "No detection continues another: lower match_threshold, and check fps."
        if seen["presence"].max() < self.settings.show_threshold:
            return f"Lower show_threshold, which their best track misses with {seen['presence'].max():.2f}."
        return "Lower birth_threshold."

    def _looks(self, detections: Detections, frame: np.ndarray | None) -> list[Adviser]:
        if detections.embeddings is None and not (self.settings.reid and self.embedder is not None):
            return []
        embeddings = np.ascontiguousarray(embeddings_of(detections, frame, self.embedder), np.float32)
        return [LooksAdviser(self._state, embeddings)]
