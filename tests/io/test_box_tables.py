import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import InputError
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.reading import read_rows
from mots.io.track_files import read_tracks
from mots.io.warp_files import read_warps

CLIP = Numbering(1, 5, (100, 200), name="clip")
# In frame 2: a car from (20, 10) to (60, 30), with the score 0.75.
CAR = [(1, [20, 10, 60, 30], 0.75, "car")]
KITTI_TAIL = "-1 -1 -1 -1000 -1000 -1000 -10"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "rows.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def detections_in(path, numbering=CLIP, columns=None):
    file = DetectionFile(path, numbering, columns)
    return [
        (frame, box.round(6).tolist(), score, file.classes[class_])
        for frame in range(file.length)
        for box, score, class_ in zip(file[frame].boxes, file[frame].scores, file[frame].classes)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "frame,id,x_min,y_min,x_max,y_max,confidence,class_id\n2,-1,20,10,60,30,0.75,2",
        "frame,track_id,x,y,w,h,cls,conf\n2,-1,20,10,40,20,2,0.75",
        "Frame ID;Label;Centre X (px);Centre Y (px);Width;Height;Score\n2;Car;40;20;40;20;0,75",
        "class,frame,cx,cy,w,h,score\ncar,2,0.2,0.2,0.2,0.2,0.75",
        "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id,class_name,frame_index\n20,10,60,30,7,0.75,,car,2",
        "x_min\ty_min\tx_max\ty_max\ttracker_id\tconfidence\tclass_name\tframe\n20\t10\t60\t30\t\t0.75\tcar\t2",
        ",frame,xmin,ymin,xmax,ymax,confidence,class,name\n0,2,20,10,60,30,0.75,0,car",
        "filename,width,height,class,xmin,ymin,xmax,ymax,score\nshots/img_002.jpg,200,100,car,20,10,60,30,0.75",
        "frame,width,height,x,y,w,h,score,class\n2,200,100,20,10,40,20,0.75,car",
        "frame,x0,y0,x1,y1,score,label\n2,20,10,60,30,0.75,car",
        "# frame x1 y1 x2 y2 score class\n2.0e0 20 10 60 30 0.75 2",
        'frame,note,colour,l,t,r,b,score,class,mask\n2,"1, 2, ""3""",#ff0000,20,10,60,30,"0,75",car,',
        "video,frame,x1,y1,x2,y2,score,class\nother.mp4,9,1,1,2,2,1,bus\nclip.mp4,2,20,10,60,30,0.75,car",
        "video,frame,x1,y1,x2,y2,score,class\n,2,20,10,60,30,0.75,car",
        "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n2,-1,20,10,40,20,0.75,-1,2,-1",
        "Run,,,,,,,\nExported 2024,,,,,,,\nframe,id,x,y,w,h,score,class\n,,px,px,px,px,,\n2,-1,20,10,40,20,0.75,car",
        "frame,id,a,b,c,d,class,conf\n2,-1,20,10,40,20,2,0.75",
        "frame,id,x,y,w,h,p,wx,wy,wz\n2,-1,20,10,40,20,0.75,-1,2,-1",
        "2,-1,20,10,40,20,0.75,2,-1,-1",
        "2,-1,20,10,40,20,0.75,car",
        "2,-1,0.1,0.1,0.2,0.2,0.75,2",
        f"2 -1 Car -1 -1 -10 20 10 60 30 {KITTI_TAIL} 0.75\n2 -1 DontCare -1 -1 -10 1 1 5 5 {KITTI_TAIL} 1",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_way_to_write_one_detection(saved, text, encoding):
    assert detections_in(saved(text.replace("\n", "\r\n"), encoding)) == CAR


@given(st.permutations(["frame", "x1", "y1", "x2", "y2", "score", "class_name", "remark"]), st.sampled_from(",;\t| "))
def test_a_header_decides_in_any_order(tmp_path_factory, order, delimiter):
    cells = {"frame": 2, "x1": 20, "y1": 10, "x2": 60, "y2": 30, "score": 0.75, "class_name": "car", "remark": "ok"}
    path = tmp_path_factory.getbasetemp() / "ordered.csv"
    path.write_text(delimiter.join(order) + "\n" + delimiter.join(str(cells[name]) for name in order))
    assert detections_in(path) == CAR


def test_columns_name_what_no_header_does(saved):
    path = saved("2,20,10,60,30,0.75")
    with pytest.raises(InputError, match=r"line 1: .*columns=\[frame,left,top,right,bottom,score\]"):
        detections_in(path)
    assert detections_in(path, columns="frame,left,top,right,bottom,score") == [(*CAR[0][:3], "pedestrian")]
    headed = saved("frame,id,x,y,w,h,score,class\n2,9,40,20,40,20,0.75,car")
    assert detections_in(headed, columns=["frame", "_", "cx", "cy", "w", "h", "conf", "class"]) == CAR


@pytest.mark.parametrize(
    ("columns", "message"),
    [("frame,lefft", "Did you mean 'left'"), ("frame,left,top,right", "no height or bottom"), ("id,id", "'id' twice")],
)
def test_wrong_columns_are_named(saved, columns, message):
    with pytest.raises(InputError, match=message):
        detections_in(saved("2,20,10,60,30,0.75"), columns=columns)


@pytest.mark.parametrize(
    ("tails", "numbering", "names"),
    [
        (["0,-1,-1", "2,-1,-1"], CLIP, ["pedestrian", "car"]),
        (["1,-1,-1", "1,-1,-1"], CLIP, ["pedestrian", "pedestrian"]),
        (["1,0,0", "3,1,2"], Numbering(class_numbers={1: "person", 3: "van"}), ["pedestrian", "van"]),
        (["0", "2"], Numbering(class_numbers={1: "person", 2: "van"}), ["pedestrian", "car"]),
        (["-1,-1,-1", "-1,200,-1"], CLIP, ["pedestrian", "class 200"]),
        (["-1,-1,-1", "-1,0,-1"], Numbering(classes=["bee", "person"]), ["pedestrian", "bee"]),
        (["2.5,7.1,0", "3,8,0"], CLIP, ["pedestrian", "pedestrian"]),
        (["2,17,0", "3,18,0"], CLIP, ["pedestrian", "pedestrian"]),
        (["Traffic_Light", "Fußgänger"], CLIP, ["traffic light", "fußgänger"]),
    ],
)
def test_what_follows_the_score(saved, tails, numbering, names):
    path = saved("".join(f"1,{track},5,5,9,9,0.5,{tail}\n" for track, tail in enumerate(tails)), "cp1252")
    assert [row[3] for row in detections_in(path, numbering)] == names
    tracks = read_tracks(path, numbering)
    assert [tracks.names[class_] for class_ in tracks.classes] == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"{cell},-1,5,5,9,9,1\n1,-1,5,5,9,9,1", "line 1: field 1 is '#") for cell in ("#N/A", "#NV", "#####")),
        ("1;-1;5;5;9;9;1\n\n#BEZUG!;#BEZUG!;#BEZUG!", "line 3: field 1 is '#BEZUG!'"),
        ("1,-1,5,5,9,9,1,2\n1,-1,5,5,9,9,1,#N/A", r"line 2: the class \(field 8\) is '#N/A'"),
        ("1\t-1\t5\t5\t9\t9\t1\t-1\n1\t-1\t\t5\t9\t9\t1\t-1", r"line 2: the box's left \(field 3\) is ''"),
        ("class,image,x1,y1,x2,y2\ncar,1.jpg,NA,NA,8,9\ncar,2.jpg,1,1,8,9", "line 2: the box's left"),
        ("frame,class,x1,y1,x2,y2\n1,car,1,1,8,9\n1,,1,1,8,9", "line 3: the class is missing"),
        ("x_min,y_min,x_max,y_max,confidence\n1,1,8,9,1", "line 1: the header has no frame"),
        ("frame,x1,y1,x2,y2,score,score\n1,1,1,8,9,1,1", "line 1: the header has 'score' twice"),
        ("video,frame,x1,y1,x2,y2\na,1,1,1,8,9\nb,1,1,1,8,9", r"several videos \(a, b\), and none is called 'clip'"),
        ("video,frame,x1,y1,x2,y2\nclip,1,1,1,8,9\n,2,1,1,8,9", "line 3: the video is missing"),
        ("0,-1,5,5,9,9,1", "line 1: the frame is 0, .* first_frame=0"),
        ("1 0 0 1 2 0.9 2 4 4\n2 0 0 1 2 0.9 2 4 4 02>", "line 1: the (row ends before its RLE|mask has the size)"),
        ("1 0 0 1 2 0.9 2 100 200", "line 1: the row ends before its RLE"),
    ],
)
def test_bad_detections_name_line_and_cause(saved, text, message):
    with pytest.raises(InputError, match=f"rows.txt.*{message}"):
        detections_in(saved(text))


def test_comments_are_not_taken_for_spreadsheet_errors(saved):
    text = "#NOTE 2 runs\n### 4 ###\n#1,-1,5,5,9,9,1\n# 1,-1,5,5,9,9,1\n2,-1,20,10,40,20,0.75,2\n#END"
    assert detections_in(saved(text)) == CAR


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("1,-1,0.1,0.1,0.2,0.2,1", "scaled by the image size, 200 x 100"),
        ("Bild;Nr;links;oben;Breite;Höhe;Wert\n1;-1;5;5;9;9;1", "the header's names are unknown"),
        ("1,-1,150,60,190,90,1", "look like right and bottom edges"),
        ("1,-1,5,5,9,9,1,2", "2 = car"),
        ("frame,id,x,y,w,h,score,age\n1,-1,5,5,9,9,1,2", "the columns age are not read"),
        ("frame_index,x1,y1,x2,y2\n0,1,1,8,9", "counts its frames from 0"),
    ],
)
def test_what_is_inferred_is_said(saved, caplog, text, line):
    with caplog.at_level(logging.INFO, "mots"):
        assert detections_in(saved(text))[0][0] == 0
    assert line in caplog.text


def test_normalised_detections_need_an_image_size(saved):
    with pytest.raises(InputError, match="normalised"):
        detections_in(saved("1,-1,0.1,0.1,0.2,0.2,1"), Numbering())


def test_results_with_corners_and_words_for_ids(saved):
    tracks = read_tracks(saved("id,frame,x_min,y_min,x_max,y_max\nb,2,1,2,8,9\na,1,1,2,4,5\nb,1,1,2,6,7"), CLIP)
    assert tracks.frames.tolist() == [0, 0, 1]
    assert tracks.ids.tolist() == [2, 1, 1]
    assert tracks.boxes[:, 2].tolist() == [4, 6, 8]


def test_truth_is_handed_over_as_written(saved):
    rows = read_rows(saved("2,1,5,5,9,9,0,7,0.25\n1,1,5,5,9,9,1,0,1"), CLIP, "truth")
    assert rows.classes.tolist() == [0, 7]
    assert {name: values.tolist() for name, values in rows.fields.items()} == {"flag": [1, 0], "visibility": [1, 0.25]}
    text = f"0 -1 DontCare -1 -1 -10 1 2 3 4 {KITTI_TAIL}\n1 3 Person 1 2 -10 5 6 7 8 {KITTI_TAIL}"
    rows = read_rows(saved(text), Numbering(0), "truth")
    assert [rows.class_names[code] for code in rows.classes] == ["DontCare", "Person_sitting"]
    assert rows.ids.tolist() == [-1, 3]
    assert rows.boxes.tolist() == [[1, 2, 3, 4], [5, 6, 7, 8]]
    assert [rows.fields[name].tolist() for name in ("truncation", "occlusion")] == [[-1, 1], [-1, 2]]
    with pytest.raises(InputError, match="line 2: sitting"):
        rows[rows.ids > 0].refuse(np.array([True]), "sitting")


@pytest.mark.parametrize("text", ["1 2001 2 4 4 02>", "rle,height,width,class,frame\n02>,4,4,person,1"])
def test_other_mask_tables_serve_as_detections(saved, text):
    assert detections_in(saved(text), Numbering()) == [(0, [0, 0, 1, 2], 1, "pedestrian")]


def shifts(*indices):
    return "".join(f"{index} 1 0 {index + 0.5} 0 1 0\n" for index in indices)


def test_warps_and_splits(saved, caplog):
    second_half = range(6, 10)
    assert read_warps(saved(shifts(*range(10))), 10, second_half)[7][0, 2] == 7.5
    assert not caplog.text
    assert read_warps(saved(shifts(*range(4))), 10, second_half)[7][0, 2] == 1.5
    assert "its frame 0 is taken to be the split's first" in caplog.text
    with pytest.raises(InputError, match="no row falls in the split: it has the frame indices 0 to 5"):
        read_warps(saved(shifts(*range(6))), 10, second_half)
    read_warps(saved(shifts(*range(6))), 10, range(10))
    assert "has warps for 5 of the frame indices 0 to 9" in caplog.text


def test_a_3x3_warp_is_read_only_if_it_is_affine(saved):
    assert read_warps(saved("1 1 0 2 0 1 3 0 0 1"), 2)[1].tolist() == [[1, 0, 2], [0, 1, 3]]
    with pytest.raises(InputError, match="line 1: the matrix is 3x3"):
        read_warps(saved("1 1 0 2 0 1 3 0.001 0 1"), 2)
