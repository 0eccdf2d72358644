import json
import zipfile

import pytest

from mots.datasets.sources import find_sequences
from tests.datasets.made_up import bdd_file, bdd_label, kitti_rows, mask_rows, metrics, rows, write
from tests.official import assert_same_metrics, official_metrics
from tests.pipeline.runs import tracks

BOXES = rows("0.9,-1,-1,-1")


def test_a_submission_is_checked_and_packed(cli, refusal, sequences):
    run = cli("infer", f"source={sequences}", "sequences=[a,b]", "tracker=sorts")
    assert "c.txt: is missing" in refusal("submit", f"run={run}", f"source={sequences}")
    assert "0000.txt onward" in refusal("submit", f"run={run}", "benchmark=kitti")
    with zipfile.ZipFile(cli("submit", f"run={run}") / "submission.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == tracks(run)
    (run / "tracks/a.txt").write_bytes(tracks(run)["a.txt"] * 2)
    assert "shares pixels" in refusal("submit", f"run={run}")


def sequence_folder(root, name, truth, detections):
    write(root / name / "seqinfo.ini", ["[Sequence]", "seqLength=6", "frameRate=10"])
    write(root / name / "det/det.txt", detections)
    return write(root / name / "gt/gt.txt", truth)


def mask_detections(lines):
    return ["{0} 0 0 1 1 0.9 {2} {3} {4} {5}".format(*line.split()) for line in lines]


def make_data_set(rules, root, detections):
    """Returns the sequence's name and its file of truth."""
    if rules in ("mot17", "dancetrack"):
        name = "MOT17-02-SDP" if rules == "mot17" else "dancetrack0004"
        write(detections, BOXES)
        return name, sequence_folder(root, name, rows("1,1,1"), [])
    if rules == "mots20":
        write(detections, mask_detections(mask_rows(2)))
        return "MOTS20-02", sequence_folder(root, "MOTS20-02", mask_rows(2), [])
    if rules == "kitti":
        write(detections, kitti_rows("Car", "Pedestrian", "Cyclist", score=" 0.9"))
        write(root / "evaluate_tracking.seqmap.training", ["0000 empty 000000 000006"])
        return "0000", write(root / "label_02/0000.txt", kitti_rows("Car", "Pedestrian"))
    if rules == "kitti_mots":
        write(detections, mask_detections(mask_rows(1, 2, frames=range(6))))
        write(root / "val.seqmap", ["0000 empty 000000 000005"])
        return "0000", write(root / "instances_txt/0000.txt", mask_rows(1, 2, frames=range(6)))
    name = "0a1b2c3d-4e5f6a7b"
    frames = [[bdd_label(1, "rider", (index, 0, 50, 90), score=0.9)] for index in range(6)] + [[]]
    bdd_file(detections.with_name(f"{name}.json"), frames).rename(detections)
    return name, bdd_file(root / f"{name}.json", frames)


@pytest.mark.parametrize("rules", ["mot17", "dancetrack", "mots20", "kitti", "kitti_mots", "bdd100k"])
def test_trackeval_loads_the_archive_and_gives_the_runs_scores(cli, tmp_path, rules):
    root = tmp_path / "data"
    name, truth = make_data_set(rules, root, tmp_path / "detections")
    run = cli("infer", f"source={root}", f"detections={tmp_path / 'detections'}", "tracker=sorts", "report=false")
    results = cli("submit", f"run={run}") / "submission.zip"
    if rules in ("dancetrack", "bdd100k"):  # their servers unpack it
        with zipfile.ZipFile(results) as archive:
            archive.extractall(tmp_path / "unpacked")
        results = tmp_path / "unpacked" / ("tracker" if rules == "dancetrack" else "")
    else:
        with zipfile.ZipFile(root / "data.zip", "w") as archive:
            archive.write(truth, f"{name}.txt")
    lengths = {name: find_sequences(str(root))[name]().numbering.length}
    assert_same_metrics(metrics(run), official_metrics(rules, root, results, lengths))
    assert sum(scores["TP"] for scores in metrics(run)["combined"].values()) >= 3


@pytest.mark.parametrize(
    ("name", "lines", "cause"),
    [
        ("MOT17-01-SDP", mask_rows(2), "has masks, and mot17 takes boxes"),
        ("MOTS20-01", BOXES, "has boxes, and mots20 takes masks"),
        ("MOT17-01", BOXES, "knows no such sequence"),
        ("MOT20-04", rows("0.9,-1,2,-1"), "does not score (car)"),
        ("MOT20-04", [*BOXES[:2], "", *BOXES[2:]], "line 3: the server wants plain rows of 10 fields"),
        ("MOT20-04", rows("0.9,-1,-1,-1", frames=range(52, 101)), "only the second half"),
        ("0000", BOXES, "wants KITTI rows"),
        ("uav0000009_03358_v", BOXES, "number in field 8"),
    ],
)
def test_what_a_server_would_refuse(refusal, tmp_path, name, lines, cause):
    write(tmp_path / "run/tracks" / f"{name}.txt", lines)
    assert cause in refusal("submit", f"run={tmp_path / 'run'}")
    assert not (tmp_path / "run/submission.zip").exists()


@pytest.mark.parametrize("split", ["first_half", "second_half"])
def test_half_sequences_are_refused(cli, refusal, tmp_path, split):
    sequence_folder(tmp_path / "data", "MOT20-01", rows("1,1,1"), BOXES)
    run = cli("infer", f"source={tmp_path / 'data'}", f"split={split}", "tracker=sorts", "report=false")
    assert f"split={split}" in refusal("submit", f"run={run}")


def test_training_files_go_in_too_and_what_lacks_is_named(cli, tmp_path, capsys):
    sequence_folder(tmp_path / "test", "MOT20-04", [], [])
    for run, numbers in (("run", (1, 4, 6, 7, 8)), ("training", (2, 3, 5))):
        for number in numbers:
            write(tmp_path / run / f"tracks/MOT20-0{number}.txt", BOXES)
    keys = f"run={tmp_path / 'run'}", f"source={tmp_path / 'test'}"
    cli("submit", *keys)
    assert "also asks for MOT20-02, MOT20-03, MOT20-05." in capsys.readouterr().err
    with zipfile.ZipFile(cli("submit", *keys, f"also=[{tmp_path / 'training'}]") / "submission.zip") as archive:
        assert sorted(archive.namelist()) == [f"MOT20-0{number}.txt" for number in range(1, 9)]
    assert "lacks" not in capsys.readouterr().out


@pytest.mark.parametrize("given", ["rows", "json"])
def test_bdd100ks_server_gets_the_last_pixels_of_boxes(cli, tmp_path, given):
    name, _ = make_data_set("bdd100k", tmp_path / "data", tmp_path / "detections")
    if given == "rows":
        write(tmp_path / "detections", [f"{frame},-1,{frame},0,{50 - frame},90,0.9" for frame in range(6)])
    run = cli("infer", f"source={tmp_path / 'data'}", f"detections={tmp_path / 'detections'}", "tracker=sorts")
    with zipfile.ZipFile(cli("submit", f"run={run}") / "submission.zip") as archive:
        packed = json.loads(archive.read(f"{name}.json"))
    tracked = json.loads((run / f"tracks/{name}.json").read_text())
    assert sum(len(frame["labels"]) for frame in tracked) >= 3
    for box in (label["box2d"] for frame in tracked for label in frame["labels"] if given == "rows"):
        box |= {"x2": round(box["x2"] - 1, 2), "y2": round(box["y2"] - 1, 2)}
    assert packed == tracked
