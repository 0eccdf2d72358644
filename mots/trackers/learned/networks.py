"""The pair network and the show network behind one interface: compiled, or in torch where a user wrote one."""

from collections.abc import Collection
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from mots.errors import InputError, file_error, first_line
from mots.io.weights import read_header, read_tensors
from mots.ops.assignment import UNMATCHED
from mots.ops.network import pack_layers
from mots.targets import locate
from mots.trackers.learned.architecture import KIND, Architecture, is_own, places_of
from mots.trackers.learned.features import PAIR_COLUMNS, PLAIN_SIMILARITY, TRACK_COLUMNS
from mots.trackers.learned.kernels import networks as kernels
from mots.trackers.learned.own_features import OwnFeatures

Tensors = dict[str, np.ndarray]


class Networks:
    """Both methods take a frame's inputs, with a row for each pair or track, and squash them in place."""

    needs_python = True
    compiled: tuple[np.ndarray, np.ndarray]
    """Their values and layers, if they need no Python."""

    def __init__(self, architecture: Architecture) -> None:
        self.architecture = architecture
        self.pair_places = places_of(architecture.pair_features, PAIR_COLUMNS)
        self.track_places = places_of(architecture.track_features, TRACK_COLUMNS)
        self.reads_plain_similarity = not set(PLAIN_SIMILARITY).isdisjoint(architecture.pair_features)
        self.knows_looks = "has_looks" in architecture.pair_features
        self.own_pair_features = OwnFeatures.among(architecture.pair_features)
        self.own_track_features = OwnFeatures.among(architecture.track_features)

    def rate_pairs(self, inputs: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Sets each pair's probability. Returns the two rivals that it was judged beside."""
        raise NotImplementedError

    def judge_tracks(self, inputs: np.ndarray) -> np.ndarray:
        """A `VERDICT` for each row."""
        raise NotImplementedError


class CompiledNetworks(Networks):
    def __init__(self, architecture: Architecture, tensors: Tensors) -> None:
        super().__init__(architecture)
        pair_layers = _dense_layers(tensors, "pair", architecture.pair_features, architecture.pair_widths)
        track_layers = _dense_layers(tensors, "track", architecture.track_features, architecture.track_widths)
        pair_layers[0] = _spread_out(pair_layers[0], architecture.pair_features, PAIR_COLUMNS)
        track_layers[0] = _spread_out(track_layers[0], architecture.track_features, TRACK_COLUMNS)
        summary = architecture.pair_widths[-1]
        decision = architecture.decision_width
        pair_layers.append(_layer(tensors, "strength", summary, 1))
        pair_layers.append(_layer(tensors, "decision_input", 3 * summary, decision))
        pair_layers.append(_layer(tensors, "decision", decision, 1))
        track_layers.append(_layer(tensors, "verdict", architecture.track_widths[-1], kernels.VERDICT_OUTPUTS))
        self.compiled = pack_layers(pair_layers, track_layers)
        self.needs_python = bool(self.own_pair_features or self.own_track_features)

    def rate_pairs(self, inputs: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        return kernels.rate_pairs(inputs, pairs, *self.compiled)

    def judge_tracks(self, inputs: np.ndarray) -> np.ndarray:
        return kernels.judge_tracks(inputs, *self.compiled)


class TorchNetworks(Networks):
    def __init__(self, architecture: Architecture, tensors: Tensors) -> None:
        super().__init__(architecture)
        self._served = locate("mots.models.association.Served")(asdict(architecture), tensors)

    def rate_pairs(self, inputs: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        if not len(pairs):
            return np.full((0, 2), UNMATCHED)
        kernels.squash_inputs(inputs)
        summaries, strengths = self._served.summarise(inputs[:, self.pair_places])
        rivals = kernels.strongest_rivals(pairs, strengths.astype(float))
        pairs["probability"] = self._served.decide(summaries, rivals)
        return rivals

    def judge_tracks(self, inputs: np.ndarray) -> np.ndarray:
        if not len(inputs):
            return np.zeros(0, kernels.VERDICT)
        kernels.squash_inputs(inputs)
        return self._served.judge(inputs[:, self.track_places]).reshape(-1).view(kernels.VERDICT)


def networks_of(architecture: Architecture, tensors: Tensors) -> Networks:
    return (TorchNetworks if architecture.has_own_network else CompiledNetworks)(architecture, tensors)


def read_networks(source: str | Path, imports: Collection[str] = ()) -> Networks:
    """`imports` are the modules of a user's that the file may name. A weight file must not run code unasked."""
    header = read_header(source, KIND)
    if needed := sorted(set(Architecture.of(header).own_modules()) - set(imports)):
        raise file_error(
            header.path,
            f"was trained with your own code in {', '.join(needed)}. "
            f"To let it import that, set the tracker's imports=[{','.join([*imports, *needed])}]",
        )
    status = header.path.stat()
    return _read_networks(header.path.absolute(), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _read_networks(path: Path, stamp: Any) -> Networks:
    header = read_header(path, KIND)
    tensors = read_tensors(header)
    if not all(np.isfinite(tensor).all() for tensor in tensors.values()):
        raise file_error(path, "holds weights that are not finite")
    try:
        return networks_of(Architecture.of(header), tensors)
    except InputError:
        raise
    except (KeyError, ValueError, RuntimeError) as error:
        raise file_error(path, f"does not fit the tracker's networks ({first_line(error)})") from None


def _layer(tensors: Tensors, name: str, inputs: int, outputs: int) -> np.ndarray:
    """From torch's weight and bias to one matrix, with the bias as its last row."""
    matrix = np.vstack([tensors[f"{name}.weight"].T, tensors[f"{name}.bias"]])
    if matrix.shape != (inputs + 1, outputs):
        raise ValueError(f"{name} should lead from {inputs} values to {outputs}")
    return matrix


def _dense_layers(tensors: Tensors, side: str, columns: list[str], widths: list[int]) -> list[np.ndarray]:
    names = [f"{side}_input", *(f"{side}_hidden.{place}" for place in range(len(widths) - 2)), f"{side}_summary"]
    return [_layer(tensors, *layer) for layer in zip(names, [len(columns), *widths], widths)]


def _spread_out(layer: np.ndarray, columns: list[str], built_in: dict[str, str]) -> np.ndarray:
    """A first layer that takes all of a frame's inputs, with no weight on those that it was not trained on."""
    spread = np.zeros((len(built_in) + sum(map(is_own, columns)) + 1, layer.shape[1]), np.float32)
    spread[[*places_of(columns, built_in), -1]] = layer
    return spread
