"""Crops and targets, and that decoding perfect maps gives the labels back."""

import numpy as np
import pytest
from scipy.special import expit, logit

from mots import Detections, Masks
from mots.models.detectors.light.architecture import Maps
from mots.models.detectors.light.decoding import Calibration, decode
from mots.ops.overlap import box_iou
from mots.structures.classes import IGNORED
from mots.training.average_precision import average_precisions
from mots.training.detector.calibration import calibrate
from mots.training.detector.crops import Picture, load_picture, random_crop
from mots.training.detector.examples import Example
from mots.training.detector.scale import choose_long_side, choose_stride
from mots.training.detector.targets import targets_of
from tests.training.detector.shapes import SIZE, architecture, picture, true_masks, write_image


def crop_of(boxes, classes, side, owners=None):
    lacks_mask = np.full(len(boxes), owners is None)
    return Picture(np.zeros((side, side, 3)), np.ones(2), np.array(boxes, float), np.array(classes), owners, lacks_mask)


def perfect_maps(targets):
    heat = targets["heat"] * (targets["labels"] == np.arange(2)[:, None, None])
    shapes = None
    if "foreground" in targets:
        shapes = np.concatenate([20 * targets["foreground"] - 10, targets["pointers"].transpose(2, 0, 1)])
    return Maps(logit(heat.clip(1e-4, 0.99)), targets["reaches"].transpose(2, 0, 1), shapes)


def grid_of_boxes(count, pitch, side):
    corners = np.array([[x, y] for x in range(count) for y in range(count)]) * pitch + 1.5
    return np.hstack([corners, corners + side])


@pytest.mark.parametrize(("stride", "pitch", "side"), [(8, 15, 14), (4, 6, 5)])
def test_a_crowd_of_hundreds_comes_back_whole(stride, pitch, side):
    boxes = grid_of_boxes(20, pitch, side)
    classes = np.random.default_rng(0).integers(0, 2, len(boxes))
    design = architecture(stride=stride)
    maps = perfect_maps(targets_of(crop_of(boxes, classes, 320), design))
    found = decode(maps, design, (640, 960), Calibration(), 0.3)
    truth = Detections(boxes * [3, 2, 3, 2], None, classes)
    assert len(found) == 400
    assert box_iou(truth.boxes, found.boxes).max(axis=1).min() > 0.999
    assert average_precisions([truth], [found], 2) == pytest.approx({"box_AP": 100, "box_AP50": 100})


def test_two_objects_that_touch_keep_their_own_pixels():
    owners = np.zeros((64, 64), np.uint16)
    owners[8:48, 8:32] = 1
    owners[24:56, 20:52] = 2
    truth = Masks.from_dense([owners == 1, owners == 2])
    design = architecture(masks=True)
    maps = perfect_maps(targets_of(crop_of(truth.boxes, [0, 0], 64, owners), design))
    found = decode(maps, design, (64, 64), Calibration(), 0.3)
    assert len(found) == 2
    assert truth.iou(found.masks).max(axis=1).min() > 0.97
    assert found.extras["mask_quality"].min() > 0.9


def test_an_ignore_region_is_no_background_and_hides_no_object():
    targets = targets_of(crop_of([[0, 0, 64, 32], [8, 8, 24, 24]], [IGNORED, 1], 64), architecture())
    expected = np.ones((8, 8), bool)
    expected[:4] = False
    expected[1:3, 1:3] = True
    assert np.array_equal(targets["is_known"], expected)
    assert np.array_equal(targets["heat"] > 0, expected & (np.arange(8) < 4)[:, None])


def test_boxes_and_masks_follow_the_pixels_of_a_crop(tmp_path):
    image, boxes = picture(10)
    write_image(tmp_path / "a.png", image)
    whole = load_picture(
        Example(tmp_path / "a.png", SIZE, Detections(boxes, None, [0, 1], true_masks(image))), 128, True
    )
    random = np.random.default_rng(0)
    for _ in range(30):
        crop = random_crop(whole, 224, True, random)
        np.testing.assert_allclose(Masks.from_dense([crop.owners == 2]).boxes[0], crop.boxes[1], atol=0.6)
        blueness = crop.image[..., 2].astype(int) - crop.image[..., 0]
        is_blue = blueness > 0.5 * np.median(blueness[crop.owners == 2])
        assert (is_blue & (crop.owners == 2)).sum() > 0.85 * (crop.owners == 2).sum()


@pytest.mark.parametrize(
    ("side", "long_side", "stride"), [(420, 256, 8), (60, 960, 8), (24, 960, 4), (10, 1920, 4), (2, 3840, 4)]
)
def test_the_input_is_as_small_as_the_objects_allow(side, long_side, stride):
    examples = [Example(None, (1080, 1920), Detections([[0, 0, side, side]]))]
    assert choose_long_side(examples, 960) == long_side
    assert choose_stride(examples, long_side) == stride


def test_calibration_finds_the_law_that_made_the_data():
    random = np.random.default_rng(0)
    boxes = grid_of_boxes(50, 10, 8)
    logits = np.sort(random.uniform(-3, 2, len(boxes)))[::-1]
    is_real = random.random(len(boxes)) < expit(1.5 * logits - 0.8)
    fitted = calibrate([Detections(boxes[is_real])], [Detections(boxes, expit(logits))])
    assert fitted == pytest.approx((1.5, -0.8), abs=0.15)
    assert fitted.scores(np.array(fitted.logit_at(0.3))) == pytest.approx(0.3)
