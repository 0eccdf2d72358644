import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def imported_by(code):
    listing = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    return set(listing.stdout.split())


def test_help_and_boxes_import_nothing_heavy():
    assert not {"numpy", "hydra"} & imported_by("from mots.cli.main import main; main()")
    assert not {"torch", "cv2"} & imported_by(
        "import mots; mots.create_tracker().update(mots.Detections([[0, 0, 5, 9]]))"
    )


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(tmp_path, scene):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", site, ROOT],
        check=True,
    )
    assert (site / "mots/py.typed").exists() and not list(site.rglob("*.nbi"))
    elsewhere = os.environ | {"PYTHONPATH": str(site)}
    (tmp_path / "clip").mkdir()
    for name in ("000001.jpg", "000002.jpg"):
        (tmp_path / "clip" / name).write_bytes((scene / "img1" / name).read_bytes())
    (tmp_path / "found.txt").write_text("1,-1,100,150,50,130,1\n2,-1,102,150,50,130,1\n")
    arguments = ["infer", "tracker=samot", "tracker.rescoring=0", "source=clip", "detections=found.txt", "output=run"]
    code = f"import sys, mots.cli.main as m; assert {str(site)!r} in m.__file__; sys.argv[1:] = {arguments}; m.main()"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path, env=elsewhere)
    assert [row[:4] for row in (tmp_path / "run/tracks/clip.txt").read_text().split()] == ["1,1,", "2,1,"]
