"""Embeddings as evidence."""

from dataclasses import dataclass

import numpy as np

from mots.structures import Tracks
from mots.trackers.learned.kernels import appearance
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser, Steps


@dataclass
class LooksAdviser(Adviser):
    state: LearnedState
    embeddings: np.ndarray

    def prepare(self, frame: Steps) -> None:
        state = self.state
        if state.gallery.shape[1] != self.embeddings.shape[1]:
            state.gallery = np.zeros((len(state.table), self.embeddings.shape[1]), np.float32)
            state.table["has_embedding"] = 0
        appearance.note_strangers(self.embeddings, frame.sightings, state.scene)
        frame.track_looks = state.gallery
        frame.detection_looks = self.embeddings
        frame.settles_clear_pairs = False  # a stranger may have taken the place

    def describe_pairs(self, pairs: np.ndarray, features: np.ndarray) -> None:
        appearance.describe(features, self.state.table, self.state.scene, pairs)

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        appearance.decide_if_clear(self.state.table, self.state.scene, sightings, pairs)

    def conclude(self, shown: Tracks) -> None:
        appearance.remember(self.state.table, self.state.scene, self.state.gallery, self.embeddings)
