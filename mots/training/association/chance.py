"""Random draws that the simulations share."""

import numpy as np
from scipy.signal import lfilter

Random = np.random.Generator


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def drifting(random: Random, shape: tuple[int, ...], memory: float) -> np.ndarray:
    """Unit normal noise whose correlation from one row to the next is `memory`."""
    noise = random.normal(size=shape)
    noise[:1] /= np.sqrt(1 - memory**2)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)


def bursts(random: Random, count: int, share: float, mean_length: float) -> np.ndarray:
    """True in about `share` of `count` places, in runs of about `mean_length`."""
    starts = np.flatnonzero(random.random(count) < share / mean_length)
    ends = np.minimum(starts + random.geometric(1 / max(mean_length, 1), len(starts)), count)
    return np.cumsum(np.bincount(starts, minlength=count + 1) - np.bincount(ends, minlength=count + 1))[:count] > 0
