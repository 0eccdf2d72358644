"""Serves the ReID network to trackers."""

import numpy as np

from mots.models.inference import Runtime
from mots.models.reid import ReidArchitecture, ReidNetwork
from mots.models.weights import read_weights


class ReidEmbedder:
    def __init__(self, weights: str = "shipped", device: str = "auto") -> None:
        stored = read_weights(weights, "reid")
        self.network, self.runtime = ReidNetwork(ReidArchitecture(**stored.architecture)), Runtime(device)
        stored.load_into(self.network)
        self.runtime.prepare(self.network)
        self.crop_size = self.network.architecture.height, self.network.architecture.width
        self.revival_similarity = stored.fitted["revival_similarity"]

    def embed(self, crops: np.ndarray) -> np.ndarray:
        return self.runtime.run(lambda batch: self.network(batch[..., :3], batch[..., 3] / 255), crops)[0].numpy()
