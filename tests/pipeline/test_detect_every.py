import cv2
import numpy as np
import pytest

from mots import open_run
from mots.ops.camera_motion import CameraMotion
from tests.pipeline.parts import LENGTH, Square, true_box
from tests.pipeline.runs import metrics, rows_of, tracks


@pytest.mark.parametrize("batch_size", [1, 4])
def test_every_third_frame_is_decoded_and_detected_and_all_are_tracked(cli, on_film, monkeypatch, batch_size):
    decoded = set()
    decode = cv2.imdecode
    monkeypatch.setattr(cv2, "imdecode", lambda data, flags: decoded.add(data.tobytes()) or decode(data, flags))
    output = cli("infer", *on_film, "detect_every=3", "follow_picture=false", f"+detector.batch_size={batch_size}")
    assert Square.seen == list(range(0, LENGTH, 3)) and len(decoded) == LENGTH / 3
    rows = rows_of(output / "tracks/film.txt")
    assert rows[:, :2].tolist() == [[frame, 1] for frame in range(1, LENGTH + 1)]
    assert rows[-3:, 2] == pytest.approx([true_box(index)[0] for index in range(LENGTH - 3, LENGTH)], abs=1)
    assert metrics(output)["mode"] == "online"


def test_the_picture_moves_a_box_that_turns_round_between_two_detections(cli, tmp_path):
    lefts = [40, 44, 48, 52, 47, 42, 37, 41, 45, 49, 45, 41]
    random = np.random.default_rng(0)
    ground, coat = (cv2.resize(random.integers(0, 256, (12, 12), np.uint8), size) for size in ((160, 120), (40, 60)))
    (tmp_path / "zigzag").mkdir()
    for index, left in enumerate(lefts):
        image = ground // 3
        image[30:90, left : left + 40] = coat
        cv2.imwrite(str(tmp_path / "zigzag" / f"{index + 1}.png"), image)
    (tmp_path / "found.txt").write_text("".join(f"{n},-1,{left},30,40,60,1\n" for n, left in enumerate(lefts, 1)))

    def table(*more):
        keys = [f"source={tmp_path / 'zigzag'}", f"detections={tmp_path / 'found.txt'}", "tracker=sorts", *more]
        return open_run(cli("infer", *keys, "detect_every=3", "report=false", output=f"run{len(more)}")).table()

    followed = table()
    assert followed["left"].tolist() == pytest.approx(lefts, abs=1)
    assert followed["detected"].tolist() == [True, False, False] * 4
    assert table("follow_picture=false")["left"].tolist() != pytest.approx(lefts, abs=5)


def test_the_cache_serves_every_multiple_of_its_step(cli, on_film):
    def run(step, *more):
        Square.built = 0
        output = cli("infer", *on_film, "segmenter=mine", f"detect_every={step}", *more, output=f"run{step}{len(more)}")
        return tracks(output), Square.built

    assert run(2)[1] == 1
    assert run(4) == (run(4, "cache=false")[0], 0)
    assert run(3)[1] == 1


def test_exported_detections_give_the_same_tracks_and_rows_in_between_do_not_count(cli, on_film, tmp_path):
    first = cli("infer", *on_film, "detect_every=3", "export_detections=true")
    path = first / "detections/film.txt"
    assert rows_of(path)[:, 0].tolist() == list(range(1, LENGTH + 1, 3))
    path.write_text(path.read_text() + "2,-1,70,0,20,30,1,-1,-1,-1\n3,-1,70,0,20,30,1,-1,-1,-1\n")
    assert tracks(cli("infer", *on_film, "detect_every=3", f"detections={path}", output="again")) == tracks(first)


def test_a_file_with_rows_only_in_between_is_pointed_out(cli, on_film, tmp_path, capsys):
    (tmp_path / "found.txt").write_text("3,-1,8,10,20,30,1\n6,-1,14,10,20,30,1\n")
    cli("infer", *on_film, "detect_every=3", f"detections={tmp_path / 'found.txt'}")
    assert "none of its rows lies on a frame that is detected with detect_every=3" in capsys.readouterr().err


def test_masks_move_on_between_detections(cli, on_film):
    lines = tracks(cli("infer", *on_film, "segmenter=mine", "detect_every=3"))["film.txt"].splitlines()
    assert len(lines) == LENGTH and len({line.split()[-1] for line in lines[-3:]}) == 3


def test_the_camera_is_estimated_on_every_frame_without_the_detections(cli, on_film, monkeypatch):
    given = []
    monkeypatch.setattr(CameraMotion, "estimate", lambda self, image, boxes: given.append(boxes) or np.eye(2, 3))
    cli("infer", *on_film, "tracker.camera_motion=true", "detect_every=2")
    assert [boxes if boxes is None else boxes.tolist() for boxes in given] == [
        None if index % 2 else [true_box(index)] for index in range(LENGTH)
    ]
    cli("infer", *on_film, "tracker.camera_motion=true", "detect_every=2", "+detector.misses=[0]")
    assert len(given) == 2 * LENGTH, "other detections need another estimate"


@pytest.mark.parametrize("step", ["0", "1.5", "true"])
def test_a_bad_step_is_refused(refusal, on_film, step):
    assert "detect_every must be a whole number from 1" in refusal("infer", *on_film, f"detect_every={step}")
