from itertools import groupby, pairwise

import numpy as np
import pytest

from mots.evaluation import Rules, tally_sequence
from tests.evaluation.test_saidf_and_causes import table


def scores(truth, found, fps=10):
    return tally_sequence(Rules("plain"), table(truth), table(found), fps)["pedestrian"].scores()


def track(id_, frames, x=0):
    return [(frame, id_, x) for frame in frames]


def test_three_cars_under_one_id_are_two_handovers_and_no_switch():
    cars = track(1, range(5)) + track(2, range(5, 10)) + track(3, range(20, 23))
    result = scores(cars, [(frame, 7, x) for frame, _, x in cars])
    assert (result["Handovers"], result["IDSW"]) == (2, 0)
    assert scores(cars, cars)["Handovers"] == 0


@pytest.mark.parametrize(("fps", "expected"), [(1, 1), (10, 1), (20, 0)])
def test_a_hold_is_measured_in_seconds(fps, expected):
    cars = track(1, range(10)) + track(2, range(10, 13))
    assert scores(cars, track(7, range(13)), fps)["Handovers"] == expected


def test_an_id_that_leaves_an_object_still_in_view_is_no_handover():
    cars = track(1, range(6)) + track(2, range(5, 10), x=100)
    assert scores(cars, track(7, range(5)) + track(7, range(5, 10), x=100))["Handovers"] == 0


def test_a_brief_visit_to_a_bystander_does_not_hide_a_handover():
    cars = track(1, range(5)) + track(2, range(6, 10)) + track(3, range(10), x=100)
    assert scores(cars, track(7, range(5)) + track(7, [5], x=100) + track(7, range(6, 10)))["Handovers"] == 1


def test_handovers_equal_a_plain_reference():
    total = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        lives = {true_id: range(start, start + 12) for true_id, start in enumerate(random.integers(0, 60, 12))}
        truth = [row for true_id, life in lives.items() for row in track(true_id, life, 100 * true_id)]
        found = []
        for frame in range(72):
            owners = np.random.default_rng([seed, frame // 7]).permutation(12)
            present = [true_id for true_id in owners if frame in lives[true_id]]
            found += [(frame, id_, 100 * true_id) for id_, true_id in enumerate(present) if random.random() < 0.8]
        expected = 0
        for id_ in range(12):
            objects = [x // 100 for _, other, x in found if other == id_]
            held = [true_id for true_id, run in groupby(objects) if len(list(run)) >= 3]
            expected += sum(lives[new][0] > lives[old][-1] for old, new in pairwise(held))
        assert scores(truth, found)["Handovers"] == expected
        total += expected
    assert total > 30
