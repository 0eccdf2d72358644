"""What every tracker promises."""

import copy
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from mots import Detections, InputError, Masks, create_tracker
from mots.datasets.demo.figure import Figure
from mots.datasets.demo.scene import paste, street
from mots.targets import group_names

SIZE = (180, 480)
FPS = 10
STREET = street(np.random.default_rng(0), SIZE[0], SIZE[1] + 200)
SPRITES = [Figure.random(np.random.default_rng(seed), hue=seed / 3).draw(80, 0.4, 1) for seed in range(3)]
SAVED = Path(__file__).parent / "saved_states"
pytestmark = pytest.mark.parametrize("name", group_names("tracker"))


@cache
def networks(name):
    """Loaded once; trackers that run in threads get their own."""
    tracker = create_tracker(name)
    return {role: getattr(tracker, role) for role in ("network", "embedder") if hasattr(tracker, role)}


def new(name, fps=FPS, class_wall=False):
    """For `learned` a class is only evidence, unless it is told otherwise."""
    settings = {"strict_classes": True} if class_wall and name == "learned" else {}
    return create_tracker(name, fps, **networks(name), **settings)


def shot(places, masks=False, classes=None, pan=0):
    """`places` maps a figure to its x."""
    image = STREET[:, pan : pan + SIZE[1]].copy()
    corners = np.array([(round(x), 10 + 35 * figure) for figure, x in places.items()]).reshape(-1, 2)
    for figure, corner in zip(places, corners):
        paste(image, SPRITES[figure], *corner)
    outlines = (
        Masks.from_patches([SPRITES[figure][..., 3] > 127 for figure in places], corners, SIZE) if masks else None
    )
    boxes = np.hstack([corners + [8, 0], corners + [40, 80]])
    return Detections(boxes, np.full(len(places), 0.95), classes, outlines), image


def walk(seed, masks=False, length=12):
    random = np.random.default_rng(seed)
    starts = [40, 230, 400]
    speeds = [5, -3, -6]
    for frame in range(length):
        places = {k: starts[k] + speeds[k] * frame + random.normal() for k in range(3) if random.random() < 0.8}
        yield shot(places, masks, [2 * (figure == 2) for figure in places])


def content(tracks):
    arrays = tracks.ids, tracks.boxes, tracks.scores, tracks.classes, tracks.detection_index
    arrays += tracks.velocities, tracks.ages, tracks.ended
    return *(array.tolist() for array in arrays), tracks.masks and tracks.masks.to_rle()


def run(tracker, frames):
    return [content(tracker.update(*frame)) for frame in frames]


@pytest.mark.parametrize("masks", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_ids_are_unique_keep_their_class_and_their_object(name, masks, seed):
    tracker = new(name, class_wall=True)
    owners = {}
    kept = []
    for detections, image in walk(seed, masks):
        before = copy.deepcopy((detections.boxes, detections.scores, image))
        tracks = tracker.update(detections, image)
        assert all((old == now).all() for old, now in zip(before, (detections.boxes, detections.scores, image)))
        assert len(set(tracks.ids)) == len(tracks) and (tracks.masks is not None) == masks
        for track_id, class_, row in zip(tracks.ids, tracks.classes, tracks.detection_index):
            if row >= 0:
                figure = class_, detections.classes[row], detections.boxes[row, 1]
                assert owners.setdefault(track_id, figure) == figure and figure[0] == figure[1]
        kept.append((tracks, content(tracks)))
    assert 3 <= len(owners) <= 5
    assert all(content(tracks) == then for tracks, then in kept)


def test_classes_never_mix(name):
    tracker = new(name, class_wall=True)
    ids = [set(tracker.update(*shot({0: 100}, classes=[2 * (frame >= 4)])).ids) for frame in range(40)]
    assert len(ids[3]) == len(ids[-1]) == 1 and ids[3] != ids[-1]


def test_no_detections_at_the_start_for_a_frame_and_for_minutes(name):
    tracker = new(name)
    there = shot({0: 100})
    tiny = np.zeros((8, 8, 3), np.uint8)
    assert not any(len(tracker.update(Detections(boxes=[], scores=[]), there[1])) for _ in range(3))
    first = [tracker.update(*there) for _ in range(4)][-1].ids.tolist()
    tracker.update(Detections(), there[1])
    assert len(first) == 1 and tracker.update(*there).ids.tolist() == first
    assert [len(tracker.update(Detections(), tiny)) for _ in range(120 * FPS)][30:] == [0] * (120 * FPS - 30)
    assert [tracker.update(*there) for _ in range(4)][-1].ids.tolist() not in ([], first)


def test_a_long_pause_between_timestamps_ends_the_tracks(name):
    tracker = new(name)
    ids = [tracker.update(*shot({0: 100}), timestamp=time).ids.tolist() for time in (0, 0.1, 0.2, 600, 600.1, 600.2)]
    assert len(ids[2]) == len(ids[5]) == 1 and ids[2] != ids[5]


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, np.float32, np.int32, np.asfortranarray, lambda boxes: boxes.repeat(2, axis=1)[:, ::2]]
)
def test_any_array_like_gives_the_same(name, form):
    frames = list(walk(0, length=3))
    other = [
        (Detections(form(found.boxes), found.scores.tolist(), found.classes.tolist()), np.asfortranarray(image))
        for found, image in frames
    ]
    assert run(new(name), other) == run(new(name), frames)


def test_odd_boxes_have_their_stated_outcome(name):
    tracker = new(name)
    good, image = shot({0: 100})
    for bad in ([9, 9, 5, 20], [0, 0, np.nan, 5], [0, 0, np.inf, 5], [0, 0, 1e12, 5]):
        with pytest.raises(InputError, match="Detection 1"):
            Detections([good.boxes[0], bad])
    boxes = [[50, 50, 50, 90], good.boxes[0], good.boxes[0], [9e5, -9e5, 9e5 + 30, -9e5 + 80]]
    for _ in range(4):
        tracks = tracker.update(Detections(boxes, [1, 1, 1, 1]), image)
        assert np.isfinite(tracks.boxes).all() and 0 not in tracks.detection_index
    keeps_duplicates = name in ("sorts", "sorts_rreid", "mat")
    assert np.isin(tracks.detection_index, [1, 2]).sum() == 1 + keeps_duplicates


def test_an_empty_mask_is_ignored_and_a_duplicate_one_keeps_no_pixel(name):
    tracker = new(name)
    good, image = shot({0: 100}, masks=True)
    masks = Masks.concatenate([Masks.empty(1, SIZE), good.masks, good.masks])
    for _ in range(4):
        tracks = tracker.update(Detections(good.boxes.repeat(3, axis=0), [1, 1, 1], masks=masks), image)
    assert 0 not in tracks.detection_index
    assert np.count_nonzero(tracks.masks.without_overlap(tracks.scores).areas) == 1


def test_a_rejected_call_changes_nothing(name):
    frames = list(walk(1, masks=True, length=6))
    tracker = new(name)
    results = run(tracker, frames[:3])
    detections, image = frames[3]
    for bad in (
        {"timestamp": -5.0},
        {"timestamp": np.nan},
        {"camera_motion": np.zeros((2, 3)), "timestamp": 99.0},
        {"frame": image[:50], "timestamp": 99.0},
        {"frame": image.astype(float)},
        {"detections": detections.boxes},
    ):
        with pytest.raises(InputError, match="backwards" if bad.get("timestamp") == -5 else None):
            tracker.update(**{"detections": detections, "frame": image} | bad)
    assert results + run(tracker, frames[3:]) == run(new(name), frames)


def test_a_shrinking_box_never_turns_negative(name):
    tracker = new(name)
    image = shot({})[1]
    for half in [80, 65, 50, 38, 27, 18, 10, *[None] * 12, 8]:
        boxes = [] if half is None else [[200 - half, 90 - half, 200 + half, 90 + half]]
        tracks = tracker.update(Detections(boxes), image)
        assert (tracks.boxes[:, 2:] > tracks.boxes[:, :2]).all()


def test_trackers_share_nothing_and_reset_equals_new(name):
    videos = [list(walk(seed, masks=bool(seed), length=6)) for seed in (0, 1)]
    used = new(name)
    alone = [run(used, videos[0]), run(new(name), videos[1])]
    used.reset()
    assert run(used, videos[1]) == alone[1]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(run, [new(name), create_tracker(name, FPS)], videos)) == alone


@pytest.mark.parametrize("masks", [False, True])
def test_saved_state_continues_the_run(name, masks, tmp_path):
    frames = list(walk(2, masks))
    first = new(name)
    second = new(name)
    run(first, frames[:6])
    first.save_state(tmp_path / "state")
    second.load_state(tmp_path / "state")
    assert run(second, frames[6:]) == run(first, frames[6:])
    (tmp_path / "state").write_bytes(b"\x80\x04K\x01.")
    with pytest.raises(InputError, match="not a readable tracker state"):
        second.load_state(tmp_path / "state")


def test_states_of_every_format_version_still_open(name):
    """The files hold the state after five frames of one figure standing at x = 100, as id 1. A tracker has a file for
    the first version that it was released with, and for each later one that changed its state."""
    paths = sorted(SAVED.glob(f"{name}-v*.npz"))
    assert name == "learned" or SAVED / f"{name}-v1.npz" in paths
    for path in paths:
        tracker = new(name)
        tracker.load_state(path)
        tracks = [tracker.update(*shot({1: 300, 0: 100}, masks=True)) for _ in range(3)][-1]
        assert dict(zip(tracks.detection_index, tracks.ids)) == {1: 1, 0: 2}, path.name
        assert tracker.finish().ended.tolist() == [1, 2]


def test_dropped_frames_and_wall_clock_times_keep_a_fast_object(name):
    tracker = new(name, fps=30)
    ids = set()
    for frame in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 14, 20, 21, 23, 30, 31]:
        tracks = tracker.update(*shot({0: 10 + 10 * frame}), timestamp=1.8e9 + frame / 30)
        assert (tracks.detection_index == 0).sum() == 1
        ids |= set(tracks.ids)
    assert len(ids) == 1


@pytest.mark.parametrize("masks", [False, True])
def test_black_frames_a_cut_and_a_new_size_do_not_crash(name, masks):
    tracker = new(name)
    detections, image = shot({0: 100, 1: 200}, masks)
    for frame in (image, image * 0, image * 0, image[::-1, ::-1], image):
        tracker.update(detections, frame)
    small = Detections(
        detections.boxes, detections.scores, masks=detections.masks.to_dense()[:, :150, :300] if masks else None
    )
    assert len([tracker.update(small, image[:150, :300]) for _ in range(4)][-1]) == 2


@pytest.mark.parametrize("given", [False, True])
def test_a_known_pan_keeps_the_identity_where_camera_motion_is_used(name, given):
    tracker = new(name)
    pans = [0, 0, 0, *[60] * 4, *[120] * 4, *[70] * 4]
    ids = set()
    for last, pan in zip([0, *pans], pans):
        warp = [[1, 0, last - pan], [0, 1, 0]] if given else None
        ids |= set(tracker.update(*shot({0: 300 - pan}, pan=pan), camera_motion=warp).ids)
    # Each jump is wider than the figure, so a tracker that ignores the camera must lose it.
    assert ids and (len(ids) == 1) == tracker.needs.camera_motion
