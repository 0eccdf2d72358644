import shutil

import pytest

from mots import targets
from mots.io.images import list_images, read_image
from mots.io.video import write_video
from tests.pipeline.parts import Square, write_film
from tests.pipeline.runs import Blobs


@pytest.fixture
def sequences(scene, tmp_path):
    for name in "abcd":
        shutil.copytree(scene, tmp_path / "data" / name)
    return tmp_path / "data"


@pytest.fixture
def video(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(targets, "locate", lambda path, real=targets.locate: Blobs if "detr" in path else real(path))
    Blobs.frames = 0
    with write_video(tmp_path / "street.mp4", 25) as writer:
        for index, path in enumerate(list_images(scene / "img1")):
            writer.write(read_image(path), index / 25)
    return tmp_path / "street.mp4"


@pytest.fixture
def film(tmp_path, monkeypatch):
    monkeypatch.setenv("MOTS_CACHE", str(tmp_path / "cache"))
    Square.seen.clear()
    Square.built = 0
    return write_film(tmp_path / "film")


@pytest.fixture
def on_film(film, tmp_path):
    """The arguments that run the film through `Square` and a quick tracker."""
    for group, keys in (("detector", "Square\nclasses: auto"), ("segmenter", "UpperHalf\nquality: 0.9")):
        (tmp_path / "mine" / group).mkdir(parents=True)
        (tmp_path / "mine" / group / "mine.yaml").write_text(f"_target_: tests.pipeline.parts.{keys}\n")
    quick = ["tracker=combined", "tracker.camera_motion=false", "report=false"]
    return [f"--config-dir={tmp_path / 'mine'}", f"source={film}", "detector=mine", *quick]
