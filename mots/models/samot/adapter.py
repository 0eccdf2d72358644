"""Serves SAMOT's network to the tracker, in NumPy arrays."""

import numpy as np
import torch

from mots.models.inference import Runtime
from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights

BATCH = 64


class SamotAdapter:
    def __init__(self, weights: str = "shipped", device: str = "auto") -> None:
        stored = read_weights(weights, "samot")
        self.network, self.runtime = SamotNetwork(SamotArchitecture(**stored.architecture)), Runtime(device)
        stored.load_into(self.network)
        self.runtime.prepare(self.network)
        self.crop_size = self.network.crop_size

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with self.runtime.running():
            features, logits = zip(*map(self.network.describe, self.runtime.tensor(crops).split(BATCH)))
            return torch.cat(features).cpu().numpy(), torch.cat(logits).sigmoid().cpu().numpy()

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        with self.runtime.running():
            batches = (self.runtime.tensor(crops).split(BATCH) for crops in (templates, regions))
            return torch.cat(list(map(self.network.heat_logits, *batches))).sigmoid().cpu().numpy()

    def decide(self, switcher_maps: np.ndarray, detection_maps: np.ndarray, similarities: np.ndarray) -> np.ndarray:
        with self.runtime.running():
            inputs = (self.runtime.tensor(array).float() for array in (switcher_maps, detection_maps, similarities))
            return self.network.decision_maker(*inputs).sigmoid().cpu().numpy()
