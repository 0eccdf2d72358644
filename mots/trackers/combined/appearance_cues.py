"""What appearance adds to the gains that boxes gave."""

from dataclasses import dataclass, field

import numpy as np

from mots.ops.assignment import UNMATCHED
from mots.structures import Detections
from mots.trackers.combined.settings import CombinedSettings
from mots.trackers.combined.state import Pairs
from mots.trackers.networks import Embedder, blend, embeddings_of

CONTESTED_WITHIN = 0.25  # of gain
REFRESH_SECONDS = 0.5
MOMENTUM = 0.7


@dataclass
class Gallery:
    """An embedding per track. The network runs rarely, as in SORTS: on likely switchers, and to refresh a track."""

    vectors: dict[int, np.ndarray] = field(default_factory=dict)
    refreshed_at: dict[int, float] = field(default_factory=dict)
    """The track's `seen` time then."""

    def adjust(
        self, pairs: Pairs, tracks: np.ndarray, embeddings: "FrameEmbeddings", settings: CombinedSettings
    ) -> None:
        keys = tracks["key"][pairs.tracks].tolist()
        doubtful = [
            pair for pair in _contested(pairs, tracks, len(embeddings.detections)) if keys[pair] in self.vectors
        ]
        for pair, vector in zip(doubtful, embeddings.of(pairs.rows[doubtful])):
            pairs.gains[pair] += settings.appearance_weight * (
                self.vectors[keys[pair]] @ vector - settings.same_similarity
            )

    def update(self, tracks: np.ndarray, embeddings: "FrameEmbeddings", settings: CombinedSettings) -> None:
        waited = tracks["seen"] - [self.refreshed_at.get(key, -np.inf) for key in tracks["key"].tolist()]
        clear = (tracks["row"] != UNMATCHED) & (tracks["confidence"] >= settings.birth_confidence)
        due = tracks[clear & (waited >= REFRESH_SECONDS)]
        for key, seen, vector in zip(due["key"].tolist(), due["seen"].tolist(), embeddings.of(due["row"])):
            self.vectors[key] = blend(self.vectors.get(key), vector, MOMENTUM)
            self.refreshed_at[key] = seen
        for key in self.vectors.keys() - set(tracks["key"].tolist()):
            del self.vectors[key], self.refreshed_at[key]


def _contested(pairs: Pairs, tracks: np.ndarray, detections: int) -> list[int]:
    """The plausible pairs of lost tracks, and the pairs that come close to another of their track or detection."""
    close = pairs.gains > -CONTESTED_WITHIN
    rivalry = tracks["unseen"][pairs.tracks] > 0
    for owners, count in ((pairs.tracks, len(tracks)), (pairs.rows, detections)):
        best = np.full(count, -np.inf)
        np.maximum.at(best, owners, pairs.gains)
        near_best = close & (pairs.gains >= best[owners] - CONTESTED_WITHIN)
        rivalry |= np.bincount(owners, near_best, count)[owners] > 1
    disputed = np.bincount(pairs.rows, close & rivalry, detections) > 0
    return np.flatnonzero(close & disputed[pairs.rows]).tolist()


class FrameEmbeddings:
    """One frame's embeddings, computed when asked for and only once."""

    def __init__(self, detections: Detections, frame: np.ndarray | None, embedder: Embedder | None) -> None:
        self.detections = detections
        self.frame = frame
        self.embedder = embedder
        self.vectors: dict[int, np.ndarray] = {}

    def of(self, rows: np.ndarray) -> list[np.ndarray]:
        if new := sorted(set(rows.tolist()) - self.vectors.keys()):
            if self.detections.embeddings is None and not hasattr(self.embedder, "embed"):
                new = list(range(len(self.detections)))  # one that sees the whole frame may mind the neighbours
            self.vectors.update(zip(new, embeddings_of(self.detections[new], self.frame, self.embedder)))
        return [self.vectors[row] for row in rows.tolist()]
