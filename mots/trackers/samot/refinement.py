"""The detections that reach association: rescored, and without those that the spatial conflict graph drops."""

from typing import Any, NamedTuple

import numpy as np

from mots.ops.assignment import components
from mots.structures import Detections
from mots.trackers.samot.conflict_graph import best_subgraph, conflict_scores, node_scores, occlusions, possible_edges
from mots.trackers.samot.views import DetectionViews, features_of


class Refined(NamedTuple):
    rows: np.ndarray
    scores: np.ndarray
    """Z of equation 5, from 0 to 1."""
    capped_searches: int


def refine(
    detections: Detections,
    rows: np.ndarray,
    is_pedestrian: np.ndarray,
    views: DetectionViews,
    previous_boxes: np.ndarray,
    settings: Any,
) -> Refined:
    """Looks only at `rows`, and computes features only for those that are rescored or may be in conflict."""
    scores = detections.scores[rows].clip(0, 1)
    if settings.rescoring:
        judged = np.flatnonzero(is_pedestrian[rows])
        classified = np.array([view.person_score for view in views.described(rows[judged])])
        scores[judged] += settings.rescoring * (classified - scores[judged])
    is_kept = np.ones(len(rows), bool)
    capped = 0
    strong = np.flatnonzero(scores >= settings.edge_score)
    if settings.conflict_graph and len(strong) > 1:
        nodes = node_scores(detections.boxes[rows[strong]], scores[strong], previous_boxes, settings.beta)
        is_kept[strong], capped = _best_nodes(detections, rows[strong], nodes, views, settings)
    return Refined(rows[is_kept], scores[is_kept], capped)


def _best_nodes(
    detections: Detections, rows: np.ndarray, nodes: np.ndarray, views: DetectionViews, settings: Any
) -> tuple[np.ndarray, int]:
    """Likeness only adds to a conflict. So where occlusion alone leaves no two rivals standing, it changes nothing."""
    boxes = detections.boxes[rows]
    classes = detections.classes[rows]
    edges = possible_edges(boxes, classes, settings.edge_occlusion)
    is_alone = ~edges.any(axis=1)
    if is_alone.all():
        return np.ones(len(rows), bool), 0
    is_kept, capped = best_subgraph(nodes, -settings.alpha * occlusions(boxes) * edges, settings.work_cap)
    firsts, seconds = np.nonzero(edges)
    component = components(firsts.copy(), seconds.copy(), len(rows))
    still_in_conflict = firsts[is_kept[firsts] & is_kept[seconds]]
    undecided = np.flatnonzero(np.isin(component, component[still_in_conflict]))
    if len(undecided):
        features = features_of(views.described(rows[undecided]))
        sides = (boxes[undecided], classes[undecided], features)
        conflicts = conflict_scores(*sides, settings.alpha, settings.edge_occlusion)
        is_kept[undecided], capped = best_subgraph(nodes[undecided], conflicts, settings.work_cap)
    return is_kept | is_alone, capped
