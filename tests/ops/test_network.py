import numpy as np
import pytest

from mots.jit import kernel
from mots.ops.network import LANES, linear, rectified


@kernel
def both(inputs, layer):
    return linear(inputs, layer), rectified(inputs, layer)


@pytest.mark.parametrize(("rows", "inputs", "blocks"), [(0, 3, 1), (1, 1, 1), (2, 70, 2), (7, 33, 3)])
def test_a_layer_equals_numpy(rows, inputs, blocks):
    random = np.random.default_rng(0)
    batch = random.normal(size=(rows, inputs)).astype(np.float32)
    layer = random.normal(size=(inputs + 1, blocks * LANES)).astype(np.float32)
    expected = batch @ layer[:-1] + layer[-1]
    plain, cut = both(batch, layer)
    assert plain == pytest.approx(expected, abs=1e-4)
    assert cut == pytest.approx(expected.clip(0), abs=1e-4)
