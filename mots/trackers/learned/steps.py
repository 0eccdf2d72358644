"""A frame in four steps. Whatever knows more than the boxes do takes part in them as an adviser."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mots.structures import Detections, Tracks
from mots.trackers.learned.features import PAIR_FEATURES, TRACK_FEATURES
from mots.trackers.learned.kernels import steps as kernels
from mots.trackers.learned.networks import Networks
from mots.trackers.learned.own_features import Rows
from mots.trackers.learned.state import NO_EMBEDDINGS, LearnedState


class Moment(NamedTuple):
    """What leads from the last frame to this one."""

    elapsed: float
    skipped: float
    warp: np.ndarray


class Adviser:
    """Masks, looks, SAMOT's pixels, or the teacher in training. It may change in place whatever it is shown."""

    def prepare(self, frame: "Steps") -> None:
        """The tracks have been moved, and `frame.sightings` describes the detections."""

    def describe_pairs(self, pairs: np.ndarray, features: np.ndarray) -> None:
        """Fills in its own columns, before the pair network reads them."""

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        """The pairs have their probabilities, and are not yet assigned."""

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        """The show network has spoken of the tracks at the places `judged`, and nothing is carried out yet."""

    def conclude(self, shown: Tracks) -> None:
        """The frame is done, and the tracks that ended are gone."""


class Steps:
    """One frame's."""

    sightings: np.ndarray
    looks = NO_EMBEDDINGS, NO_EMBEDDINGS
    """The tracks' and the detections' unit vectors, if an adviser has any. They help to choose the candidates."""

    def __init__(
        self,
        state: LearnedState,
        settings: np.ndarray,
        networks: Networks,
        advisers: Sequence[Adviser] = (),
        settles_clear_pairs: bool = True,
    ) -> None:
        """`settings` is the tracker's, as a record. Clear pairs that are not settled go to the pair network too."""
        self.state = state
        self.settings = settings
        self.networks = networks
        self.advisers = advisers
        self.settles_clear_pairs = settles_clear_pairs

    def run(self, detections: Detections, elapsed: float, skipped: float, warp: np.ndarray) -> Tracks:
        self.predict(detections, elapsed, skipped, warp)
        pairs, inputs = self.propose()
        judged, inputs = self.match(pairs, inputs)
        return self.show(judged, inputs)

    def predict(self, detections: Detections, elapsed: float, skipped: float, warp: np.ndarray) -> None:
        """Moves the tracks to this frame, and puts the detections in terms that hold for any detector."""
        state = self.state
        state.make_room(len(detections.boxes))
        found = detections.boxes, detections.scores, detections.classes
        self.sightings = kernels.predict(state.table, state.scene, self.settings, found, (elapsed, skipped, warp))
        for adviser in self.advisers:
            adviser.prepare(self)

    def propose(self) -> tuple[np.ndarray, np.ndarray]:
        """Finds each track's candidates, and settles the clear ones. Returns the open pairs, and their features."""
        state = self.state
        pairs, inputs = kernels.propose(
            state.table, state.scene, self.settings, self.sightings, self.looks, self.settles_clear_pairs
        )
        for adviser in self.advisers:
            adviser.describe_pairs(pairs, inputs.reshape(-1).view(PAIR_FEATURES))
        if own := self.networks.own_pair_features:
            columns = inputs.reshape(-1).view(PAIR_FEATURES)
            inputs = own.added_to(inputs, Rows.of(state.table[pairs["track"]], self.sightings, pairs["row"], columns))
        return pairs, inputs

    def match(self, pairs: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rates and assigns the pairs, and starts tracks. Returns those that may be shown, and their features."""
        state = self.state
        rivals = self.networks.rate_pairs(inputs, pairs)
        for adviser in self.advisers:
            adviser.review_pairs(self.sightings, pairs, inputs, rivals)
        judged, inputs = kernels.match(state.table, state.scene, self.settings, self.sightings, pairs)
        if own := self.networks.own_track_features:
            tracks = state.table[judged]
            columns = inputs.reshape(-1).view(TRACK_FEATURES)
            inputs = own.added_to(inputs, Rows.of(tracks, self.sightings, tracks["row"], columns))
        return judged, inputs

    def show(self, judged: np.ndarray, inputs: np.ndarray) -> Tracks:
        """Draws the boxes, gives ids, and ends tracks."""
        state = self.state
        verdicts = self.networks.judge_tracks(inputs)
        for adviser in self.advisers:
            adviser.review_verdicts(self.sightings, judged, inputs, verdicts)
        state.count, ended, ids, boxes, scores, classes, rows, velocities, ages = kernels.show(
            state.table, state.gallery, state.scene, self.settings, self.sightings, judged, verdicts
        )
        shown = Tracks(ids, boxes, scores, classes, rows, None, velocities, ages, ended)
        for adviser in self.advisers:
            adviser.conclude(shown)
        return shown


def run_alone(
    state: LearnedState, settings: np.ndarray, networks: Networks, detections: Detections, moment: tuple
) -> Tracks:
    """What `Steps.run` does without advisers, in one compiled call. `moment` has the fields of `Moment`."""
    state.make_room(len(detections.boxes))
    memory = state.table, state.gallery, state.scene
    found = detections.boxes, detections.scores, detections.classes
    state.count, ended, ids, boxes, scores, classes, rows, velocities, ages = kernels.all_four(
        memory, settings, networks.compiled, found, moment
    )
    return Tracks(ids, boxes, scores, classes, rows, None, velocities, ages, ended)
