"""The networks of tracker=learned in torch: for training, and for tracking where a user wrote a part of them."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from mots.errors import InputError
from mots.targets import build, target_of

VERDICT_OUTPUTS = 32
GUESSES = 5


class Verdicts(NamedTuple):
    presence: Tensor
    birth: Tensor
    doubt: Tensor
    shares: Tensor
    """(tracks, 4, guesses): for each coordinate of the drawn box, shares that add up to 1."""


class AssociationNetwork(nn.Module):
    """Each side sums up a row of features, in dense layers or a user's module. The layers after that are fixed."""

    architecture: Any

    def __init__(self, shapes: dict[str, Any]) -> None:
        """`shapes` has the fields of `mots.trackers.learned.architecture.Architecture`."""
        super().__init__()
        self._summarisers: dict[str, list[nn.Module]] = {}
        summary = self._add_summariser("pair", shapes)
        self.strength = nn.Linear(summary, 1)
        self.decision_input = nn.Linear(3 * summary, shapes["decision_width"])
        self.decision = nn.Linear(shapes["decision_width"], 1)
        summary = self._add_summariser("track", shapes)
        self.verdict = nn.Linear(summary, VERDICT_OUTPUTS)
        for last in (self.decision, self.verdict):
            nn.init.zeros_(last.weight)
            nn.init.zeros_(last.bias)

    def _add_summariser(self, side: str, shapes: dict[str, Any]) -> int:
        """Returns the length of its summaries."""
        sizes = [len(shapes[f"{side}_features"]), *shapes[f"{side}_widths"]]
        if config := shapes[f"{side}_network"]:
            own = _own_network(config, sizes[0], sizes[-1])
            self.add_module(f"{side}_network", own)
            self._summarisers[side] = [own]
            return sizes[-1]
        layers = [nn.Linear(inputs, outputs) for inputs, outputs in pairwise(sizes)]
        self.add_module(f"{side}_input", layers[0])
        self.add_module(f"{side}_hidden", nn.ModuleList(layers[1:-1]))
        if len(layers) > 1:
            self.add_module(f"{side}_summary", layers[-1])
        self._summarisers[side] = [part for layer in layers for part in (layer, nn.ReLU(inplace=True))]
        return sizes[-1]

    def summarise(self, side: str, inputs: Tensor) -> Tensor:
        for part in self._summarisers[side]:
            inputs = part(inputs)
        return inputs

    def rate_pairs(self, inputs: Tensor, is_present: Tensor) -> tuple[Tensor, Tensor]:
        """`inputs` is (pairs, 3, features): the pair, its track's rival and its detection's, where present.

        Returns the pair's logit when seen alone, which ranks rivals, and when seen beside them.
        """
        present = self.summarise("pair", inputs[is_present])
        summaries = present.new_zeros(*is_present.shape, present.shape[1])
        summaries[is_present] = present
        return self.decide(summaries)

    def decide(self, summaries: Tensor) -> tuple[Tensor, Tensor]:
        strength = self.strength(summaries[:, 0])[:, 0]
        return strength, strength + self.decision(self.decision_input(summaries.flatten(1)).relu_())[:, 0]

    def judge_tracks(self, inputs: Tensor) -> Verdicts:
        outputs = self.verdict(self.summarise("track", inputs))
        raw_shares = outputs[:, 3 : 3 + 4 * GUESSES].unflatten(1, (4, GUESSES))
        shares = (raw_shares + torch.sqrt(raw_shares.square() + 1)).square() + 1e-6
        return Verdicts(outputs[:, 0], outputs[:, 1], outputs[:, 2], shares / shares.sum(-1, keepdim=True))


def _own_network(config: dict[str, Any], inputs: int, outputs: int) -> nn.Module:
    kind = target_of("network", config)
    if not (isinstance(kind, type) and issubclass(kind, nn.Module)):
        raise InputError(f"{config['_target_']} is no subclass of torch.nn.Module.")
    network = build("network", config, inputs=inputs, outputs=outputs)
    with torch.no_grad():
        shape = tuple(network.eval()(torch.zeros(2, inputs)).shape)
    if shape != (2, outputs):
        raise InputError(f"{config['_target_']} must turn (rows, {inputs}) into (rows, {outputs}); 2 gave {shape}.")
    return network.train()


class Served:
    """The network for the tracker, on NumPy arrays. A frame has too few rows for a GPU to help."""

    def __init__(self, shapes: dict[str, Any], tensors: dict[str, np.ndarray]) -> None:
        with torch.random.fork_rng(devices=[]):
            self.network = AssociationNetwork(shapes).eval().requires_grad_(False)
        self.network.load_state_dict({name: torch.tensor(values) for name, values in tensors.items()})

    def summarise(self, inputs: np.ndarray) -> tuple[Tensor, np.ndarray]:
        """The pairs' summaries, and their logits when seen alone."""
        summaries = self.network.summarise("pair", torch.from_numpy(inputs))
        return summaries, self.network.strength(summaries)[:, 0].numpy()

    def decide(self, summaries: Tensor, rivals: np.ndarray) -> np.ndarray:
        """The pairs' probabilities. A rival of -1 is none."""
        members = torch.from_numpy(np.column_stack([np.arange(len(rivals)), rivals]))
        return self.network.decide(summaries[members] * (members >= 0)[..., None])[1].sigmoid().numpy()

    def judge(self, inputs: np.ndarray) -> np.ndarray:
        return self.network.verdict(self.network.summarise("track", torch.from_numpy(inputs))).numpy()
