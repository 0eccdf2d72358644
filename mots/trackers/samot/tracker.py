"""Conflict graph, switcher-aware association, the Hungarian step, and target management."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.errors import InputError
from mots.ops import box_filter
from mots.ops.assignment import match
from mots.ops.crops import cut, cut_all
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.structures import Detections, Tracks
from mots.structures.classes import PEDESTRIAN
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.samot.association import Association, SwitcherNetwork
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores, node_scores
from mots.trackers.samot.targets import SamotSettings, Target, motion_at

DECAYS_PER_SECOND = 30
PEAK_DOUBT = 5.0  # a heat map is coarser than a detector, so the motion prior trusts its peak less


@dataclass
class SamotState:
    targets: list[Target] = field(default_factory=list)
    previous_boxes: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))


class Samot(Tracker):
    name = "samot"
    settings_type = SamotSettings
    state_types = (SamotState, Target)
    settings: SamotSettings
    association_type = Association

    def __init__(self, *args: Any, network: SwitcherNetwork, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.network, self._record = network, self.settings.as_record()

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        return {"network": {"name": "samot", "weights": settings.weights}}

    @property
    def needs(self) -> Needs:
        return Needs(frames=True, camera_motion=self.settings.camera_motion, works_without_frames=False)

    def new_state(self) -> SamotState:
        return SamotState()

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        if frame is None:
            raise InputError("samot needs the frame. These trackers do not: combined, gmphd, mat, sorts.")
        if len(detections):
            self.network.crop_size  # noqa: B018 - loads the weights, so that a bad file is refused before any change

    def step(self, detections: Detections, frame: Any, elapsed: float, warp: np.ndarray) -> Tracks:
        state, settings = self._state, self.settings
        rows, scores, features = self._refine_detections(detections, frame)
        boxes, classes = detections.boxes[rows], detections.classes[rows]
        expected = self._expected_boxes(elapsed, warp if settings.camera_motion else STILL)
        association = self.association_type(self.network, settings, frame, state.targets, expected)
        probabilities = association.probabilities(boxes, classes, features)
        matched, columns = match(probabilities * (probabilities >= settings.min_probability))
        self.count_event("heat maps", len(association.heat))
        self.count_event("switchers found", len(association.switchers))

        owners = {column: state.targets[index] for index, column in zip(matched, columns)}
        reliable = self._manage_lost(association, np.delete(np.arange(len(expected)), matched), elapsed)
        shown = []
        for column, (box, score, feature) in enumerate(zip(boxes, scores, features)):
            template, feature = cut(frame, box, SAMOT_GEOMETRY.template), feature.copy()
            if target := owners.get(column):
                self._move(target, box)
                target.see(float(score), template, feature, elapsed)
            elif score >= settings.birth_score:
                target = Target(
                    int(self.new_ids(1)[0]),
                    int(classes[column]),
                    motion_at(box, self._record),
                    float(score),
                    template,
                    feature,
                    feature,
                    feature,
                )
                state.targets.append(target)
            shown += [(target, rows[column])] if target else []
        state.targets = [target for target in state.targets if target.confidence >= settings.min_confidence]
        state.previous_boxes = boxes
        return _tracks(shown + [(target, -1) for target in reliable if detections.masks is None], detections)

    def _refine_detections(self, detections: Detections, frame: np.ndarray) -> tuple[np.ndarray, ...]:
        """The rows that survive the spatial conflict graph, with their scores Z and appearance features."""
        settings, rows = self.settings, np.flatnonzero(detections.scores >= self.settings.min_score)
        if not len(rows):
            return rows, np.zeros(0), np.zeros((0, 1))
        boxes = detections.boxes[rows]
        features, classified = self.network.describe(cut_all(frame, boxes, self.network.crop_size))
        trust = settings.rescoring * (detections.classes[rows] == PEDESTRIAN)  # it knows no other class
        scores = trust * classified + (1 - trust) * detections.scores[rows].clip(0, 1)
        if not settings.conflict_graph:
            return rows, scores, features
        nodes = node_scores(boxes, scores, self._state.previous_boxes, settings.beta)
        conflicts = conflict_scores(boxes, detections.classes[rows], features, settings.alpha)
        kept, capped = best_subgraph(nodes, conflicts, settings.work_cap)
        self.count_event("crowds settled greedily", capped)
        return rows[kept], scores[kept], features[kept]

    def _expected_boxes(self, elapsed: float, warp: np.ndarray) -> np.ndarray:
        state, dropout = self._state, self._decay(max(elapsed - self.longest_dropout, 0))
        state.targets = [
            target for target in state.targets if target.confidence * dropout >= self.settings.min_confidence
        ]
        for target in state.targets:
            box_filter.predict(target.motion[0], elapsed, self._record[0], 1.0)
            box_filter.warp(target.motion[0], warp)
        return np.array([target.box for target in state.targets]).reshape(-1, 4)

    def _manage_lost(self, association: Association, lost: np.ndarray, elapsed: float) -> list[Target]:
        """Returns the ones that are still reliable."""
        targets, settings = association.targets, self.settings
        for index in lost:
            targets[index].confidence *= self._decay(elapsed)
            targets[index].unseen += elapsed
        reliable = [index for index in lost.tolist() if targets[index].confidence > settings.reliable]
        if settings.association == "saa":
            association.compute_heat(reliable)
            for index in reliable:
                self._move(
                    targets[index],
                    SAMOT_GEOMETRY.peak(association.expected[index], association.heat[index]),
                    PEAK_DOUBT,
                )
        return [targets[index] for index in reliable]

    def _move(self, target: Target, box: np.ndarray, doubt: float = 1.0) -> None:
        if self.settings.motion_prior:
            box_filter.correct(target.motion[0], box[None].copy(), 0, self._record[0], doubt)
        else:
            target.motion = motion_at(box, self._record)

    def _decay(self, seconds: float) -> float:
        return self.settings.decay ** (seconds * DECAYS_PER_SECOND)


def _tracks(shown: list[tuple[Target, int]], detections: Detections) -> Tracks:
    ids, rows = np.array([[target.id, row] for target, row in shown], np.int64).reshape(-1, 2).T.copy()
    if detections.masks is not None:
        return Tracks.from_detections(ids, detections, rows)
    boxes = np.array([target.box for target, _ in shown]).reshape(-1, 4)
    scores, classes = [target.confidence for target, _ in shown], [target.class_ for target, _ in shown]
    return Tracks(ids, boxes, np.array(scores, float), np.array(classes, np.int64), rows)
