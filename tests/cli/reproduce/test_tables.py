"""Every table of the five papers, from training to score, on tiny networks and a few generated frames.

One row of each table runs. With MOTS_ALL_ROWS=1 all do, which takes minutes.
"""

import json
import os
import shlex
import zipfile
from functools import cache
from pathlib import Path

import pytest
from hydra.core.global_hydra import GlobalHydra

from mots import create_tracker
from mots.cli import reproduce
from mots.cli.main import run_command
from mots.cli.reproduce.steps import rows_of
from mots.datasets.sources import find_sequences
from mots.pipeline.factory import tracker_type
from mots.targets import arguments_of, group_config, group_names
from tests.cli.composing import composed
from tests.cli.reproduce.tiny_data import write_data_sets

RCNN = {
    "model.library": "timm",
    "model.backbone": "test_resnet",
    "model.pretrained": False,
    "model.channels": 8,
    "model.short_side": 64,
    "model.regions_per_image": 8,
    "data.batch_size": 1,
    "data.steps_per_epoch": 1,
    "data.validation_share": 0.25,
    "data.validation_images": 1,
}
REID = {
    "model.backbone": "test_resnet",
    "model.pretrained": False,
    "model.height": 48,
    "model.width": 24,
    "data.identities_per_batch": 2,
}
POOL = {"data.samples": 4, "data.validation_samples": 4, "data.batch_size": 4, "data.validation_share": 0.5}
RECIPES = (
    dict.fromkeys(("cascade", "fpn", "maskrcnn", "maskrcnn_09"), RCNN)
    | dict.fromkeys(("reid_sorts", "reid_samot"), REID)
    | dict.fromkeys(("heatmap", "samot"), POOL)
    | {"siamese": POOL | {"weights": "${weights.reid_samot}"}}
)
TINY = {
    "train": {"logger": "none", "trainer.epochs": 1, "trainer.validate_every": 1, "trainer.precision": "32-true"},
    "infer": {"report": False},
    "tune": {"logger": "none", "executor": "serial", "search.trials": 2, "search.refinements": 1},
    "recipes": RECIPES,
}
TESTED_ROW = {"mat_1": "ego", "mat_4": "public", "gmphd_maf_6": "kitti", "maf_hda_5": "p5", "maf_hda_6": "kcf2"}
"""Where it is not the last."""
WITHOUT_DETECTRON2 = ["+infer.detector=maskrcnn", "weights.coco=${weights.maskrcnn}"]
OWN_ARGUMENTS = {"sorts_3": WITHOUT_DETECTRON2, "gmphd_maf_5": ["table.common.sequences=['0002']"]}


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    """The data, a config that makes every training tiny, and the steps that have run."""
    folder = tmp_path_factory.mktemp("papers")
    (folder / "configs/size").mkdir(parents=True)
    (folder / "configs/size/tiny.yaml").write_text("# @package _global_\n" + json.dumps(TINY))
    write_data_sets(folder / "data")
    return folder, set()


@pytest.fixture
def run_table(workshop, monkeypatch):
    """Runs the steps in this process, and each training once for all tables."""
    folder, done = workshop

    def run_step(step):
        if tuple(step.arguments) not in done:
            GlobalHydra.instance().clear()
            run_command(step.command, step.arguments)
            done.add(tuple(step.arguments))
        return 0

    def run(name, *arguments):
        tiny = [f"--config-dir={folder / 'configs'}", "+size=tiny", f"data.root={folder / 'data'}"]
        run_command("reproduce", [*tiny, f"table={name}", *arguments, f"output={folder / 'runs'}"])
        return folder / "runs" / name

    monkeypatch.setattr(reproduce, "run_step", run_step)
    return run


@pytest.mark.parametrize("name", group_names("table"))
def test_a_table_runs_from_training_to_score(run_table, name):
    table = group_config("table", name)
    rows = list(table["rows"]) if os.environ.get("MOTS_ALL_ROWS") else [TESTED_ROW.get(name, list(table["rows"])[-1])]
    folder = run_table(name, f"rows=[{','.join(rows)}]", *OWN_ARGUMENTS.get(name, []))
    lines = [line.split(" | ") for line in (folder / "table.md").read_text().splitlines() if line.startswith("| ")]
    for row in rows:
        if "submit" in table["common"] | table["rows"][row]:
            assert zipfile.ZipFile(folder / row / "submission.zip").namelist()
            continue
        cells = next(line[2:] for line in lines if line[:2] == [f"| {row}", "pedestrian"])
        measured = [float(cell.split()[0]) for cell in cells if cell[:1].isdigit() or cell.startswith("-")]
        assert len(measured) == {"sorts_1": 9 if row == "sorts" else 5}.get(name, len(table["columns"]))
        if name.startswith(("gmphd", "maf", "mat_2")):  # these need no trained detector to track well
            assert measured[0] > 40


@pytest.mark.parametrize("name", group_names("table"))
def test_the_rows_of_a_table_differ_and_set_only_what_their_tracker_takes(name):
    config = {"table": group_config("table", name), "rows": None, "infer": {}, "tune": {}}
    rows = rows_of(config, Path("runs"))
    runs = set()
    for row in rows:
        assert all(len(figures) <= len(config["table"]["columns"]) for figures in row.published.values())
        steps = [step.keys | {"output": None} for step in row.steps]
        runs.add(json.dumps(steps, sort_keys=True))
        for keys in (keys for keys in steps if "paper" in keys):
            settings = {key.partition(".")[2]: value for key, value in keys.items() if key.startswith("tracker.")}
            if settings.get("public") or settings.get("refine_boxes"):  # else the named detector would also detect
                assert keys["detections"] == keys["source"]
            tracker = papers_tracker(keys["paper"])
            tracker_type(tracker).settings_type(**arguments_of(tracker) | settings)
    assert len(runs) == len(rows)


@cache
def papers_tracker(name):
    return composed("infer", f"paper={name}")["tracker"]


def test_the_two_gmphd_papers_have_their_values_for_each_class():
    def values(paper, class_):
        settings = create_tracker(**papers_tracker(paper)).settings
        settings = settings.overridden(settings.per_class.get(class_, {}))
        return settings.min_score, settings.beta, settings.merge_iou, settings.f_appr, settings.noise_x

    assert values("maf_hda", "pedestrian") == (0.7, 0.4, 0.3, 0.5, 5)
    assert values("maf_hda_kitti", "pedestrian") == (0.7, 0.5, 0.4, 0.85, 5)
    assert values("maf_hda_kitti", "car") == (0.6, 0.4, 0.3, 0.85, 5)
    assert values("gmphd_maf_kitti", "car") == (0.6, 0.4, 0.4, 0.85, 5)


def printed_steps(cli, capsys, *arguments):
    cli("reproduce", "dry_run=true", *arguments)
    lines = map(shlex.split, capsys.readouterr().out.splitlines())
    return [dict(word.partition("=")[::2] for word in words) for words in lines]


def test_samot_trains_in_three_stages_unless_it_is_given_weights(cli, capsys):
    *trainings, run = printed_steps(cli, capsys, "table=samot_2")
    assert [step["experiment"] for step in trainings] == ["reid_samot", "heatmap_paper", "samot_paper"]
    starts = [trainings[1]["weights"], trainings[2]["weights"], run["tracker.weights"]]
    assert starts == [f"{step['output']}/weights.safetensors" for step in trainings]
    (run,) = printed_steps(cli, capsys, "table=samot_2", "weights.samot=shipped")
    assert run["tracker.weights"] == "shipped"


def test_the_detector_of_sorts_table_3_never_trains_on_the_scored_sequence(cli, capsys, workshop):
    from mots.training.maskrcnn.datasets import find_examples

    training, _ = printed_steps(cli, capsys, "table=sorts_3", "rows=[sorts]")
    fold = composed("train", f"experiment={training['experiment']}")["data"]["fold"]
    examples = find_examples(str(workshop[0] / "data/MOTS20/train"), "all", 0.1, fold)
    assert {example.path.parts[-3] for example in examples.training} == {"MOTS20-02", "MOTS20-11"}


def test_missing_data_and_unknown_rows_are_refused_before_any_step(refusal, workshop, tmp_path):
    data = f"data.root={workshop[0] / 'data'}"
    message = refusal("reproduce", "table=samot_2", data, f"data.mot17={tmp_path / 'nowhere'}")
    assert "nowhere/train: no such folder" in message and "data.mot17=" in message
    assert "Did you mean 'ecc'" in refusal("reproduce", "table=mat_1", data, "rows=[ec]")
    assert not (tmp_path / "run/networks").exists()


def test_a_step_that_fails_in_its_own_process_ends_the_table(refusal, workshop, tmp_path, capfd):
    data = f"data.root={workshop[0] / 'data'}"
    assert "Step 1 failed" in refusal("reproduce", "table=mat_2", data, "+infer.split=half")
    assert "There is no split 'half'" in capfd.readouterr().err and not (tmp_path / "run/mat_2/table.md").exists()


def test_a_resized_copy_has_the_truth_at_its_size(workshop, tmp_path):
    from mots.datasets.resized import write_resized

    original = find_sequences(str(workshop[0] / "data/MOTS20/train"))["MOTS20-02"]()
    height, width = original.numbering.image_size
    write_resized(original, (height // 2, width // 4), tmp_path / "MOTS20-02")
    copy = find_sequences(str(tmp_path))["MOTS20-02"]()
    before = original.read_ground_truth()
    after = copy.read_ground_truth()
    assert copy.fps == original.fps and copy.numbering.image_size == after.masks.size == (height // 2, width // 4)
    assert after.ids.tolist() == before.ids.tolist() and after.frames.tolist() == before.frames.tolist()
    assert after.boxes == pytest.approx(before.boxes / [4, 2, 4, 2], abs=1.5)
