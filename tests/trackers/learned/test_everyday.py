"""Scenes in which an id must stay with its object, and inputs that only look like objects."""

import numpy as np
import pytest

from mots import Detections, InputError, create_tracker
from tests.trackers.learned.test_situations import SIZE, Thing, along, assert_one_id_each, run

AXES = [(1, 0), (0, 1), (-1, 0)]


def ids_shown(frames, **settings):
    tracker = create_tracker("learned", image_size=SIZE, **settings)
    return {one for rows in frames for one in tracker.update(np.reshape(rows, (-1, 5))).ids.tolist()}


def beside_a_wall(thing, half_width):
    """What sticks out beside a wall in the middle of the image."""
    left, _, right, _ = thing.box
    left, right = (left, min(right, 640 - half_width)) if thing.x < 640 else (max(left, 640 + half_width), right)
    return [thing._replace(x=(left + right) / 2, width=right - left)] * int(right - left > thing.width / 6)


@pytest.mark.parametrize("heading", [1, -1])
@pytest.mark.parametrize(("width", "height", "step", "wall"), [(140, 60, 5, 90), (200, 90, 7, 150), (50, 120, 2, 40)])
def test_a_box_shrinks_into_a_wall_and_grows_out_of_it(heading, width, height, step, wall):
    things = [Thing(0, 640 + heading * step * i, 350, width, height) for i in range(-75, 75)]
    assert_one_id_each([beside_a_wall(thing, wall) for thing in things])


@pytest.mark.parametrize("direction", AXES)
@pytest.mark.parametrize(("step", "lane", "pause"), [(4, 75, 12), (7, 90, 20)])
def test_one_drives_out_of_range_and_another_comes_the_other_way(direction, step, lane, pause):
    aside = np.array(direction[::-1]) * lane
    away = [[Thing(0, *along(direction, step * (i - 45)), 55, 55)] for i in range(45)]
    back = [[Thing(1, *(aside + along(direction, -step * i)), 55, 55)] for i in range(45)]
    assert_one_id_each(away + [[]] * pause + back)


@pytest.mark.parametrize(("seconds", "widths"), [(2, 4), (3, 6), (3.8, 3.5)])
def test_a_stranger_turns_up_near_where_another_vanished(seconds, widths):
    first = [[Thing(0, 400 + 1.2 * i, 300, 45, 110)] for i in range(60)]
    second = [[Thing(1, 472 + 45 * widths - 1.2 * i, 300, 45, 110)] for i in range(60)]
    assert_one_id_each(first + [[]] * round(30 * seconds) + second)


def test_short_stays_all_over_the_image_are_counted():
    random = np.random.default_rng(0)
    places = random.uniform((100, 100), (1180, 620), (150, 2))
    speeds = random.normal(0, 1, (150, 2))
    scene = [
        [Thing(k, *(places[k] + speeds[k] * (i - 4 * k)), 30, 70) for k in range(150) if 0 <= i - 4 * k < 45]
        for i in range(650)
    ]
    assert len({one for _, tracks in run(scene) for one in tracks.ids.tolist()}) == pytest.approx(150, rel=0.05)


@pytest.mark.parametrize("noise", [0.03, 0.1])
@pytest.mark.parametrize("has_company", [False, True])
def test_clear_embeddings_return_by_another_door(noise, has_company):
    company = [Thing(1, 600, 550, 45, 110)] * has_company
    leaves = [[Thing(0, 1100 + 5 * i, 250, 45, 110), *company] for i in range(50)]
    stranger = [[Thing(2, 300, 150 - 5 * i, 45, 110), *company] for i in range(50)]
    returns = [[Thing(0, 5 * i, 400, 45, 110), *company] for i in range(40)]
    assert_one_id_each(leaves + [company] * 200 + stranger + returns, embedding_noise=noise, max_lost=30)


def noisy_walkers(length, step, seed=0):
    random = np.random.default_rng(seed)
    starts = np.array([[60, 100 + 190 * k, 105, 210 + 190 * k] for k in range(3)])
    return [np.c_[starts + [step * i, 0] * 2 + random.normal(0, 0.6, (3, 4)), [0.9] * 3] for i in range(length)]


@pytest.mark.parametrize(("step", "frozen"), [(2, 20), (5, 45), (3, 90)])
@pytest.mark.parametrize("catches_up", [True, False])
def test_a_stream_freezes(step, frozen, catches_up):
    frames = noisy_walkers(80 + frozen, step)
    assert len(ids_shown(frames[:40] + [frames[39]] * frozen + frames[40 + frozen * catches_up :])) == 3


@pytest.mark.parametrize(("step", "times"), [(8, 3), (6, 10), (3, 15)])
def test_a_fast_loop_reads_each_frame_many_times(step, times):
    frames = noisy_walkers(150, step)
    tracker = create_tracker("learned")
    shown = [tracker.update(frames[i - i % times]) for i in range(150)]
    assert {tuple(tracks.ids) for tracks in shown[times:]} == {(1, 2, 3)}
    assert shown[-times].velocities[:, 0] == pytest.approx(30 * step, rel=0.15)


@pytest.mark.parametrize(("ghost", "walker_frames"), [(0.02, 0), (0.08, 0), (0.05, 60), (0.12, 60)])
def test_a_faint_ghost_in_an_empty_scene(ghost, walker_frames):
    random = np.random.default_rng(0)
    walker = [[[200 + 3 * i, 300, 245 + 3 * i, 410, 0.93]] for i in range(walker_frames)]
    post = [[[*random.normal([900, 100, 930, 190], 1.5), ghost * random.uniform(0.8, 1.2)]] for _ in range(900)]
    assert len(ids_shown(walker + post)) == bool(walker_frames)


def test_the_warning_on_faint_scores_names_the_setting_that_lets_them_in(caplog):
    frames = [[[100 + i, 100, 140 + i, 200, 0.09]] for i in range(90)]
    assert not ids_shown(frames)
    assert "birth_score" in caplog.text
    assert len(ids_shown(frames, birth_score=0.0)) == 1


@pytest.mark.parametrize("wild", [-1, -0.4, -250, 80])
@pytest.mark.parametrize("when", [0, 30])
def test_one_wild_score_among_clutter(wild, when):
    random = np.random.default_rng(0)
    corners = random.uniform((0, 350), (1200, 600), (300, 8, 2))
    clutter = np.concatenate([corners, corners + (40, 100), random.uniform(0.01, 0.06, (300, 8, 1))], axis=2)
    clutter[when, 0, 4] = wild
    tracker = create_tracker("learned")
    shown = [tracker.update(np.vstack([[50 + i, 50, 90 + i, 150, 0.9], clutter[i]])) for i in range(300)]
    assert {tuple(tracks.detection_index) for tracks in shown[when + 15 :]} == {(0,)}
    assert len({one for tracks in shown for one in tracks.ids[tracks.detection_index == 0].tolist()}) == 1


def test_scores_of_minus_one_are_none():
    without = create_tracker("learned")
    flat = create_tracker("learned")
    for rows in noisy_walkers(30, 3):
        tracks = without.update(Detections(rows[:, :4], [-1] * 3))
        assert tracks.ids.tolist() == flat.update(Detections(rows[:, :4], [0] * 3)).ids.tolist()
    assert tracks.ids.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("width", "height"), [(900, 3), (6, 600), (400, 10)])
@pytest.mark.parametrize("step", [0, 0.5])
def test_a_rod(width, height, step):
    jitter = np.random.default_rng(0).normal(0, 0.02, (200, 4)) * ([width, height] * 2)
    boxes = [Thing(0, 560 + step * i, 330 + step * i / 4, width, height).box + jitter[i] for i in range(200)]
    assert len(ids_shown([[*box, 0.9]] for box in boxes)) == 1


@pytest.mark.parametrize(("unit", "size"), [(1, SIZE), (1, None), (1e-3, None)])
@pytest.mark.parametrize("step", [0.5, 6])
def test_points_are_tracked_and_stay_points(unit, size, step):
    random = np.random.default_rng(0)
    tracker = create_tracker("learned", image_size=size)
    for i in range(60):
        points = unit * (np.array([[100.0, 100], [160, 300], [90, 420], [400, 380]]) + [step * i, 0])
        points += unit * random.normal(0, 0.7, points.shape)
        tracks = tracker.predict() if i % 10 == 9 else tracker.update(Detections(np.tile(points, 2)))
        assert i < 5 or tracks.ids.tolist() == [1, 2, 3, 4]
        assert i < 5 or tracks.boxes == pytest.approx(np.tile(points, 2), abs=5 * unit)
        assert tracks.boxes[:, :2].tolist() == tracks.boxes[:, 2:].tolist()


def test_another_tracker_says_that_it_takes_no_points(caplog):
    tracker = create_tracker("combined")
    for i in range(90):
        tracker.update([[i, 5, i, 5, 0.9]])
    assert "no area" in caplog.text
    with pytest.raises(InputError, match="point_size"):
        create_tracker("learned", point_size=0)


@pytest.mark.parametrize("fps", [1, 2])
def test_perfect_boxes_at_a_low_frame_rate_are_nearly_all_shown(fps):
    random = np.random.default_rng(0)
    places = random.uniform((0, 0), (1200, 600), (60, 2))
    speeds = random.normal(0, 35, (60, 2)) / fps
    tracker = create_tracker("learned", fps=fps, image_size=SIZE)
    given = 0
    shown = 0
    for i in range(70):
        corners = np.array([places[k] + speeds[k] * (i - k) for k in range(60) if 0 <= i - k < 12])
        given += len(corners)
        shown += (tracker.update(Detections(np.hstack([corners, corners + (45, 110)]))).detection_index >= 0).sum()
    assert shown > 0.99 * given


@pytest.mark.parametrize("score", [0.45, 0.6])
def test_one_that_sits_still_stays_shown_when_others_crowd_round_it(score):
    def things(i):
        gap = max(150 - 3 * i, 28)
        others = [Thing(k, 600 + side * gap, 320, 70, 70, 0.9) for k, side in ((1, -1), (2, 1))]
        return [Thing(0, 600, 300, 60, 60, 0.9 if gap > 40 else score), *others]

    shown = [0 in tracks.detection_index for _, tracks in run([things(i) for i in range(240)])]
    assert np.mean(shown) > 0.97
