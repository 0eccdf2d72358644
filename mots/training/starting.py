"""Where a network starts from, and which of its parts stay as they are."""

from collections.abc import Callable
from typing import Any, TypeVar

from torch import nn

from mots.errors import unknown_name
from mots.models.weights import Weights, read_weights
from mots.training.batches import StageData
from mots.training.pooled import PooledData

Network = TypeVar("Network", bound=nn.Module)
KINDS_WITH_A_BACKBONE = ("reid", "heatmap", "samot", "siamese", "segmenter")


def freeze(network: nn.Module, parts: list[str]) -> None:
    """Stops these parts from training, their batch-norm statistics included."""
    modules = dict(network.named_modules())
    for part in parts:
        if part not in modules:
            raise unknown_name("part of the network", part, [name for name in modules if 0 < len(name.split(".")) < 4])
        modules[part].requires_grad_(False).eval()


def starting_weights(weights: str | None, kind: str) -> Weights:
    """By default the shipped ReID weights. "shipped" means those of `kind`."""
    return read_weights(weights or "shipped", kind if weights else "reid", KINDS_WITH_A_BACKBONE)


def reid_architecture(weights: Weights) -> dict[str, Any]:
    return weights.architecture.get("reid", weights.architecture)


def start_network(
    create: Callable[[dict[str, Any]], Network], kind: str, weights: str | None, frozen: list[str], data: StageData
) -> Network:
    """Creates a network around the ReID architecture in `weights`, and loads the parts that the file has."""
    start = starting_weights(weights, kind)
    network = create(reid_architecture(start))
    start.load_into(network, partly=True)
    freeze(network, frozen)
    if "backbone" in frozen and isinstance(data, PooledData) and data.settings.keep_in_memory:
        network.backbone.remember_features()  # type: ignore[operator, union-attr]
    return network
