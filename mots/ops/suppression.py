"""Non-maximum suppression in which the suppressed boxes vote on the one that stays."""

import numpy as np

from mots.jit import kernel
from mots.ops.overlap import pair_iou

VOTES_FROM = 0.7  # IoU; a box that is further off may show a neighbour
ANY_CLASS_FROM = 0.85  # IoU from which boxes of two classes show one object


@kernel
def merge_duplicates(
    boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray, duplicate_iou: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that stay, the best first, and for each the mean of its close duplicates, weighted by squared score."""
    order = np.argsort(-scores, kind="mergesort")
    kept = np.empty(len(boxes), np.int64)
    sums = np.zeros((len(boxes), 4))
    weights = np.zeros(len(boxes))
    count = 0
    for row in order:
        closest = count
        closest_iou = duplicate_iou
        for place in range(count):
            iou = pair_iou(boxes, kept[place], boxes, row)
            if iou > closest_iou and (classes[kept[place]] == classes[row] or iou > ANY_CLASS_FROM):
                closest = place
                closest_iou = iou
        if closest == count:
            kept[count] = row
            count += 1
        elif closest_iou < VOTES_FROM:
            continue
        weight = scores[row] ** 2
        weights[closest] += weight
        for corner in range(4):
            sums[closest, corner] += weight * boxes[row, corner]
    for place in range(count):
        for corner in range(4):
            sums[place, corner] /= weights[place]
    return kept[:count], sums[:count]
