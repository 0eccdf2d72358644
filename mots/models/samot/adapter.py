"""Serves SAMOT's network to the tracker, in NumPy arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from mots.models.inference import Runtime
from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights

TEMPLATES_KEPT = 256  # of 86 kB each with a ResNet-18


class ServedNetwork:
    """Takes the network over, which can then no longer train."""

    def __init__(self, network: SamotNetwork, device: str) -> None:
        self.network = network
        self.runtime = Runtime(device)
        self.runtime.prepare(network)
        network.backbone.fold_batch_norms()
        self._template_maps: dict[bytes, list[Tensor]] = {}
        self.crop_size = network.crop_size
        self.takes_evidence = network.architecture.evidence > 0

    def describe(self, crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, logits = self.runtime.run(self.network.describe, crops)
        return features.numpy(), logits.sigmoid().numpy()

    def heat_maps(self, templates: np.ndarray, regions: np.ndarray) -> np.ndarray:
        def logits(rows: Tensor, regions: Tensor) -> Tensor:
            levels = zip(*(self._maps_of(templates[row]) for row in rows.tolist()))
            return self.network.heat_map([torch.cat(level) for level in levels], self.network.dilated_maps(regions))

        return self.runtime.run(logits, np.arange(len(regions)), regions)[0].sigmoid().numpy()

    def _maps_of(self, template: np.ndarray) -> list[Tensor]:
        """A template serves for many frames. Each is computed alone, so that no result depends on what was kept."""
        key = template.tobytes()
        maps = self._template_maps.get(key)
        if maps is None:
            if len(self._template_maps) >= TEMPLATES_KEPT:
                self._template_maps = {}
            maps = self.network.dilated_maps(self.runtime.tensor(template[None]))
            self._template_maps[key] = maps
        return maps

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
