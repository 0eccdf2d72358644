import os
import signal
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest

import mots
from mots.io import video
from mots.results import batches
from mots.structures import Frame
from tests.pipeline.parts import SIZE, true_box


def picture(index):
    """The square goes to and fro."""
    left, top, right, bottom = true_box(abs((index + 30) % 60 - 30))
    image = np.zeros((*SIZE, 3), np.uint8)
    image[top:bottom, left:right] = 255
    return image


@pytest.fixture
def camera(monkeypatch, on_film):
    class Camera(video.LiveFootage):
        fps = 10.0
        watch = staticmethod(lambda index: None)

        def __init__(self, *arguments):
            pass

        def read(self, frames, pixels):
            for index in range(125):
                Camera.watch(index)
                yield Frame(index, index / self.fps, picture(index))

    monkeypatch.setattr(video, "open_stream", Camera)
    Camera.keys = [*on_film, "source=0", "tracker=sorts", "tracker.min_age=0"]
    Camera.keys.remove("tracker.camera_motion=false")
    return Camera


def test_each_frames_rows_are_on_disk_before_the_next_comes(cli, camera, tmp_path):
    def watch(index):
        if index == 20:
            output = tmp_path / "run"
            seen.extend([mots.open_run(output).table(), pd.read_csv(output / "live/live.csv", parse_dates=["clock"])])
            assert len((output / "tracks/live.txt").read_text().splitlines()) == 20

    seen = []
    camera.watch = watch
    cli("infer", *camera.keys)
    table, growing = seen
    assert list(table) == list(growing) and table["frame"].tolist() == growing["frame"].tolist() == list(range(1, 21))
    assert abs(table["clock"] - growing["clock"]).max() < pd.Timedelta("2ms")
    assert abs(table["clock"].iloc[-1].timestamp() - time.time()) < 120


def test_files_roll_over_and_tables_and_counts_span_them(cli, camera, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "LONGEST_ABSENCE", 1)
    (tmp_path / "scene.yaml").write_text("lines:\n  door: [[45, 0], [45, 64]]")
    keys = "roll_over=1.5", "render=true", "report=true", "+detector.misses=[29,30,28,27]"
    output = cli("infer", *camera.keys, *keys, f"scene={tmp_path / 'scene.yaml'}")
    run = mots.open_run(output, scene=tmp_path / "scene.yaml")
    parts = [*sorted(output.glob("live/live/*.csv")), output / "live/live.csv"]
    assert len(parts) == 9 == len(list(output.glob("videos/**/*.mp4"))) and run.sequences == ["live"]
    assert pd.concat(map(pd.read_csv, parts))["frame"].tolist() == run.table()["frame"].tolist()
    counted = pd.read_csv(output / "crossings.csv")
    assert counted["frame"].tolist() == run.crossings()["frame"].tolist() == [17, 46, 77, 106]
    cli("infer", *camera.keys, f"scene={tmp_path / 'scene.yaml'}")
    for _ in ("after the restart", "after an export"):
        assert pd.read_csv(output / "crossings.csv")["sequence"].tolist() == ["live"] * 4 + ["live-2"] * 4
        cli("export", f"run={output}")


def test_a_restart_keeps_the_earlier_rows_and_a_torn_block_is_passed_over(cli, camera):
    output = cli("infer", *camera.keys)
    record = output / "records/live.rec"
    record.write_bytes(record.read_bytes()[:-40])
    summary = mots.open_run(cli("infer", *camera.keys)).summary()
    assert summary[["sequence", "rows"]].to_numpy().tolist() == [["live", 124], ["live-2", 125]]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_streams_rows_are_read_as_it_runs_and_survive_a_kill(tmp_path, number):
    class Stream(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "multipart/x-mixed-replace;boundary=cut")
            self.end_headers()
            for index in range(100_000):
                jpeg = cv2.imencode(".jpg", picture(index))[1].tobytes()
                head = f"--cut\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
                try:
                    self.wfile.write(head.encode() + jpeg + b"\r\n")
                except OSError:
                    return
                time.sleep(0.04)

    (tmp_path / "mine/detector").mkdir(parents=True)
    (tmp_path / "mine/detector/mine.yaml").write_text("_target_: tests.pipeline.parts.Square")
    with HTTPServer(("127.0.0.1", 0), Stream) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        keys = [f"source=http://127.0.0.1:{server.server_port}", f"output={tmp_path / 'run'}", "tracker=sorts"]
        command = [sys.executable, "-m", "mots", "infer", f"--config-dir={tmp_path / 'mine'}", "detector=mine", *keys]
        rows = tmp_path / "run/live/live.csv"
        with subprocess.Popen(command, cwd=Path(__file__).parents[2], env=os.environ | {"no_proxy": "*"}) as process:
            while not rows.is_file() or rows.read_text().count("\n") < 30:
                assert process.poll() is None
                time.sleep(0.1)
            seen = mots.open_run(tmp_path / "run").table()
            process.send_signal(number)
    assert process.returncode == (130 if number == signal.SIGTERM else -number)
    assert len(mots.open_run(tmp_path / "run").table()) >= len(seen) >= 28
    assert (tmp_path / "run/report.html").is_file() == (number == signal.SIGTERM)
