import numpy as np
import pytest

from mots.jit import kernel
from mots.ops.network import LINEAR, RECTIFIED, dense, pack_layers, single_output


@kernel
def outputs_of(inputs, values, layers):
    hidden = dense(inputs, values, layers[0], RECTIFIED)
    return dense(hidden, values, layers[1], LINEAR), [single_output(row, values, layers[1]) for row in hidden]


@pytest.mark.parametrize(("rows", "widths"), [(0, (3, 32, 1)), (1, (1, 1, 1)), (2, (70, 64, 32)), (7, (33, 45, 97))])
def test_layers_of_any_width_equal_numpy(rows, widths):
    random = np.random.default_rng(0)
    batch = random.normal(size=(rows, widths[0])).astype(np.float32)
    first, second = (random.normal(size=(widths[place] + 1, widths[place + 1])) for place in range(2))
    expected = (batch @ first[:-1] + first[-1]).clip(0) @ second[:-1] + second[-1]
    outputs, firsts = outputs_of(batch, *pack_layers([first, second]))
    assert outputs[:, : widths[2]] == pytest.approx(expected, abs=1e-3)
    assert not outputs[:, widths[2] :].any()
    assert firsts == pytest.approx(expected[:, 0], abs=1e-3)


def test_too_few_inputs_are_refused_and_not_read_past():
    with pytest.raises(ValueError, match="does not fit"):
        outputs_of(np.zeros((2, 3), np.float32), *pack_layers([np.ones((5, 2)), np.ones((3, 1))]))
