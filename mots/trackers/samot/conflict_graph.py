"""The spatial conflict graph (equations 1 to 6)."""

import numpy as np

from mots.ops.assignment import components
from mots.ops.overlap import box_centres, box_intersection, box_iou, box_sizes, boxes_around

CORE = 0.6
ROUNDING = 1e-6  # the exact copy of a box that scores 1 gains nothing, and must not be kept for a rounding error
DEEPEST_SEARCH = 200  # nodes


def occlusions(boxes: np.ndarray) -> np.ndarray:
    """M of equation 4. Of two boxes, the one whose bottom is higher is the occludee."""
    cores = boxes_around(box_centres(boxes), CORE * box_sizes(boxes))
    areas = box_sizes(cores).prod(axis=1)
    bottoms = boxes[:, 3]
    depth = np.argsort(np.lexsort((areas, bottoms)))  # on a tie the smaller box is behind
    return box_intersection(cores, cores) / np.where(depth[:, None] < depth, areas[:, None], areas)


def possible_edges(boxes: np.ndarray, classes: np.ndarray, least_occlusion: float) -> np.ndarray:
    """The pairs that may be in conflict, whatever they look like."""
    edges = (box_intersection(boxes, boxes) > 0) & (classes[:, None] == classes) & ~np.eye(len(boxes), dtype=bool)
    return edges & (occlusions(boxes) >= least_occlusion)


def conflict_scores(
    boxes: np.ndarray, classes: np.ndarray, features: np.ndarray, alpha: float, least_occlusion: float = 0.0
) -> np.ndarray:
    """C of equation 2, for the boxes that overlap."""
    edges = possible_edges(boxes, classes, least_occlusion)
    return -(alpha * occlusions(boxes) + (1 - alpha) * (features @ features.T).clip(0)) * edges


def node_scores(boxes: np.ndarray, scores: np.ndarray, previous_boxes: np.ndarray, beta: float) -> np.ndarray:
    """Lambda of equation 5."""
    return beta * box_iou(boxes, previous_boxes).max(axis=1, initial=0) + (1 - beta) * scores


def best_subgraph(nodes: np.ndarray, conflicts: np.ndarray, work_cap: int) -> tuple[np.ndarray, int]:
    """Equation 1. Returns which nodes to keep, and in how many components the search hit its cap."""
    worth = nodes**2 * (1 - ROUNDING)
    capped = 0
    kept = worth + conflicts.sum(axis=1) > 0  # worth keeping even beside all their rivals
    gains = worth + conflicts[:, kept].sum(axis=1)
    undecided = np.flatnonzero(~kept & (gains > 0))
    firsts, seconds = np.nonzero(conflicts[np.ix_(undecided, undecided)])
    component = components(firsts.copy(), seconds.copy(), len(undecided))
    for root in np.unique(component):
        members = undecided[component == root]
        members = members[np.argsort(-gains[members], kind="stable")]
        chosen, is_exact = _Search(conflicts[np.ix_(members, members)], work_cap).run(gains[members])
        kept[members[chosen]] = True
        capped += not is_exact
    return kept, capped


class _Search:
    """Branch and bound. It starts from the greedy answer, so it has one whenever it must stop."""

    def __init__(self, conflicts: np.ndarray, work_cap: int) -> None:
        self.conflicts = conflicts
        self.work_left = work_cap
        self.best: list[int] = []
        self.best_total = 0.0

    def run(self, gains: np.ndarray) -> tuple[list[int], bool]:
        left = gains.copy()
        while left.max() > 0:
            node = int(left.argmax())
            self.best = [*self.best, node]
            self.best_total = self.best_total + left[node]
            left += self.conflicts[node]
            left[node] = -np.inf
        is_exact = len(gains) <= DEEPEST_SEARCH and self._branch(0, [], 0.0, gains)
        return self.best, is_exact

    def _branch(self, node: int, chosen: list[int], total: float, gains: np.ndarray) -> bool:
        """Returns whether it got through. Conflicts only lower gains, so the positive ones bound what can follow."""
        if total > self.best_total:
            self.best = chosen
            self.best_total = total
        if node == len(gains) or total + gains[node:].clip(0).sum() <= self.best_total:
            return True
        self.work_left -= 1
        if self.work_left < 0:
            return False
        taken = gains[node] <= 0 or self._branch(
            node + 1, [*chosen, node], total + gains[node], gains + self.conflicts[node]
        )
        return taken and self._branch(node + 1, chosen, total, gains)
