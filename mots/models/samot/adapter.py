"""Serves SAMOT's network to the tracker, in NumPy arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mots.models.inference import Runtime
from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights


class ServedNetwork:
    def __init__(self, network: SamotNetwork, device: str) -> None:
        self.network = network
        self.runtime = Runtime(device)
        self.runtime.prepare(network)
        self.crop_size = network.crop_size
        self.takes_evidence = network.architecture.evidence > 0

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, logits = self.runtime.run(self.network.describe, crops)
        return features.numpy(), logits.sigmoid().numpy()

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        return self.runtime.run(self.network.heat_logits, templates, regions)[0].sigmoid().numpy()

    def decide(self, switcher_maps: np.ndarray, detection_maps: np.ndarray, similarities: np.ndarray) -> np.ndarray:
        return self._probabilities(self.network.decision_maker, switcher_maps, detection_maps, similarities)

    def weigh(self, switcher_maps: np.ndarray, detection_maps: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        return self._probabilities(self.network.evidence_judge, switcher_maps, detection_maps, evidence)

    def _probabilities(self, forward: Callable[..., Any], *inputs: np.ndarray) -> np.ndarray:
        return self.runtime.run(forward, *(np.asarray(array, np.float32) for array in inputs))[0].sigmoid().numpy()


class SamotAdapter(ServedNetwork):
    def __init__(self, weights: str = "shipped", device: str = "auto") -> None:
        stored = read_weights(weights, "samot")
        network = SamotNetwork(SamotArchitecture(**stored.architecture))
        stored.load_into(network)
        super().__init__(network, device)
