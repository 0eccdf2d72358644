"""Where a run goes when it is given no `output`."""

from datetime import datetime, timedelta
from itertools import count
from types import SimpleNamespace

import pytest

from tests.docs.shell import launch

REQUIRED = {
    "infer": [],
    "train": [],
    "tune": ["source=clip"],
    "evaluate": ["source=clip", "results=tracks"],
    "compare": ["runs=[a,b]"],
}


@pytest.fixture(autouse=True)
def within_one_second(tmp_path, monkeypatch):
    """Hydra's clock moves on by a tenth of a millisecond each time it is read."""
    times = (datetime(2020, 1, 1) + timedelta(microseconds=100 * tick) for tick in count())
    monkeypatch.setattr("hydra.core.utils.datetime", SimpleNamespace(now=lambda: next(times)))
    monkeypatch.chdir(tmp_path)


def folders_of(command, *arguments):
    return launch(command, [*REQUIRED[command], *arguments], lambda config, output: None)


@pytest.mark.parametrize("command", REQUIRED)
def test_runs_that_start_in_the_same_second_do_not_share_a_folder(command):
    (first,) = folders_of(command)
    (second,) = folders_of(command)
    assert first.name.startswith("2020-01-01_00-00-00")
    assert first.parent == second.parent
    assert first.name < second.name


def test_the_jobs_of_a_sweep_share_one_folder(tmp_path):
    jobs = folders_of("infer", "--multirun", "tracker=sorts,mat")
    (sweep,) = (tmp_path / "runs" / "infer").iterdir()
    assert jobs == [sweep / "0", sweep / "1"]
