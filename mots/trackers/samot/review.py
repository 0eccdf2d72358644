"""Switcher-aware association as a review of what the box networks of tracker=learned say in one frame."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mots.ops.assignment import UNMATCHED
from mots.ops.crops import cut_all
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.trackers.learned.kernels.geometry import corners_of
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Adviser
from mots.trackers.records import NO_ID
from mots.trackers.samot.association import find_switcher
from mots.trackers.samot.evidence import EarlierLikeness, Likeness, evidence_of, strongest_other
from mots.trackers.samot.refinement import Refined
from mots.trackers.samot.settings import BLENDED_WEIGHT
from mots.trackers.samot.views import DetectionViews, Memory, features_of, hidden_shares

LEAST_PROBABILITY = 0.03  # by the boxes; a pair under it is not worth a look
LEAST_CLEARNESS = 0.2  # of a detection; under it the crop shows whatever is in front
OCCLUDER_CONFIDENCE = 0.5  # a less sure detection is not taken to hide anything
NEVER = -20.0  # a logit


@dataclass
class ManagedState:
    boxes: LearnedState
    memories: dict[int, Memory] = field(default_factory=dict)
    """By the tracks' keys."""
    likeness: Likeness = field(default_factory=Likeness)
    previous_boxes: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))

    def __post_init__(self) -> None:
        if isinstance(self.likeness, EarlierLikeness):
            self.likeness = self.likeness.upgraded()

    @property
    def ids(self) -> list[int]:
        ids = self.boxes.tracks["id"]
        return ids[ids != NO_ID].tolist()


class Questions(NamedTuple):
    """The decision-maker's inputs, with a row for each pair."""

    switcher_maps: np.ndarray
    detection_maps: np.ndarray
    similarities: np.ndarray
    evidence: np.ndarray


@dataclass
class Review(Adviser):
    """One frame's, of what the box networks say."""

    tracker: Any
    settings: Any
    views: DetectionViews
    refined: Refined
    clearness: np.ndarray = field(init=False)
    """Of each refined detection."""

    @property
    def state(self) -> ManagedState:
        return self.tracker.state

    @property
    def tracks(self) -> np.ndarray:
        return self.state.boxes.tracks

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        self.clearness = self._clearness(sightings)
        if not len(pairs):
            return
        if self.settings.association == "iou":
            pairs["probability"] = pairs["overlap"]
        elif self.settings.association == "appearance":
            pairs["probability"] = self._similarities(pairs["row"], self._memories(pairs["track"]))[:, 0].clip(0, 1)
        elif self.settings.decision_weight and len(doubtful := self._doubtful(pairs)):
            self.decide(pairs, doubtful)

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        """Holds back ids under `birth_score`, and gives each seen target this frame's view if it is clear enough."""
        memories = self.state.memories
        for place, (key, row) in enumerate(self.tracks[["key", "row"]][judged].tolist()):
            if row == UNMATCHED:
                continue
            if self.refined.scores[row] < self.settings.birth_score:
                verdicts["birth"][place] = NEVER
            if key in memories and not memories[key].wants(self.clearness[row]):
                continue
            view = self.views[int(self.refined.rows[row])]
            view.clearness = float(self.clearness[row])
            if key in memories:
                memories[key].add(view)
            else:
                memories[key] = Memory(view)

    def decide(self, pairs: np.ndarray, doubtful: np.ndarray) -> None:
        """Moves the probabilities at the places `doubtful` towards the decision-maker's."""
        self.answer(pairs, doubtful, self.questions(pairs[doubtful]))

    def answer(self, pairs: np.ndarray, doubtful: np.ndarray, questions: Questions) -> None:
        asked = pairs[doubtful]
        network = self.tracker.network
        trust = self.settings.decision_weight
        if self.settings.box_evidence and getattr(network, "takes_evidence", False):
            answers = network.weigh(questions.switcher_maps, questions.detection_maps, questions.evidence)
            is_heard = np.ones(len(asked), bool)
        else:
            answers = network.decide(questions.switcher_maps, questions.detection_maps, questions.similarities)
            is_heard = self.tracks["missed"][asked["track"]] > 0
            trust = BLENDED_WEIGHT if self.tracker.given_settings.decision_weight is None else trust
        is_heard = questions.similarities[:, 2:].any(axis=1) | (is_heard & self.settings.decide_lost)
        pairs["probability"][doubtful] += is_heard * trust * (answers - asked["probability"])

    def questions(self, pairs: np.ndarray) -> Questions:
        """Gamma of equation 10, and the box evidence. A missing switcher has similarities of 0."""
        tracks = self.tracks
        expected = corners_of(tracks["expected"])
        similarities = np.zeros((len(pairs), 4), np.float32)
        similarities[:, :2] = self._similarities(pairs["row"], self._memories(pairs["track"]))
        is_stranger = self.state.likeness.resemblance(similarities[:, :2]).max(axis=1) < 0
        is_hopeless = is_stranger & (pairs["probability"] < self.settings.min_probability)
        heat = self._heat_maps(np.unique(pairs["track"][~is_hopeless]), expected)
        switchers = {
            index: find_switcher(index, expected, heat_map, self.settings.switcher_response)
            for index, heat_map in heat.items()
        }
        switcher_of = [switchers.get(index) for index in pairs["track"].tolist()]
        has_switcher = np.array([switcher is not None for switcher in switcher_of])
        if has_switcher.any():
            memories = self._memories(np.array([switcher for switcher in switcher_of if switcher is not None]))
            # A switcher is worth less to the decision than a new forward pass costs.
            known = [memory.as_described() for memory in memories]
            similarities[has_switcher, 2:] = self._similarities(pairs["row"][has_switcher], known)
        self.tracker.count_event("switchers found", sum(switcher is not None for switcher in switchers.values()))

        likeness = self.state.likeness
        likeness.note(self._memories(np.flatnonzero(tracks["id"] != NO_ID)))
        target_clearness = np.array([memory.latest.clearness for memory in self._memories(pairs["track"])])
        clearness = (target_clearness, self.clearness[pairs["row"]])
        evidence = evidence_of(pairs, tracks[pairs["track"]], clearness, similarities, has_switcher, likeness)
        boxes = self.views.boxes[self.refined.rows[pairs["row"]]]
        no_map = np.zeros(SAMOT_GEOMETRY.map_size, np.float32)
        switcher_maps = np.array([heat.get(index, no_map) for index in pairs["track"].tolist()])
        detection_maps = [
            SAMOT_GEOMETRY.iou_maps(box, other[None]) for box, other in zip(expected[pairs["track"]], boxes)
        ]
        return Questions(switcher_maps, np.concatenate(detection_maps), similarities, evidence)

    def _doubtful(self, pairs: np.ndarray) -> np.ndarray:
        """The places of the pairs that pixels may change: those of a target with an id, and their rivals."""
        probabilities = pairs["probability"]
        is_open = (probabilities >= LEAST_PROBABILITY) & (self.clearness[pairs["row"]] >= LEAST_CLEARNESS)
        targets = self.tracks[pairs["track"]]
        if self.settings.first_claim:
            others = np.array([strongest_other(pairs[side], probabilities) for side in ("track", "row")])
            rival = (probabilities[others] * (others >= 0)).max(axis=0)
            is_clear = (targets["missed"] == 0) & (probabilities - rival > self.settings.rival_margin)
            for side in ("track", "row"):
                is_open &= ~np.isin(pairs[side], pairs[side][is_clear])
        wanted_rows = pairs["row"][is_open & (targets["id"] != NO_ID)]
        return np.flatnonzero(is_open & np.isin(pairs["row"], wanted_rows))

    def _heat_maps(self, indices: np.ndarray, expected: np.ndarray) -> dict[int, np.ndarray]:
        """Only for targets with an id: the others are a few frames old, and the boxes say enough of them."""
        indices = indices[self.tracks["id"][indices] != NO_ID]
        memories = dict(zip(indices.tolist(), self._memories(indices)))
        if due := [index for index, memory in memories.items() if memory.heat_map is None]:
            regions = cut_all(self.views.frame, SAMOT_GEOMETRY.region(expected[due]), SAMOT_GEOMETRY.search)
            templates = np.stack([memories[index].latest.template for index in due])
            for index, heat_map in zip(due, self.tracker.network.heat_maps(templates, regions)):
                memories[index].heat_map = heat_map.copy()
                memories[index].heat_map_age = 0.0
            self.tracker.count_event("heat maps", len(due))
        return {index: memory.heat_map for index, memory in memories.items() if memory.heat_map is not None}

    def _similarities(self, rows: np.ndarray, memories: list[Memory]) -> np.ndarray:
        """Of each detection to the last clear view of the memory at its place, and to that memory's history."""
        remembered = [view for memory in memories for view in memory.views]
        features = features_of(self.views.described(self.refined.rows[rows], remembered))
        known = np.array([[memory.latest.feature, memory.history] for memory in memories])
        return np.einsum("pkd,pd->pk", known, features)

    def _memories(self, indices: np.ndarray) -> list[Memory]:
        return [self.state.memories[key] for key in self.tracks["key"][indices].tolist()]

    def _clearness(self, sightings: np.ndarray) -> np.ndarray:
        """A detector doubts what is hidden by things that it does not detect."""
        boxes = self.views.boxes[self.refined.rows]
        confidences = sightings["confidence"]
        size = self.views.frame.shape[:2]
        return confidences * (1 - hidden_shares(boxes, boxes[confidences > OCCLUDER_CONFIDENCE], size))
