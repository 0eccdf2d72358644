"""Helpers for what the stages observe in validation."""

import numpy as np
from torch import Tensor

Arrays = dict[str, np.ndarray]


def as_arrays(**tensors: Tensor) -> Arrays:
    """NumPy has no bf16, so floats become fp32."""
    return {
        name: (tensor.float() if tensor.is_floating_point() else tensor).cpu().numpy()
        for name, tensor in tensors.items()
    }


def gather(observations: list[Arrays]) -> Arrays:
    return {name: np.concatenate([batch[name] for batch in observations]) for name in observations[0]}


def area_under_curve(scores: np.ndarray, labels: np.ndarray) -> float:
    """The chance, in percent, that a positive outranks a negative."""
    negatives = np.sort(scores[~labels])
    positives = scores[labels]
    beaten = (negatives.searchsorted(positives, "left") + negatives.searchsorted(positives, "right")) / 2
    return 100 * float(beaten.sum()) / max(len(positives) * len(negatives), 1)
