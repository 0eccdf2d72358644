"""Crops whose features are computed only when a decision needs them, and what each target last looked like."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from mots.ops.crops import cut
from mots.ops.overlap import box_intersection, box_sizes
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.trackers.samot.association import SwitcherNetwork

FADING = 0.25  # the clearness that a view loses in a second, so that a fair new one replaces a perfect old one
HEAT_MAP_SECONDS = 0.21  # for which a heat map serves: little moves in that time, and it is the costliest input
EARLIER_VIEWS = 3
VIEW_SPACING = 0.5  # seconds between the earlier views


@dataclass(eq=False)
class View:
    crop: np.ndarray
    feature: np.ndarray | None = None
    person_score: float = 1.0
    clearness: float = 1.0
    """From 0 for a hidden or doubtful object to 1."""
    age: float = 0.0

    @property
    def template(self) -> np.ndarray:
        return cv2.resize(self.crop, SAMOT_GEOMETRY.template[::-1], interpolation=cv2.INTER_AREA)


def describe(network: SwitcherNetwork, views: list[View]) -> int:
    """Gives a feature to the views that lack one, in one batch. Returns how many did."""
    new = list(dict.fromkeys(view for view in views if view.feature is None))
    if new:
        features, scores = network.describe(np.stack([view.crop for view in new]))
        for view, feature, score in zip(new, features, scores):
            view.feature = feature.copy()
            view.person_score = float(score)
    return len(new)


def features_of(views: list[View]) -> np.ndarray:
    return np.array([view.feature for view in views])


class DetectionViews:
    """One frame's, by row. Each is cut when it is first wanted."""

    def __init__(self, network: SwitcherNetwork, frame: np.ndarray, boxes: np.ndarray) -> None:
        self.network = network
        self.frame = frame
        self.boxes = boxes
        self.features_computed = 0
        self._views: dict[int, View] = {}

    def __getitem__(self, row: int) -> View:
        if row not in self._views:
            self._views[row] = View(cut(self.frame, self.boxes[row], self.network.crop_size))
        return self._views[row]

    def described(self, rows: np.ndarray, others: list[View] | None = None) -> list[View]:
        """The views of these rows, with features. The `others` get theirs in the same batch."""
        views = [self[row] for row in rows.tolist()]
        self.features_computed += describe(self.network, views + (others or []))
        return views


@dataclass
class Memory:
    """One target's."""

    latest: View
    """Its last clear view: the template, and the paper's F^X."""
    earlier: list[View] = field(default_factory=list)
    """Oldest first."""
    heat_map: np.ndarray | None = None
    """Its latest one, which lies around its expected box and so moves with it."""
    heat_map_age: float = 0.0

    @property
    def views(self) -> list[View]:
        return [*self.earlier, self.latest]

    @property
    def history(self) -> np.ndarray:
        """The paper's saved feature, as the mean of the earlier views."""
        views = self.earlier or [self.latest]
        mean = np.array([view.clearness + 1e-3 for view in views]) @ features_of(views)
        return mean / max(np.linalg.norm(mean), 1e-12)

    def as_described(self) -> "Memory":
        """Only the views that have a feature already, or else the latest one."""
        *earlier, latest = [view for view in self.views if view.feature is not None] or [self.latest]
        return Memory(latest, earlier)

    def grow_older(self, seconds: float) -> None:
        self.heat_map_age += seconds
        if self.heat_map_age > HEAT_MAP_SECONDS:
            self.heat_map = None
        for view in self.views:
            view.age += seconds

    def wants(self, clearness: float) -> bool:
        return clearness >= self.latest.clearness - FADING * self.latest.age

    def add(self, view: View) -> None:
        if not self.earlier or self.earlier[-1].age - self.latest.age >= VIEW_SPACING:
            self.earlier = [*self.earlier, self.latest][-EARLIER_VIEWS:]
        self.latest = view


def hidden_shares(boxes: np.ndarray, others: np.ndarray, image_size: tuple[int, int]) -> np.ndarray:
    """How much of each box lies outside the image, or behind the others. One that reaches lower is in front."""
    height, width = image_size
    areas = box_sizes(boxes).prod(axis=1)
    inside = box_intersection(boxes, np.array([[0.0, 0, width, height]]))[:, 0] / areas
    covered = box_intersection(boxes, others) / areas[:, None] * (others[:, 3] > boxes[:, 3, None])
    return 1 - inside * (1 - covered).prod(axis=1)
