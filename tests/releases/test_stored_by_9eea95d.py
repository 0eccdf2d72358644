"""What users stored with release 9eea95d opens whole. 9eea95d/make_stored.py says how each file came about."""

import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
import yaml
from safetensors.numpy import load_file

from mots import create_tracker
from tests.releases.walkers import CASES, FPS, LENGTH, arguments_at, going_on

STORED = Path(__file__).parent / "9eea95d" / "stored"
COMMANDS = json.loads((STORED / "commands.json").read_text())
EXPECTED = json.loads((STORED / "states/expected.json").read_text())
RELEASED_WEIGHTS = "association.safetensors"


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    shutil.copytree(STORED.parents[1] / "c1c9571/stored/data", tmp_path / "data")
    for packed in tmp_path.rglob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def repeat(cli):
    """Types the command that made a folder again."""
    return lambda name, *more, output=None: cli(*COMMANDS[name].split(), *more, output=output or name)


@pytest.mark.parametrize("case", CASES)
def test_a_saved_tracker_goes_on(case):
    name, cues = CASES[case]
    tracker = create_tracker(name, FPS)
    tracker.load_state(f"states/{case}.npz")
    now = going_on(tracker, cues)
    assert now["ids"] == EXPECTED[case]["ids"]
    for column, then in EXPECTED[case]["predicted"].items():
        assert now["predicted"][column] == (then if column == "name" else pytest.approx(np.array(then))), column


def test_association_weights_give_the_ids_that_they_gave():
    tracker = create_tracker(fps=FPS, weights=RELEASED_WEIGHTS)
    last = [tracker.update(*arguments_at(frame)) for frame in range(LENGTH)][-1]
    assert dict(zip(last.extras["name"], last.ids)) == EXPECTED["learned"]["ids"][-1]


def test_association_weights_are_trained_further(cli):
    keys = [key for key in COMMANDS["association"].split() if not key.startswith("trainer.epochs")]
    output = cli(*keys, "trainer.epochs=1", f"weights={RELEASED_WEIGHTS}", "optimiser.learning_rate=1e-9")
    tuned = load_file(output / "weights.safetensors")
    for name, then in load_file(RELEASED_WEIGHTS).items():
        assert np.isin(then[np.abs(then) > 1e-3], tuned[name]).all(), name  # newer features may have added columns


def test_a_killed_association_training_goes_on_from_its_checkpoint(repeat, capsys):
    path = Path("association/checkpoints/last.ckpt")
    before = torch.load(path, weights_only=True)["global_step"]
    weights = repeat("association") / "weights.safetensors"
    assert "Resuming" in capsys.readouterr().err and torch.load(path, weights_only=True)["global_step"] == 2 * before
    create_tracker(weights=weights).update([[0, 0, 10, 20, 0.9]])


@pytest.mark.parametrize("name", ["boxes", "masks"])
def test_a_run_folder_scores_as_its_metrics_file_says(cli, name):
    output = cli("evaluate", f"source=data/{name}", f"results={name}")
    then, now = (json.loads((folder / "metrics.json").read_text()) for folder in (STORED / name, output))
    for metric, score in then["combined"]["pedestrian"].items():
        assert now["combined"]["pedestrian"][metric] == pytest.approx(score), metric


def test_a_run_folder_is_compared_and_run_again(cli, repeat):
    repeat("boxes", output="new")
    page = (cli("compare", "runs=[boxes,masks,new]") / "comparison.html").read_text()
    assert all(json.loads((STORED / name / "report.json").read_text())["title"] in page for name in ("boxes", "masks"))
    assert (repeat("boxes") / "tracks/slow.txt").read_text() == Path("new/tracks/slow.txt").read_text()


def test_a_stored_config_runs(cli):
    output = cli("infer", f"--config-path={Path('boxes').absolute()}", "--config-name=config", "hydra.run.dir=run")
    assert (output / "tracks/fast.txt").stat().st_size


def test_tuned_settings_are_all_taken(repeat):
    tuned = yaml.safe_load(Path("tuning/tracker/tuned.yaml").read_text())
    used = yaml.safe_load((repeat("tuned", output="again") / "config.yaml").read_text())["tracker"]
    assert tuned.items() <= used.items()


@pytest.mark.parametrize(("name", "tracker"), [("tuning", "learned"), ("tuning_max_lost", "combined")])
def test_a_search_goes_on_from_its_journal(repeat, name, tracker):
    before = Path(name, "trials.jsonl").read_text().splitlines()
    output = repeat(name, "search.trials=5")
    after = (output / "trials.jsonl").read_text().splitlines()
    assert after[: len(before)] == before and len(after) == len(before) + 2
    assert yaml.safe_load((output / "tracker/tuned.yaml").read_text())["name"] == tracker
