"""The network to train: the config's choices, on top of the architecture of the weights that it starts from."""

from dataclasses import asdict, replace
from typing import Any

import torch

from mots.errors import InputError, file_error, unknown_name
from mots.io.weights import read_header
from mots.models.association import AssociationNetwork
from mots.models.weights import Weights, read_weights
from mots.trackers.learned.architecture import KIND, Architecture
from mots.trackers.learned.networks import Networks, networks_of

WIDENED = ("pair_", "track_", "verdict")


def create_network(
    weights: str | None = None,
    pair_features: list[str] | None = None,
    track_features: list[str] | None = None,
    without: list[str] | None = None,
    usual_features: bool = False,
    **shapes: Any,
) -> AssociationNetwork:
    """The features are added to those that it has anyway. A shape of None stays as it is."""
    start = Architecture() if weights is None else Architecture.of(read_header(weights, KIND))
    shapes = {key: _as_config(key, value) for key, value in shapes.items() if value is not None}
    added = {"pair_features": _as_list(pair_features), "track_features": _as_list(track_features)}
    base = Architecture() if usual_features else start
    columns = {key: list(dict.fromkeys(getattr(base, key) + names)) for key, names in added.items()}
    known = {name for names in columns.values() for name in names}
    for name in set(_as_list(without)) - known:
        raise unknown_name("feature", name, known)
    kept: dict[str, Any] = {
        key: [name for name in names if name not in _as_list(without)] for key, names in columns.items()
    }
    if not _is_named(start, added, shapes):
        raise file_error(str(weights), "was trained with your own code. Name its features and networks in `model` too")
    network = network_of(replace(start, **kept, **shapes))
    if weights is not None:
        _start_from(read_weights(weights, KIND), start, network)
    return network


def network_of(architecture: Architecture) -> AssociationNetwork:
    network = AssociationNetwork(asdict(architecture))
    network.architecture = architecture
    return network


def decider_of(network: Any) -> Networks:
    """What the tracker takes: a copy of the network as it is now."""
    tensors = {name: tensor.detach().cpu().numpy() for name, tensor in network.state_dict().items()}
    return networks_of(network.architecture, tensors)


def _as_list(names: list[str] | str | None) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names or []]


def _as_config(key: str, value: Any) -> Any:
    if not key.endswith("_network"):
        return value
    config = {"_target_": value} if isinstance(value, str) else value
    if not isinstance(config, dict) or "_target_" not in config:
        raise InputError(f"model.{key} is a class, as in mine.Network, or a dictionary with _target_ and arguments.")
    return config


def _is_named(start: Architecture, added: dict[str, list[str]], shapes: dict[str, Any]) -> bool:
    """Whether the config names every module that the weights would import."""
    paths = [name for names in added.values() for name in names]
    paths += [value["_target_"] for key, value in shapes.items() if key.endswith("_network")]
    return set(start.own_modules()) <= {path.rpartition(".")[0] for path in paths}


def _start_from(weights: Weights, start: Architecture, network: AssociationNetwork) -> None:
    """With more features or wider layers than the weights have, the network still starts with their answers."""
    tensors = dict(weights.tensors)
    for side in ("pair", "track"):
        known = getattr(start, f"{side}_features")
        wanted = getattr(network.architecture, f"{side}_features")
        if (first := tensors.get(f"{side}_input.weight")) is not None:
            places = [known.index(name) if name in known else -1 for name in wanted]
            tensors[f"{side}_input.weight"] = torch.nn.functional.pad(first, (0, 1))[:, places]
    for name, fresh in network.state_dict().items():
        if name in tensors and name.startswith(WIDENED) and not network.architecture.has_own_network:
            tensors[name] = _widened(tensors[name], fresh)
    replace(weights, tensors=tensors).load_into(network)


def _widened(known: torch.Tensor, fresh: torch.Tensor) -> torch.Tensor:
    """New units start at random, and no known one listens to them yet. What cannot be widened stays, to be refused."""
    if any(old > new for old, new in zip(known.shape, fresh.shape)):
        return known
    widened = fresh.clone()
    widened[: len(known)] = 0
    widened[tuple(map(slice, known.shape))] = known
    return widened
