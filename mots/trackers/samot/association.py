"""Switcher-aware association: the probability that each detection is each target."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from mots.ops.crops import cut_all
from mots.ops.overlap import box_centres, box_iou, box_sizes
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.trackers.samot.targets import Target

SECOND_PEAK_IOU = 0.5
CANDIDATE_IOU = 0.05
HEIGHT_RATIO = 1.6
RIVAL_IOU = 0.15
CLEAR_IOU = 0.5


class SwitcherNetwork(Protocol):
    """One that `takes_evidence` also has `weigh`: like `decide`, with `Evidence` in place of the similarities."""

    @property
    def crop_size(self) -> tuple[int, int]: ...

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Unit appearance features, and the binary classifier's scores."""

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray: ...

    def decide(self, switcher_maps: np.ndarray, detection_maps: np.ndarray, similarities: np.ndarray) -> np.ndarray: ...


def candidates(expected: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """The IoU of the pairs that are worth a thought, and 0 for the others."""
    ious = box_iou(expected, boxes)
    ratios = box_sizes(expected)[:, 1:] / box_sizes(boxes)[:, 1]
    return ious * (ious >= CANDIDATE_IOU) * (np.maximum(ratios, 1 / ratios) <= HEIGHT_RATIO)


def second_peak(box: np.ndarray, heat: np.ndarray) -> tuple[np.ndarray, float]:
    """The best place, and its response, among those that overlap the very best by less than a half."""
    cells = SAMOT_GEOMETRY.cell_boxes(box)
    responses = heat.ravel()
    apart = box_iou(cells, cells[[responses.argmax()]])[:, 0] < SECOND_PEAK_IOU - 1e-6
    return cells[apart][responses[apart].argmax()], float(responses[apart].max())


def find_switcher(index: int, expected: np.ndarray, heat: np.ndarray, least_response: float) -> int | None:
    """The other target nearest to the second peak, if that peak is high enough and there is one in the region."""
    place, response = second_peak(expected[index], heat)
    nearby = box_iou(SAMOT_GEOMETRY.region(expected[[index]]), expected)[0] > 0
    nearby[index] = False
    if response <= least_response or not nearby.any():
        return None
    distances = np.linalg.norm(box_centres(expected) - box_centres(place), axis=1)
    return int(np.where(nearby, distances, np.inf).argmin())


@dataclass
class Association:
    """One frame. Heat maps are computed in batches, only for the targets that need one, and only once."""

    network: SwitcherNetwork
    settings: Any
    frame: np.ndarray
    targets: list[Target]
    expected: np.ndarray
    heat: dict[int, np.ndarray] = field(default_factory=dict)
    switchers: dict[int, int] = field(default_factory=dict)

    def probabilities(self, boxes: np.ndarray, classes: np.ndarray, features: np.ndarray) -> np.ndarray:
        ious, is_candidate = self._candidates(boxes, classes)
        if not is_candidate.any() or self.settings.association == "iou":
            return ious
        if self.settings.association == "appearance":
            return np.stack([target.feature for target in self.targets]) @ features.T * is_candidate
        if self.settings.first_claim:
            clear = self._clear_pairs(ious)
            is_candidate &= clear | ~clear.any(axis=0)
            ious *= is_candidate
            is_candidate[clear.any(axis=1)] = False
        doubtful = np.flatnonzero(is_candidate.any(axis=1)).tolist()
        self.compute_heat(doubtful)
        for index in doubtful:
            switcher = find_switcher(index, self.expected, self.heat[index], self.settings.switcher_response)
            if switcher is not None:
                self.switchers[index] = switcher
        asked = [i for i in doubtful if i in self.switchers or (self.settings.decide_lost and self.targets[i].unseen)]
        pairs = [(index, row) for index in asked for row in np.flatnonzero(is_candidate[index])]
        if pairs:
            inputs = zip(*(self._decision_inputs(index, boxes[row], features[row]) for index, row in pairs))
            cells = tuple(zip(*pairs))
            trust = self.settings.decision_weight
            ious[cells] += trust * (self.network.decide(*map(np.stack, inputs)) - ious[cells])
        return ious

    def _candidates(self, boxes: np.ndarray, classes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The candidates' IoU with each target, and which they are."""
        is_same_class = np.array([target.class_ for target in self.targets])[:, None] == classes
        if self.settings.gate_candidates:
            ious = candidates(self.expected, boxes) * is_same_class
            return ious, ious > 0
        is_in_region = box_iou(SAMOT_GEOMETRY.region(self.expected), boxes) > 0
        return box_iou(self.expected, boxes) * is_same_class, is_in_region & is_same_class

    def _clear_pairs(self, ious: np.ndarray) -> np.ndarray:
        """Among the targets just seen, the good pairs with no close rival."""
        seen = ious * np.array([[target.unseen == 0] for target in self.targets])
        best = np.maximum(seen.max(axis=1, keepdims=True), seen.max(axis=0))
        plausible = seen >= np.maximum(best - self.settings.rival_margin, RIVAL_IOU)
        alone = (plausible.sum(axis=1, keepdims=True) == 1) & (plausible.sum(axis=0) == 1)
        return plausible & alone & (seen >= CLEAR_IOU)

    def compute_heat(self, indices: list[int]) -> None:
        if new := [index for index in indices if index not in self.heat]:
            regions = cut_all(self.frame, SAMOT_GEOMETRY.region(self.expected[new]), SAMOT_GEOMETRY.search)
            templates = np.stack([self.targets[index].template for index in new])
            self.heat.update(zip(new, self.network.heat_maps(templates, regions)))

    def _decision_inputs(self, index: int, box: np.ndarray, feature: np.ndarray) -> tuple[np.ndarray, ...]:
        """Gamma of equation 10. A missing switcher has similarities of 0."""
        target = self.targets[index]
        similarities = np.zeros(4, np.float32)
        similarities[:2] = target.feature @ feature, target.history @ feature
        if index in self.switchers:
            switcher = self.targets[self.switchers[index]]
            similarities[2:] = switcher.feature @ feature, switcher.history @ feature
        return self.heat[index], SAMOT_GEOMETRY.iou_maps(self.expected[index], box[None])[0], similarities
