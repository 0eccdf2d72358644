"""Truth and results as labelling tools and libraries write them."""

import json
import zipfile

import numpy as np
import pytest

from mots import InputError, Masks
from mots.datasets.sources import find_sequences
from mots.io.video import write_video
from tests.datasets.made_up import hota, images
from tests.io import tool_files as tools
from tests.io.tool_files import SCENE, coco, cvat_meta, cvat_tracks, cvat_xml, mot_rows, saved, yolo_files, zipped

SEQINFO = "[Sequence]\nseqLength=4\nimWidth=64\nimHeight=48\n"
NAMED_ROWS = "".join(f"{f + 1},{i + 1},{x},{y},{w},{h},1,{i + 1},1.0\n" for f, i, _, (x, y, w, h) in SCENE)
MOT_EXPORT = {"gt/gt.txt": NAMED_ROWS, "gt/labels.txt": "bee\nwasp", "img1/": ""}
DARKLABEL = "".join(f"{f},{name},{i},{x},{y},{w},{h}\n" for f, i, name, (x, y, w, h) in SCENE)
DATA_YAML = {"set/data.yaml": "names:\n  0: bee\n  1: wasp\npath: .\ntrain: train.txt", "set/train.txt": ""}
PERFECT = {"bee": 100, "wasp": 100}
SIZED = {"dataset": {"name": "label_file", "size": "64x48"}}
TRUTH = {
    "cvat for video": {"annotations.xml": cvat_xml()},
    "cvat with only key frames": {"a.xml": cvat_xml(cvat_tracks(only_keys=True))},
    "cvat job": {"a.xml": cvat_xml(meta=cvat_meta("job"))},
    "cvat without meta": {"a.xml": f"<annotations>{cvat_tracks()}</annotations>"},
    "cvat polygons": {"a.xml": cvat_xml(cvat_tracks("polygon"))},
    "cvat for images": {"a.xml": cvat_xml(tools.cvat_images())},
    "cvat masks in images": {"a.xml": cvat_xml(tools.cvat_images("mask"))},
    "cvat as utf-16": {"a.xml": cvat_xml().encode("utf-16")},
    "cvat in a folder": {"task/annotations.xml": cvat_xml()},
    "cvat in a sequence folder": {"clip/seqinfo.ini": SEQINFO, "clip/annotations.xml": cvat_xml()},
    "cvat as gt.txt": {"clip/gt/gt.txt": cvat_xml()},
    "cvat zipped": {"task.zip": zipped({"annotations.xml": cvat_xml()})},
    "cvat's mot zipped": {"clip.zip": zipped(MOT_EXPORT)},
    "zipped with its folder": {"a.zip": zipped({f"clip\\{name}": text for name, text in MOT_EXPORT.items()})},
    "cvat's coco": {"instances_default.json": coco()},
    "cvat's coco polygons": {"a.json": coco("polygon")},
    "cvat's coco masks": {"a.json": coco("mask")},
    "cvat's coco zipped": {"a.zip": zipped({"annotations/instances_default.json": coco()})},
    "cvat's coco in a sequence folder": {"clip/seqinfo.ini": SEQINFO, "clip/gt/gt.json": coco()},
    "coco video": {"a.json": coco(as_cvat=False)},
    "coco without a suffix": {"labels": coco(as_cvat=False)},
    "label studio": {"clip/seqinfo.ini": SEQINFO, "clip/gt/gt.json": tools.label_studio()},
    "darklabel": {"clip/seqinfo.ini": SEQINFO, "clip/gt/gt.txt": DARKLABEL},
    "darklabel under a title": {"clip.csv": "Round 1,,,,,,\n" + DARKLABEL},
    "darklabel alone": {"clip.csv": DARKLABEL.replace(",", " ")},
    "supervision": {"a.json": tools.supervision_rows()},
}
NORMALISED_TRUTH = {
    "label studio": {"export.json": tools.label_studio()},
    "label studio's json-min": {"a.json": [{"video": "c.mp4", "box": [*map(tools.label_studio_region, (0, 1))]}]},
    "cvat's yolo": DATA_YAML | yolo_files("{c} {box} {c}", "set/labels/train/frame_{:06d}.txt", 0),
}


def opened(source, **keys):
    return {name: opener() for name, opener in find_sequences(str(source), **keys).items()}


@pytest.mark.parametrize("form", TRUTH)
def test_truth_as_tools_write_it(tmp_path, score, form):
    source = saved(tmp_path / "in", TRUTH[form])
    result = score(source, mot_rows().split())
    assert hota(result) == PERFECT and result["averages"]["detection_averaged"]["TP"] == 8


@pytest.mark.parametrize("form", ["cvat for video", "cvat's coco", "darklabel", "label studio"])
def test_results_may_count_from_zero_beside_such_truth(tmp_path, score, form):
    assert hota(score(saved(tmp_path / "in", TRUTH[form]), mot_rows(0).split())) == PERFECT


@pytest.mark.parametrize("form", NORMALISED_TRUTH)
def test_normalised_truth_needs_a_size(tmp_path, score, form):
    source = saved(tmp_path / "in", NORMALISED_TRUTH[form])
    assert hota(score(source, mot_rows().split(), **SIZED)) == PERFECT
    with pytest.raises(InputError, match=r"dataset\.size="):
        score(source, mot_rows().split())


def test_the_video_beside_the_labels_is_their_footage(tmp_path, score):
    source = saved(tmp_path, {"export.json": tools.label_studio()})
    with write_video(tmp_path / "clip.mp4", 25) as video:
        for index in range(4):
            video.write(np.zeros((48, 64, 3), np.uint8), index / 25)
    assert opened(source)["clip"].fps == 25 and hota(score(source, mot_rows().split())) == PERFECT


def test_a_cvat_job_keeps_its_place_in_the_video(tmp_path, score):
    source = saved(tmp_path, {"job/annotations.xml": cvat_xml(cvat_tracks(start=100), cvat_meta("job", start=100))})
    result = score(source, (mot_rows(1) + mot_rows(101) + mot_rows(201)).split())
    assert hota(result) == PERFECT and result["ignored"] == {"job": {"results on frames without labels": 16}}
    images(source / "images", range(100, 105), "frame_{:06d}.PNG", (48, 64))
    sequence = opened(source)["job"]
    assert [frame.index for frame in sequence.read(sequence.frames("all"), False)] == [100, 101, 102, 103, 104]


def test_a_cvat_project_has_a_sequence_for_each_task(tmp_path, score):
    tasks = "".join(cvat_meta(name=name, more=f"<id>{id_}</id><subset>a</subset>") for id_, name in enumerate("xy"))
    body = cvat_tracks(more='task_id="0"') + cvat_tracks(start=5, more='task_id="1"')
    source = saved(tmp_path, {"a.xml": cvat_xml(body, f"<project><tasks>{tasks}</tasks></project>")})
    result = score(source, saved(tmp_path, {"found.zip": zipped({"x.txt": mot_rows(), "y.txt": mot_rows()})}))
    assert list(result["sequences"]) == ["x", "y"] and hota(result) == PERFECT


@pytest.mark.parametrize("as_cvat", [True, False])
def test_only_the_listed_frames_are_scored(tmp_path, score, as_cvat):
    result = score(saved(tmp_path, {"clip.json": coco(frames=[1, 3], as_cvat=as_cvat)}), mot_rows().split())
    assert hota(result) == PERFECT and result["ignored"] == {"clip": {"results on frames without labels": 4}}


def test_a_listed_frame_without_objects_is_empty(tmp_path, score):
    content = coco() | {"annotations": coco(frames=[0, 1])["annotations"]}
    assert score(saved(tmp_path, {"a.json": content}), mot_rows().split())["combined"]["bee"]["FP"] == 2


def test_cocos_crowds_are_regions(tmp_path, score):
    content = coco(as_cvat=False)
    for entry in content["annotations"][1::2]:
        entry |= {"iscrowd": 1, "instance_id": None}
    result = score(saved(tmp_path, {"a.json": content}), mot_rows().split())
    assert hota(result) == {"bee": 100} and result["ignored"] == {"clip": {"results in ignore regions": 4}}


@pytest.mark.parametrize("form", ["cvat polygons", "cvat masks in images", "cvat's coco polygons", "cvat's coco masks"])
def test_drawn_shapes_score_masks_too(tmp_path, score, form):
    rles = Masks.from_boxes([(x, y, x + w, y + h) for *_, (x, y, w, h) in SCENE], (48, 64)).to_rle()
    lines = [f"{frame + 1} {id_} {id_ + 1} 48 64 {rle}" for (frame, id_, *_), rle in zip(SCENE, rles)]
    result = score(saved(tmp_path / "in", TRUTH[form]), lines)
    assert result["rules"] == ["plain_masks"] and hota(result) == PERFECT and result["combined"]["bee"]["MOTSP"] == 100


def test_turned_and_round_and_overlapping_shapes(tmp_path):
    shapes = (
        '<ellipse label="bee" cx="30" cy="20" rx="20" ry="10" rotation="90"><attribute name="track_id">1</attribute>'
        '</ellipse><mask label="bee" rle="1, 2, 1, 2" left="29" top="20" width="3" height="2">'
        '<attribute name="track_id">2</attribute></mask>'
    )
    body = f'<image id="0" name="a.png" width="64" height="48">{shapes}</image>'
    truth = opened(saved(tmp_path, {"a.xml": cvat_xml(body)}))["clip"].read_ground_truth()
    assert truth.boxes.round(6).tolist() == [[20, 0, 40, 40], [29, 20, 32, 22]]
    assert truth.masks[[1]].to_dense()[0, 20:22, 29:32].tolist() == [[False, True, True], [False, True, True]]
    assert truth.masks.intersection(truth.masks)[0, 1] == 0 and truth.masks.areas.sum() == pytest.approx(628, abs=8)
    turned = cvat_xml().replace('occluded="0"', 'rotation="90"')
    truth = opened(saved(tmp_path, {"b.xml": turned}))["clip"].read_ground_truth()
    assert truth.boxes[0].round(6).tolist() == [1, 13, 21, 23]


@pytest.mark.parametrize(
    ("frames", "enabled", "count", "shown"),
    [
        ((0, 2), (False, False), 4, [0, 2]),
        ((1,), (True,), 4, [1, 2, 3]),
        ((0, 1, 3), (True, False, True), 4, [0, 1, 3]),
    ],
)
def test_label_studios_key_frames(tmp_path, frames, enabled, count, shown):
    content = tools.label_studio([tools.label_studio_region(0, frames, enabled, count)])
    assert opened(saved(tmp_path, {"a.json": content}), **SIZED)["clip"].read_ground_truth().frames.tolist() == shown


def test_label_studio_at_another_frame_rate(tmp_path, said):
    files = {"clip/seqinfo.ini": SEQINFO.replace("=4", "=8"), "clip/gt/gt.json": tools.label_studio()}
    truth = opened(saved(tmp_path, files))["clip"].read_ground_truth()
    assert truth.frames[-1] == 6 and "its frame rate was another" in said()


@pytest.mark.parametrize("tail", ["0.9,-1,-1,-1", "{},-1,-1,-1", "{},-1,2,-1", "0.9,1,1", "{}"])
def test_a_trackers_rows_serve_as_labels(tmp_path, score, tail):
    lines = [line.format(value) for line, value in zip(mot_rows(tail=tail).split(), [0.5, 1, 0, 0.9] * 2)]
    (scores,) = score(saved(tmp_path, {"clip/gt/gt.txt": "\n".join(lines)}), lines)["combined"].values()
    assert (scores["HOTA"], scores["TP"]) == (100, 8)


SUPERVISION = tools.supervision_rows()
CORNERS = ("x_min", "y_min", "x_max", "y_max")
RESULTS = {
    "supervision": {"a.json": SUPERVISION},
    "json lines": {"a.jsonl": "\n".join(map(json.dumps, SUPERVISION))},
    "json with strings": {"a.json": [{key: str(value) for key, value in row.items()} for row in SUPERVISION]},
    "json with lists": {
        "a.json": {"rows": [{"frame": f + 1, "id": i, "label": n, "tlwh": box} for f, i, n, box in SCENE]}
    },
    "json by frame": {
        "a.json": [
            {
                "frame": frame + 1,
                "objects": [
                    {"name": name, "track_id": id_, "box": {"x1": x, "y1": y, "x2": x + w, "y2": y + h}}
                    for _, id_, name, (x, y, w, h) in SCENE[2 * frame : 2 * frame + 2]
                ],
            }
            for frame in range(4)
        ]
    },
    "npy": {"a.npy": np.array([[f + 1, i, *box, 0.9, i + 1] for f, i, _, box in SCENE])},
    "darklabel": {"a.txt": DARKLABEL},
    "cvat": {"a.xml": cvat_xml()},
    "cvat's coco zipped": {"a.zip": zipped({"annotations/instances_default.json": coco()})},
    "yolo with ids": yolo_files("{c} {box} {id}", "labels/clip_{}.txt"),
    "yolo with scores and ids": yolo_files("{c} {box} 0.9 {id}", "labels/clip_{}.txt"),
    "yolo with ids first": yolo_files("0 {id} {box}", "labels/{:06d}.txt"),
    "yolo polygons": yolo_files("{c} {polygon} {id}", "labels/clip_{}.txt"),
    "yolo polygons with scores": yolo_files("{c} {polygon} 0.9 {id}", "labels/clip_{}.txt"),
    "yolo poses": yolo_files("{c} {box} {pose}{id}", "labels/clip_{}.txt"),
    "cvat's yolo": yolo_files("{c} {box} {c}", "labels/frame_{:06d}.txt", 0),
}


@pytest.fixture
def clip(tmp_path):
    return saved(
        tmp_path, {f"clip/{name}": text for name, text in MOT_EXPORT.items() if text} | {"clip/seqinfo.ini": SEQINFO}
    )


@pytest.mark.parametrize("form", RESULTS)
def test_results_as_tools_write_them(tmp_path, clip, score, form):
    result = score(clip, saved(tmp_path / "in", RESULTS[form]))
    expected = {"bee": pytest.approx(70.7, abs=0.1), "wasp": 0} if form == "yolo with ids first" else PERFECT
    assert hota(result) == expected


@pytest.mark.parametrize("row", ["{c} {box}", "{c} {box} 0.9", "{c} {polygon}", "{c} {polygon} 0.9", "json", "csv"])
def test_rows_that_were_not_tracked_are_counted(tmp_path, clip, score, row):
    rows = [entry | {"tracker_id": ""} if entry["frame_index"] == 0 else entry for entry in SUPERVISION]
    if row == "json":
        files = {"a.json": rows}
    elif row == "csv":
        files = {"a.csv": "\n".join(",".join(map(str, cells)) for cells in [rows[0], *map(dict.values, rows)])}
    else:
        files = yolo_files(row + " {id}", "labels/clip_{}.txt") | {"labels/clip_1.txt": yolo_files(row)["clip_1.txt"]}
    result = score(clip, saved(tmp_path / "in", files))
    assert [result["averages"]["detection_averaged"][name] for name in ("TP", "FN", "FP")] == [6, 2, 0]
    assert result["ignored"] == {"clip": {"results without an id": 2}}


@pytest.mark.parametrize("row", ["{c} {box} 1", "{c} {box} 1 1", "{c} {polygon} 1"])
def test_one_track_with_the_id_1(tmp_path, clip, score, row):
    files = {name: text.split("\n")[0] for name, text in yolo_files(row, "labels/clip_{}.txt").items()}
    assert hota(score(clip, saved(tmp_path / "in", files))) == {"bee": 100, "wasp": 0}


def link():
    member = zipfile.ZipInfo("gt/gt.txt")
    member.external_attr = 0o120777 << 16
    return zipped({member: "../elsewhere"})


ENTITY = '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><annotations>&b;</annotations>'
FAR = cvat_tracks(only_keys=True).replace('frame="3"', 'frame="90000000"').replace('frame="4"', 'frame="90000001"')


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xml", ENTITY, "can define entities"),
        ("a.xml", ENTITY.replace('"c"', 'SYSTEM "a.xml"').encode("utf-16"), "can define entities"),
        ("a.xml", "<annotations>" + "<a>" * 100, "line 1: the XML is nested more than 64 deep"),
        ("a.xml", cvat_xml()[:-40], r"line \d+: the XML is broken"),
        ("a.xml", "<annotation><object/></annotation>", "only CVAT's"),
        ("a.xml", cvat_xml().replace('xtl="7.00"', 'xtl="x"'), r"line 8: the corner \(xtl\) is 'x'"),
        ("a.xml", cvat_xml().replace('frame="2"', 'frame="-2"'), "line 10: the frame is -2"),
        ("a.xml", cvat_xml(tools.cvat_images("mask")).replace("0, 200", "0, 201"), "line 6: the RLE is broken"),
        ("a.xml", cvat_xml(cvat_tracks("polygon", only_keys=True)), "line 6: polygons are not interpolated"),
        ("a.xml", cvat_xml(FAR), "key frames stand for more than"),
        ("a.json", '{"images": [], "x": ' + "[" * 100_000, "nested too deeply"),
        ("a.json", coco() | {"images": 3}, "line 12: the JSON has the wrong form at images"),
        ("a.json", json.dumps(coco()).replace("track_id", "x"), "no track_id, so it belongs to no track"),
        ("a.json", [{"frame_index": 0, "bbox_list": [1, 2, 3, 4]}], "is neither COCO"),
        ("a.json", [dict.fromkeys(CORNERS, 1)], "has no frame .* custom_data"),
        ("a.zip", zipped({"../gt.txt": NAMED_ROWS}), "points outside"),
        ("a.zip", zipped({"/gt.txt": NAMED_ROWS}), "points outside"),
        ("a.zip", zipped({"a\\..\\..\\gt.txt": NAMED_ROWS}), "points outside"),
        ("a.zip", link(), "is a link"),
        ("a.zip", zipped({"gt.txt": bytes(70 << 20)}), "would swell"),
        ("a.zip", zipped(MOT_EXPORT)[:-30], "damaged zip"),
        ("a.xlsx", zipped({"[Content_Types].xml": ""}), "save it as CSV"),
        ("a.parquet", b"PAR1\0\0", "damaged Parquet"),
        ("a.npy", np.array([{}]), "Python objects"),
        ("a.txt", "0,2,0,6,8,10,20,bee,1,31,8,10,20,wasp", "all objects of a frame"),
        ("a.md", "# Notes\nSee the labels.", "not a table"),
        ("a.pkl", b"\x80\x04\x95\0\0\0", "neither footage nor a file of labels"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_bad_sources_are_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        for sequence in opened(saved(tmp_path / "in", {name: content})).values():
            sequence.read_ground_truth()
    assert [path.name for path in tmp_path.rglob("*")] == ["in", name]


def test_a_video_cannot_name_its_sequence_after_a_path(tmp_path):
    content = coco(as_cvat=False) | {"videos": [{"id": 1, "name": "../.."}]}
    assert list(opened(saved(tmp_path, {"a.json": content}))) == ["video"]
