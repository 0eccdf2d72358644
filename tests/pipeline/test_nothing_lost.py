"""Signals, second runs, reruns and full disks."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

import mots
from mots.interrupts import interrupt_behind
from mots.pipeline import cache, plan
from mots.results.folder import locked
from mots.results.record import RecordWriter
from mots.trackers.sorts import Sorts
from tests.pipeline.parts import LENGTH, Square
from tests.pipeline.runs import metrics, rows_of, tracks


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def ctrl_c_is_not_ignored():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("keys", [[], ["hindsight=all"]])
def test_a_signal_inside_the_tracker_keeps_the_tracks_and_ends_the_run(
    cli, sequences, monkeypatch, tmp_path, number, keys
):
    def step(tracker, *arguments, real=Sorts.step):
        if tracker._common.time > 15.5 / tracker.fps:
            signal.raise_signal(number)
            signal.raise_signal(number)
        return real(tracker, *arguments)

    command = ("infer", f"source={sequences}", "tracker=sorts", "report=false", *keys)
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(Sorts, "step", step)
        cli(*command)
    assert stop.value.code == 130 and list(tracks(tmp_path / "run")) == ["a.txt"]
    assert mots.open_run(tmp_path / "run").table()["frame"].max() == 17
    assert mots.open_run(cli(*command, "sequences=a")).table()["frame"].max() == 24


def test_an_interrupt_is_found_behind_numbas_error():
    error = SystemError()
    error.__cause__ = SystemError()
    assert interrupt_behind(error) is error
    error.__cause__.__cause__ = interrupt = KeyboardInterrupt()
    assert interrupt_behind(error) is interrupt


def test_a_stop_before_the_first_frame_leaves_the_earlier_run(cli, on_film, monkeypatch):
    output = cli("infer", *on_film)
    before = files_in(output)
    monkeypatch.setattr(Square, "__init__", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit):
        cli("infer", *on_film, "cache=false")
    assert files_in(output) == before


@pytest.mark.slow
@pytest.mark.parametrize("executor", ["processes", "dask"])
@pytest.mark.parametrize(
    "kill, number", [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM)]
)
def test_workers_keep_their_tracks(tmp_path, executor, kill, number):
    for name in "abc":
        (tmp_path / f"data/{name}/det").mkdir(parents=True)
        (tmp_path / f"data/{name}/seqinfo.ini").write_text("[Sequence]\nframeRate=30\nseqLength=9000000\n")
        (tmp_path / f"data/{name}/det/det.txt").write_text("".join(f"{n},-1,5,5,20,40,1\n" for n in range(1, 9000)))
    keys = [f"source={tmp_path / 'data'}", f"output={tmp_path / 'run'}", f"executor={executor}", "executor.workers=2"]
    command = [sys.executable, "-m", "mots", "infer", "tracker=sorts", "report=false", *keys]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE, text=True) as process:
        while len(list(tmp_path.glob("run/records/.*"))) < 2 or len(list(tmp_path.glob("run/tracks/.*"))) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        kill(process.pid, number)
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "Traceback" not in said, said
    assert len(mots.open_run(tmp_path / "run").summary()) == 2 and not list(tmp_path.glob("run/**/.*"))


def test_a_second_run_into_a_folder_is_refused(cli, refusal, on_film, tmp_path):
    with locked(tmp_path / "run"):
        assert "another run is writing to this folder" in refusal("infer", *on_film)
    assert not files_in(tmp_path / "run") and tracks(cli("infer", *on_film))


def test_renumbered_label_files_are_tracked_again(cli, on_film, tmp_path):
    (labels := tmp_path / "labels").mkdir()
    for frame in (3, 4, 5):
        (labels / f"{frame:06d}.txt").write_text("0 0.5 0.5 0.2 0.4 0.9\n")
    keys = [*on_film, f"detections={labels}", "segmenter=mine"]
    first = rows_of(cli("infer", *keys) / "boxes/film.txt")[0, 0]
    for frame in (3, 4, 5):
        (labels / f"{frame:06d}.txt").rename(labels / f"{frame + 10:06d}.txt")
    assert first <= 5 < 13 <= rows_of(cli("infer", *keys) / "boxes/film.txt")[0, 0]


@pytest.mark.parametrize("changed", ["trackers/sorts.py", "weights/association.safetensors"])
def test_our_own_source_and_weights_are_in_the_receipt(cli, on_film, tmp_path, monkeypatch, capsys, changed):
    (tmp_path / "mots" / changed).parent.mkdir(parents=True)
    monkeypatch.setattr(mots, "__file__", str(tmp_path / "mots/__init__.py"))
    monkeypatch.setattr(plan, "package_digest", plan.package_digest.__wrapped__)
    for content, is_done in (("a", False), ("a", True), ("b", False)):
        (tmp_path / "mots" / changed).write_text(content)
        cli("infer", *on_film)
        assert ("already done" in capsys.readouterr().err) == is_done


def test_no_file_of_an_earlier_run_lies_beside_new_tracks(cli, refusal, on_film, film):
    extras = ["segmenter=mine", "render=true", "id_maps=true", "export_detections=true", "report=true"]
    output = cli("infer", *on_film, *extras)
    (output / "videos/mine.mp4").write_text("the user's")
    with (film / "gt/gt.txt").open("a") as truth:
        truth.write("1,1,oops\n")
    assert "gt.txt, line 19" in refusal("infer", *on_film)
    kept = {"config.yaml", "tracks/film.txt", "records/film.rec", "sequences/film.json", "videos/mine.mp4"}
    assert set(files_in(output)) == kept


def test_detections_that_a_rerun_reads_stay(cli, on_film):
    output = cli("infer", *on_film, "export_detections=true")
    cli("infer", *on_film, f"detections={output / 'detections'}")
    assert len(rows_of(output / "detections/film.txt")) == LENGTH


def no_space(*arguments, **options):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_disk_is_named_and_the_earlier_run_stays_whole(cli, refusal, on_film, monkeypatch):
    output = cli("infer", *on_film, "report=true")
    before = files_in(output)
    with monkeypatch.context() as patch:
        patch.setattr(RecordWriter, "finish", no_space)
        assert refusal("infer", *on_film, "detect_every=2") == f"error: {output}: No space left on device"
    monkeypatch.setattr(type(output), "write_text", no_space)
    assert refusal("infer", *on_film).endswith(".yaml: No space left on device")
    assert files_in(output) == before


@pytest.mark.parametrize("when", ["start", "middle", "end"])
def test_a_full_cache_costs_only_the_entry(cli, on_film, monkeypatch, capsys, tmp_path, when):
    @contextmanager
    def write_entry(path, real=cache.write_entry):
        with real(path) as add:
            when == "start" and no_space()
            yield no_space if when == "middle" else add
            no_space()

    monkeypatch.setattr(cache, "write_entry", write_entry)
    assert metrics(cli("infer", *on_film))["combined"]["pedestrian"]["MOTA"] == 100
    assert "Nothing is cached" in capsys.readouterr().err and not files_in(tmp_path / "cache")


def test_a_cut_video_is_not_blamed_on_its_detections(refusal, tmp_path):
    import av

    noise = np.random.default_rng(0).integers(0, 255, (60, 64, 64, 3), np.uint8)
    with av.open(str(tmp_path / "whole.mkv"), "w") as video:
        stream = video.add_stream("libx264", 30, width=64, height=64)
        for image in [*noise, None]:
            video.mux(stream.encode(None if image is None else av.VideoFrame.from_ndarray(image, format="rgb24")))
    data = (tmp_path / "whole.mkv").read_bytes()
    (tmp_path / "cut.mkv").write_bytes(data[: len(data) // 2])
    (tmp_path / "found.txt").write_text("".join(f"{frame},-1,10,10,20,40,0.9\n" for frame in range(1, 61)))
    keys = f"source={tmp_path / 'cut.mkv'}", f"detections={tmp_path / 'found.txt'}", "tracker=sorts"
    assert "cut.mkv: the video breaks off after frame" in refusal("infer", *keys)
    assert 10 < len(mots.open_run(tmp_path / "run").table()) < 40


def test_a_class_name_with_a_line_break_shifts_no_other(cli, on_film, tmp_path):
    output = cli("infer", *on_film, "+detector.names=['a\u2028b',bee]", "+detector.label=1")
    shutil.rmtree(output / "records")
    assert set(mots.open_run(output).table()["class"]) == {"bee"}
    assert json.loads((output / "metrics.json").read_text())["combined"]
