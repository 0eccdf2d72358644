"""The stand-in notices the mistakes that it is there for."""

import pytest
import torch
from torch.nn import functional

from mots.models.embedders.reid import ReidEmbedder
from tests.gpu.stand_in import NAME


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda there: there.numpy(), "numpy"),
        (lambda there: there + torch.ones(3), "same device"),
        (lambda there: torch.ones(3)[there[0, 0].long()], "same device"),
        (lambda there: there.double(), "float64"),
        (lambda there: functional.adaptive_avg_pool2d(there, 2), "sizes that divide"),
    ],
)
def test_it_refuses(mistake, message):
    with pytest.raises((RuntimeError, TypeError), match=message):
        mistake(torch.ones(1, 3, 3, device=NAME))


def test_it_autocasts_as_cuda_does():
    there = torch.ones(2, 2, device=NAME)
    with torch.autocast(NAME, torch.bfloat16):
        product = there @ there
        assert (product.dtype, product.exp().dtype, product.sum().dtype) == (torch.bfloat16, *[torch.float32] * 2)
        with pytest.raises(RuntimeError, match="unsafe"):
            functional.binary_cross_entropy(there, there)


def test_it_notices_a_missing_cpu_in_our_code(monkeypatch):
    embedder = ReidEmbedder(device=NAME)
    monkeypatch.setattr(torch.Tensor, "cpu", lambda tensor: tensor)
    with pytest.raises((RuntimeError, TypeError), match="numpy"):
        embedder.embed(torch.zeros(1, *embedder.crop_size, 4, dtype=torch.uint8).numpy())
