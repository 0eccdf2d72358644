import pytest
import torch
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.plugins import MixedPrecision
from pytorch_lightning.strategies import SingleDeviceStrategy

from mots import devices
from mots.targets import build
from tests.gpu import stand_in

REGISTERED = stand_in.register()


class Accelerator(CPUAccelerator):
    def setup_device(self, device):
        pass


@pytest.fixture
def operators(monkeypatch):
    """Those that ran on the device. A test fails if none did."""
    seen = []
    monkeypatch.setattr(stand_in, "observers", [lambda operator, *given: seen.append(operator)])
    yield seen
    assert seen, "nothing ran on the device"


@pytest.fixture
def one_thread_only(monkeypatch, operators):
    """As on MPS."""

    def check(operator, *given):
        assert devices._turn._is_owned(), f"{operator} ran while another thread might use the device"

    monkeypatch.setattr(devices, "ONE_THREAD_ONLY", {stand_in.NAME})
    stand_in.observers.append(check)


@pytest.fixture
def train_there(cli, monkeypatch, operators):
    def on_device(group, config, **offered):
        if group == "trainer":
            strategy = SingleDeviceStrategy(torch.device(stand_in.NAME, 0), Accelerator())
            config = config | {"strategy": strategy, "accelerator": "auto"}
            if config["precision"].endswith("-mixed"):
                config["plugins"] = [*config["plugins"], MixedPrecision(config.pop("precision"), stand_in.NAME)]
        return build(group, config, **offered)

    monkeypatch.setattr("mots.training.trainer.build", on_device)
    yield lambda *keys, **options: cli("train", *keys, **options)
    torch.use_deterministic_algorithms(False)
