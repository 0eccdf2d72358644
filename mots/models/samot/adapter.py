"""Serves SAMOT's network to the tracker, in NumPy arrays."""

import numpy as np

from mots.models.inference import Runtime
from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights


class SamotAdapter:
    def __init__(self, weights: str = "shipped", device: str = "auto") -> None:
        stored = read_weights(weights, "samot")
        self.network = SamotNetwork(SamotArchitecture(**stored.architecture))
        stored.load_into(self.network)
        self.runtime = Runtime(device)
        self.runtime.prepare(self.network)
        self.crop_size = self.network.crop_size

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, logits = self.runtime.run(self.network.describe, crops)
        return features.numpy(), logits.sigmoid().numpy()

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        return self.runtime.run(self.network.heat_logits, templates, regions)[0].sigmoid().numpy()

    def decide(self, switcher_maps: np.ndarray, detection_maps: np.ndarray, similarities: np.ndarray) -> np.ndarray:
        inputs = (np.asarray(array, np.float32) for array in (switcher_maps, detection_maps, similarities))
        return self.runtime.run(self.network.decision_maker, *inputs)[0].sigmoid().numpy()
