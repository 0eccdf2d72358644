"""Switcher-aware association between the two networks of tracker=learned, which move, start, show and end targets."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from mots.files import weights_path
from mots.ops.assignment import UNMATCHED
from mots.structures import Detections, Tracks
from mots.trackers.learned.masks import MaskAdviser
from mots.trackers.learned.networks import Networks, read_networks
from mots.trackers.learned.settings import LearnedSettings
from mots.trackers.learned.steps import Moment, Steps
from mots.trackers.samot.refinement import Refined
from mots.trackers.samot.review import Review
from mots.trackers.samot.settings import DECAYS_PER_SECOND
from mots.trackers.samot.views import DetectionViews

BOX_WEIGHTS = "association-boxes"
BIRTH_THRESHOLD = 0.65  # the one that suits them


class LearnedManagement:
    review_type = Review

    def __init__(self, tracker: Any, settings: Any) -> None:
        self.tracker = tracker
        self.settings = settings

    @cached_property
    def _box_settings(self) -> np.ndarray:
        settings = self.settings
        return LearnedSettings(
            max_lost=_seconds_to_decay(settings.decay, settings.min_confidence),
            match_threshold=settings.min_probability,
            return_threshold=settings.min_probability,
            birth_threshold=BIRTH_THRESHOLD,
            birth_score=0.0,
            strict_classes=True,
        ).as_record()

    @cached_property
    def _box_networks(self) -> Networks:
        """The shipped decision-maker was trained on the answers of the box networks in `BOX_WEIGHTS`."""
        weights = self.settings.association_weights
        return read_networks(weights_path("shipped", BOX_WEIGHTS) if weights == "shipped" else weights)

    def eligible_rows(self, detections: Detections) -> np.ndarray:
        return np.flatnonzero(detections.scores >= self.settings.min_score)

    def step(self, detections: Detections, refined: Refined, views: DetectionViews, moment: Moment) -> Tracks:
        state = self.tracker.state
        settings = self.settings
        kept = detections[refined.rows]
        if settings.rescoring:
            kept.scores = refined.scores
        self._prepare(views.frame.shape[:2], moment.elapsed)
        review = self.review_type(self.tracker, settings, views, refined)
        settles_clear_pairs = settings.first_claim and settings.association != "appearance"
        advisers = [*MaskAdviser.if_any(state.boxes, kept, self.tracker._has_segmenter(detections)), review]
        steps = Steps(state.boxes, self._box_settings, self._box_networks, advisers, settles_clear_pairs)
        first_id = int(state.boxes.scene["next_id"][0])
        tracks = steps.run(kept, *moment)
        self.tracker.new_ids(int(state.boxes.scene["next_id"][0]) - first_id)
        state.memories = {key: state.memories[key] for key in state.boxes.tracks["key"].tolist()}
        tracks.detection_index = np.append(refined.rows, UNMATCHED)[tracks.detection_index]
        return self._without_unreliable(tracks) if settings.reliable else tracks

    def _prepare(self, image_size: tuple[int, int], elapsed: float) -> None:
        state = self.tracker.state
        state.boxes.note_image_size(image_size)
        state.boxes.scene["next_id"] = self.tracker.next_id
        for memory in state.memories.values():
            memory.grow_older(elapsed)

    def _without_unreliable(self, tracks: Tracks) -> Tracks:
        table = self.tracker.state.boxes.tracks
        shown = table[table["is_shown"] > 0]
        confidences = shown["score"] * self.settings.decay ** ((shown["unseen"] - shown["excused"]) * DECAYS_PER_SECOND)
        return tracks[(shown["row"] != UNMATCHED) | (confidences > self.settings.reliable)]


def _seconds_to_decay(decay: float, min_confidence: float) -> float:
    """From a confidence of 1."""
    shortest = 1e-3
    longest = 1e9
    if not 0 < decay < 1:
        return longest if decay >= 1 else shortest
    return max(math.log(min_confidence) / math.log(decay) / DECAYS_PER_SECOND, shortest)
