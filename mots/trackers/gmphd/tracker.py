"""Runs one hierarchical association per class, and gives out the ids."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mots.structures import Detections, Masks, Tracks
from mots.trackers.base import Needs, Tracker
from mots.trackers.gmphd.appearance import Appearance, KcfAppearance, ReidAppearance
from mots.trackers.gmphd.association import Association, ClassState
from mots.trackers.gmphd.mixture import NO_ID
from mots.trackers.gmphd.settings import GmphdSettings
from mots.trackers.networks import Embedder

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
        name, self.appearance = self.settings.appearance, matcher
        if matcher is None and name in ("kcf", "kcf2"):
            self.appearance = KcfAppearance(name == "kcf", self.settings.blank, self.settings.response)
        elif matcher is None and name == "reid":
            self.appearance = ReidAppearance(embedder)
        self._class_settings: dict[int, GmphdSettings] = {}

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

    def step(self, detections: Detections, frame: np.ndarray | None, elapsed: float, warp: np.ndarray) -> Tracks:
        state, appearance = self._state, self._usable_appearance(detections, frame)
        state.now += elapsed
        if detections.masks is not None:
            detections = detections[:]
            detections.boxes = detections.masks.boxes  # type: ignore[union-attr]
        classes = sorted({*state.classes, *detections.classes.tolist()})
        associations = {class_: self._begin(class_, appearance) for class_ in classes}

        def associate(class_: int) -> Tracks:
            own = associations[class_]
            rows = np.flatnonzero((detections.classes == class_) & (detections.scores >= own.settings.min_score))
            return own.run(detections, rows, frame, elapsed * self.fps)

        if self.settings.parallel and appearance is not None and frame is not None and len(classes) > 1:
            with ThreadPoolExecutor(len(classes)) as threads:
                parts = list(threads.map(associate, classes))
        else:
            parts = [associate(class_) for class_ in classes]
        for class_ in classes:
            self._finish(class_, associations[class_])
        return _joined(parts, detections)

    def _usable_appearance(self, detections: Detections, frame: np.ndarray | None) -> Appearance | None:
        has_vectors = isinstance(self.appearance, ReidAppearance) and detections.embeddings is not None
        if self.appearance is None or frame is not None or has_vectors:
            return self.appearance
        if len(detections) and not self._state.said_motion_only:
            log.info("gmphd has no frames, so it tracks on motion alone.")
            self._state.said_motion_only = True
        return None

    def _begin(self, class_: int, appearance: Appearance | None) -> Association:
        if class_ not in self._class_settings:
            self._class_settings[class_] = self.settings.for_class(class_)
        own = self._state.classes.setdefault(class_, ClassState())
        settings = self._class_settings[class_]
        now = self._state.now
        own.lost = own.lost[~self.outlasts(now - own.lost["seen_at"], settings.max_gap)]
        own.live = own.live[~self.outlasts(now - own.live["seen_at"] - self.longest_dropout, settings.max_gap)]
        return self.association_type(own, settings, appearance, now)

    def _finish(self, class_: int, association: Association) -> None:
        own = association.state
        born = own.live["id"] == NO_ID
        own.live["id"][born] = self.new_ids(born.sum().item())
        looks = own.looks | dict(zip(own.live["id"].tolist(), association.looks))
        own.looks = {key: looks[key] for key in own.live["id"].tolist() + own.lost["id"].tolist() if key in looks}
        if not len(own.live) + len(own.lost):
            del self._state.classes[class_]


def _joined(parts: list[Tracks], detections: Detections) -> Tracks:
    parts = [Tracks.from_detections(np.zeros(0, np.int64), detections, np.zeros(0, np.int64)), *parts]
    names = ("ids", "boxes", "scores", "classes", "detection_index")
    tracks = Tracks(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names}, masks=None)
    if detections.masks is not None:
        tracks.masks = Masks.concatenate([part.masks for part in parts if part.masks is not None])
    return tracks
