import pytest

from mots.io import footage
from tests.pipeline.runs import metrics, tracks


def test_no_image_is_decoded_when_nothing_needs_one(cli, scene, monkeypatch):
    monkeypatch.setattr(footage, "read_image", lambda path: pytest.fail(f"{path} was decoded"))
    assert tracks(cli("infer", f"source={scene}", "tracker=sorts", "report=false"))["demo.txt"]


def test_an_empty_file_of_detections_or_warps_is_pointed_out(cli, box_scene, tmp_path, capsys):
    (empty := tmp_path / "empty.txt").touch()
    output = cli("infer", f"source={box_scene}", f"detections={empty}", f"camera_motion={empty}")
    said = capsys.readouterr().err
    assert f"{empty} holds no detections" in said and f"{empty} holds no warps" in said
    assert metrics(output)["combined"]["pedestrian"]["TP"] == 0
