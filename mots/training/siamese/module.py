"""The Lightning module of stage=siamese. Both heads train in one run, on the same features."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mots.models.siamese import SiameseArchitecture, SiameseNetwork
from mots.ops.search_region import SIAMESE_GEOMETRY
from mots.training.heatmap.module import peak_accuracy
from mots.training.pairs import PairData
from mots.training.pooled import Sample, area_under_curve, gather, start_network
from mots.training.run import StageRequest
from mots.training.stage import Optimisation, Stage, Validation, as_arrays
from mots.viz.heat_maps import heat_picture

POSITIVE_IOU, NEGATIVE_IOU = 0.6, 0.3
HEADS = ("siamrpn", "dasiamrpn")


def _mean(values: Tensor, chosen: Tensor) -> Tensor:
    return (values * chosen).sum() / chosen.sum().clamp(min=1)


class SiameseModule(Stage):
    kind = "siamese"

    def __init__(self, network: SiameseNetwork, regression_weight: float, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network, self.regression_weight = network, regression_weight

    def _responses(
        self, batch: dict[str, Tensor], strangers_for: tuple[str, ...]
    ) -> Iterator[tuple[str, Tensor, Tensor]]:
        """Each head's logits and offsets. Those for strangers' templates, if asked for, follow the true ones."""
        features = self.network.backbone(torch.cat([batch["template"], batch["region"]]))[0]
        for name in HEADS:
            head = getattr(self.network, name)
            templates, regions = head.project(features).chunk(2)
            if name in strangers_for:
                templates, regions = torch.cat([templates, templates.roll(1, 0)]), torch.cat([regions, regions])
            logits, offsets = head(templates, regions)
            yield name, logits.float(), offsets.float()

    def losses(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        own, count, losses = batch["own"], len(batch["own"]), {}
        positive, background = own >= POSITIVE_IOU, own < NEGATIVE_IOU
        for name, logits, offsets in self._responses(batch, strangers_for=("dasiamrpn",)):
            as_positive, as_negative = functional.softplus(-logits), functional.softplus(logits)
            # SiamRPN learns from videos with one labelled object, so other people are no negatives to it.
            negative = background if name == "dasiamrpn" else background & (batch["others"] < NEGATIVE_IOU)
            losses[name] = _mean(as_positive[:count], positive) + _mean(as_negative[:count], negative)
            if name == "dasiamrpn":
                losses["negative_pairs"] = _mean(as_negative[count:], positive & _are_strangers(batch)[:, None, None])
            errors = functional.smooth_l1_loss(offsets[:count], batch["offsets"], reduction="none", beta=0.05).sum(
                dim=1
            )
            losses[f"{name}_boxes"] = self.regression_weight * _mean(errors, own >= NEGATIVE_IOU)
        return losses

    def observe(self, batch: dict[str, Tensor]) -> Sample:
        seen = {name: batch[name] for name in ("own", "template", "region")} | {"strangers": _are_strangers(batch)}
        for name, logits, _ in self._responses(batch, strangers_for=HEADS):
            seen[name], seen[f"{name}_stranger"] = logits.sigmoid().chunk(2)
        return as_arrays(**seen)

    def summarise(self, observations: list[Sample]) -> Validation:
        seen, result = gather(observations), Validation()
        for name in HEADS:
            peaks = np.concatenate([seen[name], seen[f"{name}_stranger"][seen["strangers"]]]).max(axis=(1, 2))
            result.scores[f"{name}_peak_accuracy"] = peak_accuracy(seen[name], seen["own"])
            result.scores[f"{name}_AUC"] = area_under_curve(peaks, np.arange(len(peaks)) < len(seen[name]))
            result.pictures[name] = heat_picture(seen["template"], seen["region"], seen[name])
        return result


def _are_strangers(batch: dict[str, Tensor]) -> Tensor:
    return (batch["person"] != batch["person"].roll(1, 0)).any(dim=1)


def build(request: StageRequest) -> tuple[SiameseModule, PairData]:
    data = PairData(request, SIAMESE_GEOMETRY, template_in_context=True)
    network = start_network(request, "siamese", lambda **settings: SiameseNetwork(SiameseArchitecture(**settings)))
    return SiameseModule(network, request.loss["regression_weight"], request.optimisation), data
