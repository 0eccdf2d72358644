"""The three small networks that turn cues into log odds. `python -m benchmarks.relink_fit` fits them."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mots.errors import file_error
from mots.io.weights import read_header, read_tensors

KIND = "relink"
CUES_VERSION = 1


@dataclass(frozen=True)
class Network:
    layers: list[tuple[np.ndarray, np.ndarray]]
    """The weights and the biases of each, with a ReLU between two."""

    def __call__(self, cues: np.ndarray) -> np.ndarray:
        for weights, biases in self.layers[:-1]:
            cues = np.maximum(cues @ weights + biases, 0)
        weights, biases = self.layers[-1]
        return cues @ weights + biases


@dataclass(frozen=True)
class Networks:
    alone: Network
    """From a link's cues: that both sides show one object."""
    among_rivals: Network
    """From those and its rivals': that the link should be there, for the next seconds and for the long run."""
    false: Network
    """From a track's cues: that it is no object."""


@cache
def load_networks(weights: str = "shipped") -> Networks:
    header = read_header(weights, KIND)
    if header.architecture.get("cues") != CUES_VERSION:
        raise file_error(header.path, f"was not fitted on cues of version {CUES_VERSION}; fit it again")
    tensors = read_tensors(header)

    def network(name: str) -> Network:
        layers = range(header.architecture["layers"][name])
        return Network([(tensors[f"{name}.{layer}.weights"], tensors[f"{name}.{layer}.biases"]) for layer in layers])

    return Networks(network("alone"), network("among_rivals"), network("false"))
