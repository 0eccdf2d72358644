import base64
import json
import shutil

import cv2
import numpy as np

from tests.pipeline.parts import LENGTH


def overview_in(output, name):
    return json.loads((output / "report.json").read_text())["sequences"][name]["overview"]


def test_a_run_without_truth_shows_counts_paths_and_a_timeline_with_thumbnails(cli, on_film, film):
    shutil.rmtree(film / "gt")
    output = cli("infer", *on_film, "report=true", "+detector.names=['<b>']", "+detector.misses=[14,15,16,17]")
    overview = overview_in(output, "film")
    (track,) = overview["timeline"]
    rows = track["frames"][1]
    assert 14 <= rows < LENGTH and overview["counts"] == {"<b>": [1] * rows + [0] * (LENGTH - rows)}
    thumbnail = cv2.imdecode(np.frombuffer(base64.b64decode(track["jpeg"]), np.uint8), cv2.IMREAD_GRAYSCALE)
    assert thumbnail[40, 40] > 200 and thumbnail[40, 3] < 60, "the white square is in its middle"
    page = (output / "report.html").read_text()
    assert track["jpeg"] in page and overview["paths"]["jpeg"] in page and "&lt;b&gt;" in page and "<td><b>" not in page


def test_the_page_stays_small_with_many_tracks(cli, tmp_path):
    (tmp_path / "long/det").mkdir(parents=True)
    (tmp_path / "long/seqinfo.ini").write_text("[Sequence]\nframeRate=30\nseqLength=20001\nimWidth=640\nimHeight=480")
    rows = (f"{n + step},{n},{n % 600},{n % 400},20,40,1\n" for n in range(1, 20_001) for step in (0, 1))
    (tmp_path / "tracks.txt").write_text("".join(rows))
    output = cli("export", f"source={tmp_path / 'long'}", f"results={tmp_path / 'tracks.txt'}", "export=[]")
    assert overview_in(output, "long")["tracks"] == 20_000 and (output / "report.html").stat().st_size < 400_000
