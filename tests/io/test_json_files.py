import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pycocotools import mask as coco_mask

from mots import InputError
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.formats.bdd import count_frames
from mots.io.matching import serves_many
from mots.io.reading import read_rows
from mots.io.text.json_records import read_json_records
from mots.io.text.scanned_records import scan_json

CLIP = Numbering(1, 5, (100, 200), name="clip")
BOX2D = {"x1": 20, "y1": 10, "x2": 60, "y2": 30}
LABEL = {"id": "007", "category": "car", "score": 0.75, "box2d": BOX2D}
FRAME = {"name": "clip-0000002.jpg", "videoName": "clip", "frameIndex": 1, "labels": [LABEL]}
RESULT = {"image_id": 2, "category_id": 3, "bbox": [20, 10, 40, 20], "score": 0.75}
TWO_VIDEOS = {
    "annotations": [RESULT | {"image_id": 71}, RESULT | {"image_id": 70, "score": 0.1}],
    "images": [{"id": 70, "file_name": "other/img1/000002.jpg"}, {"id": 71, "file_name": "clip\\img1\\000002.jpg"}],
    "categories": [{"id": 1, "name": "bee"}, {"id": 3, "name": "Car"}],
}
SAME_CAR = {
    "coco results": [RESULT],
    "coco results from 0": [RESULT | {"category_id": 2}, RESULT | {"image_id": 1, "category_id": 0}],
    "coco with names for ids": [RESULT | {"image_id": "frame_0002"}],
    "coco with quoted numbers": [RESULT | {"score": "0.75", "bbox": ["20", "10", "40", "20"]}],
    "coco normalised": [RESULT | {"bbox": [0.1, 0.1, 0.2, 0.2]}],
    "coco with polygons": [RESULT | {"segmentation": [[1, 2, 3, 4, 5, 6]]}],
    "coco set of two videos": TWO_VIDEOS,
    "coco video set": {
        "videos": [{"id": 1, "name": "other"}, {"id": 2, "name": "clip"}],
        "images": [{"id": 8, "video_id": 1, "frame_id": 2}, {"id": 9, "video_id": 2, "frame_id": 2}],
        "annotations": [RESULT | {"image_id": 8, "score": 0.1}, RESULT | {"image_id": 9}],
    },
    "bdd": [FRAME, FRAME | {"frameIndex": 0, "labels": None}],
    "bdd with old keys": [{"labels": [LABEL], "index": 1, "video_name": "any", "name": "x.jpg"}],
    "bdd with names only": [{"name": "clip-0000002.jpg", "labels": [LABEL]}],
    "bdd of two videos": [FRAME | {"videoName": "other", "frameIndex": 99}, FRAME],
    "bdd with a lane": [FRAME | {"labels": [{"category": "lane", "poly2d": [{"vertices": [[1, 2]]}]}, LABEL]}],
    "scalabel": {"frames": [FRAME], "config": {"categories": [{"name": "car"}]}},
}
SAVED = {
    "plain": lambda content: json.dumps(content).encode(),
    "windows": lambda content: json.dumps(content, indent="\t", sort_keys=True).replace("\n", "\r\n").encode("utf-16"),
}


def saved(folder, content):
    path = folder / "rows.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
    return path


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("form", SAME_CAR)
def test_every_way_to_write_one_detection(tmp_path, form, way):
    (tmp_path / "det.json").write_bytes(SAVED[way](SAME_CAR[form]))
    file = DetectionFile(tmp_path / "det.json", CLIP)
    assert file[1].boxes.round(6).tolist() == [[20, 10, 60, 30]]
    assert file[1].scores.tolist() == [0.75]
    assert file.classes[file[1].classes[0]] == "car"
    assert serves_many(tmp_path / "det.json") == ("video" in form)


@pytest.mark.parametrize(
    ("classes", "number", "name"), [(CLIP.classes, 90, "toothbrush"), (CLIP.classes, 13, "stop sign"), ("ab", 2, "b")]
)
def test_category_ids_without_a_list(tmp_path, classes, number, name):
    file = DetectionFile(saved(tmp_path, [RESULT | {"category_id": number}]), Numbering(classes=classes))
    assert file.classes[file[1].classes[0]] == name


def test_coco_masks_are_those_of_pycocotools(tmp_path):
    dense = np.random.default_rng(0).random((100, 200)) < np.linspace(0, 0.1, 200)
    counts = coco_mask.encode(np.asfortranarray(dense, np.uint8))["counts"].decode()
    assert "\\" in counts  # which JSON escapes
    result = RESULT | {"segmentation": {"size": [100, 200], "counts": counts}}
    assert (DetectionFile(saved(tmp_path, [result]), CLIP)[1].masks.to_dense()[0] == dense).all()


def test_bdd_truth(tmp_path):
    crowd = LABEL | {"id": 8, "category": "other vehicle", "attributes": {"Crowd": True, "id": 5}}
    path = saved(
        tmp_path, [FRAME, {"frameIndex": 3, "videoName": "clip"}, FRAME | {"frameIndex": 0, "labels": [crowd]}]
    )
    rows = read_rows(path, Numbering(), "truth")
    assert rows.ids.tolist() == [8, 7]
    assert [rows.class_names[code] for code in rows.classes] == ["other vehicle", "car"]
    assert rows.fields["crowd"].tolist() == [1, 0]
    assert rows.length == count_frames(path) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps([RESULT] * 2)[:-30], "line 1: the JSON breaks off"),
        (json.dumps([FRAME], indent=1).replace('"car",', '"car"'), 'line 10: the JSON is broken at \'"score"'),
        ("// exported today\n" + json.dumps([FRAME]), "line 1: the JSON is broken at '// exported"),
        ([RESULT, RESULT | {"score": None}], "line 13: the entry has no score"),
        ([RESULT | {"bbox": [1, float("nan"), 3, 4]}], "line 2: the box's top .* is 'NaN'"),
        ([RESULT | {"bbox": [1, 2, 3, 4, 0.5]}], "line 2: the bbox has more numbers"),
        ([RESULT | {"image_id": 0}], "line 2: the frame is 0, .* first_frame=0"),
        (TWO_VIDEOS | {"categories": [{"id": 1, "name": "bee"}]}, "line 3: the category_id is '3', which is not among"),
        ([FRAME | {"frameIndex": 5}], "line 2: the frame is 5"),
        ([FRAME | {"videoName": name} for name in "ab"], "none is called 'clip'"),
        ([{"name": "1.jpg", "objects": [{"box": 1}, {"box": 2}]}], "neither COCO JSON"),
        ([[1, 2, 3, 4]], "JSON without objects"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_bad_json_names_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"rows.json.*{message}"):
        DetectionFile(saved(tmp_path, content), CLIP)


ANY_VALUE = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)


@given(st.lists(st.tuples(st.floats(1e-3, 1e6), st.text(max_size=8), ANY_VALUE), min_size=1, max_size=4), st.booleans())
def test_the_records_agree_with_pythons_json(tmp_path_factory, entries, only_ascii):
    content = [{"other": other, "box": {"x": [0, -number]}, "word": word} for number, word, other in entries]
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_bytes(json.dumps(content, ensure_ascii=only_ascii).encode())
    scanned = scan_json(path, (("box.x.1",), ("word",)))
    for records in (read_json_records(path), scanned[scanned.at_the_top()]):
        words = records.words("word")
        assert records.values("box.x.1").tolist() == [entry["box"]["x"][1] for entry in content]
        assert [words.names[code] for code in words.codes] == [entry["word"] for entry in content]


def test_real_labels_equal_pythons_json(data):
    path = min((data / "BDD100K").rglob("*.json"))
    labels = [label for frame in json.loads(path.read_text()) for label in frame["labels"]]
    rows = read_rows(path, Numbering(), "truth")
    assert rows.boxes.tolist() == [[label["box2d"][corner] for corner in BOX2D] for label in labels]
    assert rows.ids.tolist() == [int(label["id"]) for label in labels]
