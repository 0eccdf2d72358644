import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pycocotools import mask as coco
from scipy.optimize import linear_sum_assignment

from mots.ops import kalman
from mots.ops.assignment import match, solve
from mots.ops.overlap import box_iou, touching_pairs

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def random_boxes(random, count):
    corners = random.uniform(-50, 600, (count, 2))
    return np.hstack([corners, corners + random.uniform(1, random.choice([20, 300]), (count, 2))])


@given(seeds)
def test_box_overlap_equals_pycocotools(random):
    a = random_boxes(random, random.integers(1, 150))
    b = random_boxes(random, random.integers(1, 150))
    expected = coco.iou(*(np.hstack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]]) for boxes in (a, b)), [0] * len(b))
    assert np.allclose(box_iou(a, b), expected)
    assert sorted(zip(*touching_pairs(a, b))) == list(zip(*np.nonzero(expected)))


@given(seeds)
def test_the_solver_breaks_ties_as_scipy_does(random):
    gains = random.integers(0, 3, random.integers(0, 12, 2)) / 3
    rows, columns = linear_sum_assignment(-gains)
    assert [(row, column) for row, column in enumerate(solve(gains)) if column >= 0] == list(zip(rows, columns))


@given(seeds, st.sampled_from([0.03, 0.15, 1]), st.booleans())
def test_gated_assignment_gains_what_scipy_does(random, density, ties):
    gains = random.uniform(-0.2, 1, random.integers(0, 40, 2))
    gains = (gains.round(1) if ties else gains) * (random.random(gains.shape) < density)
    rows, columns = match(gains)
    assert len(set(columns)) == len(columns) and (gains[rows, columns] > 0).all()
    assert gains[rows, columns].sum() == pytest.approx(gains.clip(0)[linear_sum_assignment(-gains.clip(0))].sum())


@given(seeds)
def test_kalman_equals_the_matrix_form(random):
    start, noise, rate_noise, measurement_noise = random.uniform(0.1, 9, (4, 3))
    mean = np.append(start, np.zeros(3))
    covariance = np.diag([*noise, *rate_noise])
    observe = np.eye(3, 6)
    axes = kalman.start_all(start[None], noise, rate_noise)
    for elapsed in random.uniform(0.1, 3, 8):
        motion = np.eye(6) + elapsed * np.eye(6, k=3)
        measured = random.normal(0, 5, 3)
        mean = motion @ mean
        covariance = motion @ covariance @ motion.T + elapsed * np.diag([*noise, *rate_noise])
        gain = covariance @ observe.T @ np.linalg.inv(observe @ covariance @ observe.T + np.diag(measurement_noise))
        mean = mean + gain @ (measured - observe @ mean)
        covariance = (np.eye(6) - gain @ observe) @ covariance
        kalman.predict_all(axes, elapsed, noise, rate_noise)
        kalman.correct_all(axes, np.array([0]), measured[None], measurement_noise)
    assert np.allclose(np.append(axes["value"], axes["rate"]), mean)
    assert np.allclose(np.append(axes["variance"], axes["rate_variance"]), np.diag(covariance))
