import csv
import json
import os
import subprocess
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from pycocotools.coco import COCO as CocoReader

from mots import InputError, Masks
from mots.datasets.labelled import read_labelled
from mots.datasets.sources import find_sequences
from mots.io import formats
from mots.io.conventions import Numbering
from mots.io.exporting import SequenceTracks, export_names, export_tracks
from mots.io.formats.parts.shapes import outline, polygon_mask
from mots.io.images import read_image
from mots.io.reading import read_rows
from mots.structures import Frame, TrackTable
from mots.structures.classes import Classes

SIZE = (48, 64)
NAMES = Classes(["=1+1", 'a "<b>", & c; é', "007", "unused", "#1"])
WITH_MASKS = ["coco", "cvat", "yolo_masks"]
WITH_BOXES = ["coco", "csv", "cvat", "parquet", "yolo"]


def frames_with_images(frames):
    return (Frame(index, index / 12.5, np.full((*SIZE, 3), (20 * index, 0, 200), np.uint8)) for index in frames)


def made_up(masks=False, first_frame=1, frames=range(2, 9)):
    """Track 7 has a gap, frame 5 is empty, and each mask has a hole and a second piece. Track 0 has only a box."""
    random = np.random.default_rng(0)
    listed = [(7, 0, [2, 3, 6, 7]), (1200, 1, [3, 4]), (3, 2, [6, 7, 8]), (0, 4, [2])]
    rows = sorted((frame, id_, class_) for id_, class_, shown in listed for frame in shown)
    indices, ids, classes = np.array(rows).T
    corners = np.column_stack([12 * classes + 1, indices])
    boxes = (np.hstack([corners, corners + [10, 20]]) + random.random((len(rows), 4))).round(2)
    tracks = TrackTable(indices, ids, boxes, classes, names=NAMES)
    tracks.attributes = {
        "score": random.random(len(rows)).round(3),
        "detected": ids > 3,
        "vx": ids / 4,
        "vy": 0.0 * ids,
    }
    if masks:
        patch = np.ones((12, 10), bool)
        patch[2:4, 3:6] = patch[8] = False
        tracks.masks = Masks.from_patches([patch * (id_ > 0) for id_ in ids], corners, SIZE)
        tracks.boxes[ids > 0] = tracks.masks.boxes[ids > 0]
    return SequenceTracks("-clip 2", 12.5, first_frame, frames, tracks, SIZE, frames_with_images)


def content(tracks):
    order = np.lexsort((tracks.ids, tracks.frames))
    tracks = tracks[order]
    names = [tracks.names[class_] for class_ in tracks.classes]
    masks = tracks.masks and tracks.masks.to_rle()
    return tracks.frames.tolist(), tracks.ids.tolist(), names, tracks.boxes.round(3).tolist(), masks


def test_every_export_is_tested_here():
    assert set(export_names()) == {*WITH_BOXES, *WITH_MASKS}


@pytest.mark.parametrize("first_frame", [0, 1])
@pytest.mark.parametrize(("name", "masks"), [*((n, False) for n in WITH_BOXES), *((n, True) for n in WITH_MASKS)])
def test_an_export_comes_back_unchanged(tmp_path, name, masks, first_frame):
    sequence = made_up(masks, first_frame)
    path = export_tracks(name, tmp_path / name, sequence)
    assert list((tmp_path / name).iterdir()) == [path]
    numbering = Numbering(first_frame, 9, SIZE, name=sequence.name)
    rows = read_rows(path, numbering, "results")
    assert sorted(zip(rows.frames, rows.ids, rows.scores)) == sorted(
        zip(sequence.tracks.frames, sequence.tracks.ids, sequence.scores)
    )
    for source in (path, path.parent):
        ((found_name, opener),) = find_sequences(str(source)).items()
        again = opener()
        truth = again.read_ground_truth()
        assert found_name == sequence.name
        assert content(again.read_results(again.file_in(path.parent, "results"), truth)) == content(truth)
        if name in ("csv", "parquet"):  # a table has no room to say how its frames count
            truth.frames += again.first_frame - first_frame
        else:
            assert (again.fps, again.first_frame, again.numbering.image_size) == (12.5, first_frame, SIZE)
            assert list(truth.labelled_frames) == list(sequence.frames)
        assert content(truth) == content(sequence.tracks)


@pytest.mark.parametrize("name", WITH_BOXES)
def test_a_sequence_without_tracks(tmp_path, name):
    sequence = made_up()
    path = export_tracks(name, tmp_path, replace(sequence, tracks=sequence.tracks[:0]))
    assert len(read_rows(path, Numbering(image_size=SIZE), "results")) == 0


def test_the_table_and_its_files(tmp_path):
    sequence = made_up()
    table = sequence.table()
    assert " ".join(table) == "sequence frame time id class left top right bottom score detected vx vy"
    assert table.loc[1, ["frame", "time", "id", "class"]].tolist() == [3, 0.16, 7, "=1+1"]
    pd.testing.assert_frame_equal(pd.read_parquet(export_tracks("parquet", tmp_path, sequence)), table)
    with export_tracks("csv", tmp_path, sequence).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["class"] for row in rows} == {"'=1+1", NAMES[1], "007", "'#1"}
    assert {row["sequence"] for row in rows} == {"'-clip 2"}


@pytest.mark.parametrize("masks", [False, True])
def test_pycocotools_reads_the_coco_file(tmp_path, masks):
    sequence = made_up(masks)
    coco = CocoReader(export_tracks("coco", tmp_path, sequence))
    assert [image["frame_id"] for image in coco.imgs.values()] == list(sequence.frames)
    for row, entry in enumerate(coco.anns.values()):
        assert coco.imgs[entry["image_id"]]["frame_id"] == sequence.tracks.frames[row]
        assert coco.cats[entry["category_id"]]["name"] == NAMES[sequence.tracks.classes[row]]
        assert np.allclose(np.cumsum(np.reshape(entry["bbox"], (2, 2)), axis=0).ravel(), sequence.tracks.boxes[row])
        assert not masks or (coco.annToMask(entry) == sequence.tracks.masks[[row]].to_dense()[0]).all()


def test_cvats_key_frames_are_few_and_its_interpolation_stays_near(tmp_path):
    frames = np.arange(200)
    lefts = 100 * np.sin(frames / 30)
    boxes = np.column_stack([lefts, frames, lefts + 40, frames + 40])
    tracks = TrackTable(frames, 0 * frames + 4, boxes, 0 * frames)
    path = export_tracks("cvat", tmp_path, SequenceTracks("wave", 30, 1, range(300), tracks, (300, 300)))
    tree = ElementTree.parse(path)
    track = tree.find("track")
    assert [(box.get("frame"), box.get("keyframe")) for box in track if box.get("outside") == "1"] == [("200", "1")]
    track[:] = [box for box in track if box.get("keyframe") == "1"]  # all that CVAT keeps
    assert 5 < len(track) < 40
    assert all(int(a.get("frame")) < int(b.get("frame")) for a, b in pairwise(track))
    tree.write(path)
    assert 0.3 < abs(read_rows(path, Numbering(), "truth").boxes - boxes).max() <= 1


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)).filter(np.any))
def test_any_mask_is_one_polygon_exactly(pixels):
    masks = Masks.from_dense([pixels])
    assert polygon_mask([outline(masks, 0)], masks.size).to_rle() == masks.to_rle()


@pytest.mark.parametrize("name", ["yolo", "yolo_masks"])
def test_a_yolo_export_is_a_set_to_train_on(tmp_path, name):
    sequence = made_up(masks=True)
    export_tracks(name, tmp_path, replace(sequence, frames=range(20), read_frames=None))  # is replaced whole
    export_tracks(name, tmp_path, sequence)
    labelled = read_labelled(tmp_path)
    assert (labelled.classes, labelled.validation) == (list(NAMES), [])
    assert len(labelled.training) == len(sequence.frames)
    for index, image in zip(sequence.frames, labelled.training):
        shown = sequence.tracks.at(index)
        assert np.allclose(read_image(image.path)[0, 0], (20 * index, 0, 200), atol=3)
        assert np.allclose(image.boxes, shown.boxes, atol=1e-3) and image.classes.tolist() == shown.classes.tolist()
        if name == "yolo_masks" and len(shown):
            assert image.masks.to_rle() == shown.masks.to_rle()


def test_what_cannot_be_exported_is_named_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'cvat'"):
        export_tracks("cvta", tmp_path, made_up())
    with pytest.raises(InputError, match="its size is unknown"):
        export_tracks("yolo", tmp_path, replace(made_up(), image_size=None))
    with pytest.raises(InputError, match="has no masks"):
        export_tracks("yolo_masks", tmp_path, made_up())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["coco", "cvat", "yolo"])
def test_corrected_tracks_say_so(tmp_path, name):
    for is_corrected in (False, True):
        path = export_tracks(name, tmp_path, replace(made_up(), is_corrected=is_corrected))
        text = (path / "data.yaml" if name == "yolo" else path).read_text(encoding="utf-8")
        assert ("corrections" in text) == is_corrected


DATUMARO = """
import json, sys
import datumaro

def described(item, shape, labels):
    return {
        "image": item.id, "class": labels[shape.label].name, "id": shape.attributes.get("track_id"),
        "type": shape.type.name, "box": [float(side) for side in shape.get_bbox()], "area": float(shape.get_area()),
    }

answers = []
for path, format in json.loads(sys.argv[1]):
    data = datumaro.Dataset.import_from(path, format)
    labels = data.categories()[datumaro.AnnotationType.label]
    shapes = [(item, shape) for item in data for shape in item.annotations if not shape.attributes.get("outside")]
    answers.append([described(item, shape, labels) for item, shape in shapes])
print(json.dumps(answers))
"""


@pytest.mark.slow
def test_datumaro_reads_the_exports(tmp_path):
    python = os.environ.get("MOTS_DATUMARO_PYTHON")
    if not python:
        pytest.skip("Datumaro needs another OpenCV: set MOTS_DATUMARO_PYTHON to the Python of an environment with it")
    cases = [("cvat", False), ("cvat", True), ("coco", False), ("coco", True), ("yolo", False)]
    paths = [export_tracks(name, tmp_path / f"{name}{masks}", made_up(masks)) for name, masks in cases]
    for place in (2, 3):  # Datumaro takes a COCO file only from such a folder
        (paths[place].parent / "annotations").mkdir()
        (paths[place].parent / "images/default").mkdir(parents=True)
        paths[place] = paths[place].rename(paths[place].parent / "annotations/instances_default.json")
    request = [[str(path), {"coco": "coco_instances"}.get(name, name)] for path, (name, _) in zip(paths, cases)]
    result = subprocess.run([python, "-c", DATUMARO, json.dumps(request)], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for (name, masks), shapes in zip(cases, json.loads(result.stdout)):
        tracks = made_up(masks).tracks
        kind = {"cvat": "polygon", "coco": "mask"}[name] if masks else "bbox"
        found = {(int(shape["image"][-6:]), shape["class"]): shape for shape in shapes if shape["type"] == kind}
        assert len(found) == len(tracks), name
        for row in np.flatnonzero(tracks.ids > 0):
            shape = found[tracks.frames[row] + (name != "cvat"), NAMES[tracks.classes[row]]]
            left, top, right, bottom = tracks.boxes[row]
            assert np.allclose(shape["box"], [left, top, right - left, bottom - top], atol=0.02), name
            assert shape["id"] == (None if name == "yolo" else tracks.ids[row])
            assert not masks or shape["area"] == tracks.masks.areas[row]


def test_the_guides_format_is_one_new_file(tmp_path, monkeypatch):
    guide = Path(__file__).parents[2] / "docs/guides/add-a-format.md"
    (tmp_path / "tracer.py").write_text(guide.read_text().split("```python")[1].split("```")[0])
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "all_formats", formats.all_formats.__wrapped__)
    sequence = made_up()
    path = export_tracks("tracer", tmp_path / "out", sequence)
    assert content(find_sequences(str(path))[sequence.name]().read_ground_truth()) == content(sequence.tracks)
