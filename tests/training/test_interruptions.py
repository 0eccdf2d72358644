"""However a run is cut short, running it again gives the weights of an unbroken one."""

import multiprocessing
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
import torch

from mots.cli.main import run_command
from tests.training.tiny import TRAIN_SCRIPT, validation
from tests.training.toy import TOY, learned


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    output = tmp_path_factory.mktemp("unbroken")
    run_command("train", [*TOY, f"output={output}"])
    return output


@pytest.fixture
def interrupt(cli, monkeypatch):
    """Runs the toy stage into a mishap, and returns the exit code."""

    def run(mishap, *options):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setenv("TOY_MISHAP", mishap)
            cli("train", *TOY, *options)
        return stop.value.code

    return run


@pytest.fixture
def ctrl_c():
    """A shell starts a background job with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("name, code", [("SIGTERM", 143), ("SIGINT", 130)])
def test_a_signal_exits_non_zero_with_a_command_that_resumes(interrupt, unbroken, capsys, tmp_path, name, code):
    handlers = [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)]
    assert interrupt(f"10 {name}") == code
    assert handlers == [signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGINT)]
    assert not (tmp_path / "run/weights.safetensors").exists()
    _, command, *arguments = shlex.split(capsys.readouterr().err.partition("last whole epoch: ")[2])
    run_command(command, arguments)
    assert "Resuming" in capsys.readouterr().err
    assert validation(tmp_path / "run") == validation(unbroken)


def test_a_requeued_slurm_job_writes_the_final_weights(cli, interrupt, unbroken, monkeypatch, tmp_path):
    scontrol = tmp_path / "scontrol"
    scontrol.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/asked"\n')
    scontrol.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    slurm = {"NTASKS": 1, "JOB_ID": 71, "JOB_NAME": "train", "PROCID": 0, "LOCALID": 0, "NODEID": 0}
    for name, value in slurm.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert interrupt("5 SIGUSR1 SIGTERM") == 143
    assert (tmp_path / "asked").read_text() == "requeue 71\n"
    # Release 0.1.0 left such a file behind, and Lightning prefers it to the weights in memory.
    shutil.copy(tmp_path / "run/checkpoints/last.ckpt", tmp_path / "run/hpc_ckpt_1.ckpt")
    for _ in ("resumes", "is already done"):
        output = cli("train", *TOY)
        assert learned(output) == learned(unbroken)
        assert validation(output) == validation(unbroken)


def test_a_run_with_workers_resumes_to_the_same_weights(cli, interrupt, unbroken):
    interrupt("22 SIGTERM")
    assert validation(cli("train", *TOY, "trainer.workers=1")) == validation(unbroken)


def test_workers_start_by_spawning(cli):
    options = ["trainer.epochs=1", "trainer.limit_val_batches=0"]
    expected = learned(cli("train", *TOY, *options, output="without"))
    before = multiprocessing.get_start_method()
    multiprocessing.set_start_method("spawn", force=True)
    try:
        assert learned(cli("train", *TOY, *options, "trainer.workers=1")) == expected
    finally:
        multiprocessing.set_start_method(before, force=True)


def test_an_error_in_the_last_validation_leaves_the_weights(cli, interrupt, unbroken, capsys, tmp_path):
    assert "an unreadable validation image" in interrupt("validation", "trainer.validate_every=7")
    assert "weights are safe" in capsys.readouterr().err
    assert learned(tmp_path / "run") == learned(unbroken)
    assert validation(cli("train", *TOY, "trainer.validate_every=7")) == validation(unbroken)


def test_the_best_epoch_is_remembered_by_a_run_that_was_moved(cli, interrupt, tmp_path):
    expected = validation(cli("train", *TOY, "callbacks=best", output="whole"))
    interrupt("25 SIGTERM", "callbacks=best")
    (tmp_path / "run").rename(tmp_path / "moved")
    assert validation(cli("train", *TOY, "callbacks=best", output="moved")) == expected


@pytest.mark.usefixtures("loopback")
def test_sigterm_ends_all_processes_of_a_distributed_run(tmp_path):
    command = [sys.executable, TRAIN_SCRIPT, *TOY, "trainer=ddp", "trainer.devices=2", f"output={tmp_path}"]
    environment = os.environ | {"TOY_MISHAP": "5 wait"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        while len(list(tmp_path.glob("waiting-*"))) < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
        process.terminate()
        _, messages = process.communicate(timeout=60)  # the other process holds the pipe open for as long as it lives
    assert process.returncode == 143
    assert messages.count("To resume") == 1 and "Traceback" not in messages
    assert torch.load(tmp_path / "checkpoints/last.ckpt", weights_only=False)["global_step"] == 4
