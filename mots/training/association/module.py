"""stage=association."""

from dataclasses import asdict
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from mots.evaluation import Tally
from mots.models.association import AssociationNetwork
from mots.trackers.learned import Learned
from mots.trackers.learned.architecture import KIND, Architecture
from mots.training.association.data import AssociationData
from mots.training.association.network import create_network, decider_of, network_of
from mots.training.association.validation import run_trial
from mots.training.stage import Loss, StageModule, Validation

__all__ = ["AssociationModule", "create_network"]  # the targets of stored configs


class AssociationModule(StageModule):
    kind = KIND
    full_precision = True

    def __init__(self, network: AssociationNetwork, loss: Loss, data: AssociationData) -> None:
        super().__init__(network, loss)
        self.trials = data.trials

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["architecture"] = asdict(self.network.architecture)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A run goes on with the features that it began with, also if a later release has others by default."""
        stored = checkpoint.get("architecture")
        architecture = Architecture.first() if stored is None else Architecture(**stored)
        if architecture != self.network.architecture and not any(architecture.own_modules()):
            self.network = network_of(architecture)

    def forward(self, batch: dict[str, Any]) -> tuple[Any, Any]:
        pairs = batch["pairs"]
        logits = self.network.rate_pairs(pairs["inputs"], pairs["is_present"])
        return logits, self.network.judge_tracks(batch["tracks"]["inputs"])

    def observe(self, number: int) -> tuple[str, Tally]:
        trial = self.trials[number]
        tracker = Learned(trial.clip.fps, trial.clip.image_size, decider=decider_of(self.network))
        tracker._has_warned = True  # a half-trained tracker often shows nothing
        return trial.data_set, run_trial(trial, tracker)

    def summarise(self, observations: list[tuple[str, Tally]]) -> Validation:
        """HOTA is the mean over the data sets, and IDSW their sum."""
        by_data_set: dict[str, list[Tally]] = {}
        for data_set, tally in observations:
            by_data_set.setdefault(data_set, []).append(tally)
        totals = {data_set: reduce(add, tallies).scores() for data_set, tallies in by_data_set.items()}
        scores = {
            "HOTA": float(np.mean([total["HOTA"] for total in totals.values()])),
            "IDSW": sum(total["IDSW"] for total in totals.values()),
        }
        for data_set, total in totals.items():
            scores |= {f"{data_set}/HOTA": total["HOTA"], f"{data_set}/IDSW": total["IDSW"]}
        return Validation(scores)
