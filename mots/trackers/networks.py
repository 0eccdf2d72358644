"""What trackers ask of a network. `mots.models` has the implementations; none of them is imported here."""

from typing import Any, Protocol

import numpy as np

from mots.errors import InputError
from mots.structures import Detections
from mots.structures.arrays import float_array


class Embedder(Protocol):
    """Says what detections look like. This one method is all that `embedder=` asks for."""

    def describe(self, frame: np.ndarray, detections: Detections) -> np.ndarray:
        """N x D numbers for the N detections of an RGB frame. Like objects should have vectors of like direction."""


class CropEmbedder(Protocol):
    """An embedder may have these instead, and leave the cutting of crops to us."""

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


def require_appearance(user: str, embedder: Any, detections: Detections, frame: np.ndarray | None) -> None:
    if len(detections) and detections.embeddings is None and (frame is None or embedder is None):
        raise InputError(f"{user} needs the frame, or embeddings in the Detections.")


def embeddings_of(detections: Detections, frame: np.ndarray | None, embedder: Any) -> np.ndarray:
    """The caller's embeddings, or else the network's."""
    if detections.embeddings is not None:
        return detections.embeddings
    assert frame is not None and embedder is not None
    if hasattr(embedder, "describe"):
        return _checked(embedder.describe(frame, detections), len(detections))
    from mots.ops.crops import cut_detections

    return embedder.embed(cut_detections(frame, detections, embedder.crop_size))


def _checked(described: Any, count: int) -> np.ndarray:
    vectors = float_array("The embedder's result", described)
    if vectors.ndim != 2 or len(vectors) != count or not vectors.shape[1] or not np.isfinite(vectors).all():
        raise InputError(f"An embedder must give finite numbers of the shape ({count}, D), not {vectors.shape}.")
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)).astype(np.float32)


def blend(known: np.ndarray | None, new: np.ndarray, momentum: float) -> np.ndarray:
    """A running mean of unit vectors."""
    mixed = new if known is None else momentum * known + (1 - momentum) * new
    return mixed / max(np.linalg.norm(mixed), 1e-12)
