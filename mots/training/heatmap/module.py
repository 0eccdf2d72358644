"""The Lightning module of stage=heatmap."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.training.pairs import PairData
from mots.training.pooled import Sample, gather, start_network
from mots.training.run import StageRequest
from mots.training.stage import Optimisation, Stage, Validation, as_arrays, freeze
from mots.viz.heat_maps import heat_picture

OFF_BELOW, ON_FROM = 0.4, 0.7  # IoU; between them the label rises evenly


def heat_map_loss(logits: Tensor, own: Tensor, others: Tensor, switcher_label: float) -> Tensor:
    """L_h. People's cells weigh as much in all as the background's; other people are labelled `switcher_label`."""
    target, rivals = (((ious - OFF_BELOW) / (ON_FROM - OFF_BELOW)).clamp(0, 1) for ious in (own, others))
    labels = torch.maximum(target, switcher_label * rivals)
    weights = 1 + labels * (1 - labels).sum() / labels.sum().clamp(min=1) / 2
    return functional.binary_cross_entropy_with_logits(logits.float(), labels, weights / weights.mean())


def peak_accuracy(heat: np.ndarray, own: np.ndarray) -> float:
    """How often, in percent, the largest response lies on the target, where it is in the region at all."""
    heat, own = heat.reshape(len(heat), -1), own.reshape(len(own), -1)
    hits = own[np.arange(len(own)), heat.argmax(axis=1)] >= 0.5
    return 100 * float(hits.sum() / max((own.max(axis=1) >= 0.5).sum(), 1))


class HeatMapModule(Stage):
    kind = "heatmap"

    def __init__(self, network: SamotNetwork, switcher_label: float, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network, self.switcher_label = network, switcher_label

    def losses(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        logits = self.network.heat_logits(batch["template"], batch["region"])
        return {"heat_map": heat_map_loss(logits, batch["own"], batch["others"], self.switcher_label)}

    def observe(self, batch: dict[str, Tensor]) -> Sample:
        heat = self.network.heat_logits(batch["template"], batch["region"]).float().sigmoid()
        return as_arrays(heat=heat, own=batch["own"], template=batch["template"], region=batch["region"])

    def summarise(self, observations: list[Sample]) -> Validation:
        seen = gather(observations)
        picture = heat_picture(seen["template"], seen["region"], seen["heat"])
        return Validation({"peak_accuracy": peak_accuracy(seen["heat"], seen["own"])}, {"heat_maps": picture})


def start_samot(request: StageRequest) -> SamotNetwork:
    return start_network(request, "samot", lambda **settings: SamotNetwork(SamotArchitecture(**settings)))


def build(request: StageRequest) -> tuple[HeatMapModule, PairData]:
    data, network = PairData(request, SAMOT_GEOMETRY, template_in_context=False), start_samot(request)
    freeze(network, ["appearance", "decision_maker", "classifier"])
    return HeatMapModule(network, request.loss["switcher_label"], request.optimisation), data
