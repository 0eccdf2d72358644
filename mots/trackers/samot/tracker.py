"""Conflict graph, switcher-aware association, the Hungarian step, and target management."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mots.errors import InputError
from mots.ops import box_filter
from mots.ops.assignment import match
from mots.ops.crops import cut, cut_all
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.checks import refuse_crowd
from mots.trackers.ledger import missed_seconds
from mots.trackers.samot.association import Association, SwitcherNetwork
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores, node_scores
from mots.trackers.samot.targets import SamotSettings, Target, motion_at
from mots.trackers.settings import under_floor

DECAYS_PER_SECOND = 30
PEAK_DOUBT = 5.0  # a heat map is coarser than a detector, so the motion prior trusts its peak less


class BoxRegressor(Protocol):
    def regress(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """The boxes and scores that a detector's box head makes of the proposals, row for row."""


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

    def __init__(
        self, *args: Any, network: SwitcherNetwork, box_head: BoxRegressor | None = None, **settings: Any
    ) -> None:
        super().__init__(*args, **settings)
        self.network = network
        self.box_head = box_head
        self._record = self.settings.as_record()
        if self.settings.refine_boxes and not hasattr(box_head, "regress"):
            raise InputError("SAMOT's refine_boxes needs an R-CNN's box head: detector=maskrcnn or detectron2.")

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        networks = {"network": {"name": "samot", "weights": settings.weights}}
        return networks | ({"box_head": {"name": "detector"}} if settings.refine_boxes else {})

    @property
    def needs(self) -> Needs:
        return Needs(frames=True, camera_motion=self.settings.camera_motion, works_without_frames=False)

    def new_state(self) -> SamotState:
        return SamotState()

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        if frame is None:
            raise InputError("samot needs the frame. These trackers do not: combined, gmphd, mat, sorts.")
        refuse_crowd(self.name, int((detections.scores >= self.settings.min_score).sum()))
        if len(detections):
            self.network.crop_size  # noqa: B018 - loads the weights, so that a bad file is refused before any change

    def step(self, detections: Detections, frame: Any, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self.state
        settings = self.settings
        rows, scores, features = self._refine_detections(detections, frame)
        boxes = detections.boxes[rows]
        classes = detections.classes[rows]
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
            template = cut(frame, box, SAMOT_GEOMETRY.template)
            feature = feature.copy()
            if target := owners.get(column):
                self._move(target, box)
                target.see(float(score), template, feature, elapsed)
            elif score >= settings.birth_score:
                target = Target(
                    id=int(self.new_ids(1)[0]),
                    class_=int(classes[column]),
                    motion=motion_at(box, self._record),
                    confidence=float(score),
                    template=template,
                    feature=feature,
                    history=feature,
                    next_history=feature,
                )
                state.targets.append(target)
            if target:
                shown.append((target, rows[column]))
        state.targets = [target for target in state.targets if target.confidence >= settings.min_confidence]
        state.previous_boxes = boxes
        if detections.masks is None:
            shown += [(target, -1) for target in reliable]
        tracks = _tracks(shown, detections)
        if settings.motion_prior:
            tracks.velocities = np.array([target.velocity for target, _ in shown]).reshape(-1, 2)
        return self._refined(tracks, frame) if settings.refine_boxes and len(tracks) else tracks

    def live_ids(self) -> list[int]:
        return [target.id for target in self.state.targets]

    def why_not_shown(self, detections: Detections) -> str:
        settings = self.settings
        return (
            under_floor(detections, "birth_score", settings.birth_score)
            or under_floor(detections, "min_score", settings.min_score)
            or f"The pedestrian classifier lowers them under birth_score={settings.birth_score:g}. Set rescoring=0."
        )

    def _refine_detections(self, detections: Detections, frame: np.ndarray) -> tuple[np.ndarray, ...]:
        """The rows that survive the spatial conflict graph, with their scores Z and appearance features."""
        settings = self.settings
        rows = np.flatnonzero(detections.scores >= self.settings.min_score)
        if not len(rows):
            return rows, np.zeros(0), np.zeros((0, 1))
        boxes = detections.boxes[rows]
        features, classified = self.network.describe(cut_all(frame, boxes, self.network.crop_size))
        trust = settings.rescoring * self._are_pedestrians(detections.classes[rows])
        scores = trust * classified + (1 - trust) * detections.scores[rows].clip(0, 1)
        if not settings.conflict_graph:
            return rows, scores, features
        nodes = node_scores(boxes, scores, self.state.previous_boxes, settings.beta)
        conflicts = conflict_scores(boxes, detections.classes[rows], features, settings.alpha)
        kept, capped = best_subgraph(nodes, conflicts, settings.work_cap)
        self.count_event("crowds settled greedily", capped)
        return rows[kept], scores[kept], features[kept]

    def _refined(self, tracks: Tracks, frame: np.ndarray) -> Tracks:
        """Post-processing: the targets stay as they are."""
        assert self.box_head is not None
        refined = self.box_head.regress(frame, Detections(tracks.boxes, classes=tracks.classes))
        tracks.boxes = refined.boxes
        return tracks[refined.scores >= self.settings.refined_score]

    def _are_pedestrians(self, classes: np.ndarray) -> np.ndarray:
        """The classifier knows no other class. An unnamed class 0 may be anything, so only a name counts."""
        pedestrian = None if self.class_names is None else self.class_names.id_of("pedestrian")
        return np.zeros(len(classes), bool) if pedestrian is None else classes == pedestrian

    def _expected_boxes(self, elapsed: float, warp: np.ndarray) -> np.ndarray:
        state = self.state
        state.targets = [target for target in state.targets if self._outlives_dropout(target, elapsed)]
        for target in state.targets:
            box_filter.predict(target.motion[0], elapsed, self._record[0], 1.0)
            box_filter.warp(target.motion[0], warp)
        return np.array([target.box for target in state.targets]).reshape(-1, 4)

    def _outlives_dropout(self, target: Target, elapsed: float) -> bool:
        dropout = missed_seconds(target.unseen, elapsed, self.skipped_seconds) - self.longest_dropout
        return target.confidence * self._decay(max(dropout, 0)) >= self.settings.min_confidence

    def _manage_lost(self, association: Association, lost: np.ndarray, elapsed: float) -> list[Target]:
        """Returns the ones that are still reliable."""
        targets = association.targets
        settings = self.settings
        for index in lost:
            missed = missed_seconds(targets[index].unseen, elapsed, self.skipped_seconds)
            targets[index].confidence *= self._decay(missed)
            targets[index].unseen += missed
        reliable = [index for index in lost.tolist() if targets[index].confidence > settings.reliable]
        if settings.association == "saa":
            association.compute_heat(reliable)
            for index in reliable:
                peak = SAMOT_GEOMETRY.peak(association.expected[index], association.heat[index])
                self._move(targets[index], peak, PEAK_DOUBT)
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
    scores = [target.confidence for target, _ in shown]
    classes = [target.class_ for target, _ in shown]
    return Tracks(ids, boxes, np.array(scores, float), np.array(classes, np.int64), rows)
