"""Market-1501's retrieval protocol."""

from typing import NamedTuple

import numpy as np

JUNK = -1
RANKS = (1, 5, 10)


class Labels(NamedTuple):
    identities: np.ndarray
    cameras: np.ndarray


def ranked_gallery(similarity: np.ndarray, identity: int, camera: int, gallery: Labels) -> np.ndarray:
    """Gallery rows from nearest to farthest, without junk and without the same person in the same camera."""
    left_out = (gallery.identities == JUNK) | ((gallery.identities == identity) & (gallery.cameras == camera))
    rows = np.flatnonzero(~left_out)
    return rows[np.argsort(-similarity[rows], kind="stable")]


def can_be_scored(queries: Labels, gallery: Labels) -> bool:
    """Whether any query has a true match, which must be from another camera."""
    return any(
        identity != JUNK and ((gallery.identities == identity) & (gallery.cameras != camera)).any()
        for identity, camera in zip(*queries)
    )


def retrieval_scores(similarity: np.ndarray, queries: Labels, gallery: Labels) -> dict[str, float]:
    """mAP and CMC in percent, over the queries that have a true match."""
    precisions = []
    first_hits = []
    for row, identity, camera in zip(similarity, *queries):
        hits = np.flatnonzero(gallery.identities[ranked_gallery(row, identity, camera, gallery)] == identity)
        if len(hits):
            precisions.append(np.mean(np.arange(1, len(hits) + 1) / (hits + 1)))
            first_hits.append(hits[0])
    cmc = {f"rank{rank}": 100 * float(np.mean(np.array(first_hits) < rank)) for rank in RANKS}
    return {"mAP": 100 * float(np.mean(precisions))} | cmc


def separating_threshold(similarity: np.ndarray, queries: Labels, gallery: Labels, false_rate: float = 0.01) -> float:
    """The similarity that only `false_rate` of the pairs of different people reach."""
    different = (queries.identities[:, None] != gallery.identities) & (gallery.identities != JUNK)
    return float(np.quantile(similarity[different], 1 - false_rate)) if different.any() else 1.0
