"""The Lightning module of stage=samot."""

import numpy as np
import torch
from torch import Tensor, nn

from mots.models.samot.network import SamotNetwork
from mots.training.heatmap.module import peak_accuracy
from mots.training.observations import Arrays, area_under_curve, as_arrays, gather
from mots.training.samot.data import FIRST_CANDIDATE, SWITCHER, TARGET
from mots.training.samot.loss import Outputs
from mots.training.stage import Loss, StageModule, Validation
from mots.viz.heat_maps import heat_picture


class SamotModule(StageModule):
    kind = "samot"

    def __init__(self, network: SamotNetwork, loss: Loss, learns_offset: bool = True) -> None:
        """Equation 8 has no offset: it only scales a cosine."""
        super().__init__(network, loss)
        # Equation 8 turns a cosine into the logit eta * (cosine - eta_centre).
        self.eta = nn.Parameter(torch.tensor(10.0))
        self.eta_centre = nn.Parameter(torch.tensor(0.5 if learns_offset else 0.0), requires_grad=learns_offset)

    def forward(self, batch: dict[str, Tensor]) -> Outputs:
        crops = batch["crops"]
        used = batch["is_candidate"]
        has_crop = batch["has_crop"]
        # Blank crops would spoil the batch-norm statistics, so they are left out and get features of 0.
        features, person = (_scattered(part.float(), has_crop) for part in self.network.describe(crops[has_crop]))
        known = features[:, :FIRST_CANDIDATE]
        similarities = (features[:, FIRST_CANDIDATE:-1] @ known.transpose(1, 2))[used].float()
        switcher_cosines = (known[:, TARGET] * known[:, SWITCHER]).sum(dim=1)
        heat = self.network.heat_logits(batch["template"], batch["region"]).float()
        heat_by_candidate = heat.sigmoid()[used.nonzero()[:, 0]]
        decisions = self.network.decision_maker(heat_by_candidate, batch["detection_maps"][used], similarities)
        return Outputs(
            decisions=decisions.float(),
            cosines=similarities[:, TARGET],
            like_target=self.eta * (similarities[:, TARGET] - self.eta_centre),
            switcher_like_target=self.eta * (switcher_cosines - self.eta_centre),
            heat=heat,
            person=person[:, -1],
        )

    def observe(self, batch: dict[str, Tensor]) -> Arrays:
        outputs = self(batch)
        used = batch["is_candidate"]
        return as_arrays(
            decision=outputs.decisions,
            cosine=outputs.cosines,
            IoU=batch["ious"][used],
            is_target=batch["is_target"][used],
            person=outputs.person,
            heat=outputs.heat.sigmoid(),
            **{name: batch[name] for name in ("is_person", "target_ious", "template", "region")},
        )

    def summarise(self, observations: list[Arrays]) -> Validation:
        seen = gather(observations)
        labels = seen["is_target"]
        scores = {}
        for name in ("decision", "IoU", "cosine"):
            # IoU and cosine get the threshold that is best on these very pairs; the decision-maker keeps its own.
            thresholds = np.zeros(1) if name == "decision" else np.quantile(seen[name], np.linspace(0, 1, 201))
            is_right = (seen[name] >= thresholds[:, None]) == labels
            scores[f"{name}_accuracy"] = 100 * float(is_right.mean(axis=1).max())
            scores[f"{name}_AUC"] = area_under_curve(seen[name], labels)
        scores["classifier_AUC"] = area_under_curve(seen["person"], seen["is_person"])
        scores["peak_accuracy"] = peak_accuracy(seen["heat"], seen["target_ious"])
        return Validation(scores, {"heat_maps": heat_picture(seen["template"], seen["region"], seen["heat"])})


def _scattered(rows: Tensor, places: Tensor) -> Tensor:
    whole = rows.new_zeros(*places.shape, *rows.shape[1:])
    whole[places] = rows
    return whole
