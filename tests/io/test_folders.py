from dataclasses import replace

import cv2
import numpy as np
import pytest

from mots import InputError
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.matching import file_for, serves_many
from mots.io.track_files import read_tracks

CLIP = Numbering(1, 12, (100, 200), name="clip")
CAR = "2 0.2 0.2 0.2 0.2 0.75"
ROW = "1,1,5,5,9,9,1"


def filled(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


@pytest.mark.parametrize(
    ("files", "images"),
    [
        ({"clip_10.txt": CAR, "clip_2.txt": "", "._clip_1.txt": "\0"}, ()),
        ({"labels/000010.txt": CAR.replace(".", ",").encode("utf-16")}, ()),
        ({"clip_10.txt": CAR + " 17", "clip_b_3.txt": CAR, "other_99.txt": CAR}, ()),
        ({"clip/labels/frame10.txt": CAR}, ()),
        ({"j.txt": CAR}, [f"{letter}.jpg" for letter in "abcdefghijkl"]),
        ({"10.txt": "1" + CAR[1:], "classes.txt": "bee\r\ncar\r\n"}, ()),
        ({"000010.txt": "Car -1 -1 -10 20 10 60 30 -1 -1 -1 -1000 -1000 -1000 -10 0.75", "000001.txt": ""}, ()),
    ],
)
def test_every_way_to_keep_one_label(tmp_path, files, images):
    folder = file_for(filled(tmp_path, files), ["clip"], "detections")
    file = DetectionFile(folder, replace(CLIP, image_names=images))
    assert [len(file[frame]) for frame in range(12)] == [0] * 9 + [1, 0, 0]
    assert file[9].boxes.round(6).tolist() == [[20, 10, 60, 30]]
    assert file[9].scores.tolist() == [0.75]
    assert file.classes[file[9].classes[0]] == "car"
    assert serves_many(folder) == ("other_99.txt" in files)


def test_a_sixth_field_of_whole_numbers_is_a_track_id(tmp_path):
    filled(tmp_path, {"clip_1.txt": "0 0.2 0.2 0.2 0.2 1", "clip_2.txt": "0 0.2 0.2 0.2 0.2 4"})
    assert read_tracks(tmp_path, CLIP).ids.tolist() == [1, 4]
    assert DetectionFile(tmp_path, CLIP)[1].scores.tolist() == [1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"clip_1.txt": CAR, "clip_2.txt": f"{CAR}\n2 0.2 x 0.2 0.2 1"}, "clip_2.txt, line 2: the box's center_y"),
        ({"clip_1.txt": CAR, "clip_2.txt": f"{CAR}\n2 0.2 0.2 -0.1 0.2 1"}, "clip_2.txt, line 2: .* negative"),
        ({"clip_13.txt": CAR}, "clip_13.txt: the frame is 13"),
        ({"clip_1.txt": CAR, "clip_01.txt": CAR}, "has the frame number of another image"),
        ({"a_1.txt": CAR, "b_1.txt": CAR}, "none is called 'clip'"),
        ({"clip_1.txt": "0" + " 0.5" * 7 + " x"}, r"line 1: the value \(field 9\) is 'x'"),
    ],
)
def test_bad_labels_name_their_file(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        DetectionFile(filled(tmp_path, files), CLIP)


@pytest.mark.parametrize("name", ["cam.csv", "CAM.TXT", "data/cam.txt", "tracks/cam.json", "cam/det/det.txt"])
def test_a_sequence_finds_its_file(tmp_path, name):
    filled(tmp_path, {name: ROW, "cam-left.txt": ROW, "cam_1.txt": ROW})
    assert file_for(tmp_path, ["cam"], "detections") == tmp_path / name


def test_names_match_exactly(tmp_path):
    filled(tmp_path, {"cam.txt": ROW, "0001.txt": "1,1,0.1,0.1,0.2,0.2,1", "two.txt": ROW, "two.csv": ROW})
    assert file_for(tmp_path, ["cam-left", "cam"], "results") == tmp_path / "cam.txt"
    assert file_for(tmp_path, ["0001"], "results") == tmp_path / "0001.txt"
    with pytest.raises(InputError, match=r"cam-left has no results; the folder holds 0001\.txt, cam\.txt"):
        file_for(tmp_path, ["cam-left"], "results")
    with pytest.raises(InputError, match="only one can hold"):
        file_for(tmp_path, ["two"], "results")


def test_id_maps_with_an_annotation_tools_names_and_classes(tmp_path):
    filled(tmp_path, {"labels.txt": "bee\nwasp\nhornet"})
    cv2.imwrite(str(tmp_path / "frame_000001.png"), np.array([[0, 3001], [1002, 0]], np.uint16))
    tracks = read_tracks(tmp_path, Numbering(0, mask_classes={1: "bee", 2: "wasp", 3: "hornet"}))
    assert tracks.frames.tolist() == [1, 1]
    assert [tracks.names[class_] for class_ in tracks.classes] == ["bee", "hornet"]
