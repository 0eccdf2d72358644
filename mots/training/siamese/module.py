"""The network and Lightning module of stage=siamese. Both heads train in one run, on the same features."""

import numpy as np
import torch
from torch import Tensor

from mots.models.siamese import SiameseArchitecture, SiameseNetwork
from mots.training.batches import StageData
from mots.training.heatmap.module import peak_accuracy
from mots.training.observations import Arrays, area_under_curve, as_arrays, gather
from mots.training.siamese.loss import Response, are_strangers
from mots.training.stage import StageModule, Validation
from mots.training.starting import start_network
from mots.viz.heat_maps import heat_picture

HEADS = ("siamrpn", "dasiamrpn")


def create_network(weights: str | None, data: StageData, frozen: list[str], channels: int) -> SiameseNetwork:
    return start_network(
        lambda reid: SiameseNetwork(SiameseArchitecture(reid, channels)), "siamese", weights, frozen, data
    )


class SiameseModule(StageModule):
    kind = "siamese"

    def forward(self, batch: dict[str, Tensor], strangers_for: tuple[str, ...] = ("dasiamrpn",)) -> dict[str, Response]:
        count = len(batch["template"])
        features = self.network.backbone(torch.cat([batch["template"], batch["region"]]))[0]
        responses = {}
        for name in HEADS:
            head = getattr(self.network, name)
            templates, regions = head.project(features).chunk(2)
            if name in strangers_for:
                templates = torch.cat([templates, templates.roll(1, 0)])
                regions = torch.cat([regions, regions])
            logits, offsets = head(templates, regions)
            responses[name] = Response(logits[:count].float(), offsets[:count].float(), logits[count:].float())
        return responses

    def observe(self, batch: dict[str, Tensor]) -> Arrays:
        seen = {name: batch[name] for name in ("target_ious", "template", "region")}
        for name, response in self(batch, strangers_for=HEADS).items():
            seen[name] = response.logits.sigmoid()
            seen[f"{name}_stranger"] = response.stranger_logits.sigmoid()
        return as_arrays(strangers=are_strangers(batch), **seen)

    def summarise(self, observations: list[Arrays]) -> Validation:
        seen = gather(observations)
        result = Validation()
        for name in HEADS:
            peaks = np.concatenate([seen[name], seen[f"{name}_stranger"][seen["strangers"]]]).max(axis=(1, 2))
            result.scores[f"{name}_peak_accuracy"] = peak_accuracy(seen[name], seen["target_ious"])
            result.scores[f"{name}_AUC"] = area_under_curve(peaks, np.arange(len(peaks)) < len(seen[name]))
            result.pictures[name] = heat_picture(seen["template"], seen["region"], seen[name])
        return result
