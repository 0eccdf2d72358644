"""The tracker: it holds the state, and brings masks and embeddings to the compiled steps."""

from typing import Any

import numpy as np

from mots.errors import InputError
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.learned import motion, showing, steps
from mots.trackers.learned.geometry import write_corners
from mots.trackers.learned.networks import read_layers
from mots.trackers.learned.parts import NO_EMBEDDINGS, LearnedState, Moment, Parts
from mots.trackers.learned.settings import LearnedSettings
from mots.trackers.learned.state import NO_ID
from mots.trackers.mask_cues import MaskMemory
from mots.trackers.networks import Embedder, embeddings_of


class Learned(Tracker):
    name = "learned"
    settings_type = LearnedSettings
    state_types = (LearnedState, MaskMemory)
    keeps_history = True
    settings: LearnedSettings

    def __init__(
        self, *args: Any, embedder: Embedder | None = None, layers: np.ndarray | None = None, **settings: Any
    ) -> None:
        """`layers` stands in for the weight file, while the networks are being trained."""
        super().__init__(*args, **settings)
        if not 0 < self.settings.match_threshold < 1:
            raise InputError(f"match_threshold must lie between 0 and 1, not {self.settings.match_threshold}.")
        self.embedder = embedder
        self._layers = read_layers(self.settings.weights) if layers is None else layers
        self._record = self.settings.as_record()
        self._is_plain = not self.settings.reid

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
        if not self._estimates_motion:
            warp = STILL
        if state.count + len(detections.boxes) > len(state.table):
            state.make_room(len(detections.boxes))
        if state.image_size is not common.image_size and common.image_size:
            state.note_image_size(common.image_size)
        has_cues = detections.masks is not None or detections.embeddings is not None or state.masks is not None
        if has_cues or not self._is_plain:
            return self._step_in_parts(detections, frame, elapsed, warp)
        state.count, ended, ids, boxes, scores, classes, rows, velocities, ages = steps.whole_step(
            state.table,
            state.gallery,
            state.scene,
            self._record,
            self._layers,
            detections.boxes,
            detections.scores,
            detections.classes,
            NO_EMBEDDINGS,
            elapsed,
            common.skipped,
            warp,
        )
        return Tracks(ids, boxes, scores, classes, rows, None, velocities, ages, ended)

    def extrapolate(self, seconds: float, warp: np.ndarray) -> Tracks:
        ids, boxes, scores, classes, velocities, ages = _extrapolate(self._state.tracks, self._record, seconds, warp)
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

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        """Training looks at the pair network's decisions here."""

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        """And here at the show network's."""

    def _step_in_parts(
        self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray
    ) -> Tracks:
        parts = Parts(self._state, self._record, self._layers, self)
        embeddings = self._embeddings(detections, frame)
        return parts.step(
            detections, embeddings, Moment(elapsed, self.skipped_seconds, warp), self._has_segmenter(detections)
        )

    def _embeddings(self, detections: Detections, frame: np.ndarray | None) -> np.ndarray:
        can_embed = self.settings.reid and frame is not None and self.embedder is not None
        if not len(detections) or (detections.embeddings is None and not can_embed):
            return NO_EMBEDDINGS
        embeddings = np.ascontiguousarray(embeddings_of(detections, frame, self.embedder), np.float32)
        state = self._state
        if state.gallery.shape[1] != embeddings.shape[1]:
            state.gallery = np.zeros((len(state.table), embeddings.shape[1]), np.float32)
            state.table["has_embedding"] = 0
        return embeddings


@kernel
def _extrapolate(tracks: np.ndarray, settings: np.ndarray, seconds: float, warp: np.ndarray) -> tuple[np.ndarray, ...]:
    shown = showing.list_shown(tracks, settings[0])
    place = 0
    for track in tracks:
        if showing.is_listed(track, settings[0]):
            write_corners(motion.ahead(track, seconds, warp), shown.boxes, place)
            shown.ages[place] += seconds
            place += 1
    return shown.ids, shown.boxes, shown.scores, shown.classes, shown.velocities, shown.ages
