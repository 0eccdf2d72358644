import cv2
import pytest

from mots import Needs
from mots.cli import common
from mots.datasets.sources import find_sequences
from mots.pipeline.feed import Feed
from mots.pipeline.job import Inputs
from tests.pipeline.parts import LENGTH, true_box
from tests.pipeline.runs import metrics, tracks


def test_no_image_is_decoded_when_nothing_needs_one(cli, scene, monkeypatch):
    monkeypatch.setattr(cv2, "imdecode", lambda *arguments: pytest.fail("an image was decoded"))
    assert tracks(cli("infer", f"source={scene}", "tracker=sorts", "report=false"))["demo.txt"]


def test_the_default_tracker_decodes_nothing_with_warps_and_no_embedder(cli, box_scene, tmp_path, monkeypatch):
    (tmp_path / "warps.txt").write_text("".join(f"{index},1,0,0,0,1,0\n" for index in range(24)))
    monkeypatch.setattr(cv2, "imdecode", lambda *arguments: pytest.fail("an image was decoded"))
    keys = "embedder=none", f"camera_motion={tmp_path / 'warps.txt'}", "report=false"
    assert tracks(cli("infer", f"source={box_scene}", *keys))["demo.txt"]


def test_an_empty_file_of_detections_or_warps_is_pointed_out(cli, box_scene, tmp_path, capsys):
    (empty := tmp_path / "empty.txt").touch()
    output = cli("infer", f"source={box_scene}", f"detections={empty}", f"camera_motion={empty}")
    said = capsys.readouterr().err
    assert f"{empty} holds no detections" in said and f"{empty} holds no warps" in said
    assert metrics(output)["combined"]["pedestrian"]["TP"] == 0


def test_columns_and_first_frame_describe_detections_and_results(cli, on_film, film, tmp_path):
    path = tmp_path / "corners.txt"
    path.write_text("".join(f"{index} 0.9 {' '.join(map(str, true_box(index)))} 7\n" for index in range(LENGTH)))
    columns = "frame,score,left,top,right,bottom"
    tracked = cli("infer", *on_film, f"detections={path}", f"columns={columns},_", "first_frame=0")
    assert metrics(tracked)["combined"]["pedestrian"]["MOTA"] == 100
    keys = f"results={path}", f"columns=[{columns},id]", "first_frame=0", "report=false"
    assert metrics(cli("evaluate", f"source={film}", *keys))["combined"]["pedestrian"]["HOTA"] == 100


def test_one_file_for_several_sequences_is_pointed_out(cli, sequences, capsys):
    cli("infer", f"source={sequences}", "sequences=[a,b]", f"detections={sequences}/a/det/det.txt", "tracker=sorts")
    assert "gives the same detections to all 2 sequences" in capsys.readouterr().err


def test_warps_are_chained_over_missing_images(film, tmp_path):
    (film / "img1/000003.png").unlink()
    (tmp_path / "found.txt").write_text("".join(f"{frame},-1,5,5,20,30,1\n" for frame in range(1, LENGTH + 1)))
    (tmp_path / "warps.txt").write_text("2,2,0,0,0,2,0\n3,1,0,5,0,1,0\n")
    inputs = Inputs("all", tmp_path / "found.txt", tmp_path / "warps.txt", {}, {"name": "none"}, "cpu", cache=False)
    feed = Feed(find_sequences(str(film))["film"](), inputs, Needs(camera_motion=True))
    warps = {frame.index: frame.camera_motion for frame in feed.read(wants_pixels=False)}
    assert 2 not in warps and warps[3].tolist() == [[2, 0, 5], [0, 2, 0]]


def test_video_options_and_fps_reach_the_source(cli, monkeypatch):
    calls = []
    monkeypatch.setattr(common, "find_sequences", lambda *given, **named: calls.append((given, named)) or {})
    cli("infer", "source=0", "fps=5", "video_options.video_size=640x480", "+video_options.framerate=5")
    ((given, named),) = calls
    assert given == ("0", None, 5) and named["video_options"] == {"video_size": "640x480", "framerate": 5}
