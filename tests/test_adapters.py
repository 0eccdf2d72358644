"""The adapters, against the real containers of the other libraries."""

import os

import numpy as np
import pytest

from mots import Detections, InputError, adapters, create_tracker

NAMES = {0: "person", 1: "car"}
ROWS = [[10, 20, 50, 120, 0.9, 1], [160, 20, 190, 110, 0.95, 0]]


def test_supervision_keeps_its_data_both_ways_also_on_predicted_frames():
    sv = pytest.importorskip("supervision")
    rows = np.array(ROWS)
    data = {"class_name": np.array(["car", "person"]), "points": np.arange(12.0).reshape(2, 3, 2), "tag": ["a", "b"]}
    given = sv.Detections(rows[:, :4], confidence=rows[:, 4], class_id=np.array([1, 0]), data=data)
    tracker = create_tracker("mat")
    tracks = tracker.update(adapters.from_supervision(given, NAMES))
    assert tracks.classes.tolist() == [2, 0]
    for returned in (adapters.to_supervision(tracks, NAMES), adapters.to_supervision(tracker.predict(), NAMES)):
        assert returned.class_id.tolist() == [1, 0] and returned.tracker_id.tolist() == [1, 2]
        assert all(np.array_equal(returned.data[key], data[key]) for key in data)
    assert not len(adapters.to_supervision(tracker.update(adapters.from_supervision(sv.Detections.empty()))))


@pytest.mark.parametrize(("names", "message"), [(["person"], "label 1"), ({0: "person", 1: "bee"}, "no class 'bee'")])
def test_a_label_that_the_names_do_not_explain_is_refused(names, message):
    output = {"boxes": np.array(ROWS)[:, :4], "scores": [1, 1], "labels": [1, 0]}
    with pytest.raises(InputError, match=message):
        adapters.from_torchvision(output, names)
    with pytest.raises(InputError, match="lacks the class 'car'"):
        adapters.to_torchvision(Detections(output["boxes"], classes=[0, 2]), names)


@pytest.fixture
def result_with(tmp_path, monkeypatch):
    monkeypatch.setenv("YOLO_OFFLINE", "true")
    monkeypatch.setenv("YOLO_CONFIG_DIR", os.environ.get("YOLO_CONFIG_DIR", str(tmp_path)))
    results = pytest.importorskip("ultralytics.engine.results")
    import torch

    def build(**fields):
        tensors = {name: torch.tensor(np.array(value), dtype=torch.float32) for name, value in fields.items()}
        return results.Results(np.zeros((140, 320, 3), np.uint8), "", NAMES, **tensors)

    return build


def test_ultralytics_boxes_keypoints_and_padded_masks(result_with):
    masks = np.zeros((2, 96, 160))  # half the image's size, with 13 rows of padding above and below
    masks[0, 23:73, 5:25] = 1
    masks[1, 23:68, 80:95] = 1
    keypoints = np.full((2, 17, 3), 0.75)
    result = result_with(boxes=ROWS, masks=masks, keypoints=keypoints)
    detections = adapters.from_ultralytics([result])
    assert detections.masks.size == (140, 320)
    assert detections.masks.boxes.tolist() == detections.boxes.tolist() == [row[:4] for row in ROWS]
    assert (detections.extras["keypoints"] == keypoints).all()
    assert detections.classes.tolist() == [1, 0] and detections.extras["class_name"].tolist() == ["car", "person"]
    for names in (result.names, list(NAMES.values())):
        assert adapters.from_ultralytics(result.numpy(), names).classes.tolist() == [2, 0]


def test_ultralytics_oriented_boxes_and_results_without_any(result_with):
    detections = adapters.from_ultralytics(result_with(obb=[[100, 60, 40, 20, np.pi / 2, 0.9, 1]]))
    assert detections.boxes[0] == pytest.approx([90, 40, 110, 80], abs=1e-3)
    assert detections.extras["oriented_boxes"].shape == (1, 4, 2)
    assert not len(adapters.from_ultralytics(result_with(boxes=np.zeros((0, 6)))))
    with pytest.raises(InputError, match="has none"):
        adapters.from_ultralytics(result_with(probs=[0.5, 0.5]))
    with pytest.raises(InputError, match=r"mots\.adapters"):
        create_tracker("mat").update(result_with(boxes=ROWS))
    with pytest.raises(InputError, match=r"mots\.adapters"):
        create_tracker("mat").update([result_with(boxes=ROWS)])
