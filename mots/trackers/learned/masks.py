"""Masks as evidence, and a mask for every track that is shown."""

from dataclasses import dataclass

import numpy as np

from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Masks, Tracks
from mots.trackers.learned.kernels.geometry import corners_of
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser, Steps
from mots.trackers.mask_cues import MaskMemory, shares_inside_better


@dataclass
class MaskAdviser(Adviser):
    state: LearnedState
    detections: Detections
    masks: Masks
    memory: MaskMemory
    are_evidence: bool
    """Masks that a segmenter made from the boxes say nothing on whether a detection is real."""

    @classmethod
    def if_any(cls, state: LearnedState, detections: Detections, has_segmenter: bool) -> list[Adviser]:
        """A frame without detections counts as one with masks, if the last one was."""
        masks = detections.masks
        if masks is None and state.masks is not None and not len(detections):
            masks = state.masks.masks[:0]
        state.scene["has_masks"] = masks is not None and not has_segmenter
        if masks is None:
            state.masks = None
            return []
        memory = state.masks or MaskMemory(np.zeros(0, np.int64), masks[:0])
        return [cls(state, detections, masks, memory, not has_segmenter)]

    def prepare(self, frame: Steps) -> None:
        if self.are_evidence:
            sightings = frame.sightings
            found = self.detections
            sightings["has_mask"] = 1
            sightings["mask_inside"] = shares_inside_better(self.masks.runs, found.scores, found.classes)
            sightings["mask_fill"] = self.masks.areas / (sightings["box"]["width"] * sightings["box"]["height"])

    def describe_pairs(self, pairs: np.ndarray, features: np.ndarray) -> None:
        if self.are_evidence and len(pairs):
            tracks = self.state.tracks
            sides = pairs["track"].copy(), pairs["row"].copy()
            pairs["mask_bonus"] = self.memory.bonus(tracks, corners_of(tracks["expected"]), self.masks, *sides)
            features["mask_bonus"] = 5 * pairs["mask_bonus"]

    def conclude(self, shown: Tracks) -> None:
        """A seen track has its detection's mask, and a hidden one its last mask, moved along."""
        tracks = self.state.tracks
        self.state.masks = self.memory.updated(tracks, self.masks)
        is_hidden = shown.detection_index == UNMATCHED
        if not is_hidden.any():
            shown.masks = self.masks[shown.detection_index]
            return
        moved = self.state.masks.moved_to(corners_of(tracks["drawn"]))
        places = len(self.masks) + np.flatnonzero(tracks["is_shown"])
        shown.masks = Masks.concatenate([self.masks, moved])[np.where(is_hidden, places, shown.detection_index)]
