"""A small network that learns to tell one video's objects apart from its own tracks, in the way of idtracker.ai.

Two views of a short stretch of one track show one object, and two tracks that are seen at once show two. Nothing is
assumed about tracks that are seen at different times.
"""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from mots.models.inference import Runtime

LENGTH = 32
PAIRS = 64  # in a batch
TEMPERATURE = 0.15
LEARNING_RATE = 4e-3
FEWEST_STEPS = 150
MOST_STEPS = 3000
PASSES = 10  # over the views, if that lies between those


def learn_looks(
    crops: np.ndarray, stretches: np.ndarray, periods: np.ndarray, weights: np.ndarray, device: str = "auto"
) -> np.ndarray:
    """A unit vector for each RGB crop. Two stretches of one period must be two objects. Clear views weigh more."""
    runtime = Runtime(device)
    random = np.random.default_rng(0)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        network = _network()
    runtime.prepare(network)
    network.train()
    steps = int(np.clip(PASSES * len(crops) / (2 * PAIRS), FEWEST_STEPS, MOST_STEPS))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps)
    pairs = _Pairs(stretches, periods, weights)
    for _ in range(steps):
        views, their_periods = pairs.draw(random)
        pixels = _as_input(runtime.tensor(_varied(crops[views.ravel()], random)))
        ours, theirs = functional.normalize(network(pixels)).chunk(2)
        is_comparable = runtime.tensor(their_periods[:, None] == their_periods)
        logits = (ours @ theirs.T / TEMPERATURE).masked_fill(~is_comparable, -torch.inf)
        loss = functional.cross_entropy(logits, runtime.tensor(np.arange(len(logits))))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    network.eval()
    return runtime.run(lambda batch: functional.normalize(network(_as_input(batch))), crops)[0].numpy()


def _network() -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, outputs in ((3, 16), (16, 32), (32, 64)):
        layers += [nn.Conv2d(inputs, outputs, 3, 2, 1, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()]
    return nn.Sequential(*layers, nn.AdaptiveAvgPool2d((4, 1)), nn.Flatten(), nn.Linear(4 * 64, LENGTH))


def _as_input(crops: torch.Tensor) -> torch.Tensor:
    return (crops.permute(0, 3, 1, 2).float() - 110) / 64


def _varied(crops: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Mirrored, lit otherwise, and with the sides of another crop, so that the background does not give it away."""
    crops = np.where(random.random((len(crops), 1, 1, 1)) < 0.5, crops[:, :, ::-1], crops).astype(np.float32)
    from_middle = abs(np.linspace(-1, 1, crops.shape[2]))[:, None]
    crops = np.where(from_middle > random.uniform(0.5, 1.2, (len(crops), 1, 1, 1)), random.permutation(crops), crops)
    return crops * random.lognormal(0, 0.12, (len(crops), 1, 1, 1)).astype(np.float32)


class _Pairs:
    def __init__(self, stretches: np.ndarray, periods: np.ndarray, weights: np.ndarray) -> None:
        self._views = np.lexsort((stretches, periods))
        firsts = np.flatnonzero(np.diff(stretches[self._views], prepend=-1))
        self._running = np.cumsum(weights[self._views], dtype=float)
        self._bounds = np.append(0, self._running)[np.append(firsts, len(stretches))]
        self._periods = np.unique(periods[self._views[firsts]], return_inverse=True)[1]

    def draw(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Two rows of views, with a column for each stretch of a few periods, and those periods."""
        turns = random.random(self._periods.max() + 1)[self._periods]
        chosen = np.lexsort((random.random(len(turns)), turns))[:PAIRS]
        marks = random.uniform(self._bounds[chosen], self._bounds[chosen + 1], (2, len(chosen)))
        places = np.searchsorted(self._running, marks, "right").clip(max=len(self._views) - 1)
        return self._views[places], self._periods[chosen]
