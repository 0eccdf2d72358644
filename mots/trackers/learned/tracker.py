"""The tracker: it holds the state, and brings masks and embeddings to the compiled steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Masks, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.learned import motion, showing, steps
from mots.trackers.learned.geometry import write_corners
from mots.trackers.learned.networks import read_layers
from mots.trackers.learned.settings import LearnedSettings
from mots.trackers.learned.state import NO_ID, TRACK, new_scene
from mots.trackers.mask_cues import MaskMemory, shares_inside_better
from mots.trackers.networks import Embedder, embeddings_of

NO_EMBEDDINGS = np.zeros((0, 0), np.float32)


@dataclass
class LearnedState:
    table: np.ndarray
    """The tracks, and spare room behind them."""
    gallery: np.ndarray
    """An embedding for each row of the table, of no length until the first one comes."""
    scene: np.ndarray
    count: int = 0
    image_size: tuple[int, int] | None = None
    masks: MaskMemory | None = None

    @property
    def tracks(self) -> np.ndarray:
        return self.table[: self.scene["tracks"][0]]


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
        return LearnedState(np.zeros(0, TRACK), NO_EMBEDDINGS, new_scene(self.longest_dropout))

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self._state
        common = self._common
        if not self._estimates_motion:
            warp = STILL
        if state.count + len(detections.boxes) > len(state.table):
            self._make_room(len(detections.boxes))
        if state.image_size is not common.image_size and common.image_size:
            state.image_size = common.image_size
            state.scene["height"], state.scene["width"] = common.image_size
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

    def _make_room(self, newcomers: int) -> None:
        state = self._state
        extra = state.count + newcomers
        state.table = np.concatenate([state.table, np.zeros(extra, TRACK)])
        state.gallery = np.pad(state.gallery, ((0, extra), (0, 0)))

    def _step_in_parts(
        self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray
    ) -> Tracks:
        state = self._state
        embeddings = self._embeddings(detections, frame)
        masks = self._masks(detections)
        # Masks that a segmenter made from the boxes say nothing on whether a detection is real.
        masks_are_evidence = masks is not None and "mask_quality" not in detections.extras.keys() | self._common.extras
        sightings, pairs = steps.find_pairs(
            state.table,
            state.gallery,
            state.scene,
            self._record,
            detections.boxes,
            detections.scores,
            detections.classes,
            embeddings,
            elapsed,
            self._common.skipped,
            warp,
        )
        if masks is not None and masks_are_evidence:
            self._note_masks(detections, masks, sightings, pairs)
        has_embeddings = embeddings.shape[1] > 0
        inputs, rivals = steps.judge_pairs(state.table, state.scene, self._layers, sightings, pairs, has_embeddings)
        self.review_pairs(sightings, pairs, inputs, rivals)
        judged, inputs, verdicts = steps.give_out(
            state.table, state.scene, self._record, self._layers, sightings, pairs, masks_are_evidence
        )
        self.review_verdicts(sightings, judged, inputs, verdicts)
        state.count, ended, ids, boxes, scores, classes, rows, velocities, ages = steps.conclude(
            state.table, state.gallery, state.scene, self._record, sightings, embeddings, judged, verdicts
        )
        tracks = Tracks(ids, boxes, scores, classes, rows, None, velocities, ages, ended)
        if masks is not None:
            state.masks = state.masks.updated(state.tracks, masks)
            tracks.masks = self._shown_masks(tracks, masks)
        return tracks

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

    def _masks(self, detections: Detections) -> Masks | None:
        """This frame's masks; a frame without detections counts as one with masks, if the last one was."""
        state = self._state
        masks = detections.masks
        if masks is None and state.masks is not None and not len(detections):
            masks = state.masks.masks[:0]
        if masks is None:
            state.masks = None
        elif state.masks is None:
            state.masks = MaskMemory(np.zeros(0, np.int64), masks[:0])
        return masks

    def _note_masks(self, detections: Detections, masks: Masks, sightings: np.ndarray, pairs: np.ndarray) -> None:
        tracks = self._state.tracks
        sightings["has_mask"] = 1
        sightings["mask_inside"] = shares_inside_better(masks.runs, detections.scores, detections.classes)
        sightings["mask_fill"] = masks.areas / (sightings["box"]["width"] * sightings["box"]["height"])
        if len(pairs):
            sides = pairs["track"].copy(), pairs["row"].copy()
            pairs["mask_bonus"] = self._state.masks.bonus(tracks, _corners(tracks["expected"]), masks, *sides)

    def _shown_masks(self, shown: Tracks, masks: Masks) -> Masks:
        """A seen track has its detection's mask, and a hidden one its last mask, moved along."""
        is_hidden = shown.detection_index == UNMATCHED
        if not is_hidden.any():
            return masks[shown.detection_index]
        tracks = self._state.tracks
        moved = self._state.masks.moved_to(_corners(tracks["drawn"]))
        places = np.flatnonzero(tracks["is_shown"])
        return Masks.concatenate([masks, moved])[np.where(is_hidden, len(masks) + places, shown.detection_index)]


def _corners(boxes: np.ndarray) -> np.ndarray:
    centres = np.column_stack([boxes["x"], boxes["y"]])
    halves = np.column_stack([boxes["width"], boxes["height"]]) / 2
    return np.hstack([centres - halves, centres + halves])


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
