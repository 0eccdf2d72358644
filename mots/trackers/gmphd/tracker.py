"""Runs one hierarchical association per class, and gives out the ids."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.errors import unknown_name
from mots.structures import Detections, Masks, Tracks
from mots.structures.classes import COCO
from mots.structures.detections import NO_IDS
from mots.trackers.base import Needs, Tracker
from mots.trackers.checks import refuse_crowd
from mots.trackers.gmphd.appearance import Appearance, KcfAppearance, ReidAppearance
from mots.trackers.gmphd.association import Association, ClassState
from mots.trackers.gmphd.mixture import bridge
from mots.trackers.gmphd.settings import GmphdSettings
from mots.trackers.networks import Embedder
from mots.trackers.records import NO_ID
from mots.trackers.settings import under_floor

log = logging.getLogger(__name__)


@dataclass
class GmphdState:
    classes: dict[int, ClassState] = field(default_factory=dict)
    now: float = 0.0
    said_motion_only: bool = False


class Gmphd(Tracker):
    name = "gmphd"
    settings_type = GmphdSettings
    state_types = (GmphdState, ClassState)
    settings: GmphdSettings
    association_type = Association

    def __init__(
        self, *args: Any, embedder: Embedder | None = None, matcher: Appearance | None = None, **settings: Any
    ) -> None:
        """`matcher` is any `Appearance`, and replaces the one that the settings name."""
        super().__init__(*args, **settings)
        name = self.settings.appearance
        self.appearance = matcher
        if matcher is None and name in ("kcf", "kcf2"):
            self.appearance = KcfAppearance(name == "kcf", self.settings.blank, self.settings.response)
        elif matcher is None and name == "reid":
            self.appearance = ReidAppearance(embedder)
        self._class_settings = self._settings_by_class()

    @classmethod
    def networks(cls, settings: Any) -> dict[str, dict[str, Any]]:
        if settings.appearance in ("siamrpn", "dasiamrpn"):
            return {"matcher": {"name": settings.appearance, "weights": settings.weights}}
        return {"embedder": {"name": "reid", "weights": settings.weights}}

    @property
    def needs(self) -> Needs:
        name = self.settings.appearance
        return Needs(frames=name not in ("none", "reid"), embeddings=name == "reid")

    def new_state(self) -> GmphdState:
        return GmphdState()

    def check(self, detections: Detections, frame: np.ndarray | None) -> None:
        floor = min(settings.min_score for settings in (self.settings, *self._class_settings.values()))
        refuse_crowd(self.name, int((detections.scores >= floor).sum()))

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state = self.state
        appearance = self._usable_appearance(detections, frame)
        last_step_at = state.now
        state.now += elapsed
        segments = detections
        if detections.masks is not None:
            segments = detections[:]
            segments.boxes = detections.masks.boxes
        classes = sorted({*state.classes, *segments.classes.tolist()})
        associations = {class_: self._begin(class_, appearance) for class_ in classes}

        def associate(class_: int) -> Tracks:
            association = associations[class_]
            rows = np.flatnonzero((segments.classes == class_) & (segments.scores >= association.settings.min_score))
            return association.run(segments, rows, frame, elapsed * self.fps)

        if self.settings.parallel and appearance is not None and frame is not None and len(classes) > 1:
            with ThreadPoolExecutor(len(classes)) as threads:
                parts = list(threads.map(associate, classes))
        else:
            parts = [associate(class_) for class_ in classes]
        for class_ in classes:
            self._finish(class_, associations[class_], last_step_at)
        tracks = _joined(parts, segments)
        if detections.masks is not None:  # a mask's box stood in for the detection's, which is the one to show
            is_unmerged = (tracks.boxes == segments.boxes[tracks.detection_index]).all(axis=1)
            tracks.boxes[is_unmerged] = detections.boxes[tracks.detection_index[is_unmerged]]
        return tracks

    def live_ids(self) -> np.ndarray:
        tables = [table for tracks in self.state.classes.values() for table in (tracks.live, tracks.lost)]
        return np.concatenate([NO_IDS, *(table["id"] for table in tables)])

    def why_not_shown(self, detections: Detections) -> str:
        class_ = int(detections.classes[detections.scores.argmax()])
        floor = self._class_settings.get(class_, self.settings).min_score
        is_overridden = floor != self.settings.min_score
        name = f"per_class.{(self.class_names or COCO).name_of(class_)}.min_score" if is_overridden else "min_score"
        return under_floor(detections, name, floor)

    def _settings_by_class(self) -> dict[int, GmphdSettings]:
        """A class of COCO's that the detections' list lacks is passed over, since the default overrides name one."""
        names = self.class_names or COCO
        by_class = {}
        for name, overrides in self.settings.per_class.items():
            if (class_ := names.id_of(name)) is not None:
                by_class[class_] = self.settings.overridden(overrides)
            elif name not in COCO:
                raise unknown_name("class", name, names)
        return by_class

    def _usable_appearance(self, detections: Detections, frame: np.ndarray | None) -> Appearance | None:
        has_vectors = isinstance(self.appearance, ReidAppearance) and detections.embeddings is not None
        if self.appearance is None or frame is not None or has_vectors:
            return self.appearance
        if len(detections) and not self.state.said_motion_only:
            log.info("gmphd has no frames, so it tracks on motion alone.")
            self.state.said_motion_only = True
        return None

    def _begin(self, class_: int, appearance: Appearance | None) -> Association:
        tracks = self.state.classes.setdefault(class_, ClassState())
        settings = self._class_settings.get(class_, self.settings)
        now = self.state.now
        excused = self.longest_dropout + self.skipped_seconds
        tracks.lost = tracks.lost[~self.outlasts(now - tracks.lost["seen_at"], settings.max_gap)]
        tracks.live = tracks.live[~self.outlasts(now - tracks.live["seen_at"] - excused, settings.max_gap)]
        return self.association_type(tracks, settings, appearance, now)

    def _finish(self, class_: int, association: Association, last_step_at: float) -> None:
        tracks = association.state
        born = tracks.live["id"] == NO_ID
        tracks.live["id"][born] = self.new_ids(born.sum().item())
        if self.skipped_seconds:
            just_lost = tracks.lost["seen_at"] == last_step_at
            tracks.lost[just_lost] = bridge(tracks.lost[just_lost], self.skipped_seconds)
        looks = tracks.looks | dict(zip(tracks.live["id"].tolist(), association.looks))
        ids = tracks.live["id"].tolist() + tracks.lost["id"].tolist()
        tracks.looks = {track_id: looks[track_id] for track_id in ids if track_id in looks}
        if not ids:
            del self.state.classes[class_]


def _joined(parts: list[Tracks], detections: Detections) -> Tracks:
    parts = [Tracks.from_detections(NO_IDS, detections, NO_IDS), *parts]
    names = ("ids", "boxes", "scores", "classes", "detection_index")
    columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    tracks = Tracks(**columns)
    if detections.masks is not None:
        tracks.masks = Masks.concatenate([part.masks for part in parts if part.masks is not None])
    return tracks
