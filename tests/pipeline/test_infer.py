import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from pathlib import Path

import av
import numpy as np
import pytest
from distributed import Client, LocalCluster

from mots import Detections, InputError, targets
from mots.io import footage
from mots.io.images import list_images, read_image
from mots.io.video import write_video
from mots.pipeline.background import AHEAD, in_background
from tests.official import assert_same_metrics, official_metrics
from tests.training.tiny import wandb_history

ROOT = Path(__file__).parents[2]


def metrics(output):
    return json.loads((output / "metrics.json").read_text())


def tracks(output):
    return {path.name: path.read_bytes() for path in (output / "tracks").iterdir()}


@pytest.fixture
def sequences(scene, tmp_path):
    for name in "abcd":
        shutil.copytree(scene, tmp_path / "data" / name)
    return tmp_path / "data"


def test_a_run_leaves_tracks_scores_video_report_and_config(cli, scene, capsys):
    output = cli("infer", f"source={scene}", "tracker=mat", "render=true", "id_maps=true")
    assert "near-online" in capsys.readouterr().out and metrics(output)["mode"] == "near-online"
    assert_same_metrics(metrics(output), official_metrics("mots20", scene.parent, output / "tracks", {"demo": 24}))
    with av.open(str(output / "videos/demo.mp4")) as video:
        assert len(list(video.decode(video=0))) == 24
    assert "name: mat" in (output / "config.yaml").read_text() and (output / "report.html").exists()
    from_maps = cli("evaluate", f"source={scene}", f"results={output / 'id_maps'}", output="maps")
    assert metrics(from_maps)["combined"]["pedestrian"] == pytest.approx(metrics(output)["combined"]["pedestrian"])
    assert not list(output.rglob("*.partial*"))


@pytest.mark.parametrize("tracker", ["sorts", "sorts_rreid", "gmphd", "mat", "samot", "combined"])
def test_every_tracker_follows_the_generated_scene(cli, box_scene, tracker):
    assert (
        metrics(cli("infer", f"source={box_scene}", f"tracker={tracker}", "report=false"))["combined"]["pedestrian"][
            "IDF1"
        ]
        > 60
    )


def test_no_image_is_decoded_when_nothing_needs_one(cli, scene, monkeypatch):
    monkeypatch.setattr(footage, "read_image", lambda path: pytest.fail(f"{path} was decoded"))
    assert tracks(cli("infer", f"source={scene}", "tracker=sorts", "report=false"))["demo.txt"]


def test_halves_keep_their_frame_numbers(cli, box_scene):
    for split, expected in (("first_half", range(1, 14)), ("second_half", range(14, 25))):
        rows = tracks(cli("infer", f"source={box_scene}", f"split={split}"))["demo.txt"].splitlines()
        assert {int(row.split(b",")[0]) for row in rows} == set(expected)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("tracker=smaot", "Did you mean 'samot'"),
        ("source=nowhere", "nowhere: no such file"),
        ("detections=nowhere", "no such file or folder of detections"),
        ("split=half", "no split 'half'"),
        ("sequences=x*", "matches 'x*'"),
        ("tracker.max_lots=3", "max_lots"),
        ("source=a,b", "\"source='a,b'\""),
        ("source=a=b[1]", "\"source='a=b[1]'\""),
    ],
)
def test_a_mistake_gets_one_message(refusal, scene, argument, message):
    assert message in refusal("infer", *[f"source={scene}"] * (not argument.startswith("source")), argument)


def test_a_bad_sequence_stops_no_other_and_a_rerun_redoes_only_it(cli, refusal, sequences, tmp_path):
    path, output = sequences / "b/det/det.txt", tmp_path / "run"
    good = path.read_text()
    path.write_text(good[:-9] + "\n")
    message = refusal("infer", f"source={sequences}", "tracker=sorts")
    assert (
        "1 of 4 sequences failed" in message and f"{path}, line {len(good.splitlines())}: the RLE is broken" in message
    )
    assert sorted(tracks(output)) == ["a.txt", "c.txt", "d.txt"] and list(metrics(output)["failed"]) == ["b"]

    def redone(*options):
        before = {path.stem: path.stat().st_ino for path in (output / "tracks").iterdir()}
        cli("infer", f"source={sequences}", "tracker=sorts", *options)
        return sorted(
            path.stem for path in (output / "tracks").iterdir() if before.get(path.stem) != path.stat().st_ino
        )

    path.write_text(good)
    assert redone() == ["b"] and len(metrics(output)["sequences"]) == 4
    assert redone("tracker.min_iou=0.2") == list("abcd")


def test_all_executors_write_the_same_bytes_even_if_a_worker_dies(cli, sequences, tmp_path):
    options = f"source={sequences}", "tracker=gmphd", "report=false"
    expected = tracks(cli("infer", *options, output="serial"))
    assert tracks(cli("infer", *options, "executor=processes", "executor.workers=2", output="processes")) == expected
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim, killed = min(client.run(os.getpid).values()), threading.Event()

        def kill_mid_run():
            for _ in range(60_000):
                if len(list(tmp_path.glob("dask/tracks/.*partial*"))) == 2:
                    os.kill(victim, signal.SIGKILL)
                    return killed.set()
                time.sleep(0.002)

        threading.Thread(target=kill_mid_run, daemon=True).start()
        output = cli("infer", *options, "executor=dask", f"executor.address={cluster.scheduler_address}", output="dask")
    assert killed.is_set() and tracks(output) == expected


def test_a_refusal_is_the_only_line(refusal, tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "file"))
    assert "MOTS_CACHE chooses another folder" in refusal("infer", "source=demo")
    assert capsys.readouterr().err == ""


def test_the_submitit_launcher_runs_a_multirun(scene, tmp_path):
    command = [
        sys.executable,
        ROOT / "infer.py",
        "hydra/launcher=submitit_local",
        "--multirun",  # between overrides, where Hydra alone would refuse it
        f"source={scene}",
        "tracker=sorts,mat",
    ]
    subprocess.run([*command, f"output={tmp_path}"], check=True, timeout=300)
    assert [metrics(tmp_path / job)["mode"] for job in "01"] == ["online", "near-online"]


class Blobs:
    """A detector that counts its frames."""

    frames = 0

    def __init__(self, min_score, **settings):
        self.fails = min_score > 1

    def detect(self, images):
        Blobs.frames += len(images)
        if self.fails and Blobs.frames > 5:
            raise InputError("the detector gave up")
        return [Detections([[image[0, 0, 0] / 9, 10, 70, 120]], [0.9]) for image in images]


@pytest.fixture
def video(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(targets, "locate", lambda path, real=targets.locate: Blobs if "detr" in path else real(path))
    Blobs.frames = 0
    with write_video(tmp_path / "street.mp4", 25) as writer:
        for index, path in enumerate(list_images(scene / "img1")):
            writer.write(read_image(path), index / 25)
    return tmp_path / "street.mp4"


def test_the_cache_serves_a_second_tracker_and_never_a_stale_or_broken_entry(cli, video, tmp_path):
    def detected(*options):
        Blobs.frames = 0
        shutil.rmtree(tmp_path / "run", ignore_errors=True)
        return tracks(cli("infer", f"source={video}", "detector.batch_size=5", *options)), Blobs.frames

    first, frames = detected("export_detections=true")
    shutil.copy(tmp_path / "run/detections/street.txt", tmp_path / "exported.txt")
    assert frames == 24 and detected() == (first, 0) and detected("tracker=sorts")[1] == 0
    exported, frames = detected(f"detections={tmp_path / 'exported.txt'}")
    assert frames == 0 and np.allclose(
        *(np.loadtxt(own["street.txt"].splitlines(), delimiter=",") for own in (exported, first)), atol=0.03
    )
    (entry,) = tmp_path.glob("cache/v1/detector-*")
    entry.write_bytes(entry.read_bytes()[:-50])
    assert detected() == (first, 24) and detected("detector.min_score=0.6")[1] == 24
    video.write_bytes(video.read_bytes().replace(b"x264", b"X264"))
    assert detected()[1] == 24


def test_an_error_in_a_stage_ends_the_run_with_its_message(refusal, video, tmp_path):
    assert refusal("infer", f"source={video}", "detector.min_score=2") == "error: the detector gave up"
    assert not [path for folder in ("cache", "run") for path in (tmp_path / folder).rglob("*") if path.is_file()]


def test_a_truncated_video_keeps_its_tracks(refusal, video, tmp_path):
    video.write_bytes(video.read_bytes()[: int(0.9 * video.stat().st_size)])
    assert "street.mp4: the video breaks off after frame" in refusal(
        "infer", f"source={video}", "detector.batch_size=50"
    )
    assert 3 < len(tracks(tmp_path / "run")["street.txt"].splitlines()) == Blobs.frames < 24


def test_a_background_stage_stays_a_bounded_distance_ahead_and_stops_with_its_reader():
    made, threads = [], threading.active_count()
    items = in_background(made.append(number) or number for number in range(1000))
    assert next(items) == 0
    time.sleep(0.1)
    items.close()
    assert len(made) <= AHEAD + 3 and threading.active_count() <= threads


def test_ctrl_c_leaves_valid_files(tmp_path):
    (tmp_path / "long/det").mkdir(parents=True)
    (tmp_path / "long/seqinfo.ini").write_text("[Sequence]\nframeRate=30\nseqLength=1000000\nimWidth=64\nimHeight=64")
    (tmp_path / "long/det/det.txt").write_text("".join(f"{frame},-1,5,5,20,40,1\n" for frame in range(1, 50_000)))
    command = [
        sys.executable,
        ROOT / "infer.py",
        f"source={tmp_path / 'long'}",
        "render=true",
        f"output={tmp_path / 'run'}",
    ]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        while not any(path.stat().st_size for path in tmp_path.glob("run/tracks/.*")):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
    rows = np.loadtxt(tmp_path / "run/tracks/long.txt", delimiter=",")
    with av.open(str(tmp_path / "run/videos/long.mp4")) as video:
        assert (
            process.returncode == 130 and rows.shape[1] == 10 and abs(len(list(video.decode(video=0))) - len(rows)) <= 1
        )


def test_infer_logs_to_wandb_when_asked(cli, scene):
    output = cli("infer", f"source={scene}", "logger=wandb", "render=true", "split=first_half")
    assert wandb_history(output)["pedestrian/HOTA"] == metrics(output)["combined"]["pedestrian"]["HOTA"]
    assert list(output.glob("wandb/offline-run-*/files/media/videos/**/*.mp4"))


def test_a_submission_is_checked_and_packed(cli, refusal, sequences):
    run = cli("infer", f"source={sequences}", "sequences=[a,b]", "tracker=sorts")
    assert "c.txt: is missing" in refusal("submit", f"run={run}", f"source={sequences}")
    assert "0000.txt onward" in refusal("submit", f"run={run}", "benchmark=kitti")
    with zipfile.ZipFile(cli("submit", f"run={run}") / "submission.zip") as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == tracks(run)
    (run / "tracks/a.txt").write_bytes(tracks(run)["a.txt"] * 2)
    assert "shares pixels" in refusal("submit", f"run={run}")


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
    result, journal = metrics(output), (output / "trials.jsonl").read_text()
    held_out = {name: rows["source/pedestrian"] for name, rows in result["held_out"].items()}
    assert result["held_out_sequences"] == ["source/b"] and held_out["tuned"] > held_out["default"] + 5
    assert wandb_history(output)["best"] >= held_out["tuned"]
    (output / "trials.jsonl").write_text(journal[: len(journal) // 2])
    assert metrics(cli("tune", *options, "executor=serial", "logger=none")) == result
    resumed = (output / "trials.jsonl").read_text()
    assert resumed.splitlines()[:4] == journal.splitlines()[:4] and resumed.count("\n") == journal.count("\n")
    run = cli("infer", f"--config-dir={output}", "tracker=tuned", common[0], "sequences=b", output="tuned")
    assert metrics(run)["combined"]["pedestrian"]["HOTA"] == pytest.approx(held_out["tuned"], abs=0.05)


def test_an_empty_file_of_detections_or_warps_is_pointed_out(cli, box_scene, tmp_path, capsys):
    (empty := tmp_path / "empty.txt").touch()
    output = cli("infer", f"source={box_scene}", f"detections={empty}", f"camera_motion={empty}")
    said = capsys.readouterr().err
    assert f"{empty} holds no detections" in said and f"{empty} holds no warps" in said
    assert metrics(output)["combined"]["pedestrian"]["TP"] == 0
