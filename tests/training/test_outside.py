"""The guide's loss and stage, from a folder outside the package."""

import re
import sys
from pathlib import Path

import pytest
import torch

from mots.models.weights import read_weights
from tests.training.tiny import TINY, validation

GUIDE = Path(__file__).parents[2] / "docs/guides/add-a-stage.md"


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    for name, content in re.findall(r"```\w+\n# (\S+)\n(.*?)```", GUIDE.read_text(), re.DOTALL):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_loss(cli):
    output = cli("train", "--config-dir=.", *TINY, "loss=focal", "trainer.epochs=1")
    columns = (output / "csv/version_0/metrics.csv").read_text().splitlines()[0].split(",")
    assert {name for name in columns if name.startswith("train/")} == {"train/focal", "train/loss"}


def test_a_stage(cli):
    options = ["--config-dir=.", "stage=motion", "logger=csv"]
    untrained = cli("train", *options, "fit=false", output="untrained")
    trained = cli("train", *options)
    assert validation(trained)["pixels"] < validation(untrained)["pixels"] / 2
    read_weights(trained / "weights.safetensors", "motion").load_into(torch.nn.Linear(4, 4))
