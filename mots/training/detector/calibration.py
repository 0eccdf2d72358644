"""Turns the network's scores into probabilities, on the frames that were set aside."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from mots.models.detectors.light.decoding import Calibration
from mots.ops.overlap import box_intersection, box_iou, box_sizes
from mots.structures import Detections
from mots.structures.classes import IGNORED

MATCHING_IOU = 0.5
MOSTLY = 0.5
USUAL = Calibration(2.5, 1.0)
"""What a few frames are drawn towards."""
PULL = 0.5
LEAST_SLOPE = 0.5


def calibrate(truths: list[Detections], found: list[Detections]) -> Calibration:
    """`found` has the network's own scores, the best first."""
    verdicts = [_verdicts(truth, detections) for truth, detections in zip(truths, found)]
    logits = logit(np.concatenate([scores for scores, _ in verdicts]).clip(1e-6, 1 - 1e-6))
    is_right = np.concatenate([is_right for _, is_right in verdicts])

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        odds = values[0] * logits + values[1]
        errors = expit(odds) - is_right
        strain = values - USUAL
        total = (np.logaddexp(0, odds) - is_right * odds).sum() + PULL * strain @ strain / 2
        return total, np.array([errors @ logits, errors.sum()]) + PULL * strain

    fitted = minimize(cost, np.array(USUAL), jac=True, bounds=[(LEAST_SLOPE, None), (None, None)])
    return Calibration(*fitted.x.tolist())


def _verdicts(truth: Detections, found: Detections) -> tuple[np.ndarray, np.ndarray]:
    """The scores, and whether each detection is the first on an object. Stray ones in ignored regions are left out."""
    ious = box_iou(found.boxes, truth.boxes) * (found.classes[:, None] == truth.classes)
    is_right = np.zeros(len(found), bool)
    for row in range(len(found) if len(truth) else 0):
        best = ious[row].argmax()
        if ious[row, best] >= MATCHING_IOU:
            is_right[row] = True
            ious[:, best] = 0
    shared = box_intersection(found.boxes, truth.boxes[truth.classes == IGNORED]).max(axis=1, initial=0)
    counts = is_right | (shared <= MOSTLY * box_sizes(found.boxes).prod(axis=1))
    return found.scores[counts], is_right[counts]
