import json
import shutil
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest
from pycocotools import mask as coco

import mots
from mots import InputError
from mots.results import Recording
from mots.results.rows import ByTrack, with_one_class
from mots.structures import TrackTable
from tests.pipeline.parts import LENGTH, SIZE, true_box
from tests.pipeline.runs import metrics, rows_of

STORED = Path(__file__).parents[1] / "releases/c1c9571/stored"
COLUMNS = [
    "sequence",
    "frame",
    "time",
    "id",
    "class",
    "left",
    "top",
    "right",
    "bottom",
    "score",
    "detected",
    "vx",
    "vy",
]


def test_the_table_has_the_rows_of_the_track_file_with_times_and_speeds(cli, on_film):
    output = cli("infer", *on_film, "fps=10", "+detector.names=[wasp,bee]", "+detector.label=1", "detect_every=2")
    run = mots.open_run(output)
    table = run.table()
    rows = rows_of(output / "tracks/film.txt")
    assert list(table) == COLUMNS and set(table["class"]) == {"bee"} and set(table["sequence"]) == {"film"}
    assert table[["frame", "id", "left", "top"]].to_numpy().tolist() == rows[:, :4].tolist()
    assert table["time"].tolist() == pytest.approx((rows[:, 0] - 1) / 10)
    assert table["detected"].tolist() == (rows[:, 0] % 2 == 1).tolist()
    assert table["vx"].iloc[-1] == pytest.approx(20, abs=2)
    (track,) = run.summary().to_dict("records")
    assert (track["first_frame"], track["last_frame"], track["rows"], track["detected"]) == (1, LENGTH, LENGTH, 9)
    assert track["seconds"] == pytest.approx(1.8) and track["pixels"] == pytest.approx(34, abs=2)


def test_a_chair_with_a_mask_has_one_id_and_one_class_with_and_without_a_record(cli, on_film):
    output = cli("infer", *on_film, "+detector.label=56", "segmenter=mine")
    assert (output / "tracks/film.txt").read_text().split()[1:3] == ["76001", "76"]
    for _ in ("this release", "release 0.2.0"):
        recording = mots.open_run(output)["film"]
        assert set(zip(recording.table()["id"], recording.table()["class"])) == {(1, "chair")}
        lines = [line.split()[5] for line in (output / "tracks/film.txt").read_text().splitlines()]
        assert recording.tracks.masks.areas.tolist() == [coco.area({"size": SIZE, "counts": line}) for line in lines]
        assert recording.tracks.boxes[0].tolist() == true_box(0)
        shutil.rmtree(output / "records", ignore_errors=True)


def test_frames_come_from_any_working_folder_and_tables_need_none(cli, on_film, film, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = cli("infer", *on_film, "source=film")
    monkeypatch.chdir(output)
    frames = list(mots.open_run(".")["film"].read_frames(range(3, 5)))
    assert [frame.image[20, :, 0].argmax() for frame in frames] == [true_box(3)[0], true_box(4)[0]]
    film.rename(tmp_path / "moved")
    assert len(mots.open_run(".").table()) == LENGTH and not mots.open_run(".")["film"].has_footage
    assert mots.open_run(".", source="../moved")["film"].has_footage


@pytest.mark.parametrize("name, sequence", [("boxes", "fast"), ("masks", "clip")])
@pytest.mark.parametrize("finds_source", [True, False])
def test_a_run_of_the_first_release_opens(name, sequence, finds_source, monkeypatch, tmp_path):
    monkeypatch.chdir(STORED if finds_source else tmp_path)
    table = mots.open_run(STORED / name)[sequence].table()
    rows = [
        line.replace(",", " ").split() for line in (STORED / name / f"tracks/{sequence}.txt").read_text().splitlines()
    ]
    assert list(zip(table["frame"], table["id"])) == [(int(row[0]), int(row[1]) % 1000) for row in rows]
    assert set(table["class"]) == {"pedestrian", "car", "traffic light", "toothbrush"} and list(table) == COLUMNS


def test_a_run_without_tracks_has_empty_tables(cli, on_film):
    run = mots.open_run(cli("infer", *on_film, f"+detector.misses={list(range(LENGTH))}"))
    assert list(run.table()) == COLUMNS and not len(run.table()) and not len(run.summary())


def test_every_cut_or_changed_byte_of_a_record_is_refused_or_harmless(cli, on_film):
    output = cli("infer", *on_film, "segmenter=mine")
    path = output / "records/film.rec"
    whole = path.read_bytes()
    blocks = whole.index(b"}\n") + 2
    for place in [*range(0, 14), *range(blocks, len(whole), 7)]:
        for content in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x81]) + whole[place + 1 :]):
            path.write_bytes(content)
            with pytest.raises(InputError, match=r"film\.rec: "):
                mots.open_run(output)["film"]
    path.write_bytes(whole.replace(b"record 1", b"record 2"))
    with pytest.raises(InputError, match="has version 2"):
        mots.open_run(output).table()


def test_what_is_no_run_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no tracks"):
        mots.open_run(tmp_path)


@pytest.mark.parametrize("keys", [[], ["segmenter=mine"]])
def test_corrected_tracks_reach_tables_and_scores_and_are_marked(cli, on_film, film, monkeypatch, keys):
    def split_in_two(recording):
        return replace(recording.tracked, ids=np.where(recording.tracked.frames < 9, 1, 2))

    output = cli("infer", *on_film, *keys)
    before = (output / "tracks/film.txt").read_bytes()
    assert "corrected" not in metrics(output)
    corrected = cached_property(split_in_two)
    corrected.__set_name__(Recording, "tracks")
    monkeypatch.setattr(Recording, "tracks", corrected)
    (output / "corrections").mkdir()
    (output / "corrections/film.jsonl").touch()
    scored = metrics(cli("evaluate", f"source={film}", f"results={output}", output="scored"))
    assert scored["combined"]["pedestrian"]["IDSW"] == 1 and scored["corrected"] == ["film"]
    assert mots.open_run(output).summary()[["id", "corrected"]].to_numpy().tolist() == [[1, True], [2, True]]
    assert (output / "tracks/film.txt").read_bytes() == before
    assert json.loads((output.parent / "scored/report.json").read_text())["corrected"] == ["film"]


def test_a_track_takes_the_class_that_it_was_most_often_detected_as():
    ids = np.array([7, 3, 7, 3, 7, 7, 7, 9])
    classes = np.array([2, 5, 2, 4, 8, 8, 8, 1])
    detected = np.array([1, 1, 1, 1, 1, 0, 0, 0], bool)
    table = TrackTable(np.arange(8), ids, np.zeros((8, 4)), classes, attributes={"detected": detected})
    assert with_one_class(table).classes.tolist() == [2, 4, 2, 4, 2, 2, 2, 1]


def test_rates_stay_within_a_track():
    times = np.array([0, 0, 0.1, 0.1, 5, 6])
    points = np.column_stack([times * [1, -3, 1, -3, 1, 0], np.zeros(6)])
    rates = ByTrack(np.array([1, 2, 1, 2, 1, 3])).rates(points, times)[:, 0]
    assert rates[:5] == pytest.approx([1, -3, 1, -3, 1]) and np.isnan(rates[5])
