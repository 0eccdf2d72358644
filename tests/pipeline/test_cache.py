import shutil

import numpy as np

from tests.pipeline.runs import Blobs, tracks


def test_the_cache_serves_a_second_tracker_and_never_a_stale_or_broken_entry(cli, video, tmp_path):
    def detected(*options, tracker="combined"):
        Blobs.frames = 0
        shutil.rmtree(tmp_path / "run", ignore_errors=True)
        return tracks(
            cli("infer", f"source={video}", "detector.batch_size=5", f"tracker={tracker}", *options)
        ), Blobs.frames

    first, frames = detected("export_detections=true")
    shutil.copy(tmp_path / "run/detections/street.txt", tmp_path / "exported.txt")
    assert frames == 24 and detected() == (first, 0) and detected(tracker="sorts")[1] == 0
    exported, frames = detected(f"detections={tmp_path / 'exported.txt'}")
    assert frames == 0 and np.allclose(
        *(np.loadtxt(files["street.txt"].splitlines(), delimiter=",") for files in (exported, first)), atol=0.03
    )
    (entry,) = tmp_path.glob("cache/v1/detector-*")
    entry.write_bytes(entry.read_bytes()[:-50])
    assert detected() == (first, 24) and detected("detector.min_score=0.6")[1] == 24
    video.write_bytes(video.read_bytes().replace(b"x264", b"X264"))
    assert detected()[1] == 24
