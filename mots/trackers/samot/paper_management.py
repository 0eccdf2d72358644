"""The Hungarian step and target management as in section 3.3 of the paper, with a motion prior as an option."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.ops import box_filter
from mots.ops.assignment import match
from mots.ops.crops import cut
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.structures import Detections, Tracks
from mots.trackers.learned.steps import Moment
from mots.trackers.records import missed_seconds
from mots.trackers.samot.association import Association
from mots.trackers.samot.refinement import Refined
from mots.trackers.samot.settings import DECAYS_PER_SECOND
from mots.trackers.samot.targets import Target, motion_at
from mots.trackers.samot.views import DetectionViews, features_of

PEAK_DOUBT = 5.0  # a heat map is coarser than a detector, so the motion prior trusts its peak less


@dataclass
class SamotState:
    targets: list[Target] = field(default_factory=list)
    previous_boxes: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))

    @property
    def ids(self) -> list[int]:
        return [target.id for target in self.targets]


class PaperManagement:
    def __init__(self, tracker: Any, settings: Any) -> None:
        self.tracker = tracker
        self.settings = settings
        self._record = settings.as_record()

    def eligible_rows(self, detections: Detections) -> np.ndarray:
        return np.flatnonzero(detections.scores >= self.settings.min_score)

    def step(self, detections: Detections, refined: Refined, views: DetectionViews, moment: Moment) -> Tracks:
        tracker = self.tracker
        state = tracker.state
        settings = self.settings
        boxes = detections.boxes[refined.rows]
        classes = detections.classes[refined.rows]
        features = features_of(views.described(refined.rows))
        expected = self._expected_boxes(moment)
        association = Association(tracker.network, settings, views.frame, state.targets, expected)
        probabilities = association.probabilities(boxes, classes, features)
        matched, columns = match(probabilities * (probabilities >= settings.min_probability))
        tracker.count_event("heat maps", len(association.heat))
        tracker.count_event("switchers found", len(association.switchers))

        owners = {column: state.targets[index] for index, column in zip(matched, columns)}
        reliable = self._manage_lost(association, np.delete(np.arange(len(expected)), matched), moment)
        shown = []
        for column, (box, score, feature) in enumerate(zip(boxes, refined.scores.tolist(), features)):
            template = cut(views.frame, box, SAMOT_GEOMETRY.template)
            if target := owners.get(column):
                self._move(target, box)
                target.see(score, template, feature.copy(), moment.elapsed)
            elif score >= settings.birth_score:
                target = self._new_target(box, int(classes[column]), score, template, feature.copy())
                state.targets.append(target)
            if target:
                shown.append((target, refined.rows[column]))
        state.targets = [target for target in state.targets if target.confidence >= settings.min_confidence]
        if detections.masks is None:
            shown += [(target, -1) for target in reliable]
        tracks = _tracks(shown, detections)
        if settings.motion_prior:
            tracks.velocities = np.array([target.velocity for target, _ in shown]).reshape(-1, 2)
        return tracks

    def _new_target(
        self, box: np.ndarray, class_: int, score: float, template: np.ndarray, feature: np.ndarray
    ) -> Target:
        return Target(
            id=int(self.tracker.new_ids(1)[0]),
            class_=class_,
            motion=motion_at(box, self._record),
            confidence=score,
            template=template,
            feature=feature,
            history=feature,
            next_history=feature,
        )

    def _expected_boxes(self, moment: Moment) -> np.ndarray:
        state = self.tracker.state
        state.targets = [target for target in state.targets if self._outlives_dropout(target, moment)]
        for target in state.targets:
            box_filter.predict(target.motion[0], moment.elapsed, self._record[0], 1.0)
            box_filter.warp(target.motion[0], moment.warp)
        return np.array([target.box for target in state.targets]).reshape(-1, 4)

    def _outlives_dropout(self, target: Target, moment: Moment) -> bool:
        dropout = missed_seconds(target.unseen, moment.elapsed, moment.skipped) - self.tracker.longest_dropout
        return target.confidence * self._decay(max(dropout, 0)) >= self.settings.min_confidence

    def _manage_lost(self, association: Association, lost: np.ndarray, moment: Moment) -> list[Target]:
        """Returns the ones that are still reliable."""
        targets = association.targets
        settings = self.settings
        for index in lost:
            missed = missed_seconds(targets[index].unseen, moment.elapsed, moment.skipped)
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
