import json
from dataclasses import replace

import numpy as np
import pytest

from mots import Detections, InputError, Tracks
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.formats.id_maps import write_id_maps
from mots.io.track_files import read_tracks
from mots.io.writing import SUFFIXES, detection_writer, track_writer
from mots.structures import Masks

SIZE = (8, 400)
NAMES = [f"kind {number}" for number in range(150)]
NAMES[3] = "car"
NAMES[5] = "pedestrian"
MANY = Numbering(0, 4, SIZE, NAMES, name="clip")


def one_of_each(classes, masks):
    boxes = np.array([[2 * row, 1, 2 * row + 2, 5] for row in range(len(classes))], float)
    detections = Detections(boxes, np.full(len(boxes), 0.5), classes, Masks.from_boxes(boxes, SIZE) if masks else None)
    return detections, Tracks.from_detections(np.arange(len(boxes)) * 100 + 1, detections, np.arange(len(boxes)))


@pytest.mark.parametrize(("format", "masks"), [*((format, False) for format in SUFFIXES), ("mot", True)])
@pytest.mark.parametrize("classes", [range(150), [0], [1], [5], [149, 160]])
def test_any_classes_come_back(tmp_path, format, masks, classes):
    numbering = replace(MANY, class_numbers={7: "car", 1: "kind 0"}) if format == "class_column" else MANY
    detections, tracks = one_of_each(list(classes), masks)
    names = [numbering.class_list.name_of(class_) for class_ in classes]
    with track_writer(tmp_path / "tracks", numbering, format) as writer:
        writer.write(2, tracks)
    with detection_writer(tmp_path / "detections", numbering, format) as writer:
        writer.write(2, detections)
    found = read_tracks(tmp_path / "tracks", numbering)
    assert set(found.frames) == {2}
    assert found.boxes.tolist() == tracks.boxes.tolist()
    assert [found.names[class_].replace("_", " ") for class_ in found.classes] == names
    assert masks or found.ids.tolist() == tracks.ids.tolist()
    file = DetectionFile(tmp_path / "detections", numbering)
    assert file[2].boxes.tolist() == detections.boxes.tolist()
    assert file[2].scores.tolist() == detections.scores.tolist()
    assert [file.classes[class_].replace("_", " ") for class_ in file[2].classes] == names


@pytest.mark.parametrize(
    ("format", "masks", "text"),
    [
        ("mot", False, "2,1,0.00,1.00,2.00,4.00,0.5,-1,3,-1\n"),
        ("class_column", False, "2,1,0.00,1.00,2.00,4.00,0.5,4,-1,-1\n"),
        ("kitti", False, "2 1 Car -1 -1 -10 0.00 1.00 2.00 5.00 -1 -1 -1 -1000 -1000 -1000 -10 0.5\n"),
        ("mot", True, "2 1001 1 8 400 "),
    ],
)
def test_a_car_as_each_format_has_it(tmp_path, format, masks, text):
    with track_writer(tmp_path / "tracks", replace(MANY, class_numbers={4: "car"}), format) as writer:
        writer.write(2, one_of_each([3], masks)[1])
    assert (tmp_path / "tracks").read_text().startswith(text)


def test_bdd_json_lists_every_frame(tmp_path):
    with track_writer(tmp_path / "tracks", MANY, "bdd") as writer:
        writer.write(2, one_of_each([3], masks=False)[1])
    frames = json.loads((tmp_path / "tracks").read_text())
    assert [(frame["index"], len(frame["labels"])) for frame in frames] == [(0, 0), (1, 0), (2, 1), (3, 0)]
    assert frames[2]["name"] == "clip-0000003.jpg"
    box = {"x1": 0, "y1": 1, "x2": 2, "y2": 5}
    assert frames[2]["labels"] == [{"id": "1", "category": "car", "score": 0.5, "box2d": box}]


def test_id_maps_hold_the_classes_that_fit_into_16_bits(tmp_path):
    def written(classes):
        with track_writer(tmp_path / "tracks", MANY) as writer:
            writer.write(0, one_of_each(classes, masks=True)[1])
        write_id_maps(tmp_path / "maps", read_tracks(tmp_path / "tracks", MANY), range(1), 0, SIZE, MANY)
        return read_tracks(tmp_path / "maps", MANY).classes.tolist()

    assert written([3, 5, 0, 45]) == [3, 5, 0, 45]
    with pytest.raises(InputError, match="kind 46 has the class number 66"):
        written([46])
