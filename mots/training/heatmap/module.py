"""The network and Lightning module of stage=heatmap."""

import numpy as np
from torch import Tensor

from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.training.batches import StageData
from mots.training.observations import Arrays, as_arrays, gather
from mots.training.stage import Loss, StageModule, Validation
from mots.training.starting import freeze, start_network
from mots.viz.heat_maps import heat_picture


def create_network(weights: str | None, data: StageData, frozen: list[str], correlation_channels: int) -> SamotNetwork:
    return start_network(
        lambda reid: SamotNetwork(SamotArchitecture(reid, correlation_channels)), "samot", weights, frozen, data
    )


def peak_accuracy(heat: np.ndarray, target_ious: np.ndarray) -> float:
    """How often, in percent, the largest response lies on the target, where it is in the region at all."""
    peaks = heat.reshape(len(heat), -1).argmax(axis=1)
    on_target = target_ious.reshape(len(heat), -1) >= 0.5
    hits = on_target[np.arange(len(heat)), peaks]
    return 100 * float(hits.sum() / max(on_target.any(axis=1).sum(), 1))


class HeatMapModule(StageModule):
    kind = "heatmap"

    def __init__(self, network: SamotNetwork, loss: Loss) -> None:
        super().__init__(network, loss)
        freeze(network, ["appearance", "decision_maker", "classifier"])

    def forward(self, batch: dict[str, Tensor]) -> Tensor:
        """The heat maps' logits."""
        return self.network.heat_logits(batch["template"], batch["region"]).float()

    def observe(self, batch: dict[str, Tensor]) -> Arrays:
        given = {name: batch[name] for name in ("target_ious", "template", "region")}
        return as_arrays(heat=self(batch).sigmoid(), **given)

    def summarise(self, observations: list[Arrays]) -> Validation:
        seen = gather(observations)
        picture = heat_picture(seen["template"], seen["region"], seen["heat"])
        return Validation({"peak_accuracy": peak_accuracy(seen["heat"], seen["target_ious"])}, {"heat_maps": picture})
