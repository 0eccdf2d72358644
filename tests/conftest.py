import os
import shutil
import tempfile
from pathlib import Path

os.environ.update(
    WANDB_MODE="offline", WANDB_ERROR_REPORTING="false", OMP_NUM_THREADS="1", HF_HUB_DISABLE_TELEMETRY="1"
)
os.environ["MOTS_CACHE"] = (
    tempfile.mkdtemp(prefix="mots-tests-") if "PYTEST_XDIST_WORKER" not in os.environ else os.environ["MOTS_CACHE"]
)

import pytest
import torch
from hypothesis import settings

from mots.cli.main import run_command
from mots.datasets.demo.files import demo_folder

collect_ignore = ["gpu"]  # its device cannot be unregistered, so `make test-gpu` gives it a process of its own

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_unconfigure():
    if "PYTEST_XDIST_WORKER" not in os.environ:
        shutil.rmtree(os.environ["MOTS_CACHE"], ignore_errors=True)


@pytest.fixture(autouse=True)
def seeded_torch():
    """A test's random weights are the same in every run, whichever tests came before it."""
    torch.manual_seed(0)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("MOTS_DATA"):
        pytest.skip("needs the benchmark data: set MOTS_DATA")
    return Path(os.environ["MOTS_DATA"])


@pytest.fixture(scope="session")
def scene():
    """A short generated sequence with masks."""
    return demo_folder(seed=3, length=24)


@pytest.fixture(scope="session")
def box_scene():
    return demo_folder(seed=3, length=24, masks=False)


@pytest.fixture
def cli(tmp_path):
    """Runs a command in this process and returns its output folder."""

    def run(command, *arguments, output="run"):
        run_command(command, [*map(str, arguments), f"output={tmp_path / output}"])
        return tmp_path / output

    return run


@pytest.fixture
def refusal(cli):
    """Runs a command that must fail, and returns its message."""

    def run(*arguments, **options):
        with pytest.raises(SystemExit) as stop:
            cli(*arguments, **options)
        assert str(stop.value.code).startswith("error: ")
        return stop.value.code

    return run
