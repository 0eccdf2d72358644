import os
import subprocess
import sys

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import InputError
from mots.datasets.sources import find_sequences
from mots.io.class_numbers import mask_id
from mots.io.conventions import Numbering
from mots.io.detection_files import DetectionFile
from mots.io.formats.id_maps import write_id_maps
from mots.io.reading import read_rows
from mots.io.sequence_info import read_seqinfo, read_sequence_map
from mots.io.text import table
from mots.io.text.layout import read_layout
from mots.io.track_files import read_tracks
from mots.io.warp_files import read_warps

BOXES = "1,1,10.5,20,30,40,1,1,1\n1,2,50,60.25,30,40,1,1,1\n2,1,11,21,30,40,1,1,0.5\n"
MASKS = "1 2001 2 4 4 02>\n1 1001 1 4 4 <4\n2 2001 2 4 4 0`0\n"
WARPS = "0\t1\t0\t0\t0\t1\t0\n1\t1\t0\t2.5\t0\t1\t-1\n"


def delimited(text, delimiter):
    return text.replace(",", delimiter).replace("\t", delimiter) if " " not in text else text.replace(" ", delimiter)


VARIANTS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "no last newline": lambda text: text.strip().encode(),
    "title and header": lambda text: ("Caf\xe9 run of 2024\nframe, id, and so on\n" + text).encode("cp1252"),
    "tabs": lambda text: delimited(text, "\t").encode(),
    "spaces": lambda text: delimited(text, "   ").encode(),
    "comma and space": lambda text: delimited(text, ", ").encode(),
    "decimal commas": lambda text: delimited(text, ";").replace(".", ",").encode(),
    "integers as floats": lambda text: "".join(f"{line[0]}.0e0{line[1:]}\n" for line in text.splitlines()).encode(),
    "long minus signs": lambda text: text.replace("-", "\N{MINUS SIGN}").encode(),
    "quoted": lambda text: ('"' + delimited(text.strip(), '","').replace("\n", '"\n"') + '"').encode(),
    "unsorted": lambda text: "".join(sorted(text.splitlines(True), key=lambda line: -int(line[0]))).encode(),
}


def content(tracks):
    masks = tracks.masks and tracks.masks.to_rle()
    return tracks.frames.tolist(), tracks.ids.tolist(), tracks.boxes.tolist(), tracks.classes.tolist(), masks


READERS = {
    "boxes": (BOXES, lambda path: content(read_rows(path, Numbering(), "truth"))),
    "masks": (MASKS, lambda path: content(read_tracks(path, Numbering()))),
    "detections": (BOXES, lambda path: [DetectionFile(path, Numbering())[frame].boxes.tolist() for frame in (0, 1)]),
    "warps": (WARPS, lambda path: {frame: warp.tolist() for frame, warp in read_warps(path, 2).items()}),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("reader", READERS)
def test_a_variant_reads_as_the_clean_file(tmp_path, reader, variant):
    text, read = READERS[reader]
    (tmp_path / "clean").write_text(text)
    (tmp_path / "variant").write_bytes(VARIANTS[variant](text))
    assert read(tmp_path / "variant") == read(tmp_path / "clean")


@pytest.mark.parametrize("row", ["1;2001;2;4;4;5;", '1;2001;2;4;4;"5;";'])
def test_an_rle_may_hold_the_delimiter(tmp_path, row):
    (tmp_path / "masks").write_text(row)
    assert read_tracks(tmp_path / "masks", Numbering()).masks.areas.tolist() == [11]


def test_the_clean_files_mean_what_they_say(tmp_path):
    (tmp_path / "boxes").write_text(BOXES)
    (tmp_path / "masks").write_text(MASKS)
    assert READERS["detections"][1](tmp_path / "boxes") == [
        [[10.5, 20, 40.5, 60], [50, 60.25, 80, 100.25]],
        [[11, 21, 41, 61]],
    ]
    assert READERS["masks"][1](tmp_path / "masks")[:4] == (
        [0, 0, 1],
        [2001, 1001, 2001],
        [[0, 0, 1, 2], [3, 0, 4, 4], [0, 0, 4, 4]],
        [0, 2, 0],
    )


@given(st.lists(st.floats(1e-3, 1e6), min_size=1, max_size=50))
def test_numbers_parse_to_the_last_bit(tmp_path_factory, numbers):
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    path.write_text("".join(f"{number!r},{-number:.4f},{number:.18e}\n" for number in numbers))
    values = table.Table(path, read_layout(path), 3).rows.values.T
    assert values[:, :2].tolist() == [[number, float(f"{-number:.4f}")] for number in numbers]
    assert values[:, 2].tolist() == numbers


def test_a_file_read_in_many_chunks_reads_the_same(scene, monkeypatch):
    whole = content(read_tracks(scene / "gt/gt.txt", Numbering()))
    monkeypatch.setattr(table, "CHUNK", 100)
    monkeypatch.setattr(table, "MAX_RLE_LENGTH", 3000)
    assert content(read_tracks(scene / "gt/gt.txt", Numbering())) == whole


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOXES + "2,2,1,1", "line 4: the row ends after 4 fields"),
        (BOXES.replace("50", "NaN"), "line 2: the box's left .* is 'NaN'"),
        (BOXES.replace("50", "5 0"), "line 2: the box's left"),
        ("0" + BOXES[1:], "line 1: the frame is 0, but this sequence counts its frames from 1"),
        (BOXES + "9,1,1,1,1,1,1", "line 4: .* ends at frame 5"),
        (BOXES + "2.5,1,1,1,1,1,1", "line 4: the frame is 2.5"),
        (BOXES + "2,1,1,1,1,1,1", "line 4: id 1 appears twice"),
        ("1,-1,1,1,1,1,1", "line 1: the id is -1"),
        ("frame,id,x1,y1,x2,size\n" + BOXES, "line 1: the header has no height or bottom"),
        ("".join(f"1,{n},1,1,1,1,1\n" for n in range(20_001)), "more than 20000 rows"),
        (MASKS.replace("<4", "<5"), "line 2: the RLE is broken"),
        (MASKS.replace("<4", "0`0"), "line 2: the mask shares pixels with that on line 1"),
        (MASKS.replace("1 4 4", "1 2 8"), r"line 2: the mask has the size \[2 8\]"),
        (MASKS.replace("4 4", "4 99999"), "line 1: an image size"),
        (MASKS.replace("1001 1", "1001 7"), "line 2: the class is 7"),
        (BOXES.replace("50", '"1,250"'), "line 2: the box's left"),
        ("1;1;10,5;2;3;4;1\n2;1;1.250;2;3;4;1", "line 2: numbers mix commas and points"),
        ("<html>not found</html>", "not a table"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_rows_name_file_line_and_cause(tmp_path, text, message):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(InputError, match=f"bad.txt.*{message}"):
        read_tracks(tmp_path / "bad.txt", Numbering(1, 5))


FUZZ = """
import numpy as np
from mots.io.text import json_scanner
from mots.io.text.table import _room
from mots.io.text.table_parser import parse
from mots.structures import rle

random = np.random.default_rng(0)
decoded = 0
alphabet = np.frombuffer(b'0123456789 ,;.-+eE\\n\\r\\t"#oP`<\\x00\\xff', np.uint8)
for _ in range(20000):
    text = random.choice(alphabet[: random.choice([4, 12, len(alphabet)])], random.integers(0, random.choice([6, 60])))
    delimiter = int(random.choice(list(b', ;')))
    parse(text, delimiter, int(random.integers(-1, 4)), len(text) % 2 == 0, 1, _room(random.integers(0, 5), 3))
    runs, fault, _ = rle.decode(text, np.array([0]), np.array([len(text)]), *map(int, random.integers(1, 4, 2)))
    decoded += fault == 0
    assert (runs.starts < runs.ends).all() and (runs.ends <= runs.height * runs.width).all()
assert decoded > 100

paths = json_scanner.index_paths({"a": 0, "a.0": 1})
pieces = [b"{", b"}", b"[", b"]", b'"a":', b'{"a":', b",", b'"', b"\\\\", b"1e", b"-", b"2", b"null", b"\\xe2"]
for _ in range(5000):
    text = np.frombuffer(b"".join(pieces[index] for index in random.integers(0, len(pieces), 8)), np.uint8)
    most = int((text == ord("{")).sum())
    scanned = json_scanner.Scanned(*np.empty((3, most), np.int64), np.empty((2, most)), np.empty((2, most), np.int64))
    json_scanner.scan(text, paths, json_scanner.Stack(*np.empty((3, 4), np.int64)), scanned)
"""


def test_fuzzed_bytes_never_lead_the_compiled_readers_out_of_bounds(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    result = subprocess.run([sys.executable, "-c", FUZZ], env=checked, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_seqinfo_and_sequence_maps_as_people_save_them(tmp_path):
    (tmp_path / "info").write_bytes("[sequence]\r\nFRAMERATE = 29,97\r\nseqlength: 10.0\r\n".encode("utf-16"))
    assert (read_seqinfo(tmp_path / "info").fps, read_seqinfo(tmp_path / "info").length) == (29.97, 10)
    (tmp_path / "info").write_text("[Sequence]\nseqLength=ten")
    with pytest.raises(InputError, match="line 2: seqLength is 'ten'"):
        read_seqinfo(tmp_path / "info")
    (tmp_path / "map").write_text("\ufeffName\r\nMOT17-02\r\n\r\n", encoding="utf-8")
    assert read_sequence_map(tmp_path / "map") == {"MOT17-02": None}
    (tmp_path / "map").write_text("2\tempty\t000000\t000232\n")
    assert read_sequence_map(tmp_path / "map") == {"0002": 233}


def test_an_image_folder_as_people_keep_it(tmp_path):
    folder = tmp_path / "Straße am Café"
    folder.mkdir()
    images = {
        "1.PNG": np.full((6, 8), 10, np.uint8),
        "2.png": np.full((6, 8, 3), 20 * 257, np.uint16),
        "10.png": np.full((6, 8, 4), 30, np.uint8),
    }
    for name, image in images.items():
        cv2.imencode(".png", image)[1].tofile(folder / name)
    for name in (".DS_Store", "._1.PNG", "Thumbs.db", "desktop.ini"):
        (folder / name).write_bytes(b"\0")
    sequence = find_sequences(str(folder))[folder.name]()
    frames = [frame.image for frame in sequence.read(sequence.frames("all"), pixels=True)]
    assert [(frame.shape, np.unique(frame).tolist()) for frame in frames] == [
        ((6, 8, 3), [value]) for value in (10, 20, 30)
    ]


def test_id_maps_round_trip(scene, tmp_path):
    tracks = read_tracks(scene / "gt/gt.txt", Numbering()).within(range(3))
    write_id_maps(tmp_path, tracks, range(3), 1, tracks.masks.size)
    again = read_tracks(tmp_path, Numbering())
    assert (again.frames.tolist(), again.masks.to_rle()) == (tracks.frames.tolist(), tracks.masks.to_rle())


def test_real_id_maps_equal_their_text(data):
    folder = data / "samples/instances/0005"
    maps = read_tracks(folder, Numbering())
    text = read_tracks(data / "MOTS20/train/MOTS20-05/gt/gt.txt", Numbering())
    text = text[np.isin(text.frames, maps.frames)]
    assert sorted(zip(maps.frames, maps.ids, maps.masks.to_rle())) == sorted(
        zip(text.frames, text.ids, text.masks.to_rle())
    )


def test_written_ids_stay_unique_past_999():
    assert mask_id(7, 2) == 2007
    assert len({mask_id(track, number) for track in range(1, 3000) for number in (1, 2, 99, 102)}) == 4 * 2999
