"""Which device is chosen, and the pooling that stands in for torch's on a GPU. tests/gpu runs the networks there."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import torch
from torch.nn import functional

from mots.models import inference
from mots.models.pooling import average_by_products


@pytest.fixture
def machine(monkeypatch):
    def have(cuda_gpus, has_mps=False):
        monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda_gpus > 0)
        monkeypatch.setattr(torch.cuda, "device_count", lambda: cuda_gpus)
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: has_mps)

    return have


@pytest.mark.parametrize(
    ("gpus", "has_mps", "worker", "device"),
    [
        (0, False, (), "cpu"),
        (0, True, (), "mps"),
        (2, False, (), "cuda"),
        (2, False, (2,), "cuda:1"),
        (2, False, (3,), "cuda:0"),
    ],
)
def test_the_best_device(machine, monkeypatch, gpus, has_mps, worker, device):
    machine(gpus, has_mps)
    monkeypatch.setattr(inference.multiprocessing, "current_process", lambda: SimpleNamespace(_identity=worker))
    assert inference._best_device() == device


@pytest.mark.parametrize(
    ("keys", "workers"),
    [
        ([], None),
        (["tracker=gmphd", "embedder=colour"], None),
        (["embedder=reid", "device=cpu"], None),
        (["embedder=reid"], 3),
        (["tracker=samot"], 3),
        (["detector=detr"], 3),
        (["segmenter=learned", "device=cuda:1"], 1),
        (["detector=detr", "executor.workers=8"], 8),
    ],
)
def test_a_search_with_networks_has_a_worker_for_each_gpu(machine, monkeypatch, refusal, box_scene, keys, workers):
    @contextmanager
    def report(name, workers):
        raise inference.InputError(f"{workers} workers")
        yield

    machine(3)
    monkeypatch.setattr("mots.cli.tune.open_executor", report)
    assert refusal("tune", f"source={box_scene}", "logger=none", *keys) == f"error: {workers} workers"


@pytest.mark.parametrize("size", [(1, 1), (3, 1), (4, 4), (10, 7), (13, 9)])
def test_pooling_by_products_equals_torchs(size):
    maps = torch.randn(2, 3, 10, 7, requires_grad=True)
    ours, theirs = average_by_products(maps, size), functional.adaptive_avg_pool2d(maps, size)
    torch.testing.assert_close(ours, theirs)
    torch.testing.assert_close(*(torch.autograd.grad(pooled.square().sum(), maps) for pooled in (ours, theirs)))
