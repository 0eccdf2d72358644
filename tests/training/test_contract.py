"""What every stage gets, shown on stage=reid."""

import subprocess
import sys
import time

import pytest
import torch
from safetensors import safe_open
from safetensors.torch import save_file

from tests.training.tiny import TINY, TRAIN_SCRIPT, validation

TRAIN = [sys.executable, TRAIN_SCRIPT, *TINY]


def test_a_killed_run_resumes_to_the_same_weights_and_refuses_another_config(cli, refusal, tmp_path):
    options = ["trainer.epochs=6"]
    killed = tmp_path / "killed"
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


@pytest.mark.usefixtures("loopback")
def test_two_processes_validate_as_one_does(cli, tmp_path):
    options = ["trainer=ddp", "trainer.accelerator=cpu", "trainer.devices=2", "trainer.epochs=2"]
    options += ["trainer.precision=32-true", "callbacks=early_stopping"]
    subprocess.run([*TRAIN, *options, f"output={tmp_path / 'two'}"], check=True, timeout=300)
    checkpoint = torch.load(tmp_path / "two/checkpoints/last.ckpt", weights_only=True)
    assert checkpoint["global_step"] == 2 * (306 // 32 // 2)  # each process took half of the batches
    # The weight file is rounded to fp16, so the exact comparison starts from the checkpoint's own tensors.
    with safe_open(tmp_path / "two/weights.safetensors", "pt") as file:
        tensors = {name: checkpoint["state_dict"][f"network.{name}"].contiguous() for name in list(file.keys())}
        save_file(tensors, tmp_path / "exact.safetensors", file.metadata())
    one = cli("train", *TINY, "fit=false", "trainer.precision=32-true", f"weights={tmp_path / 'exact.safetensors'}")
    assert validation(one) == pytest.approx(validation(tmp_path / "two"), abs=1e-6)
