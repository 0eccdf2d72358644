"""The guides' loss and stage, from a folder outside the package."""

import sys

import pytest
import torch

from mots.models.weights import read_weights
from tests.docs.pages import save_files_of
from tests.training.tiny import TINY, validation


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    save_files_of(["add-a-loss.md", "add-a-stage.md"], tmp_path)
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
