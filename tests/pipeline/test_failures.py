import signal
import subprocess
import sys
import time
from pathlib import Path

import av
import numpy as np

from tests.pipeline.runs import Blobs, metrics, tracks

ROOT = Path(__file__).parents[2]


def test_a_bad_sequence_stops_no_other_and_a_rerun_redoes_only_it(cli, refusal, sequences, tmp_path):
    path = sequences / "b/det/det.txt"
    output = tmp_path / "run"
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


def test_an_error_in_a_stage_ends_the_run_with_its_message(refusal, video, tmp_path):
    assert refusal("infer", f"source={video}", "detector.min_score=2") == "error: the detector gave up"
    assert not [path for folder in ("cache", "run") for path in (tmp_path / folder).rglob("*") if path.is_file()]


def test_a_truncated_video_keeps_its_tracks(refusal, video, tmp_path):
    video.write_bytes(video.read_bytes()[: int(0.9 * video.stat().st_size)])
    assert "street.mp4: the video breaks off after frame" in refusal(
        "infer", f"source={video}", "tracker=combined", "detector.batch_size=50"
    )
    assert 3 < len(tracks(tmp_path / "run")["street.txt"].splitlines()) == Blobs.frames < 24


def test_ctrl_c_leaves_valid_files(tmp_path):
    (tmp_path / "long/det").mkdir(parents=True)
    (tmp_path / "long/seqinfo.ini").write_text("[Sequence]\nframeRate=30\nseqLength=1000000\nimWidth=64\nimHeight=64")
    (tmp_path / "long/det/det.txt").write_text("".join(f"{frame},-1,5,5,20,40,1\n" for frame in range(1, 50_000)))
    command = [
        sys.executable,
        ROOT / "infer.py",
        f"source={tmp_path / 'long'}",
        "tracker=combined",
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
