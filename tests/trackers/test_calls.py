"""The calls of a user's own loop, on every tracker and on one of the user's own."""

import logging

import numpy as np
import pytest

from mots import Detections, InputError, Masks, create_tracker
from mots.targets import group_names
from tests.trackers.scenes import ScriptedNetwork, person

USERS = "tests.trackers.nearest:Nearest"
RULE_BASED = ["combined", "gmphd", "mat", "samot", "sorts", "sorts_rreid", USERS]
SIZE = (300, 640)
IMAGE = np.zeros((*SIZE, 3), np.uint8)
CAR = 2
TRUCK = 7
every_tracker = pytest.mark.parametrize("name", [*group_names("tracker"), USERS])


class FlatEmbedder:
    crop_size = (8, 4)
    revival_similarity = 2.0

    def embed(self, crops):
        return np.ones((len(crops), 1))


def new(name, fps=30, **settings):
    """With stand-ins for the networks, which these calls do not depend on."""
    networks = {"samot": {"network": ScriptedNetwork()}, "sorts_rreid": {"embedder": FlatEmbedder()}}
    return create_tracker(name, fps, **networks.get(name, {}), **settings)


def see(tracker, detections, **options):
    if not isinstance(detections, Detections | np.ndarray):
        detections = Detections(detections, [0.95] * len(detections))
    frame = None if tracker.needs.works_without_frames else IMAGE
    return tracker.update(detections, frame, **{"camera_motion": np.eye(2, 3)} | options)


def walker(frame):
    """Goes right at 60 and down at 30 pixels a second, at 30 frames a second."""
    return person(20 + 2 * frame, 10 + frame)


def messages(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]


@pytest.fixture
def log(caplog):
    logger = logging.getLogger("mots")
    propagates = logger.propagate
    logger.propagate = False
    logger.addHandler(caplog.handler)
    yield caplog
    logger.removeHandler(caplog.handler)
    logger.propagate = propagates


@every_tracker
@pytest.mark.parametrize("columns", [5, 6])
def test_a_bare_array_gives_what_detections_give(name, columns):
    bare = new(name)
    wrapped = new(name)
    for frame in range(6):
        rows = np.array([[*walker(frame), 0.9375, CAR], [*person(400), 0.875, 0]], np.float32)[:, :columns]
        tracks = see(bare, rows)
        expected = see(wrapped, Detections(rows[:, :4], rows[:, 4], [CAR, 0] if columns == 6 else None))
    assert len(tracks) == 2
    assert (tracks.boxes == expected.boxes).all() and (tracks.classes == expected.classes).all()
    assert (see(bare, np.zeros((0, 6))).detection_index == -1).all()
    with pytest.raises(InputError, match="N x 5 or N x 6"):
        see(bare, np.ones((2, 7)))
    for wrong, message in (([9, 9, 5, 20, 1, 0], "Detection 0"), ([1, 1, 5, 5, 1, 0.5], "whole")):
        with pytest.raises(InputError, match=message):
            see(bare, np.array([wrong]))


@every_tracker
def test_velocities_are_in_pixels_a_second_and_ages_count_from_the_first_detection(name):
    tracker = new(name)
    for frame in range(70):
        tracks = see(tracker, [walker(frame)] + [person(500)] * (frame >= 39), timestamp=100 + frame / 30)
    tracks = tracks[np.argsort(tracks.detection_index)]
    assert tracks.velocities == pytest.approx(np.array([[60, 30], [0, 0]]), abs=4)
    assert tracks.ages == pytest.approx([69 / 30, 1.0])


@every_tracker
@pytest.mark.parametrize("every", [3, 8])
def test_predict_gives_the_boxes_masks_and_extras_between_detections(name, every):
    tracker = new(name)
    ids = set()
    for frame in range(90):
        if frame % every == 0:
            masks = Masks.from_boxes([walker(frame)], SIZE)
            see(tracker, Detections([walker(frame)], [0.95], masks=masks, extras={"frame": [frame]}))
            continue
        tracks = tracker.predict()
        ids |= set(tracks.ids)
        if frame > 50:
            assert tracks.detection_index.tolist() == [-1]
            assert tracks.boxes[0] == pytest.approx(walker(frame), abs=3)
            assert tracks.masks.boxes[0] == pytest.approx(walker(frame), abs=3)
            assert tracks.ages[0] == pytest.approx(frame / 30)
            assert tracks.extras["frame"].tolist() == [frame - frame % every]
    assert len(ids) == 1


@every_tracker
@pytest.mark.parametrize("then_missed", [False, True])
def test_predict_counts_no_miss_however_long(name, then_missed):
    tracker = new(name, fps=10)
    assert not len(tracker.predict())
    first = [see(tracker, [person(100)]) for _ in range(20)][-1].ids.tolist()
    for _ in range(80):
        tracks = tracker.predict()
        assert tracks.ids.tolist() == first and not len(tracks.ended)
    if then_missed and name != USERS:  # that one has no patience at all
        assert not len(see(tracker, []).ended)
    assert len(first) == 1 and see(tracker, [person(100)]).ids.tolist() == first


@every_tracker
def test_predict_follows_the_camera_and_hands_its_motion_on(name):
    tracker = new(name)
    if not tracker.needs.camera_motion:
        pytest.skip("uses no camera motion")
    first = [see(tracker, [person(100)]) for _ in range(10)][-1].ids.tolist()
    tracker.predict(camera_motion=[[1, 0, 50], [0, 1, 0]])
    tracks = tracker.predict(camera_motion=[[1.1, 0, 0], [0, 1.1, 0]])
    assert tracks.boxes[0] == pytest.approx([165, 110, 209, 220], abs=1)
    tracks = see(tracker, [[225, 110, 269, 220]], camera_motion=[[1, 0, 60], [0, 1, 0]])
    assert tracks.ids.tolist() == first and abs(tracks.velocities).max() < 5


@every_tracker
def test_every_shown_id_ends_once_and_is_not_shown_after(name):
    random = np.random.default_rng(0)
    tracker = new(name, fps=5)
    shown = set()
    ended = []
    for video in range(2):
        for frame in range(110):
            present = [k for k in range(5) if (frame + 17 * k) % 90 < 25 and random.random() < 0.85]
            tracks = see(tracker, [person(30 + 120 * k) for k in present]) if frame % 7 else tracker.predict()
            ended += tracks.ended.tolist()
            assert not set(tracks.ids) & set(ended)
            shown |= set(tracks.ids)
        assert video or bool(ended) == (name != USERS)
        rest = tracker.finish()
        ended += rest.ended.tolist()
        assert not len(rest) and len(rest.ended) and sorted(ended) == sorted(shown)
    assert not len(tracker.finish().ended)


@every_tracker
def test_extras_follow_their_rows_past_unusable_and_reordered_ones(name):
    random = np.random.default_rng(0)
    tracker = new(name)
    boxes = np.array([[5, 5, 5, 50], person(100), person(200), person(300), person(400)], float)
    for _ in range(8):
        order = random.permutation(5)
        extras = {"points": boxes[order].reshape(5, 2, 2), "label": [f"n{k}" for k in order]}
        extras["note"] = [{"who": k} for k in order]
        tracks = see(tracker, Detections(boxes[order], np.array([0.9, 0.01, 0.9, 0.9, 0.9])[order], extras=extras))
    who = order[tracks.detection_index]
    assert {2, 3, 4} <= set(who)
    assert tracks.extras["points"].reshape(-1, 4).tolist() == boxes[who].tolist()
    assert tracks.extras["label"].tolist() == [f"n{k}" for k in who]
    assert tracks[1:].extras["note"].tolist() == [{"who": k} for k in who[1:]]
    without = see(tracker, boxes[2:].tolist())
    assert np.isnan(without.extras["points"][without.detection_index >= 0]).all()


@pytest.mark.parametrize("name", RULE_BASED)
@pytest.mark.parametrize(
    "joining",
    [
        {"same_class": [["car", "Truck"]]},
        {"same_class": [[TRUCK, CAR], [0, 1]]},
        {"same_class": [["van", "lorry"]], "class_names": {CAR: "van", TRUCK: "lorry"}},
    ],
)
def test_same_class_keeps_a_van_under_one_id(name, joining):
    def ids_and_classes(tracker):
        classes = [TRUCK if frame // 10 % 2 else CAR for frame in range(40)]
        shown = [see(tracker, Detections([person(100)], [0.95], [class_])) for class_ in classes]
        return {track_id for tracks in shown for track_id in tracks.ids}, [tracks.classes.tolist() for tracks in shown]

    tracker = new(name, **joining)
    ids, classes = ids_and_classes(tracker)
    assert len(ids) == 1 and classes[9:11] == [[CAR], [TRUCK]]
    assert tracker.predict().classes.tolist() == [TRUCK]
    assert len(ids_and_classes(new(name))[0]) > 1


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (["car", "truck"], "list of lists"),
        ([["car", "trukc"]], "Did you mean 'truck'"),
        ([[1, 2], [2, 3]], "two groups"),
    ],
)
def test_a_wrong_same_class_is_refused(groups, message):
    with pytest.raises(InputError, match=message):
        new("mat", same_class=groups)


@every_tracker
def test_a_saved_state_goes_on_under_a_restarted_clock(name, tmp_path, log):
    first = new(name)
    for frame in range(10):
        see(first, Detections([person(100)], [0.95], extras={"n": [7], "any": [{}]}), timestamp=5000 + frame / 30)
    first.predict()
    first.save_state(tmp_path / "state")
    second = new(name)
    second.load_state(tmp_path / "state")
    assert second.predict(timestamp=0.0).extras["n"].tolist() == [7]
    for frame in range(1, 10):
        tracks = see(second, [person(100), person(400)], timestamp=frame / 30)
    assert dict(zip(tracks.detection_index, tracks.ids)) == {0: 1, 1: 2}
    assert tracks.ages.max() == pytest.approx(20 / 30)
    assert len(messages(log)) == 1 and "clock restarted" in messages(log)[0]
    with pytest.raises(InputError, match="backwards"):
        see(second, [], timestamp=0.0)
    second.restart_clock(pause=0.1)
    assert see(second, [person(100), person(400)], timestamp=1.8e9).ages.max() == pytest.approx(23 / 30)


@pytest.mark.parametrize(
    ("name", "detections", "setting"),
    [
        ("combined", Detections([person(100)], [0.45]), "birth_confidence=0.66"),
        ("gmphd", Detections([person(100)], [0.45]), " min_score=0.7"),
        ("gmphd", Detections([person(100)], [0.45], [CAR]), "per_class.car.min_score=0.6"),
        ("mat", Detections([person(100)], [0.6]), "birth_score=0.8"),
        ("sorts", Detections([person(100)], [0.3]), "min_score=0.4"),
        ("sorts_rreid", Detections([[9, 9, 13, 13]], [0.9]), "min_height=0.02"),
        (USERS, Detections([person(100)], [0.3]), "min_score"),
    ],
)
def test_a_tracker_that_shows_nothing_warns_once_and_names_the_setting(name, detections, setting, log):
    tracker = new(name, fps=10)
    for frame in range(60):
        see(tracker, detections)
        assert len(messages(log)) == (frame >= 20)
    assert setting in messages(log)[0]


def test_stray_detections_bring_no_warning(log):
    tracker = new("mat", fps=10)
    for frame in range(100):
        see(tracker, Detections([person(100)], [0.2]) if frame % 10 == 0 else [])
    assert not messages(log)


def pile(objects, copies, jitter):
    random = np.random.default_rng(0)
    boxes = np.array([person(60 * (k % 40), 120 * (k // 40)) for k in range(objects)], float).repeat(copies, axis=0)
    return Detections(boxes + random.uniform(-jitter, jitter, boxes.shape), random.uniform(0.8, 1, len(boxes)))


@every_tracker
@pytest.mark.parametrize(("objects", "copies", "jitter"), [(1, 9000, 19), (20, 450, 8), (900, 10, 2), (3, 200, 4)])
def test_a_raw_output_is_refused_with_the_name_of_nms(name, objects, copies, jitter):
    with pytest.raises(InputError, match="NMS"):
        see(new(name), pile(objects, copies, jitter))


@pytest.mark.parametrize("name", ["combined", "mat", "sorts"])
def test_a_crowd_of_separate_objects_is_no_pile(name):
    tracker = new(name)
    assert [len(see(tracker, pile(2000, 1, 2))) for _ in range(2)] == [2000, 2000]


@pytest.mark.parametrize("name", ["gmphd", "samot"])
def test_a_method_of_all_pairs_refuses_a_crowd_beyond_its_memory(name):
    with pytest.raises(InputError, match=r"4000 in a frame at most.*NMS"):
        see(new(name), pile(4001, 1, 2))


def test_state_is_the_released_private_one():
    tracker = new(USERS)
    see(tracker, [person(100)])
    assert list(tracker.state) == [1]
    tracker.state = {}
    assert see(tracker, [person(100)]).ids.tolist() == [2]
