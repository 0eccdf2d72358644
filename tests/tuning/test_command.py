import shutil

import pytest

from tests.pipeline.runs import metrics
from tests.training.tiny import wandb_history


def test_tune_improves_resumes_and_writes_a_config_that_infer_takes(cli, box_scene, tmp_path):
    for name in "ab":
        shutil.copytree(box_scene, tmp_path / "data" / name)
    common = (
        f"source={tmp_path / 'data'}",
        "tracker=sorts",
        "tracker.min_iou=0.5",
        "tracker.min_score=0.9",
        "parameters=[min_score,min_iou,min_age]",
    )
    options = *common, "search.trials=12", "search.refinements=8"
    output = cli("tune", *options, "executor.workers=2")
    result = metrics(output)
    journal = (output / "trials.jsonl").read_text()
    held_out = {name: rows["source/pedestrian"] for name, rows in result["held_out"].items()}
    assert result["held_out_sequences"] == ["source/b"] and held_out["tuned"] > held_out["default"] + 5
    assert wandb_history(output)["best"] >= held_out["tuned"]
    (output / "trials.jsonl").write_text(journal[: len(journal) // 2])
    assert metrics(cli("tune", *options, "executor=serial", "logger=none")) == result
    resumed = (output / "trials.jsonl").read_text()
    assert resumed.splitlines()[:4] == journal.splitlines()[:4] and resumed.count("\n") == journal.count("\n")
    run = cli("infer", f"--config-dir={output}", "tracker=tuned", common[0], "sequences=b", output="tuned")
    assert metrics(run)["combined"]["pedestrian"]["HOTA"] == pytest.approx(held_out["tuned"], abs=0.05)
