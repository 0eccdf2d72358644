"""`mots.track`, `mots export`, `mots render` and `mots compare`."""

import json
import shutil

import av
import numpy as np
import pandas as pd
import pytest
from hydra import compose, initialize_config_dir
from pycocotools.coco import COCO

import mots
from mots import InputError
from mots.cli.main import run_command
from mots.pipeline import tracking
from mots.targets import CONFIGS
from mots.viz.overlay import colour_of
from tests.pipeline.parts import LENGTH, true_box
from tests.pipeline.runs import metrics, tracks

FORMATS = "export=[csv,parquet,cvat,coco,yolo]"


def frames_of(path):
    with av.open(str(path)) as video:
        return [frame.to_ndarray(format="rgb24") for frame in video.decode(video=0)]


def test_track_takes_the_keys_of_infer_and_builds_one_tracker(cli, box_scene, tmp_path, capsys, monkeypatch):
    source = shutil.copytree(box_scene, tmp_path / "Tom's ${clip}, (1)")
    built = []
    monkeypatch.setattr(tracking, "build_tracker", lambda *a, real=tracking.build_tracker: built.append(a) or real(*a))
    keys = {"tracker": {"name": "sorts", "min_iou": 0.2}, "reviser": {"hindsight": {"longest_join": 1}}}
    with initialize_config_dir(str(CONFIGS), version_base="1.3"):  # the caller's own Hydra
        run = mots.track(source, output=tmp_path / "api", hindsight="all", fps=np.int64(25), **keys)
        assert compose("compare", ["runs=[a,b]"])
    assert capsys.readouterr().out == "" and len(built) == 1 and run.sequences == [source.name]
    typed = ["tracker=sorts", "tracker.min_iou=0.2", "hindsight=all", "reviser.hindsight.longest_join=1", "fps=25"]
    output = cli("infer", f"source={source}", *typed)
    assert tracks(run.folder) == tracks(output) and run.metrics == metrics(output)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"hindsigt": 1}, "hindsigt"),
        ({"tracker": "sort"}, "Did you mean 'sorts'"),
        ({"tracker": object()}, "plain values"),
    ],
)
def test_track_refuses_bad_keys(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        mots.track("demo", output=tmp_path, **keys)


def test_exports_agree_with_the_table_and_go_with_their_tracks(cli, refusal, on_film):
    output = cli("infer", *on_film, "+detector.label=56", "segmenter=mine", FORMATS)
    table = mots.open_run(output).table()
    pd.testing.assert_frame_equal(
        pd.read_parquet(output / "parquet/film.parquet")[list(table)], table, check_dtype=False
    )
    pd.testing.assert_frame_equal(pd.read_csv(output / "csv/film.csv")[list(table)], table, check_dtype=False)
    coco = COCO(output / "coco/film.json")
    assert {coco.cats[one["category_id"]]["name"] for one in coco.anns.values()} == {"chair"}
    assert (
        len(list(output.glob("yolo/film/**/*.jpg"))) == LENGTH
        and 'label="chair"' in (output / "cvat/film.xml").read_text()
    )
    (output / "csv/film.csv").write_text("the user's edit")
    cli("infer", *on_film)
    assert [path.name for name in ("csv", "parquet", "cvat", "coco", "yolo") for path in (output / name).iterdir()] == [
        "film.csv"
    ]
    assert "Did you mean 'csv'" in refusal("infer", *on_film, "export=[cvs]")


def test_export_adds_to_a_finished_run_and_keeps_its_scores(cli, sequences, tmp_path):
    output = cli("infer", f"source={sequences}", "sequences=[a,b]", "tracker=sorts", "split=first_half", "report=false")
    (tmp_path / "scene.yaml").write_text("camera: still\nzones:\n  all: [[0, 0], [5000, 0], [0, 5000]]")
    run_command("export", [f"run={output}", f"scene={tmp_path / 'scene.yaml'}"])
    visits = (output / "visits.csv").read_text()
    run_command("export", [f"run={output}", "sequences=b"])
    assert (output / "visits.csv").read_text() == visits and (output / "csv/a.csv").is_file()
    assert len(pd.read_csv(output / "visits.csv")) == len(mots.open_run(output).summary())
    report = json.loads((output / "report.json").read_text())
    assert report["metrics"] == metrics(output) and report["sequences"]["a"]["overview"]["visits"]


def test_anybodys_tracks_are_exported_and_drawn(cli, refusal, film, tmp_path):
    path = tmp_path / "theirs.txt"
    path.write_text("".join(f"{index} 7 {' '.join(map(str, true_box(index)))}\n" for index in range(LENGTH)))
    keys = f"source={film}", f"results={path}", "columns=[frame,id,left,top,right,bottom]", "first_frame=0", "fps=10"
    table = pd.read_csv(cli("export", *keys) / "csv/film.csv")
    assert table[["frame", "id", "vx"]].to_numpy().tolist() == [[frame, 7, 20] for frame in range(1, LENGTH + 1)]
    drawn = frames_of(cli("render", *keys) / "videos/film.mp4")
    left, _, right, bottom = true_box(9)
    edge = drawn[9][bottom, left + 4 : right - 4].mean(axis=0)
    assert len(drawn) == LENGTH and edge.argmax() == np.argmax(colour_of(7)) and np.ptp(edge) > 30
    assert "Give either run=" in refusal("render", f"source={film}")


def test_render_draws_what_infer_does_and_names_a_lost_source(cli, refusal, on_film, film):
    output = cli("infer", *on_film, "render=true")
    again = cli("render", f"run={output}", output="again")
    assert (
        abs(np.subtract(*(frames_of(folder / "videos/film.mp4") for folder in (output, again)), dtype=int)).mean() < 0.5
    )
    shutil.rmtree(film)
    assert "give it as source=" in refusal("render", f"run={output}")


def test_compare_shows_what_differs_also_without_reports(cli, refusal, on_film, film, capsys, tmp_path):
    for has_truth in (True, False):
        runs = [
            cli("infer", *on_film, *keys, output=name)
            for name, keys in (("a", []), ("b", ["+detector.misses=[0,1,2]"]))
        ]
        capsys.readouterr()
        page = (cli("compare", f"runs=[{runs[0]},{runs[1]}]", output="both") / "comparison.html").read_text()
        lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
        assert (
            "detector.misses [0, 1, 2]" in lines and "<td>detector.misses</td>" in page and "tracker." not in str(lines)
        )
        lost = LENGTH - len(mots.open_run(runs[1]).table())
        expected = (
            f"MOTA 100.0 {100 - lost / 0.18:.1f} (-{lost / 0.18:.1f})"
            if has_truth
            else f"rows 18 {18 - lost} (-{lost})"
        )
        assert f"pedestrian {expected}" in lines
        shutil.rmtree(film / "gt", ignore_errors=True)
    assert "holds no run" in refusal("compare", f"runs=[{runs[0]},{tmp_path}]")
