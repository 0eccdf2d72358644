import cv2
import numpy as np
import pytest

from mots import Detections, Masks
from mots.ops.box_flow import BoxFlow


def texture(seed, size):
    noise = np.random.default_rng(seed).integers(0, 256, (size[0] // 6, size[1] // 6, 3), np.uint8)
    return cv2.resize(noise, size[::-1], interpolation=cv2.INTER_CUBIC)


def scene(size, left, top):
    image = texture(0, size) // 2
    image[top : top + 96, left : left + 60] = texture(1, (96, 60))
    return image


@pytest.mark.parametrize("size", [(240, 320), (1081, 1921)])
def test_a_box_and_its_mask_follow_an_object_that_turns_round(size):
    boxes = np.array([[100.0, 60, 160, 156]])
    flow = BoxFlow()
    flow.start(scene(size, 100, 60), Detections(boxes, [0.7], [3], Masks.from_boxes(boxes, size), extras={"tag": [5]}))
    for left, top in ((106, 62), (110, 66), (103, 61)):
        moved = flow.follow(scene(size, left, top))
        np.testing.assert_allclose(moved.boxes, [[left, top, left + 60, top + 96]], atol=0.5)
        assert moved.masks.boxes.tolist() == [[left, top, left + 60, top + 96]]
    assert (moved.scores[0], moved.classes[0], moved.extras["tag"][0]) == (0.7, 3, 5)


def test_without_texture_a_box_moves_with_the_camera_until_it_has_left():
    blank = np.full((100, 100, 3), 90, np.uint8)
    pan = np.array([[1.0, 0, 30], [0, 1, 0]])
    flow = BoxFlow()
    flow.start(blank, Detections([[50, 20, 70, 60]]))
    assert flow.follow(blank, pan).boxes.tolist() == [[80, 20, 100, 60]]
    assert len(flow.follow(blank, pan)) == 0
    flow.start(blank, Detections())
    assert len(flow.follow(blank)) == 0


def test_a_box_that_goes_behind_another_keeps_its_own_course():
    def frame(step):
        image = scene((300, 420), 60 + 5 * step, 60)
        left = 210 - 5 * step
        image[40:220, left : left + 90] = texture(2, (180, 90))
        return image, np.array([[60 + 5 * step, 60, 120 + 5 * step, 156], [left, 40, left + 90, 220]], float)

    flow = BoxFlow()
    for step in range(18):
        image, boxes = frame(step)
        if step % 3:
            np.testing.assert_allclose(flow.follow(image).boxes, boxes, atol=3)
        else:
            flow.start(image, Detections(boxes))


@pytest.mark.parametrize("size", [(20, 30), (12, 12), (90, 60)])
def test_an_object_of_one_flat_colour_is_not_left_behind(size):
    flow = BoxFlow()
    for step in range(12):
        box = np.array([10 + 2 * step, 10, 10 + 2 * step + size[0], 10 + size[1]])
        image = np.zeros((100, 160, 3), np.uint8)
        image[box[1] : box[3], box[0] : box[2]] = 255
        if step % 3 == 0:
            flow.start(image, Detections([box]))
        elif np.abs(flow.follow(image).boxes - box).max() > 1:
            assert step < 3
