import numpy as np
import pytest

from mots import Detections, InputError
from mots.datasets.sources import find_sequences
from mots.io.video import write_video
from mots.ops.overlap import box_iou
from mots.structures import Frame
from mots.structures.classes import IGNORED
from mots.training.detector.checking import as_labels, checked, sure_score
from mots.training.detector.choosing import choose_bursts
from mots.training.detector.crops import read_example
from mots.training.detector.runs import labels_of_run
from mots.training.detector.teacher import Teacher
from tests.training.detector.shapes import ByColour, picture, sequence_folder

TEACHER = {"name": "tests.training.detector.shapes:ByColour"}


def walker(frame):
    return [100 + 3 * frame, 100, 140 + 3 * frame, 200]


def labels_of(frames):
    claims = checked(frames, fps=16)
    return {frame: as_labels(rows, sure_score(claims)) for frame, rows in claims}


def only_sequence(source):
    (opener,) = find_sequences(str(source)).values()
    return opener()


def test_a_miss_is_filled_a_false_alarm_dropped_and_the_frames_between_are_labelled():
    found = {frame: [walker(frame)] for frame in range(0, 16, 2)} | {8: [], 4: [walker(4), [400, 50, 440, 150]]}
    frames = [Frame(index, index / 16) for index in range(15)]
    for index, boxes in found.items():
        frames[index].detections = Detections(boxes, [0.9] * len(boxes))
    labels = labels_of(frames)
    assert sorted(labels) == list(range(15))
    for frame, rows in labels.items():
        (box,) = rows.boxes[rows.classes != IGNORED]
        assert box_iou(box[None], np.array([walker(frame)], float)) > 0.85


def test_unrelated_photographs_keep_the_teachers_own_boxes():
    boxes = [[[500.0 * index, 0, 500 * index + 40, 40 + 30 * (index % 2)]] for index in range(6)]
    labels = labels_of(Frame(index, index / 16, None, Detections(box, [0.9])) for index, box in enumerate(boxes))
    assert [rows.boxes.tolist() for rows in labels.values()] == boxes
    assert all(rows.classes.tolist() == [0] for rows in labels.values())


def test_bursts_stay_within_the_budget_and_go_to_what_is_new(tmp_path):
    with write_video(tmp_path / "clip.mp4", 10) as writer:
        for index in range(120):
            image = picture(0)[0]
            writer.write(np.zeros_like(image) if index < 30 else 255 - image if 85 < index < 105 else image, index / 10)
    first, second = choose_bursts(only_sequence(tmp_path / "clip.mp4"), range(120), 13)
    assert len(first) == len(second) == 6
    assert 30 <= first.start < 60
    assert 85 < second.start < 105


def test_a_video_is_labelled_once_and_the_user_renames_the_classes(tmp_path):
    with write_video(tmp_path / "clip.mp4", 30) as writer:
        for index in range(30):
            writer.write(picture(index)[0], index / 30)
    (tmp_path / "found.txt").write_text(
        "".join(f"{index + 1},-1,{100 - 2 * index},62,22,22,0.9\n" for index in range(30))
    )
    (part,) = Teacher(None, str(tmp_path / "found.txt"), None, 120).label([only_sequence(tmp_path / "clip.mp4")], "all")
    assert len(part.examples) == 15
    for example in part.examples:
        left, top, right, bottom = example.objects.boxes[0].round().astype(int)
        assert read_example(example)[top:bottom, left:right, 2].mean() > 200

    sequence = only_sequence(sequence_folder(tmp_path / "bare", frames=21))
    ByColour.calls = 0
    for _ in range(2):
        (part,) = Teacher(TEACHER | {"classes": ["disc", "square"]}, None, ["token"], 120).label([sequence], "all")
    assert ByColour.calls == 6
    assert part.classes == ["token"]
    assert all(example.truth.classes.tolist() == [0, 0] for example in part.examples)
    with pytest.raises(InputError, match="Did you mean 'square'"):
        Teacher(TEACHER, None, ["sqare"], 120).label([sequence], "all")


def test_a_finished_run_serves_as_labels(cli, tmp_path):
    rows = [f"{frame + 1},-1,{100 - 2 * frame},62,22,22,0.9\n" for frame in range(40) if frame != 20]
    (tmp_path / "found.txt").write_text("".join(rows))
    keys = [f"source={sequence_folder(tmp_path / 'bare')}", f"detections={tmp_path / 'found.txt'}", "report=false"]
    (part,) = labels_of_run(cli("infer", *keys, "hindsight=all"))
    assert part.note == "model-labelled"
    assert [int(example.path.stem) for example in part.examples] == list(range(1, 41, 4))
    for frame, example in zip(range(0, 40, 4), part.examples):
        np.testing.assert_allclose(example.objects.boxes, picture(frame)[1][1:], atol=2)
