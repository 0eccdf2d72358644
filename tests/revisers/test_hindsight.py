"""Hindsight behind a tracker that is told the ids, so that each case sets up exactly the fault to be mended."""

import pickle
from collections import Counter

import numpy as np
import pytest

from mots import Detections, Masks, Tracker, Tracks, create_tracker
from mots.errors import InputError
from mots.revisers.hindsight import Hindsight, reviser_for

FPS = 20
UNSHOWN = 0
SIZE = (2000, 2000)
DELAYS = pytest.mark.parametrize("seconds", [1.5, "all"])


class Told(Tracker):
    """Shows each detection under the id in `told`, and ends an id that it has not shown for five seconds."""

    name = "told"
    told = ()

    def new_state(self):
        return {}

    def step(self, detections, frame, elapsed, warp):
        ids = np.array(self.told, int)
        rows = np.flatnonzero(ids != UNSHOWN)
        self.state = {id_: unseen + elapsed for id_, unseen in self.state.items() if unseen < 5}
        self.state |= dict.fromkeys(ids[rows].tolist(), 0.0)
        return Tracks.from_detections(ids[rows], detections, rows)

    def live_ids(self):
        return sorted(self.state)

    @property
    def needs(self):
        return super().needs._replace(camera_motion=True)


def walker(frame, start=20.0, speed=2.0, top=50.0):
    return [start + speed * frame, top, start + speed * frame + 30, top + 60]


def revise(scene, seconds, warps=None, build=Detections, **settings):
    """`scene` has for each frame a list of (id, box), or None where the detector does not run."""
    tracker = Told(FPS)
    hindsight = Hindsight(tracker, seconds, **settings)
    revised = []
    for frame, rows in enumerate(scene):
        warp = None if warps is None else warps[frame]
        if rows is None:
            revised += hindsight.push(tracker.predict(camera_motion=warp))
        else:
            tracker.told = [id_ for id_, _ in rows]
            detections = build(np.reshape([box for _, box in rows], (-1, 4)))
            revised += hindsight.push(tracker.update(detections, camera_motion=warp), detections)
        assert seconds == "all" or frame + 1 - len(revised) <= 2 * seconds * FPS + 2
    revised += hindsight.finish()
    assert len(revised) == len(scene)
    return revised


def ids_of(revised):
    return [tracks.ids.tolist() for tracks in revised]


def boxes_of(revised):
    return np.concatenate([tracks.boxes for tracks in revised])


@DELAYS
@pytest.mark.parametrize("later_id", [7, 8])
def test_a_gap_is_filled_and_a_broken_track_joined_under_a_shaking_camera(seconds, later_id):
    pan = 25 * np.sin(np.arange(100) / 3)
    warps = [[[1, 0, step], [0, 1, 0]] for step in np.diff(pan, prepend=0)]
    truth = [walker(frame, 20 + pan[frame]) for frame in range(100)]
    scene = [[] if 40 <= frame < 50 else [(7 if frame < 40 else later_id, truth[frame])] for frame in range(100)]
    revised = revise(scene, seconds, warps)
    assert ids_of(revised) == [[1]] * 100 and boxes_of(revised) == pytest.approx(np.array(truth), abs=0.3)
    assert [tracks.detection_index[0] for tracks in revised] == [0] * 40 + [-1] * 10 + [0] * 50
    assert [tracks.ages[0] for tracks in revised] == pytest.approx(np.arange(100) / FPS)
    assert revised[45].velocities[0] == pytest.approx([2 * FPS, 0], abs=1)


@DELAYS
def test_two_that_cross_unseen_are_told_apart_by_how_they_go_on(seconds):
    scene = [
        []
        if 46 <= frame < 55
        else [(1 + 2 * (frame > 50), walker(frame)), (2 + 2 * (frame > 50), walker(frame, 220, -2))]
        for frame in range(100)
    ]
    revised = revise(scene, seconds)
    assert ids_of(revised) == [[1, 2]] * 100
    assert boxes_of(revised)[::2] == pytest.approx(np.array([walker(frame) for frame in range(100)]), abs=0.5)


@DELAYS
def test_a_newcomer_elsewhere_is_not_joined(seconds):
    scene = [[(1, walker(frame))] if frame < 40 else [(2, walker(frame, top=400))] for frame in range(80)]
    assert ids_of(revise(scene, seconds)) == [[1]] * 40 + [[2]] * 40


def test_one_who_looks_different_is_not_joined():
    def run(later_looks):
        looks = iter([[1, 0, 0]] * 40 + [later_looks] * 40)
        scene = [[(1 + (frame >= 40), walker(frame)), (9, walker(frame, top=400))] for frame in range(80)]
        return ids_of(revise(scene, 1.5, build=lambda boxes: Detections(boxes, embeddings=[next(looks), [0, 0, 1]])))

    assert run([1, 0.1, 0])[-1] == [1, 2] and run([0, 1, 0])[-1] == [2, 3]


@DELAYS
def test_a_track_is_shown_from_its_first_detection_and_a_blip_not_at_all(seconds):
    scene = [[(UNSHOWN if frame < 35 else 5, walker(frame))] * (frame >= 30 and frame != 32) for frame in range(80)]
    scene[20].append((4, walker(0, top=300)))
    revised = revise(scene, seconds)
    assert ids_of(revised) == [[]] * 30 + [[1]] * 50
    assert [tracks.detection_index[0] for tracks in revised[30:35]] == [0, 0, -1, 0, 0]


@DELAYS
def test_jitter_is_smoothed_and_a_turn_is_kept(seconds):
    truth = np.array([walker(min(frame, 200 - frame)) for frame in range(200)])
    noisy = truth + np.random.default_rng(0).normal(0, 2, truth.shape)
    errors = abs(boxes_of(revise([[(1, box)] for box in noisy], seconds)) - truth)
    assert errors.mean() < 0.65 * abs(noisy - truth).mean() and errors.max() < 8


@pytest.mark.parametrize("seconds", [0.05, 1.5, "all"])
def test_frames_without_the_detector_all_get_their_row(seconds):
    revised = revise([None if frame % 4 else [(1, walker(frame))] for frame in range(79)], seconds)
    assert ids_of(revised) == [[1]] * 79
    assert boxes_of(revised[20:]) == pytest.approx(np.array([walker(frame) for frame in range(20, 79)]), abs=0.5)


def with_masks_and_extras(boxes):
    return Detections(boxes, masks=Masks.from_boxes(boxes, SIZE), extras={"left": boxes[:, 0]})


@DELAYS
def test_masks_are_filled_in_unless_they_are_hidden(seconds):
    wall = (2, [110.0, 40, 150, 120])
    scene = [[wall] + [(1, walker(frame))] * (not 25 <= frame < 50) for frame in range(80)]
    revised = revise(scene, seconds, build=with_masks_and_extras)
    assert ids_of(revised) == [[1, 2]] * 80 and all(tracks.masks.areas[1] == 40 * 80 for tracks in revised)
    assert revised[28].masks.boxes[0].tolist() == walker(28)
    assert revised[32].masks.boxes[0].tolist() == [84, 50, 110, 110] and revised[46].masks.areas[0] == 0
    assert [revised[frame].extras["left"][0] for frame in (10, 28, 46)] == [walker(f)[0] for f in (10, 24, 50)]


def busy_scene(seed, length):
    """Objects come and go, are missed, change their ids and take those of others."""
    random = np.random.default_rng(seed)
    places = random.uniform(900, 1100, (6, 2))
    speeds = random.normal(0, 0.5, (6, 2))
    ids = np.arange(1, 7)
    is_seen = np.ones(6, bool)
    for frame in range(length):
        places += speeds + random.normal(0, 1, (6, 2))
        is_seen ^= random.random(6) < 0.08
        ids = np.where(random.random(6) < 0.04, 10 * frame + np.arange(10, 16), ids)
        ids = np.roll(ids, 1) if random.random() < 0.01 else ids
        told = np.where(random.random(6) < 0.1, UNSHOWN, ids)
        rows = [(id_, [x, y, x + 30, y + 50]) for id_, (x, y) in zip(told[is_seen], places[is_seen])]
        yield None if random.random() < 0.1 else rows


@pytest.mark.parametrize("seed, seconds", [*enumerate([0.01, 0.2, 0.7, 2, 4, "all"])])
def test_every_id_is_shown_once_a_frame_and_ends_once(seed, seconds):
    ended = Counter()
    shown = set()
    for tracks in revise(list(busy_scene(seed, 250)), seconds, build=with_masks_and_extras):
        ids = tracks.ids.tolist()
        detections = tracks.detection_index[tracks.detection_index >= 0].tolist()
        assert len(set(ids)) == len(ids) and len(set(detections)) == len(detections) and not ended.keys() & ids
        assert np.isfinite(tracks.boxes).all() and (
            not ids or len(tracks.masks) == len(tracks.extras["left"]) == len(ids)
        )
        shown.update(ids)
        ended.update(tracks.ended.tolist())
    assert len(shown) > 5 and ended == dict.fromkeys(shown, 1)


@pytest.mark.parametrize("order, scale", [([1, 0, 3, 2], 1), ([0, 1, 2, 3], 64), ([0, 1, 2, 3], 1 / 64)])
def test_axes_and_scale_make_no_difference(order, scale):
    scene = list(busy_scene(0, 200))
    plain = revise(scene, 1.5)
    changed = revise(scene, 1.5, build=lambda boxes: Detections(boxes[:, order] * scale))
    assert ids_of(changed) == ids_of(plain) and boxes_of(changed) == pytest.approx(boxes_of(plain)[:, order] * scale)


def test_memory_does_not_grow_with_the_video():
    """The same scene plays again and again, each time with new ids."""
    tracker = Told(16)  # its times are exact in binary, so every repeat is cut into the same batches
    hindsight = Hindsight(tracker, 1.2)
    sizes = []
    for repeat in range(8):
        for rows in busy_scene(1, 200):
            tracker.told = [id_ and id_ + 10_000 * repeat for id_, _ in rows or []]
            detections = Detections([box for _, box in rows or []])
            hindsight.push(tracker.update(detections), detections)
        sizes.append(len(pickle.dumps(hindsight)))
    assert sizes[-1] == pytest.approx(sizes[2], rel=0.005)


def behind_mat(hindsight, masks=False, **settings):
    tracker = create_tracker("mat", FPS, **settings)
    reviser = reviser_for(tracker, hindsight)
    revised = []
    for frame in range(60):
        boxes = np.reshape([] if 30 <= frame < 35 else walker(frame), (-1, 4))
        detections = with_masks_and_extras(boxes) if masks else Detections(boxes)
        revised += reviser.push(tracker.update(detections), detections)
    return reviser.mode, revised + reviser.finish()


@pytest.mark.parametrize("hindsight, mode", [(None, "near-online"), (1, "offline")])
def test_mats_keys_work_with_and_without_hindsight(hindsight, mode):
    found_mode, revised = behind_mat(hindsight)
    assert found_mode == mode and ids_of(revised) == [[1]] * 60
    assert np.concatenate([tracks.ended for tracks in revised]).tolist() == [1]
    assert ids_of(behind_mat(hindsight, fill="none")[1])[29:36] == [[1], [], [], [], [], [], [1]]
    assert ids_of(behind_mat(hindsight, min_duration=4.0)[1]) == [[]] * 60


def test_mat_fills_gaps_on_masks():
    filled = behind_mat(None, masks=True, fill_masks=True)[1][31]
    assert filled.masks.boxes[0] == pytest.approx(walker(31), abs=1) and filled.extras["left"] == [walker(29)[0]]


def test_it_is_off_unless_asked_for():
    assert all(reviser_for(Told(), off) is None for off in (None, 0, False))
    assert reviser_for(create_tracker("mat", near_online=False), None) is None


@pytest.mark.parametrize("seconds", [-1, float("nan"), True, "everything", [2]])
def test_a_bad_delay_is_refused(seconds):
    with pytest.raises(InputError, match="a number of seconds or all"):
        Hindsight(Told(), seconds)


def test_a_bad_setting_is_refused():
    with pytest.raises(InputError, match="Did you mean 'longest_fill'"):
        Hindsight(Told(), longest_fil=1)
    with pytest.raises(InputError, match="longest_join must be a finite number from 0"):
        Hindsight(Told(), longest_join=-1)
