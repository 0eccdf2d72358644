"""The networks of tracker=learned in torch, for training. `mots.trackers.learned.networks` runs them."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor, nn


@dataclass(frozen=True)
class AssociationArchitecture:
    features: int
    """The version of the features that the networks read."""
    pair_inputs: int
    track_inputs: int
    wide: int
    narrow: int
    guesses: int


class Verdicts(NamedTuple):
    presence: Tensor
    birth: Tensor
    doubt: Tensor
    shares: Tensor
    """(tracks, 4, guesses): for each coordinate of the drawn box, shares that add up to 1."""


class AssociationNetwork(nn.Module):
    def __init__(self, architecture: AssociationArchitecture) -> None:
        super().__init__()
        self.architecture = architecture
        wide = architecture.wide
        narrow = architecture.narrow
        self.pair_input = nn.Linear(architecture.pair_inputs, wide)
        self.pair_summary = nn.Linear(wide, narrow)
        self.strength = nn.Linear(narrow, 1)
        self.decision_input = nn.Linear(3 * narrow, narrow)
        self.decision = nn.Linear(narrow, 1)
        self.track_input = nn.Linear(architecture.track_inputs, wide)
        self.track_summary = nn.Linear(wide, narrow)
        self.verdict = nn.Linear(narrow, narrow)
        for last in (self.decision, self.verdict):
            nn.init.zeros_(last.weight)
            nn.init.zeros_(last.bias)

    def rate_pairs(self, inputs: Tensor, is_present: Tensor) -> tuple[Tensor, Tensor]:
        """`inputs` is (pairs, 3, features): the pair, its track's rival and its detection's, where present.

        Returns the pair's logit when seen alone, which ranks rivals, and when seen beside them.
        """
        summaries = self.pair_summary(self.pair_input(inputs).relu_()).relu_() * is_present[..., None]
        strength = self.strength(summaries[:, 0])[:, 0]
        decision = self.decision(self.decision_input(summaries.flatten(1)).relu_())[:, 0]
        return strength, strength + decision

    def judge_tracks(self, inputs: Tensor) -> Verdicts:
        outputs = self.verdict(self.track_summary(self.track_input(inputs).relu_()).relu_())
        guesses = self.architecture.guesses
        raw_shares = outputs[:, 3 : 3 + 4 * guesses].unflatten(1, (4, guesses))
        shares = (raw_shares + torch.sqrt(raw_shares.square() + 1)).square() + 1e-6
        return Verdicts(outputs[:, 0], outputs[:, 1], outputs[:, 2], shares / shares.sum(-1, keepdim=True))
