"""Results without classes, scored against truth that has them."""

from dataclasses import replace

import numpy as np

from mots.evaluation.comparison import compare, true_row_of_found
from mots.evaluation.rules import Rules, classes_among, counted_rows, default_class
from mots.ops.assignment import UNMATCHED
from mots.structures import TrackTable
from mots.structures.classes import COCO


def with_classes_of_truth(rules: Rules, truth: TrackTable, found: TrackTable) -> TrackTable:
    """Each track takes the class that it covers most often. One that covers nothing takes the commonest."""
    names = (truth.names or COCO).extended(rules.classes or ())
    counts = counted_rows(truth)
    if rules.classes is not None:
        candidates = names.ids_of(rules.classes).tolist()
    else:
        candidates = [] if rules.one_class else classes_among(truth.classes[counts])
    if len(candidates) < 2 or not len(found):
        class_ = candidates[0] if candidates else default_class(names)
        return replace(found, classes=np.full(len(found), class_), names=names)
    objects = truth[counts & np.isin(truth.classes, candidates)]
    sizes = np.bincount(objects.classes, minlength=max(candidates) + 1)
    commonest_first = np.array(sorted(candidates, key=lambda class_: -sizes[class_]))
    rank = np.zeros(len(sizes), np.int64)
    rank[commonest_first] = np.arange(len(candidates))
    true_row = true_row_of_found(compare(objects, found))
    is_matched = true_row != UNMATCHED
    track_ids, track_of_row = np.unique(found.ids, return_inverse=True)
    votes = np.zeros((len(track_ids), len(candidates)), np.int64)
    np.add.at(votes, (track_of_row[is_matched], rank[objects.classes[true_row[is_matched]]]), 1)
    return replace(found, classes=commonest_first[votes.argmax(axis=1)][track_of_row], names=names)
