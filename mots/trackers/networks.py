"""What trackers ask of a network. `mots.models` has the implementations; none of them is imported here."""

from typing import Protocol

import numpy as np

from mots.errors import InputError
from mots.structures import Detections


class Embedder(Protocol):
    @property
    def crop_size(self) -> tuple[int, int]:
        """Height and width."""

    @property
    def revival_similarity(self) -> float:
        """The cosine similarity above which two embeddings are taken for the same object."""

    def embed(self, crops: np.ndarray) -> np.ndarray:
        """Unit vectors for RGBA crops; features are pooled under the alpha channel."""


class BoxHead(Protocol):
    def refine(self, frame: np.ndarray, proposals: Detections) -> Detections:
        """Regresses and rescores the proposals with a detector's box head, then applies NMS."""


def require_appearance(user: str, embedder: Embedder | None, detections: Detections, frame: np.ndarray | None) -> None:
    if len(detections) and detections.embeddings is None and (frame is None or embedder is None):
        raise InputError(f"{user} needs the frame, or embeddings in the Detections.")


def embeddings_of(detections: Detections, frame: np.ndarray | None, embedder: Embedder | None) -> np.ndarray:
    """The caller's embeddings, or else the network's."""
    if detections.embeddings is not None:
        return detections.embeddings
    from mots.ops.crops import cut_detections

    assert frame is not None and embedder is not None
    return embedder.embed(cut_detections(frame, detections, embedder.crop_size))


def blend(known: np.ndarray | None, new: np.ndarray, momentum: float) -> np.ndarray:
    """A running mean of unit vectors."""
    mixed = new if known is None else momentum * known + (1 - momentum) * new
    return mixed / max(np.linalg.norm(mixed), 1e-12)
