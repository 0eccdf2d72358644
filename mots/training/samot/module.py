"""The Lightning module of stage=samot."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from mots.models.samot.network import SamotNetwork
from mots.training.heatmap.module import heat_map_loss, peak_accuracy, start_samot
from mots.training.pooled import Sample, area_under_curve, gather
from mots.training.run import StageRequest
from mots.training.samot.data import FIRST_CANDIDATE, SWITCHER, TARGET, DecisionData
from mots.training.stage import Optimisation, Stage, Validation, as_arrays
from mots.viz.heat_maps import heat_picture


class Outputs(NamedTuple):
    """`decisions` and `similarities` have a row per candidate, the others one per sample."""

    heat: Tensor
    decisions: Tensor
    similarities: Tensor
    switcher_similarity: Tensor
    person: Tensor


class SamotModule(Stage):
    kind = "samot"

    def __init__(self, network: SamotNetwork, switcher_label: float, optimisation: Optimisation) -> None:
        super().__init__(optimisation)
        self.network, self.switcher_label = network, switcher_label
        self.eta, self.eta_centre = nn.Parameter(torch.tensor(10.0)), nn.Parameter(torch.tensor(0.5))

    def forward(self, batch: dict[str, Tensor]) -> Outputs:
        crops, used = batch["crops"], batch["is_candidate"]
        features, person = (
            part.float().unflatten(0, crops.shape[:2]) for part in self.network.describe(crops.flatten(0, 1))
        )
        known = features[:, :FIRST_CANDIDATE].clone()
        known[:, SWITCHER:] *= batch["has_switcher"][:, None, None]
        similarities = (features[:, FIRST_CANDIDATE:-1] @ known.transpose(1, 2))[used].float()
        heat = self.network.heat_logits(batch["template"], batch["region"]).float()
        decisions = self.network.decision_maker(
            heat.sigmoid()[used.nonzero()[:, 0]], batch["detection_maps"][used], similarities
        )
        return Outputs(
            heat, decisions.float(), similarities, (known[:, TARGET] * known[:, SWITCHER]).sum(dim=1), person[:, -1]
        )

    def losses(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        outputs, labels = self(batch), batch["is_target"][batch["is_candidate"]].float()
        to_detection = self.eta * (outputs.similarities[:, TARGET] - self.eta_centre)
        to_switcher = self.eta * (outputs.switcher_similarity - self.eta_centre)
        unlike = cross_entropy(to_switcher, torch.zeros_like(to_switcher), batch["has_switcher"].float())
        return {
            "heat_map": heat_map_loss(outputs.heat, batch["own"], batch["others"], self.switcher_label),
            "appearance": (cross_entropy(to_detection, labels) + unlike) / 2,
            "decision": cross_entropy(outputs.decisions, labels),
            "classifier": cross_entropy(outputs.person, batch["is_person"].float()),
        }

    def observe(self, batch: dict[str, Tensor]) -> Sample:
        outputs, used = self(batch), batch["is_candidate"]
        return as_arrays(
            decision=outputs.decisions,
            cosine=outputs.similarities[:, TARGET],
            IoU=batch["ious"][used],
            is_target=batch["is_target"][used],
            person=outputs.person,
            heat=outputs.heat.sigmoid(),
            **{name: batch[name] for name in ("is_person", "own", "template", "region")},
        )

    def summarise(self, observations: list[Sample]) -> Validation:
        seen = gather(observations)
        labels, scores = seen["is_target"], {}
        for name in ("decision", "IoU", "cosine"):
            # IoU and cosine get the threshold that is best on these very pairs; the decision-maker keeps its own.
            thresholds = np.zeros(1) if name == "decision" else np.quantile(seen[name], np.linspace(0, 1, 201))
            scores[f"{name}_accuracy"] = 100 * float(((seen[name] >= thresholds[:, None]) == labels).mean(axis=1).max())
            scores[f"{name}_AUC"] = area_under_curve(seen[name], labels)
        scores["classifier_AUC"] = area_under_curve(seen["person"], seen["is_person"])
        scores["peak_accuracy"] = peak_accuracy(seen["heat"], seen["own"])
        return Validation(scores, {"heat_maps": heat_picture(seen["template"], seen["region"], seen["heat"])})


def build(request: StageRequest) -> tuple[SamotModule, DecisionData]:
    network = start_samot(request)
    module = SamotModule(network, request.loss["switcher_label"], request.optimisation)
    return module, DecisionData(request, network.crop_size)
