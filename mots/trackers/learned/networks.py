"""The two networks, as compiled code on a weight file. `mots.models.association` is their twin for training."""

import json
from functools import lru_cache
from pathlib import Path

import numpy as np
from safetensors import SafetensorError, safe_open

from mots.errors import file_error, first_line
from mots.files import weights_path
from mots.jit import formula, inner_kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.ops.network import linear, rectified, sigmoid, single_output, squash
from mots.trackers.learned.pair_features import PAIR_FEATURES
from mots.trackers.learned.state import GUESSES
from mots.trackers.learned.track_features import TRACK_FEATURES

KIND = "association"
WEIGHTS_VERSION = 1
FEATURES_VERSION = 1
"""Rises with any change to what the features mean, since weights hold only for those that they were trained on."""
WIDE = 64
NARROW = 32
PAIR_INPUTS = PAIR_FEATURES.itemsize // 4
TRACK_INPUTS = TRACK_FEATURES.itemsize // 4
_SHARES = [(name, np.float32, GUESSES) for name in ("x", "y", "width", "height")]
VERDICT = np.dtype(
    [
        ("presence", np.float32),  # logits: of the IoU that the drawn box will have,
        ("birth", np.float32),  # of being an object that has no id yet,
        ("doubt", np.float32),  # and of what the detection lacks in IoU
        *_SHARES,  # of each guess in the drawn box, turned upright
        ("unused", np.float32, NARROW - 3 - 4 * GUESSES),
    ]
)
LAYERS = np.dtype(
    [
        ("pair_input", np.float32, (PAIR_INPUTS + 1, WIDE)),
        ("pair_summary", np.float32, (WIDE + 1, NARROW)),
        ("decision_input", np.float32, (3 * NARROW + 1, NARROW)),
        ("track_input", np.float32, (TRACK_INPUTS + 1, WIDE)),
        ("track_summary", np.float32, (WIDE + 1, NARROW)),
        ("verdict", np.float32, (NARROW + 1, NARROW)),
        ("strength", np.float32, (NARROW + 1,)),
        ("decision", np.float32, (NARROW + 1,)),
    ]
)


def pack_layers(tensors: dict[str, np.ndarray]) -> np.ndarray:
    """From torch's names and shapes, to one record that compiled code reads."""
    layers = np.zeros(1, LAYERS)
    for name in LAYERS.names or ():
        matrix = np.vstack([tensors[f"{name}.weight"].T, tensors[f"{name}.bias"]])
        layers[name] = matrix.reshape(LAYERS[name].shape)
    return layers


def read_layers(source: str) -> np.ndarray:
    path = weights_path(source, KIND)
    if not path.is_file():
        raise file_error(path, "no such weight file")
    return _read_layers(path.absolute(), path.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _read_layers(path: Path, changed_at: int) -> np.ndarray:
    try:
        with safe_open(path, "np") as file:
            _check_header(path, json.loads((file.metadata() or {}).get("mots", "{}")))
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, json.JSONDecodeError) as error:
        raise file_error(path, f"is not a safetensors file ({first_line(error)})") from None
    if not all(np.isfinite(tensor).all() for tensor in tensors.values()):
        raise file_error(path, "holds weights that are not finite")
    try:
        return pack_layers(tensors)
    except (KeyError, ValueError) as error:
        raise file_error(path, f"does not fit the tracker's networks ({first_line(error)})") from None


def _check_header(path: Path, header: dict) -> None:
    if "version" not in header:
        raise file_error(path, "was not written by mots; give the weights.safetensors of a run of stage=association")
    if header["kind"] != KIND:
        raise file_error(path, f"holds {header['kind']} weights, and {KIND} weights are needed")
    if header["version"] > WEIGHTS_VERSION or header["architecture"]["features"] > FEATURES_VERSION:
        raise file_error(path, "was written by a later release; upgrade mots to read it")


@inner_kernel
def network_inputs(described: np.ndarray) -> np.ndarray:
    """Records of features as a matrix, squashed in place."""
    values = described.view(np.float32)
    squash(values)
    return values.reshape(len(described), described.itemsize // 4)


@inner_kernel
def rate_pairs(inputs: np.ndarray, pairs: np.ndarray, tracks: int, rows: int, layers: Record) -> np.ndarray:
    """Sets each pair's probability. Returns the pairs that it was judged beside: its two strongest rivals."""
    summaries = rectified(rectified(inputs, layers.pair_input), layers.pair_summary)
    strengths = np.empty(len(pairs))
    for place in range(len(pairs)):
        strengths[place] = single_output(summaries[place], layers.strength)
    rivals = _strongest_rivals(pairs, strengths, tracks, rows)
    together = np.zeros((len(pairs), 3 * NARROW), np.float32)
    for place in range(len(pairs)):
        for part, source in enumerate((place, rivals[place, 0], rivals[place, 1])):
            if source != UNMATCHED:
                for unit in range(NARROW):
                    together[place, part * NARROW + unit] = summaries[source, unit]
    decisions = rectified(together, layers.decision_input)
    for place in range(len(pairs)):
        pairs[place].probability = sigmoid(strengths[place] + single_output(decisions[place], layers.decision))
    return rivals


@inner_kernel
def _strongest_rivals(pairs: np.ndarray, strengths: np.ndarray, tracks: int, rows: int) -> np.ndarray:
    """For each pair, the strongest other pair of its track, and of its detection: SAMOT's switcher."""
    best = np.full(tracks + rows, UNMATCHED)
    second = np.full(tracks + rows, UNMATCHED)
    for place in range(len(pairs)):
        for side in (pairs[place].track, tracks + pairs[place].row):
            if best[side] == UNMATCHED or strengths[place] > strengths[best[side]]:
                second[side] = best[side]
                best[side] = place
            elif second[side] == UNMATCHED or strengths[place] > strengths[second[side]]:
                second[side] = place
    rivals = np.empty((len(pairs), 2), np.int64)
    for place in range(len(pairs)):
        for kind, side in enumerate((pairs[place].track, tracks + pairs[place].row)):
            rivals[place, kind] = second[side] if best[side] == place else best[side]
    return rivals


@inner_kernel
def judge_tracks(inputs: np.ndarray, layers: Record) -> np.ndarray:
    summaries = rectified(rectified(inputs, layers.track_input), layers.track_summary)
    return linear(summaries, layers.verdict).reshape(-1).view(VERDICT)


@formula
def share_of(output: float) -> float:
    """Positive, and falls towards zero for a negative output, as an exponential would at more cost."""
    root = output + np.sqrt(output * output + np.float32(1))
    return root * root + np.float32(1e-6)
