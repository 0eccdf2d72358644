"""What every stage gets, shown on stage=reid."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch
from safetensors import safe_open
from safetensors.torch import save_file

from tests.training.tiny import TINY, validation, wandb_history, wandb_records

TRAIN = [sys.executable, str(Path(__file__).parents[2] / "train.py"), *TINY]


def test_an_offline_wandb_run_holds_the_values(cli, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("NETRC", str(tmp_path / "no-login"))
    monkeypatch.setenv("WANDB_BASE_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("WANDB_DATA_DIR", str(tmp_path / "staging"))
    for name in ("WANDB_MODE", "WANDB_API_KEY", "WANDB_IDENTITY_TOKEN_FILE"):
        monkeypatch.delenv(name, raising=False)
    output = cli("train", *TINY[:-1], "trainer.epochs=1")
    history, records = wandb_history(output), list(wandb_records(output))
    assert "wandb sync" in capsys.readouterr().err
    assert history["validation/mAP"] == pytest.approx(validation(output)["mAP"])
    assert history["train/identity"] > 0 and history["train/triplet"] > 0 and 0 < history["learning_rate"] < 2e-3
    assert any("nearest_matches" in key for key in history) and list(
        output.glob("wandb/offline-run-*/files/media/images/**/*.png")
    )
    assert any(
        "test_resnet" in item.value_json
        for record in records
        for item in [*record.run.config.update, *record.config.update]
    )
    assert [record.artifact.name for record in records if record.artifact.type == "model"] == ["reid-weights"]


def test_a_killed_run_resumes_to_the_same_weights_and_refuses_another_config(cli, refusal, tmp_path):
    options, killed = ["trainer.epochs=6"], tmp_path / "killed"
    with subprocess.Popen([*TRAIN, *options, f"output={killed}"]) as process:
        while not (killed / "checkpoints/last.ckpt").exists():
            assert process.poll() is None
            time.sleep(0.02)
        time.sleep(0.15)
        process.kill()
    assert not (killed / "weights.safetensors").exists()
    before = {path: path.read_bytes() for path in killed.rglob("*") if path.is_file()}
    assert "seed was 0 and is now 1" in refusal("train", *TINY, *options, "seed=1", output="killed")
    assert before == {path: path.read_bytes() for path in killed.rglob("*") if path.is_file()}
    whole = (cli("train", *TINY, *options, output="whole") / "weights.safetensors").read_bytes()
    for _ in ("resumes", "is already done"):
        assert (cli("train", *TINY, *options, output="killed") / "weights.safetensors").read_bytes() == whole


def test_two_processes_validate_as_one_does(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MASTER_ADDR", "127.0.0.1")
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo" if sys.platform == "linux" else "lo0")
    options = [
        "trainer.accelerator=cpu",
        "trainer.devices=2",
        "trainer.strategy=ddp",
        "trainer.epochs=2",
        "trainer.precision=32-true",
    ]
    subprocess.run([*TRAIN, *options, f"output={tmp_path / 'two'}"], check=True, timeout=300)
    checkpoint = torch.load(tmp_path / "two/checkpoints/last.ckpt", weights_only=True)
    assert checkpoint["global_step"] == 2 * (306 // 32 // 2)  # each process took half of the batches
    # The weight file is rounded to fp16, so the exact comparison starts from the checkpoint's own tensors.
    with safe_open(tmp_path / "two/weights.safetensors", "pt") as file:
        tensors = {name: checkpoint["state_dict"][f"network.{name}"].contiguous() for name in list(file.keys())}
        save_file(tensors, tmp_path / "exact.safetensors", file.metadata())
    one = cli("train", *TINY, "fit=false", "trainer.precision=32-true", f"weights={tmp_path / 'exact.safetensors'}")
    assert validation(one) == pytest.approx(validation(tmp_path / "two"), abs=1e-6)


def test_a_multirun_gives_each_job_its_folder_and_wandb_run(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("WANDB_DATA_DIR", str(tmp_path / "staging"))
    output = cli("train", "--multirun", *TINY[:-1], "trainer.epochs=1", "seed=1,2")
    scores = [wandb_history(output / job)["validation/mAP"] for job in "01"]
    assert scores == pytest.approx([validation(output / job)["mAP"] for job in "01"]) and scores[0] != scores[1]
