"""The loss of stage=maskrcnn."""

from dataclasses import dataclass
from typing import Any

from torch import Tensor

from mots.errors import unknown_name


@dataclass(frozen=True)
class WeightedTerms:
    """The detection library computes the terms itself, from the regions that it samples."""

    factors: dict[str, float]
    """By the library's name for a term; 1 for the others."""

    def __call__(self, terms: dict[str, Tensor], batch: Any) -> dict[str, Tensor]:
        for name in self.factors.keys() - terms.keys():
            raise unknown_name("term of the loss", name, terms)
        return {name: self.factors.get(name, 1.0) * term for name, term in terms.items()}
