"""Serves the ReID network to trackers."""

from torch import Tensor

from mots.errors import file_error
from mots.models.embedders.crops import CropEmbedder
from mots.models.inference import Runtime
from mots.models.reid import ReidArchitecture, ReidNetwork
from mots.models.weights import read_weights


class ReidEmbedder(CropEmbedder):
    def __init__(self, weights: str = "shipped", device: str = "auto") -> None:
        stored = read_weights(weights, "reid")
        self.network = ReidNetwork(ReidArchitecture(**stored.architecture))
        self.runtime = Runtime(device)
        stored.load_into(self.network)
        self.runtime.prepare(self.network)
        self.crop_size = self.network.architecture.height, self.network.architecture.width
        self._path = stored.path
        self._fitted = stored.fitted

    @property
    def revival_similarity(self) -> float:
        if "revival_similarity" not in self._fitted:
            raise file_error(
                self._path,
                "was never validated, so it has no similarity threshold. "
                f"`mots train stage=reid fit=false weights={self._path}`, with the run's model and data, adds one",
            )
        return self._fitted["revival_similarity"]

    def _vectors(self, crops: Tensor) -> Tensor:
        return self.network(crops[..., :3], crops[..., 3] / 255)
