"""The network and Lightning module of stage=decision."""

import logging
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from mots.models.samot.network import SamotArchitecture, SamotNetwork
from mots.models.weights import read_weights
from mots.trackers.samot.evidence import Evidence
from mots.training.decision.data import RunData
from mots.training.observations import Arrays, area_under_curve, as_arrays, gather
from mots.training.stage import StageModule, Validation
from mots.training.starting import freeze

log = logging.getLogger(__name__)


def create_network(weights: str | None) -> SamotNetwork:
    """Lessons hold what the other parts put out, so only the decision-maker can learn from them."""
    start = read_weights(weights or "shipped", "samot")
    network = SamotNetwork(replace(SamotArchitecture(**start.architecture), evidence=len(Evidence._fields)))
    start.load_into(network, partly=True)
    freeze(network, ["backbone", "appearance", "heat_map", "classifier"])
    return network


class DecisionModule(StageModule):
    kind = "samot"
    full_precision = True

    def __init__(self, network: SamotNetwork, data: RunData) -> None:
        super().__init__(network)
        self.data = data

    def forward(self, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        """The logits with box evidence, and those from the paper's inputs alone."""
        maps = (batch["switcher_maps"], batch["detection_maps"])
        with_evidence = self.network.evidence_judge(*maps, batch["evidence"])
        return with_evidence, self.network.decision_maker(*maps, batch["similarities"])

    def losses(self, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        with_evidence, without = self(batch)
        has_heat_map = batch["switcher_maps"].flatten(1).any(dim=1)
        return {
            "decision": cross_entropy(with_evidence, batch["label"], batch["weight"]),
            "without_evidence": cross_entropy(without, batch["label"], batch["weight"] * has_heat_map),
        }

    def observe(self, number: int) -> list[Arrays]:
        parts = self.data.validation_lessons(number, self.network)
        if not parts:
            return []
        batch = {name: torch.as_tensor(column, device=self.device) for name, column in gather(parts).items()}
        with_evidence, without = self(batch)
        evidence = Evidence(*batch["evidence"].T)
        is_counted = (evidence.has_id > 0) & ((batch["label"] == 0) | (batch["label"] == 1))
        columns = {
            "decision": with_evidence,
            "without_evidence": without,
            "boxes": evidence.box_logit,
            "cosine": batch["similarities"][:, 0],
            "label": batch["label"],
        }
        return [as_arrays(**{name: column[is_counted] for name, column in columns.items()})]

    def summarise(self, observations: list[list[Arrays]]) -> Validation:
        """On the pairs of a held-out target with an id, where the truth is plain."""
        parts = [part for observation in observations for part in observation]
        seen = gather(parts) if parts else {"label": np.zeros(0)}
        labels = seen.pop("label") > 0
        if labels.all() or not labels.any():
            log.warning(
                "The held-out objects gave %d decisions, too few to score. Lower data.held_out_every.", len(labels)
            )
            return Validation()
        scores = {f"{name}_AUC": area_under_curve(values, labels) for name, values in seen.items()}
        return Validation(scores | {"decisions": len(labels)})
