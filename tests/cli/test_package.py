import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from hydra import compose, initialize_config_dir
from nbclient import NotebookClient
from omegaconf import OmegaConf

import mots.cli.infer  # registers the trackers
import mots.cli.train  # noqa: F401 - registers a resolver
from mots import create_tracker
from mots.cli.launch import CONFIGS
from mots.pipeline.factory import TRACKERS, default_settings
from mots.training.run import TrainerSettings
from mots.training.stage import Optimisation

ROOT = Path(__file__).parents[2]


def composed(command, *overrides):
    with initialize_config_dir(str(CONFIGS), version_base="1.3"):
        return OmegaConf.to_container(compose(command, [*overrides, "output=x"]), resolve=True)


def options(group):
    return [f"{group}={path.stem}" for path in sorted((CONFIGS / group).glob("*.yaml"))]


@pytest.mark.parametrize("name", TRACKERS)
def test_the_configs_and_create_tracker_agree(name):
    assert composed("infer", f"tracker={name}")["tracker"] == {"name": name} | default_settings(name)


@pytest.mark.parametrize("choice", options("ablation") + options("appearance"))
def test_every_tracker_config_builds(choice):
    settings = (
        composed("infer", "tracker=gmphd", choice)["tracker"]
        if "appearance" in choice
        else composed("infer", choice)["tracker"]
    )
    assert vars(create_tracker(**settings).settings) == {key: value for key, value in settings.items() if key != "name"}


@pytest.mark.parametrize("choice", options("stage") + options("experiment"))
def test_every_training_config_has_only_its_stages_keys(choice):
    config = composed("train", choice, "data.root=somewhere")
    default = composed("train", f"stage={config['stage']}")
    assert config["stage"] in choice and all(
        config[part].keys() == default[part].keys() for part in ("model", "data", "loss")
    )
    assert TrainerSettings(**config["trainer"]).epochs > 0 and Optimisation(**config["optimiser"]).learning_rate > 0


def imported_by(code):
    listing = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    return set(listing.stdout.split())


def test_help_and_boxes_import_nothing_heavy():
    assert not {"numpy", "hydra"} & imported_by("from mots.cli.main import main; main()")
    assert not {"torch", "cv2"} & imported_by(
        "import mots; mots.create_tracker().update(mots.Detections([[0, 0, 5, 9]]))"
    )


def test_the_docs_own_tracker_runs_from_outside_the_package(cli, box_scene, tmp_path, monkeypatch):
    page = (ROOT / "docs/reference/architecture.md").read_text()
    (tmp_path / "tracker").mkdir()
    for name, content in re.findall(r"```\w+\n# (nearest\.py|tracker/nearest\.yaml)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(content)
    monkeypatch.syspath_prepend(tmp_path)
    output = cli("infer", f"--config-dir={tmp_path}", "tracker=nearest", f"source={box_scene}")
    assert json.loads((output / "metrics.json").read_text())["combined"]["pedestrian"]["MOTA"] > 50


def test_the_wheel_runs_outside_the_checkout(tmp_path, scene):
    site, python = tmp_path / "site", [sys.executable, "-m"]
    subprocess.run(
        [*python, "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", site, ROOT], check=True
    )
    assert (site / "mots/py.typed").exists() and not list(site.rglob("*.nbi"))
    elsewhere = os.environ | {"PYTHONPATH": str(site)}
    (tmp_path / "clip").mkdir()
    for name in ("000001.jpg", "000002.jpg"):
        (tmp_path / "clip" / name).write_bytes((scene / "img1" / name).read_bytes())
    (tmp_path / "found.txt").write_text("1,-1,100,150,50,130,1\n2,-1,102,150,50,130,1\n")
    arguments = ["infer", "tracker=samot", "tracker.rescoring=0", "source=clip", "detections=found.txt", "output=run"]
    code = f"import sys, mots.cli.main as m; assert {str(site)!r} in m.__file__; sys.argv[1:] = {arguments}; m.main()"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path, env=elsewhere)
    assert [row[:4] for row in (tmp_path / "run/tracks/clip.txt").read_text().split()] == ["1,1,", "2,1,"]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_the_notebook_runs_and_shows_a_picture(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = NotebookClient(nbformat.read(path, 4), timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))
