"""The losses of stage=reid."""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional


class Part(NamedTuple):
    """One part of the embedding, for a batch."""

    pooled: Tensor
    """Before the batch-norm neck."""
    features: Tensor
    """After it."""
    identity_vectors: Tensor
    """A learned row for each training identity."""


@dataclass(frozen=True)
class ReidLoss:
    label_smoothing: float
    cosine_margin: float | None
    """With a margin both losses work on unit vectors (CosFace, Wang et al. 2018); without, as in Luo et al. 2019."""
    cosine_scale: float

    def __call__(self, parts: list[Part], batch: tuple[Tensor, Tensor]) -> dict[str, Tensor]:
        _, identities = batch
        identity_losses = []
        triplet_losses = []
        for part in parts:
            logits, compared = self._logits_and_triplet_features(part, identities)
            identity_losses.append(functional.cross_entropy(logits, identities, label_smoothing=self.label_smoothing))
            triplet_losses.append(batch_hard_triplet(compared, identities))
        return {"identity": torch.stack(identity_losses).mean(), "triplet": torch.stack(triplet_losses).mean()}

    def _logits_and_triplet_features(self, part: Part, identities: Tensor) -> tuple[Tensor, Tensor]:
        if self.cosine_margin is None:
            return part.features @ part.identity_vectors.T, part.pooled
        unit = functional.normalize(part.features.float())
        cosines = unit @ functional.normalize(part.identity_vectors).T
        margins = self.cosine_margin * functional.one_hot(identities, len(part.identity_vectors))
        return self.cosine_scale * (cosines - margins), unit * self.cosine_scale / 2


def batch_hard_triplet(features: Tensor, identities: Tensor) -> Tensor:
    """The soft-margin form of Hermans et al. 2017."""
    distances = torch.cdist(features.float(), features.float())
    same = identities[:, None] == identities
    farthest_positive = distances.masked_fill(~same, 0).amax(dim=1)
    nearest_negative = distances.masked_fill(same, torch.inf).amin(dim=1)
    return functional.softplus(farthest_positive - nearest_negative).mean()
