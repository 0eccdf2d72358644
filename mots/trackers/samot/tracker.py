"""Conflict graph, switcher-aware association, the Hungarian step, and target management."""

import logging
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from mots.errors import InputError
from mots.structures import Detections, Tracks
from mots.trackers.base import STILL, Needs, Tracker
from mots.trackers.calibration import Spread
from mots.trackers.checks import refuse_crowd
from mots.trackers.learned.state import LearnedState
from mots.trackers.learned.steps import Moment
from mots.trackers.mask_cues import MaskMemory
from mots.trackers.samot.association import SwitcherNetwork
from mots.trackers.samot.evidence import EarlierLikeness, Likeness
from mots.trackers.samot.learned_management import LearnedManagement
from mots.trackers.samot.paper_management import PaperManagement, SamotState
from mots.trackers.samot.refinement import refine
from mots.trackers.samot.review import ManagedState
from mots.trackers.samot.settings import SamotSettings
from mots.trackers.samot.targets import Target
from mots.trackers.samot.views import DetectionViews, Memory, View
from mots.trackers.settings import under_floor

log = logging.getLogger(__name__)


class BoxRegressor(Protocol):
    def regress(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """The boxes and scores that a detector's box head makes of the proposals, row for row."""


class Samot(Tracker):
    name = "samot"
    settings_type = SamotSettings
    state_types = (
        SamotState,
        Target,
        ManagedState,
        LearnedState,
        MaskMemory,
        Memory,
        View,
        Likeness,
        EarlierLikeness,
        Spread,
    )
    settings: SamotSettings
    learned_management_type = LearnedManagement

    def __init__(
        self, *args: Any, network: SwitcherNetwork, box_head: BoxRegressor | None = None, **settings: Any
    ) -> None:
        super().__init__(*args, **settings)
        self.given_settings = self.settings
        self.settings = self.settings.in_effect()  # a caller reads numbers here, not the None of an open default
        self.network = network
        self.box_head = box_head
        self._has_met_embeddings = False
        if self.settings.refine_boxes and not hasattr(box_head, "regress"):
            raise InputError("SAMOT's refine_boxes needs an R-CNN's box head: detector=maskrcnn or detectron2.")

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        networks = {"network": {"name": "samot", "weights": settings.weights}}
        return networks | ({"box_head": {"name": "detector"}} if settings.refine_boxes else {})

    @property
    def needs(self) -> Needs:
        return Needs(frames=True, camera_motion=self.settings.camera_motion, works_without_frames=False)

    def new_state(self) -> SamotState | ManagedState:
        is_learned = self.settings.in_effect().management == "learned"
        return ManagedState(LearnedState.empty(self.longest_dropout)) if is_learned else SamotState()

    @property
    def management(self) -> PaperManagement | LearnedManagement:
        """That of the state: one that was saved under the paper's management goes on under it."""
        return self._paper_management if isinstance(self.state, SamotState) else self._learned_management

    @cached_property
    def _paper_management(self) -> PaperManagement:
        return PaperManagement(self, replace(self.given_settings, management="paper").in_effect())

    @cached_property
    def _learned_management(self) -> LearnedManagement:
        return self.learned_management_type(self, replace(self.given_settings, management="learned").in_effect())

    @property
    def next_id(self) -> int:
        return self._common.next_id

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        if frame is None:
            raise InputError("samot needs the frame. These trackers do not: learned, combined, gmphd, mat, sorts.")
        refuse_crowd(self.name, len(self.management.eligible_rows(detections)))
        if len(detections):
            self.network.crop_size  # noqa: B018 - loads the weights, so that a bad file is refused before any change

    def step(self, detections: Detections, frame: Any, elapsed: float, warp: np.ndarray) -> Tracks:
        if detections.embeddings is not None and not self._has_met_embeddings:
            self._has_met_embeddings = True
            log.warning("samot does not use the detections' embeddings: it compares looks with its own network.")
        management = self.management
        views = DetectionViews(self.network, frame, detections.boxes)
        rows = management.eligible_rows(detections)
        is_pedestrian = self._are_pedestrians(detections.classes)
        refined = refine(detections, rows, is_pedestrian, views, self.state.previous_boxes, management.settings)
        self.state.previous_boxes = detections.boxes[refined.rows]
        moment = Moment(elapsed, self.skipped_seconds, warp if self.settings.camera_motion else STILL)
        tracks = management.step(detections, refined, views, moment)
        self.count_event("crowds settled greedily", refined.capped_searches)
        self.count_event("features computed", views.features_computed)
        return self._refined(tracks, frame) if self.settings.refine_boxes and len(tracks) else tracks

    def live_ids(self) -> list[int]:
        return self.state.ids

    def why_not_shown(self, detections: Detections) -> str:
        settings = self.management.settings
        if floor := under_floor(detections, "birth_score", settings.birth_score) or under_floor(
            detections, "min_score", settings.min_score
        ):
            return floor
        if settings.rescoring:
            return f"The pedestrian classifier lowers them under birth_score={settings.birth_score:g}. Set rescoring=0."
        return "They seem too weak or too erratic for an object: check fps, or set management=paper."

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
