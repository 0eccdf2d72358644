import logging

import cv2
import numpy as np
import pandas as pd
import pytest

import mots
from mots import InputError
from mots.results.folder import SequenceFiles
from mots.results.record import FRAME
from mots.results.recording import Recording
from mots.results.scene.file import read_scene
from mots.results.scene.ground import fit_ground
from mots.structures import TrackTable

DOOR = "lines:\n  door: [[200, 0], [200, 400]]\n"
ROOM = "zones:\n  room: [[200, 100], [400, 100], [400, 300], [200, 300]]\n"
SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]


def ground(pixels, positions):
    return "ground:\n" + "".join(f"  - {{pixel: {one}, position: {other}}}\n" for one, other in zip(pixels, positions))


def no_source():
    raise InputError("there is none")


@pytest.fixture
def placed(tmp_path):
    """A recording at 10 frames/s of boxes of 20 x 20 whose feet follow these paths. The margin is 5 pixels."""

    def place(text, *paths, pan=0):
        (tmp_path / "scene.yaml").write_text(text)
        rows = sorted((frame, id_, *point) for id_, path in enumerate(paths, 1) for frame, point in enumerate(path))
        frame, ids, x, y = np.array(rows, float).T
        x -= pan * frame
        frames = np.zeros(max(map(len, paths)), FRAME)
        frames["index"] = np.arange(len(frames))
        frames["time"] = frames["index"] / 10
        frames["warp"] = [[1, 0, -pan], [0, 1, 0]]
        values = {name: np.ones(len(x)) for name in ("score", "detected", "vx", "vy")}
        boxes = np.column_stack([x - 10, y - 20, x + 10, y])
        tracks = TrackTable(frame.astype(int), ids.astype(int), boxes, np.zeros(len(x), int), attributes=values)
        recording = Recording(SequenceFiles(tmp_path, "clip"), 10, 1, (480, 640), frames, tracks, no_source)
        recording.use_scene(read_scene(tmp_path / "scene.yaml"))
        return recording

    return place


def level(*xs, y=200):
    return [(x, y) for x in xs]


@pytest.mark.parametrize(
    "path, expected",
    [
        (level(180, 190, 210, 220), [("right", 3)]),
        (level(220, 200, 200, 180), [("left", 2)]),
        (level(180, *[197, 203] * 9, 220), [("right", 19)]),
        (level(180, *[197, 203] * 9, 180), []),
        (level(*[197, 203] * 9), []),
        (level(180, 203), [("right", 2)]),
        (level(180, 220, 180), [("right", 2), ("left", 3)]),
        (level(180, 220, y=420), []),
        ([(180, 390), (220, 390), (220, 420), (180, 420)], [("right", 2)]),
        ([(180, 390), (202, 399), (198, 399), (198, 410), (220, 410)], []),
    ],
)
def test_crossings_worked_by_hand(placed, path, expected):
    crossings = placed(DOOR, level(100, 110), path, level(300, 310)).crossings()
    assert list(zip(crossings["direction"], crossings["frame"])) == expected


def test_directions_go_by_the_picture_and_can_be_named(placed):
    text = "lines:\n  a: [[400, 200], [0, 210]]\n  b: {points: [[0, 210], [400, 200]], down: in, up: out}"
    crossings = placed(text, [(100, 100), (100, 300), (100, 100)]).crossings()
    assert crossings[["line", "direction"]].to_numpy().tolist() == [
        ["a", "down"],
        ["b", "in"],
        ["a", "up"],
        ["b", "out"],
    ]


def test_without_a_margin_the_counts_are_those_of_supervision(placed):
    import supervision as sv

    random = np.random.default_rng(0)
    paths = random.uniform(150, 250, (20, 1, 2)) + random.normal(0, 6, (20, 60, 2)).cumsum(axis=1)
    recording = placed("margin: 0\nlines:\n  door: [[210, -900], [190, 900]]\n" + ROOM, *paths.tolist())
    feet = (sv.Position.BOTTOM_CENTER,)
    line = sv.LineZone(sv.Point(210, -900), sv.Point(190, 900), feet)
    zone = sv.PolygonZone(np.array([[200, 100], [400, 100], [400, 300], [200, 300]]), feet)
    inside = 0
    for frame in range(60):
        tracks = recording.tracks_at(frame)
        line.trigger(sv.Detections(tracks.boxes, tracker_id=tracks.ids, class_id=tracks.classes))
        inside += zone.trigger(sv.Detections(tracks.boxes)).sum()
    counts = recording.crossings()["direction"].value_counts()
    assert (counts["right"], counts["left"]) == (line.in_count, line.out_count) and line.in_count > 10
    assert recording.visits()["seconds"].sum() * 10 == pytest.approx(inside, rel=0.03)  # it rounds to whole pixels


def test_visits_have_their_lengths_and_trembling_splits_none(placed):
    paths = level(100, 250, 198, 202, 197, 250, 100, 100, 300, 500), level(300, 300, 300)
    visits = placed(ROOM, *paths).visits()[["id", "first_frame", "last_frame", "seconds", "complete"]]
    assert visits.to_numpy().tolist() == [[2, 1, 3, 0.3, False], [1, 2, 6, 0.5, True], [1, 9, 9, 0.1, True]]


def test_positions_and_speeds_on_a_ground_in_perspective(placed):
    to_picture = np.array([[40, 8, 100], [0, -6, 400], [0, 0.05, 1]])

    def seen(positions):
        return cv2.perspectiveTransform(np.array([positions], float), to_picture)[0].tolist()

    marks = [[0, 0], [10, 0], [10, 20], [0, 20], [5, 8]]
    walk = [(1 + 0.09 * step, 2 + 0.12 * step) for step in range(21)]
    recording = placed(ground(seen(marks), marks), seen(walk), [(300, -200)])
    walker = recording.table().query("id == 1")
    assert walker[["x", "y"]].to_numpy() == pytest.approx(np.array(walk), abs=1e-3)
    assert walker["speed"].tolist() == pytest.approx([1.5] * 21, abs=1e-3)
    assert recording.summary().loc[0, ["distance", "speed"]].tolist() == pytest.approx([3, 1.5], abs=1e-2)
    assert recording.table().query("id == 2")["x"].isna().all(), "it is above the horizon"


def test_a_maps_coordinates_keep_their_centimetres():
    positions = np.array(SQUARE) / 10 + [691_234.56, 5_334_567.89]
    found = fit_ground(np.array(SQUARE, float), positions).positions_of(np.array([[50.0, 50]]))
    assert found[0] == pytest.approx(positions.mean(axis=0), abs=1e-3)


@pytest.mark.parametrize("frame, door", [(1, 200), (11, 160)])
def test_the_scene_follows_a_pan_and_says_when_it_cannot_be_trusted(placed, caplog, frame, door):
    text = f"frame: {frame}\nlines:\n  door: [[{door}, 0], [{door}, 400]]\n" + ground(SQUARE, SQUARE)
    logger = logging.getLogger("mots.results")
    logger.addHandler(caplog.handler)
    recording = placed(text, level(*[230] * 70), level(*range(62, 272, 3)), pan=4)
    logger.removeHandler(caplog.handler)
    assert recording.crossings()[["id", "frame"]].to_numpy().tolist() == [[2, 48]]
    standing = recording.table().query("id == 1")
    assert standing["speed"].max() == 0 and standing["drifted"].tolist() == [index > 39 + frame for index in range(70)]
    assert "probably drifted" in caplog.text


def test_warps_that_drift_are_pinned_to_the_pictures(tmp_path):
    """The camera pans by 3 pixels a frame, and the warps say 3.3."""
    world = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 255, (120, 400, 3), np.uint8), (0, 0), 1.5)
    world = cv2.normalize(world, None, 0, 255, cv2.NORM_MINMAX)
    (tmp_path / "pan").mkdir()
    for index in range(25):
        cv2.imwrite(str(tmp_path / f"pan/{index + 1}.png"), world[:, 3 * index : 3 * index + 240])
    (tmp_path / "found.txt").write_text("".join(f"{n + 1},-1,{150 - 3 * n},20,20,40,1\n" for n in range(25)))
    (tmp_path / "scene.yaml").write_text(ground(SQUARE, SQUARE))
    for shift, is_drifted in ((-3.3, False), (3, True)):
        (tmp_path / "warps.txt").write_text("".join(f"{index},1,0,{shift},0,1,0\n" for index in range(25)))
        files = {"detections": tmp_path / "found.txt", "camera_motion": tmp_path / "warps.txt"}
        run = mots.track(
            tmp_path / "pan", output=tmp_path / "run", scene=tmp_path / "scene.yaml", tracker="sorts", **files
        )
        assert ("drifted" in run.table()) == is_drifted
        assert is_drifted or run.table()["x"].tolist() == pytest.approx([160] * len(run.table()), abs=0.5)
    assert "have drifted by up to" in (tmp_path / "run/report.html").read_text()


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "is empty"),
        ("line:\n  a: [[0, 0], [1, 9]]", "line 1: There is no key 'line'. Did you mean 'lines'"),
        ("lines:\n  a: [[0, 0], [0, 0]]", "line 2: the line a needs two different points"),
        ("lines:\n  a: [0, 0, 5, 9]", "line 2: a point is two numbers"),
        ("lines:\n  a: [[0, 0], [5, nan]]", "line 2: 'nan' is no number"),
        ("lines:\n\ta: [[0, 0], [5, 9]]", "line 2: is no valid YAML"),
        (DOOR + "  door: [[0, 0], [5, 9]]", "line 3: door stands here twice"),
        ("lines:\n  a: {points: [[0, 0], [0, 9]], up: in}", "crossed right and left, not up"),
        ("zones:\n  a: [[0, 0], [9, 9], [9, 0], [0, 9]]", "crosses itself"),
        (ground(SQUARE[:3], SQUARE), "four points or more"),
        (ground([[0, 0], [5, 0], [9, 0], [0, 9]], SQUARE), "no three lie on a line"),
        (ground(SQUARE, [[0, 0], [9, 0], [0, 9], [9, 9]]), "two positions swapped"),
        (DOOR + "frame: 1.5", "line 3: frame must be a whole number"),
        ("lines: &a {x: *a}", "There is no key 'x'"),
        ("[" * 5000, "is no valid YAML"),
    ],
)
def test_a_bad_scene_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "scene.yaml").write_text(text)
    with pytest.raises(InputError, match=r"scene\.yaml") as refusal:
        read_scene(tmp_path / "scene.yaml")
    assert message in str(refusal.value)


def test_a_mangled_scene_is_read_or_refused(tmp_path):
    whole = np.frombuffer((DOOR + ROOM + ground(SQUARE, SQUARE) + "anchor: centre\nframe: 3\n").encode(), np.uint8)
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(300):
        mangled = whole.copy()
        mangled[random.integers(len(whole), size=1)] = random.choice(list(b"[]{}:,-&*!# \n0e.\0\xff"))
        (tmp_path / "scene.yaml").write_bytes(mangled.tobytes())
        try:
            read_scene(tmp_path / "scene.yaml")
        except InputError:
            refused += 1
    assert 150 < refused < 300


def test_a_run_counts_with_its_scene_and_forgets_it_when_run_without(cli, on_film, tmp_path):
    scene = tmp_path / "scene.yaml"
    marks = ground(SQUARE, (np.array(SQUARE) / 10).tolist())
    scene.write_text(
        "lines:\n  =1+1: [[31, 0], [31, 64]]\nzones:\n  all: [[0, 0], [96, 0], [96, 64], [0, 64]]\n" + marks
    )
    output = cli("infer", *on_film, f"scene={scene}", "report=true", "render=true")
    assert pd.read_csv(output / "crossings.csv")[["line", "direction", "frame"]].to_numpy().tolist() == [
        ["'=1+1", "right", 10]
    ]
    assert pd.read_csv(output / "visits.csv")["seconds"].tolist() == [0.6]
    assert "<td>=1+1</td><td>pedestrian</td><td>right</td><td>1</td>" in (output / "report.html").read_text()
    scene.unlink()
    assert mots.open_run(output).table()["speed"].median() == pytest.approx(6, abs=0.3)
    cli("infer", *on_film)
    assert not (output / "crossings.csv").exists() and "speed" not in mots.open_run(output).table()
    with pytest.raises(InputError, match="has no scene"):
        mots.open_run(output).crossings()
