"""The two networks in compiled code. `mots.models.association` has them in torch, and a test holds the two equal."""

import numpy as np

from mots.jit import formula, inner_kernel, kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.ops.network import LINEAR, RECTIFIED, dense, sigmoid, single_output, squash
from mots.trackers.learned.kernels.records import GUESSES

VERDICT_OUTPUTS = 32
VERDICT = np.dtype(
    [
        ("presence", np.float32),  # logits: of the IoU that the drawn box will have,
        ("birth", np.float32),  # of being an object that has no id yet,
        ("doubt", np.float32),  # and of what the detection lacks in IoU
        *[(name, np.float32, GUESSES) for name in ("x", "y", "width", "height")],  # each guess's share, upright
        ("unused", np.float32, VERDICT_OUTPUTS - 3 - 4 * GUESSES),
    ]
)
STRENGTH, DECISION_INPUT, DECISION = range(-3, 0)
"""The pair network's last three layers. Those before them sum up a pair."""


@inner_kernel
def rate(inputs: np.ndarray, pairs: np.ndarray, values: np.ndarray, layers: np.ndarray) -> np.ndarray:
    layers = layers[: _first_of_show_network(layers)]
    summaries = _summaries(inputs, values, layers[:STRENGTH])
    strengths = np.empty(len(pairs))
    for place in range(len(pairs)):
        strengths[place] = single_output(summaries[place], values, layers[STRENGTH])
    rivals = _strongest_rivals(pairs, strengths)
    width = layers[STRENGTH].inputs
    together = np.empty((len(pairs), 3 * width), np.float32)
    for place in range(len(pairs)):
        for part in range(3):
            source = rivals[place, part - 1] if part else place
            for unit in range(width):
                together[place, part * width + unit] = np.float32(0) if source == UNMATCHED else summaries[source, unit]
    decisions = dense(together, values, layers[DECISION_INPUT], RECTIFIED)
    for place in range(len(pairs)):
        pairs[place].probability = sigmoid(strengths[place] + single_output(decisions[place], values, layers[DECISION]))
    return rivals


@inner_kernel
def judge(inputs: np.ndarray, values: np.ndarray, layers: np.ndarray) -> np.ndarray:
    summaries = _summaries(inputs, values, layers[_first_of_show_network(layers) : -1])
    return dense(summaries, values, layers[-1], LINEAR).reshape(-1).view(VERDICT)


rate_pairs = kernel(rate)
judge_tracks = kernel(judge)


@formula
def _first_of_show_network(layers: np.ndarray) -> int:
    first = 1
    while not layers[first].is_first:
        first += 1
    return first


@inner_kernel
def _summaries(inputs: np.ndarray, values: np.ndarray, layers: np.ndarray) -> np.ndarray:
    squash(inputs)
    outputs = dense(inputs, values, layers[0], RECTIFIED)
    for place in range(1, len(layers)):
        outputs = dense(outputs, values, layers[place], RECTIFIED)
    return outputs


@leaf
def squash_inputs(inputs: np.ndarray) -> None:
    squash(inputs)


@inner_kernel
def _strongest_rivals(pairs: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """For each pair, the strongest other pair of its track, and of its detection: SAMOT's switcher."""
    count = 0
    for place in range(len(pairs)):
        count = max(count, pairs[place].track + 1, pairs[place].row + 1)
    best = np.full(2 * count, UNMATCHED)
    second = np.full(2 * count, UNMATCHED)
    for place in range(len(pairs)):
        for side in (pairs[place].track, count + pairs[place].row):
            if best[side] == UNMATCHED or strengths[place] > strengths[best[side]]:
                second[side] = best[side]
                best[side] = place
            elif second[side] == UNMATCHED or strengths[place] > strengths[second[side]]:
                second[side] = place
    rivals = np.empty((len(pairs), 2), np.int64)
    for place in range(len(pairs)):
        for kind, side in enumerate((pairs[place].track, count + pairs[place].row)):
            rivals[place, kind] = second[side] if best[side] == place else best[side]
    return rivals


strongest_rivals = kernel(_strongest_rivals)


@formula
def share_of(output: float) -> float:
    """Positive, and falls towards zero for a negative output, as an exponential would at more cost."""
    root = output + np.sqrt(output * output + np.float32(1))
    return root * root + np.float32(1e-6)
