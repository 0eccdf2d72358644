"""MAT's parts, on cases worked by hand."""

import cv2
import numpy as np
import pytest
from hypothesis import given

from mots import Detections, create_tracker
from mots.datasets.demo.scene import street
from mots.ops.overlap import box_iou
from mots.trackers.mat import NearOnline
from mots.trackers.mat.camera_models import ecc_warp, epipolar_shifts, fundamental_matrix, grey_copy
from mots.trackers.mat.integral_image import nearby
from mots.trackers.mat.motion import camera_intensity
from tests.trackers.scenes import ids_over, person, seeds


def test_mat_prefers_the_larger_of_two_allowed_overlaps():
    left = person(0)
    right = person(12)  # an IoU of 28 / 52 with the left one
    tracker = create_tracker("mat", min_iou=0.25)
    assert ids_over(tracker, [[left, right], [right, left]]) == [[1, 2], [2, 1]]


def test_mat_camera_intensity_is_equation_3():
    assert camera_intensity(np.array([[1.0, 0, 10], [0, 1, 0]]), 1.0) == pytest.approx(0.86, abs=0.005)


@pytest.mark.parametrize(("pan", "dynamic", "reconnects"), [(0, True, True), (80, True, False), (80, False, True)])
def test_mat_window_shrinks_when_the_camera_moves(pan, dynamic, reconnects):
    tracker = create_tracker("mat", fps=10, max_window=2.0, dynamic_window=dynamic)
    for frame in range(20):
        tracks = tracker.update(
            Detections([person(pan * frame)] * (frame < 4 or frame == 19)), camera_motion=[[1, 0, pan], [0, 1, 0]]
        )
    assert tracks.ids.tolist() == [1 if reconnects else 2]


@given(seeds)
def test_mat_integral_image_keeps_every_overlapping_pair_and_prunes_others(random):
    corners = random.uniform(-100, 1000, (2, 30, 2))
    a, b = np.concatenate([corners, corners + random.uniform(1, 90, corners.shape)], axis=2)
    near = nearby(a, b, 960.0, 540.0)
    assert near[box_iou(a, b) > 0].all() and near.mean() < 0.4


@pytest.mark.parametrize("fill", ["cyclic", "inertia"])
def test_mat_fills_gaps_under_a_shaking_camera_and_removes_short_tracks(fill):
    tracker = create_tracker("mat", fps=30, fill=fill)
    reviser = NearOnline(tracker)
    frames = []
    delays = []
    pan = 2 * np.sin(np.arange(301) / 9)
    for frame in range(300):
        boxes = [person(frame + pan[frame + 1])] * (not 40 <= frame < 55) + [person(900)] * (10 <= frame < 13)
        online = tracker.update(Detections(boxes), camera_motion=[[1, 0, pan[frame + 1] - pan[frame]], [0, 1, 0]])
        assert len(online) == len(boxes)
        frames += reviser.push(online)
        delays.append(frame + 1 - len(frames))
    frames += reviser.finish()
    assert [tracks.ids.tolist() for tracks in frames] == [[1]] * 300 and max(delays) < 120
    assert np.allclose(
        [tracks.boxes[0] for tracks in frames[40:55]], [person(f + pan[f + 1]) for f in range(40, 55)], atol=2.5
    )
    assert frames[45].detection_index.tolist() == [-1]


def test_mat_reid_gate_forbids_an_unlike_match():
    frames = [Detections([person(0)], embeddings=[vector]) for vector in ([1, 0], [1, 0.1], [0, 1])]
    assert ids_over(create_tracker("mat"), frames) == [[1], [1], [1]]
    assert ids_over(create_tracker("mat", reid_gate=0.3), frames) == [[1], [1], [2]]


def test_ecc_finds_a_turn_and_a_shift_in_the_pixels_of_a_large_image():
    image = street(np.random.default_rng(0), 540, 960)
    true = cv2.getRotationMatrix2D((480, 270), 0.5, 1.0) + [[0, 0, 12], [0, 0, -5]]
    before, scale = grey_copy(image)
    after, _ = grey_copy(cv2.warpAffine(image, true, (960, 540), borderMode=cv2.BORDER_REFLECT))
    assert ecc_warp(before, after, scale) @ [700, 200, 1] == pytest.approx(true @ [700, 200, 1], abs=1)
    assert ecc_warp(before, np.zeros_like(before), scale) is None
    assert fundamental_matrix(before, np.zeros_like(before), scale) is None


def test_a_box_moves_onto_its_epipolar_lines_and_not_along_them():
    ten_lower = np.array([[0.0, 0, 0], [0, 0, 1], [0, -1, -10]])  # every line is y' = y + 10
    assert epipolar_shifts(np.array([person(50)], float), 3 * ten_lower)[0] == pytest.approx([0, 10], abs=0.05)
    assert epipolar_shifts(np.zeros((0, 4)), ten_lower).shape == (0, 2)


@pytest.mark.parametrize(
    ("settings", "last_id"),
    [({"camera_model": "ecc"}, 1), ({"camera_model": "epipolar"}, 1), ({"camera_motion": False}, 2)],
)
def test_the_papers_camera_models_carry_a_small_box_through_a_tilt(settings, last_id):
    """The camera also steps aside, so that near and far bands shift unequally and fix the epipolar lines."""
    noise = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)
    first = cv2.resize(noise, (480, 360), interpolation=cv2.INTER_NEAREST)
    bands = [np.roll(band, step, axis=1) for band, step in zip(np.split(first, 6), (0, 5, -5, 0, 4, -4))]
    second = np.roll(np.vstack(bands), 8, axis=0)
    tracker = create_tracker("mat", kalman=False, **settings)
    tracker.update(Detections([[200, 200, 260, 210]]), first)
    assert tracker.update(Detections([[200, 208, 260, 218]]), second).ids.tolist() == [last_id]


@pytest.mark.parametrize(("boxes", "is_detection"), [("detected", True), ("filtered", False)])
def test_mat_can_show_the_detections_themselves(boxes, is_detection):
    tracker = create_tracker("mat", boxes=boxes)
    tracker.update(Detections([person(0)]))
    assert (tracker.update(Detections([person(9)])).boxes.tolist() == [person(9)]) == is_detection
