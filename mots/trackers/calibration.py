"""What a similarity means in this footage. In team kits, or on cars, even two different objects are much alike.

A tracker follows two spreads: the similarities of an object to its own past, and those between objects. The functions
take a `SPREAD` record in compiled code, and a `Spread` in Python.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.jit import inner

SPREAD = np.dtype([("mean", float), ("deviation", float), ("count", float)], align=True)


@dataclass
class Spread:
    mean: float = 0.0
    deviation: float = 0.0
    """The mean distance from the mean."""
    count: float = 0.0


@inner
def note(spread: Any, similarity: float, memory: float, prior: float = 0.0, samples: float = 1.0) -> None:
    """`similarity` is the mean of so many `samples`. The latest `memory` count, and the first value as `prior` more."""
    spread.count = min(spread.count + samples, memory)
    deviation = abs(similarity - spread.mean)
    spread.mean += samples * (similarity - spread.mean) / (spread.count + prior)
    if spread.count > samples:
        spread.deviation += samples * (deviation - spread.deviation) / spread.count


@inner
def contrast(same: Any, different: Any, smallest: float) -> float:
    return max(same.mean - different.mean, smallest)


@inner
def resemblance(same: Any, different: Any, similarity: Any, smallest_contrast: float) -> Any:
    """1 at the usual similarity of an object to itself, and 0 at that of two objects."""
    return (similarity - different.mean) / contrast(same, different, smallest_contrast)
