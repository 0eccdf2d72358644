"""A frame step by step, for when masks, embeddings or a reviewer come in between the compiled parts."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Masks, Tracks
from mots.trackers.learned import steps
from mots.trackers.learned.geometry import corners_of
from mots.trackers.learned.state import TRACK, new_scene
from mots.trackers.mask_cues import MaskMemory, shares_inside_better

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

    @classmethod
    def empty(cls, longest_dropout: float) -> "LearnedState":
        return cls(np.zeros(0, TRACK), NO_EMBEDDINGS, new_scene(longest_dropout))

    @property
    def tracks(self) -> np.ndarray:
        return self.table[: self.scene["tracks"][0]]

    def make_room(self, newcomers: int) -> None:
        extra = self.count + newcomers
        self.table = np.concatenate([self.table, np.zeros(extra, TRACK)])
        self.gallery = np.pad(self.gallery, ((0, extra), (0, 0)))

    def note_image_size(self, size: tuple[int, int]) -> None:
        self.image_size = size
        self.scene["height"], self.scene["width"] = size


class Reviewer(Protocol):
    """Sees what each network has said before the tracker acts on it, and may change that in place."""

    def review_pairs(
        self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray
    ) -> None: ...

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None: ...


class Moment(NamedTuple):
    """What leads from the last frame to this one."""

    elapsed: float
    skipped: float
    warp: np.ndarray


@dataclass
class Parts:
    state: LearnedState
    settings: np.ndarray
    layers: np.ndarray
    reviewer: Reviewer
    settles_clear_pairs: bool = True
    """If not, the reviewer sees those too."""

    def step(self, detections: Detections, embeddings: np.ndarray, moment: Moment, has_segmenter: bool) -> Tracks:
        """Masks that a segmenter made from the boxes say nothing on whether a detection is real."""
        state = self.state
        masks = self._masks(detections)
        masks_are_evidence = masks is not None and not has_segmenter
        has_embeddings = embeddings.shape[1] > 0
        sightings, pairs = steps.find_pairs(
            state.table,
            state.gallery,
            state.scene,
            self.settings,
            detections.boxes,
            detections.scores,
            detections.classes,
            embeddings,
            *moment,
            self.settles_clear_pairs and not has_embeddings,  # they may tell that a stranger has taken the place
        )
        if masks is not None and masks_are_evidence:
            self._note_masks(detections, masks, sightings, pairs)
        inputs, rivals = steps.judge_pairs(state.table, state.scene, self.layers, sightings, pairs, has_embeddings)
        self.reviewer.review_pairs(sightings, pairs, inputs, rivals)
        judged, inputs, verdicts = steps.give_out(
            state.table, state.scene, self.settings, self.layers, sightings, pairs, masks_are_evidence
        )
        self.reviewer.review_verdicts(sightings, judged, inputs, verdicts)
        state.count, ended, ids, boxes, scores, classes, rows, velocities, ages = steps.conclude(
            state.table, state.gallery, state.scene, self.settings, sightings, embeddings, judged, verdicts
        )
        tracks = Tracks(ids, boxes, scores, classes, rows, None, velocities, ages, ended)
        if masks is not None:
            state.masks = self._mask_memory.updated(state.tracks, masks)
            tracks.masks = self._shown_masks(tracks, masks)
        return tracks

    @property
    def _mask_memory(self) -> MaskMemory:
        assert self.state.masks is not None
        return self.state.masks

    def _masks(self, detections: Detections) -> Masks | None:
        """This frame's masks; a frame without detections counts as one with masks, if the last one was."""
        state = self.state
        masks = detections.masks
        if masks is None and state.masks is not None and not len(detections):
            masks = state.masks.masks[:0]
        if masks is None:
            state.masks = None
        elif state.masks is None:
            state.masks = MaskMemory(np.zeros(0, np.int64), masks[:0])
        return masks

    def _note_masks(self, detections: Detections, masks: Masks, sightings: np.ndarray, pairs: np.ndarray) -> None:
        tracks = self.state.tracks
        sightings["has_mask"] = 1
        sightings["mask_inside"] = shares_inside_better(masks.runs, detections.scores, detections.classes)
        sightings["mask_fill"] = masks.areas / (sightings["box"]["width"] * sightings["box"]["height"])
        if len(pairs):
            sides = pairs["track"].copy(), pairs["row"].copy()
            pairs["mask_bonus"] = self._mask_memory.bonus(tracks, corners_of(tracks["expected"]), masks, *sides)

    def _shown_masks(self, shown: Tracks, masks: Masks) -> Masks:
        """A seen track has its detection's mask, and a hidden one its last mask, moved along."""
        is_hidden = shown.detection_index == UNMATCHED
        if not is_hidden.any():
            return masks[shown.detection_index]
        tracks = self.state.tracks
        moved = self._mask_memory.moved_to(corners_of(tracks["drawn"]))
        places = np.flatnonzero(tracks["is_shown"])
        return Masks.concatenate([masks, moved])[np.where(is_hidden, len(masks) + places, shown.detection_index)]
