"""Looks as evidence: colour, or any embedding."""

from dataclasses import dataclass, field

import numpy as np

from mots.structures import Tracks
from mots.trackers.learned.kernels import appearance, looks
from mots.trackers.learned.kernels.records import RECENT
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser, Steps


@dataclass
class LooksAdviser(Adviser):
    state: LearnedState
    embeddings: np.ndarray
    may_decide: bool
    """Whether clear embeddings overrule the boxes. Colour never does: the next car may be just as red."""
    _is_clear: bool = field(init=False, default=False)
    _reads_plain: bool = field(init=False, default=False)
    _is_telling: bool = field(init=False, default=False)
    _looks: looks.Looks = field(init=False)

    def prepare(self, frame: Steps) -> None:
        state = self.state
        state.note_embedding_size(self.embeddings.shape[1])
        *vectors, self._is_telling = looks.through_lens(
            state.tracks, state.gallery, state.scene, state.lens, self.embeddings
        )
        self._looks = looks.Looks(*vectors)
        self._reads_plain = frame.networks.reads_plain_similarity
        if self.may_decide:
            self._is_clear = appearance.note_strangers(self.embeddings, frame.sightings, state.scene)
        takes_plain = self._is_clear or self._reads_plain
        state.scene["awaits_leavers"] = takes_plain
        state.scene["ranks_through_lens"] = not takes_plain
        if takes_plain:
            frame.looks = np.ascontiguousarray(state.gallery[: len(state.tracks), RECENT]), self.embeddings
            frame.settles_clear_pairs = False  # a stranger may have taken the place
        elif self._is_telling:
            frame.looks = self._looks.lasting, self._looks.detections

    def describe_pairs(self, pairs: np.ndarray, features: np.ndarray) -> None:
        state = self.state
        looks.note_estrangement(features, state.table, state.gallery, state.scene, pairs, self.embeddings)
        if self._is_telling:
            looks.describe(features, state.tracks, state.scene, pairs, self._looks)
        if self._reads_plain:
            appearance.describe(features, state.table, state.scene, pairs)

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        if self._is_clear:
            appearance.overrule(self.state.table, self.state.scene, sightings, pairs)

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        if self._is_clear:
            state = self.state
            appearance.recall(state.tracks, state.gallery, state.scene, self.embeddings, judged, verdicts)

    def conclude(self, shown: Tracks) -> None:
        state = self.state
        tracks = state.tracks
        looks.learn(tracks, state.gallery, state.scene, state.lens, (self.embeddings, self._looks.detections))
        appearance.remember(tracks, state.gallery, state.scene, self.embeddings)
