"""Camera motion, on scenes whose true motion is known."""

import cv2
import numpy as np
import pytest

from mots import Detections, create_tracker
from mots.datasets.demo.scene import Scene
from mots.ops.camera_motion import CameraMotion

SIZE = (360, 640)
STANDING = np.array([[100 + 200 * k, 20, 120 + 200 * k, 70] for k in range(3)], float)


def texture(seed, cell, contrast):
    cells = np.random.default_rng(seed).integers(0, contrast, (SIZE[0] // cell, SIZE[1] // cell, 3))
    return (128 - contrast // 2 + cells).astype(np.uint8).repeat(cell, 0).repeat(cell, 1)


def with_train(platform, rows, travelled):
    image = platform.copy()
    image[-rows:] = np.roll(texture(2, 20, 255)[:rows], travelled, axis=1)
    return image


@pytest.mark.parametrize("pan", [0, 3, -11, 45])
def test_the_warp_leads_from_one_frame_to_the_next(pan):
    street = Scene(0, 1).street
    camera = CameraMotion()
    camera.estimate(street[:, 60:828].copy())
    warp = camera.estimate(street[:, 60 + pan : 828 + pan].copy())
    assert warp @ [400, 200, 1] == pytest.approx([400 - pan, 200], abs=0.7)
    assert camera.failures == 0


def test_black_blank_and_unrelated_frames_give_the_identity_and_are_counted():
    street = Scene(0, 1).street
    camera = CameraMotion()
    noise = cv2.resize(np.random.default_rng(0).integers(0, 255, (40, 80, 3), np.uint8), street.shape[1::-1])
    for frame in (street, street * 0, street * 0 + 128, street, noise, street[:1, :1]):
        assert (camera.estimate(np.ascontiguousarray(frame)) == np.eye(2, 3)).all()
    assert camera.failures == 5


@pytest.mark.parametrize(("angle", "zoom"), [(2, 1.0), (0, 1.04), (-1, 0.97)])
def test_a_turn_and_a_zoom_are_found(angle, zoom):
    image = texture(1, 10, 120)
    truth = cv2.getRotationMatrix2D((300, 200), angle, zoom)
    camera = CameraMotion()
    camera.estimate(image)
    warp = camera.estimate(cv2.warpAffine(image, truth, SIZE[::-1], borderMode=cv2.BORDER_REFLECT))
    assert abs((warp - truth) @ [[0, 640], [0, 360], [1, 1]]).max() < 1


@pytest.mark.parametrize("pan", [0, 6])
@pytest.mark.parametrize("speed", [3, 20, -45])
def test_a_bright_train_does_not_outvote_a_dull_platform(pan, speed):
    platform = texture(1, 10, 24)
    camera = CameraMotion()
    camera.estimate(with_train(platform, 120, 0))
    warp = camera.estimate(np.roll(with_train(platform, 120, speed), pan, axis=1))
    assert warp @ [320, 60, 1] == pytest.approx([320 + pan, 60], abs=0.5)


def test_a_detected_object_is_left_out_though_it_fills_most_of_the_view():
    platform = texture(1, 10, 24)
    for boxes, shift in ((np.array([[0, 100, 640, 360.0]]), 0), (None, 8)):
        camera = CameraMotion()
        camera.estimate(with_train(platform, 260, 0), boxes)
        assert camera.estimate(with_train(platform, 260, 8), boxes)[0, 2] == pytest.approx(shift, abs=0.5)


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("contrast", [1, 24])
def test_people_who_stand_still_contradict_a_train_that_outvotes_the_background(contrast, every):
    tracker = create_tracker("combined")
    platform = texture(1, 10, contrast)
    for frame in range(20):
        image = with_train(platform, 260, 20 * max(frame - 4, 0))
        tracks = tracker.predict(image) if frame % every else tracker.update(Detections(STANDING), image)
        assert tracks.ids.tolist() == [1, 2, 3]
        assert frame < 6 or abs(tracks.boxes - STANDING).max() < 1


def test_a_pan_over_frames_without_detections_is_believed():
    camera = CameraMotion()
    shifts = []
    for frame in range(7):
        boxes = None if frame % 3 else STANDING + np.array([8, 0, 8, 0]) * frame
        shifts.append(camera.estimate(np.roll(texture(1, 10, 120), 8 * frame, axis=1), boxes)[0, 2])
    assert shifts == pytest.approx([0] + [8] * 6, abs=0.3)


def test_the_frame_in_a_released_state_still_serves():
    image = cv2.GaussianBlur(texture(1, 20, 120), (0, 0), 2)
    stored = cv2.resize(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), (240, 135), interpolation=cv2.INTER_AREA)
    camera = CameraMotion(stored.astype(np.float32))
    assert camera.estimate(np.roll(image, 10, axis=1))[0, 2] == pytest.approx(10, abs=0.7)


@pytest.mark.parametrize("size", [(120, 160), (360, 640), (1080, 1920)])
def test_objects_on_a_plain_floor_do_not_pass_for_the_camera(size):
    camera = CameraMotion()
    for frame in range(6):
        corners = np.array([[20 + 3 * frame, 11], [63 + 3 * frame, 70]]) * size[0] // 120
        boxes = np.hstack([corners, corners + np.array([21, 30]) * size[0] // 120])
        image = np.zeros((*size, 3), np.uint8)
        for left, top, right, bottom in boxes:
            image[top:bottom, left:right] = 255
        assert (camera.estimate(image, boxes.astype(float)) == np.eye(2, 3)).all()
