import json
import pickle

import cv2
import numpy as np
import pytest

from mots import InputError
from mots.datasets.labelled import read_labelled
from mots.datasets.sources import find_sequences
from mots.io.images import image_size, read_image
from tests.io.tool_files import SCENE, coco, cvat_images, cvat_xml, mot_rows, saved, yolo_files, zipped

PIXELS = np.zeros((48, 64, 3), np.uint8)
PNG = cv2.imencode(".png", PIXELS)[1].tobytes()
BOXES = [[x, y, x + w, y + h] for *_, (x, y, w, h) in SCENE]


def pictures(folder, frames=range(4)):
    return {f"{folder}/frame_{frame:06d}.png": PNG for frame in frames}


def labels(folder, row="{c} {box}"):
    return yolo_files(row, folder + "/frame_{:06d}.txt", 0)


LISTED = "\n".join(pictures("data/images/train"))
SETS = {
    "ultralytics": {"s/data.yaml": "path: ../gone\ntrain: images/train\nval: images/train\nnames: {0: bee, 1: wasp}"}
    | pictures("s/images/train", range(6))
    | labels("s/labels/train"),
    "roboflow's yolo": {"s/data.yaml": "train: ../train/images\nval: ../valid/images\nnc: 2\nnames: ['bee', 'wasp']"}
    | pictures("s/train/images")
    | labels("s/train/labels"),
    "cvat's yolo": {"s/data.yaml": "train: train.txt\rnames: [bee, wasp]", "s/train.txt": LISTED}
    | pictures("s/images/train")
    | labels("s/labels/train", "{c} {box} {id}"),
    "darknet": {"s/obj.names": "bee\nwasp"} | pictures("s/obj_train_data") | labels("s/obj_train_data"),
    "label studio's yolo": {"s/classes.txt": "bee\nwasp"} | pictures("s/images") | labels("s/labels"),
    "labelimg": {"s/classes.txt": "bee\nwasp"} | pictures("s") | labels("s"),
    "yolo polygons": {"s/classes.txt": "bee\nwasp"} | pictures("s/images") | labels("s/labels", "{c} {polygon}"),
    "coco": {"s/annotations/instances_train2017.json": coco()} | pictures("s/train2017"),
    "roboflow's coco": {"s/train/_annotations.coco.json": coco()} | pictures("s/train"),
    "coco polygons": {"s/result.json": coco("polygon")} | pictures("s/images"),
    "cvat's coco masks": {
        "s.zip": zipped({"annotations/instances_default.json": coco("mask")} | pictures("images/default"))
    },
    "cvat masks": {"s/annotations.xml": cvat_xml(cvat_images("mask"))} | pictures("s/images"),
}


@pytest.mark.parametrize("form", SETS)
def test_every_layout_gives_the_same_labels(tmp_path, form):
    labelled = pickle.loads(pickle.dumps(read_labelled(saved(tmp_path, SETS[form]))))
    assert (labelled.classes, labelled.validation) == (["bee", "wasp"], [])
    assert [image.path.name for image in labelled.training] == [f"frame_{frame:06d}.png" for frame in range(4)]
    assert np.allclose(np.concatenate([image.boxes for image in labelled.training]), BOXES, atol=1e-3)
    assert all(image.classes.tolist() == [0, 1] and image.size == (48, 64) for image in labelled.training)
    assert labelled.has_masks == ("polygons" in form or "masks" in form)
    assert not labelled.has_masks or labelled.training[3].masks.boxes.tolist() == BOXES[6:]


def test_parts_names_and_empty_images(tmp_path):
    files = {"s/data.yaml": "train: images/a\nval: [images/b]\nnames: {0: 'No', 1: 007, 3: Person}"}
    files |= pictures("s/images/a") | labels("s/labels/a") | pictures("s/images/b", [7, 8])
    labelled = read_labelled(saved(tmp_path, files | {"s/labels/b/frame_000008.txt": ""}))
    assert labelled.classes == ["No", "007", "class 2", "Person"]
    assert [(image.path.stem, len(image.boxes)) for image in labelled.validation] == [("frame_000008", 0)]


def test_cocos_parts_and_crowds(tmp_path):
    content = coco(as_cvat=False)
    content["annotations"][0]["iscrowd"] = 1
    files = {f"s/{part}/a.json": content for part in ("train", "valid", "test")}
    files |= {f"s/{part}/{frame:06d}.jpg": PNG for part in ("train", "valid") for frame in range(1, 5)}
    labelled = read_labelled(saved(tmp_path, files))
    assert len(labelled.training) == len(labelled.validation) == 4 and labelled.training[0].classes.tolist() == [-1, 1]


def test_classes_name_numbers_or_choose_among_names(tmp_path):
    bare = saved(tmp_path, pictures("bare/images") | labels("bare/labels"))
    assert read_labelled(bare).classes == ["class 0", "class 1"]
    assert read_labelled(bare, classes=["Ant", "Fly"]).classes == ["Ant", "Fly"]
    named = saved(tmp_path, SETS["coco polygons"])
    first = read_labelled(named, classes=["wasp"]).training[0]
    assert (first.classes.tolist(), first.boxes.tolist(), first.masks.boxes.tolist()) == ([0], BOXES[1:2], BOXES[1:2])
    with pytest.raises(InputError, match=r"has no class 'ant'\. It has: bee, wasp"):
        read_labelled(named, classes="ant")


LABEL_FILE = "s/labels/train/frame_000001.txt"
COCO_FILE = "s/annotations/instances_train2017.json"
ODD_POLYGON = json.dumps(coco("polygon")).replace("[[6, 8, ", "[[6, ")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (LABEL_FILE, "0 .5 .5 .1 .1\n2 .5 .5 .1 .1", ", line 2: the class is '2', and data.yaml numbers them 0 to 1"),
        (LABEL_FILE, "0 30 20 10 10", ", line 1: the numbers must be shares"),
        (LABEL_FILE, "0 .5 .5 .1", ", line 1: the row ends after 4 fields"),
        ("s/data.yaml", "names: [a, b]\ntrain: [\n", ", line 3: the YAML is broken"),
        ("s/data.yaml", "names: [a, b]\ntrain: lost", ": its images for training, lost, are not"),
        (COCO_FILE, coco(frames=range(5)), ": 1 of its 5 images are missing"),
        (COCO_FILE, ODD_POLYGON, ", line 1: a polygon must be an x and a y"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_labels_name_file_and_line(tmp_path, name, content, message):
    files = SETS["coco" if name == COCO_FILE else "ultralytics"] | {name: content}
    with pytest.raises(InputError, match=name + message):
        read_labelled(saved(tmp_path, files))


def test_sequences_are_no_stills_and_know_their_labelled_frames(tmp_path):
    without_ids = [line.replace(",1,", ",-1,", 1) for line in mot_rows(tail="1,1,1").split()[::4]]
    folder = saved(tmp_path, {"clip/gt/gt.txt": "\n".join(without_ids)} | pictures("clip/img1"))
    assert read_labelled(folder) is None and read_labelled(folder / "img1") is None
    sequence = find_sequences(str(folder))["clip"]()
    assert sequence.labelled_frames().tolist() == [0, 2] and len(sequence.objects(sequence.read_labels())) == 2
    listed = find_sequences(str(saved(tmp_path, {"a.xml": cvat_xml()})))["clip"]()
    assert listed.labelled_frames().tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".bmp", "turned"])
def test_an_images_size_is_that_of_its_pixels(tmp_path, suffix):
    content = cv2.imencode(".jpg" if suffix == "turned" else suffix, PIXELS)[1].tobytes()
    if suffix == "turned":
        exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"
        content = content[:2] + b"\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + content[2:]
    path = saved(tmp_path, {"a.jpg": content})
    assert image_size(path) == read_image(path).shape[:2] == ((64, 48) if suffix == "turned" else (48, 64))
