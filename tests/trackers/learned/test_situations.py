"""Everyday scenes, each with several sizes, speeds, directions and scores."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pytest

from mots import Detections, Masks, create_tracker

SIZE = (720, 1280)
BICYCLE = 1
CAR = 2
TRUCK = 7
DIRECTIONS = [(1, 0), (0, 1), (-0.8, -0.6)]


class Thing(NamedTuple):
    who: int
    x: float
    y: float
    width: float
    height: float
    score: float = 0.9
    class_: int = 0

    @property
    def box(self):
        corners = np.array([self.x, self.y] * 2) + np.array([-self.width, -self.height, self.width, self.height]) / 2
        return corners.clip(0, SIZE[::-1] * 2)


def run(scene, embedding_noise=None, **settings):
    """Yields the things in view and their tracks."""
    tracker = create_tracker("learned", image_size=SIZE, **settings)
    random = np.random.default_rng(1)
    appearances = random.normal(size=(12, 32))
    for things in scene:
        things = [thing for thing in things if (thing.box[2:] - thing.box[:2]).min() >= min(10, thing.width / 2)]
        boxes = np.reshape([thing.box for thing in things], (-1, 4))
        boxes += random.normal(0, 0.012, boxes.shape) * np.tile(boxes[:, 2:] - boxes[:, :2], 2)
        vectors = None
        if embedding_noise:
            vectors = appearances[[thing.who for thing in things]] + random.normal(
                0, embedding_noise, (len(things), 32)
            )
        scores = [thing.score for thing in things]
        yield things, tracker.update(Detections(boxes, scores, [thing.class_ for thing in things], embeddings=vectors))


def ids_by_thing(scene, **options):
    ids = defaultdict(list)
    for things, tracks in run(scene, **options):
        id_of_row = dict(zip(tracks.detection_index.tolist(), tracks.ids.tolist()))
        for row, thing in enumerate(things):
            ids[thing.who].append(id_of_row.get(row))
    return ids


def assert_one_id_each(scene, **options):
    ids = ids_by_thing(scene, **options)
    given = [set(history) - {None} for history in ids.values()]
    assert [len(some) for some in given] == [1] * len(ids)
    assert len(set.union(*given)) == len(ids)
    assert max(history.count(None) / len(history) for history in ids.values()) <= 0.3


def along(direction, distance):
    """A place on a line through the middle of the image."""
    return 640 + direction[0] * distance, 360 + direction[1] * distance


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(("side", "step", "fps"), [(6, 9, 60), (10, 10, 25), (8, 24, 30), (16, 35, 30)])
def test_a_small_fast_ball(direction, side, step, fps):
    assert_one_id_each([[Thing(0, *along(direction, step * (i - 9)), side, side)] for i in range(19)], fps=fps)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(("step", "fps"), [(70, 1), (85, 2), (60, 3), (75, 5)])
def test_a_car_at_a_few_frames_a_second(direction, step, fps):
    size = (30, 64) if direction[0] == 0 else (64, 30)
    assert_one_id_each([[Thing(0, *along(direction, step * (i - 3.5)), *size)] for i in range(8)], fps=fps)


@pytest.mark.parametrize("direction", DIRECTIONS[:2] + [(0, -1), (-1, 0)])
@pytest.mark.parametrize(("side", "spacing", "step"), [(70, 100, 12), (50, 65, 20), (100, 160, 30), (90, 110, 6)])
def test_parcels_on_a_belt(direction, side, spacing, step):
    start = -(640 if direction[0] else 360) - side / 2
    frames = range((10 * spacing + 400) // step)
    assert_one_id_each(
        [[Thing(k, *along(direction, start + step * i - spacing * k), side, side) for k in range(10)] for i in frames]
    )


@pytest.mark.parametrize("direction", [(0, 1), (1, 0), (0, -1)])
@pytest.mark.parametrize(("side", "step", "pause"), [(70, 6, 12), (100, 4, 25), (60, 8, 18)])
def test_one_drives_out_and_another_comes_in_there(direction, side, step, pause):
    edge = (640 if direction[0] else 360) + side / 2
    out = [[Thing(0, *along(direction, edge - step * i), side, side)] for i in range(50, 0, -1)]
    back = [[thing._replace(who=1)] for (thing,) in reversed(out)]
    assert_one_id_each(out + [[]] * pause + back)


@pytest.mark.parametrize("is_truck", [lambda i: i % 4 == 3, lambda i: i % 3 == 0, lambda i: 25 <= i < 35])
def test_a_van_keeps_its_id_and_its_usual_class(is_truck):
    scene = [[Thing(0, 100 + 4 * i, 300, 130, 70, 0.8, TRUCK if is_truck(i) else CAR)] for i in range(60)]
    assert_one_id_each(scene)
    assert {tracks.classes[0] for _, tracks in list(run(scene))[5:]} == {CAR}
    assert len(set(ids_by_thing(scene, strict_classes=True)[0]) - {None}) >= 2


@pytest.mark.parametrize("lift", [10, 25, 45])
def test_a_rider_and_a_bicycle_stay_two(lift):
    def pair(i):
        rider = Thing(0, 100 + 5 * i, 300 - lift, 60, 120, 0.85)
        bicycle = Thing(1, 100 + 5 * i, 300, 75, 100, 0.75, BICYCLE)
        return [thing for thing in (rider, bicycle) if not 30 + 20 * thing.who <= i < 36 + 20 * thing.who]

    assert_one_id_each([pair(i) for i in range(90)])


@pytest.mark.parametrize("side", [14, 40, 150])
@pytest.mark.parametrize("score", [0.3, 0.4, 0.55])
@pytest.mark.parametrize("class_", [0, 32])
def test_a_steady_object_with_a_modest_score(side, score, class_):
    def things(i):
        return [Thing(0, 100 + 2 * i, 150, 45, 110, 0.97), Thing(1, 900 - 2 * i, 500, side, side, score, class_)]

    assert_one_id_each([things(i) for i in range(90)])


@pytest.mark.parametrize("score", [0.12, 0.25, 0.4, 0.5, 37.0])
@pytest.mark.parametrize("step", [0, 3])
def test_a_detector_with_any_scale_of_scores(score, step):
    assert_one_id_each([[Thing(0, 200 + step * i, 300, 70, 50, score)] for i in range(90)])


@pytest.mark.parametrize("score", [0.5, 0.65, 0.8])
def test_a_clean_mask_with_a_fair_score(score):
    tracker = create_tracker("learned")
    shown = 0
    for i in range(40):
        masks = Masks.from_boxes([[30 + i, 30, 70 + i, 120], [400 - i, 50, 460 - i, 100]], SIZE)
        shown += 1 in tracker.update(Detections(masks=masks, scores=[0.97, score])).detection_index
    assert shown >= 30


@pytest.mark.parametrize("every", [2, 4, 6])
@pytest.mark.parametrize("score", [0.55, 0.75])
def test_a_newcomer_where_skipped_frames_come_empty(every, score):
    def things(i):
        return [Thing(0, 100 + 2 * i, 200, 45, 110, 0.95)] + [Thing(1, 1000 - 3 * i, 520, 45, 110, score)] * (i > 20)

    assert_one_id_each([[] if i % every else things(i) for i in range(150)])


@pytest.mark.parametrize(("seconds", "fps"), [(7, 30), (50, 30), (50, 5)])
@pytest.mark.parametrize("has_company", [False, True])
def test_a_parked_car_returns_within_max_lost_and_not_after(seconds, fps, has_company):
    company = [Thing(1, 200, 200, 100, 60)] * has_company
    there = [[Thing(0, 700, 400, 140, 70), *company]] * 2 * fps
    scene = there + [company] * seconds * fps + there
    assert_one_id_each(scene, fps=fps, max_lost=60)
    assert len(set(ids_by_thing(scene, fps=fps, max_lost=seconds - 1)[0]) - {None}) == 2


@pytest.mark.parametrize("seconds", [1, 3, 5])
def test_a_steady_car_comes_out_from_behind_a_wall(seconds):
    scene = [[] if 60 <= i < 60 + 30 * seconds else [Thing(0, 80 + 3 * i, 400, 120, 60)] for i in range(300)]
    assert_one_id_each(scene, max_lost=10)


@pytest.mark.parametrize(("side", "offset"), [(180, 20), (120, 18), (240, 35)])
def test_long_things_side_by_side_on_a_diagonal(side, offset):
    def things(i):
        return [Thing(k, 250 + 2 * i + offset * k, 300 + 2 * i - offset * k, side, side) for k in range(3)]

    assert_one_id_each([things(i) for i in range(60)])


@pytest.mark.parametrize("noise", [0.03, 0.1, 0.25])
@pytest.mark.parametrize("gap", [8, 20, 50])
class TestClearEmbeddings:
    def test_a_stranger_in_the_same_place(self, noise, gap):
        before = [[Thing(0, 400, 300, 45, 110)]] * 40
        assert_one_id_each(before + [[]] * gap + [[Thing(1, 400, 300, 45, 110)]] * 30, embedding_noise=noise)

    def test_neighbours_change_places_unseen(self, noise, gap):
        before = [[Thing(0, 400, 300, 45, 110), Thing(1, 470, 300, 45, 110)]] * 40
        after = [[Thing(1, 400, 300, 45, 110), Thing(0, 470, 300, 45, 110)]] * 30
        assert_one_id_each(before + [[]] * gap + after, embedding_noise=noise)

    def test_a_walker_turns_unseen(self, noise, gap):
        before = [[Thing(0, 400 + 4 * i, 300, 45, 110)] for i in range(40)]
        after = [[Thing(0, 560 - 4 * (gap + i), 330, 45, 110)] for i in range(30)]
        assert_one_id_each(before + [[]] * gap + after, embedding_noise=noise)
