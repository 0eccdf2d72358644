import numpy as np
import pytest

from mots import Detections, Masks
from mots.ops import colour
from mots.ops.colour import ColourEmbedder

BOX = [40, 20, 80, 116]


def scene(top, bottom, background=(90, 110, 100)):
    image = np.full((140, 200, 3), background, np.uint8)
    image[20:68, 40:80] = top
    image[68:116, 40:80] = bottom
    return image


def look(image, boxes=(BOX,), **more):
    return ColourEmbedder().describe(image, Detections(boxes, **more))[0]


def test_a_grey_box_on_its_own_grey_worked_by_hand():
    stripes = look(np.full((140, 200, 3), 100, np.uint8)).reshape(4, -1)
    position = (np.log(1 + colour.DARKNESS) + colour.USUAL_DIMNESS) / colour.BRIGHTNESS_STEP + 2.5
    expected = np.zeros((6, 5, 5))
    expected[3:5, 2, 2] = 4 - position, position - 3
    flat = [colour.TEXTURE_WEIGHT, 0, 0, 0] * 2
    expected = np.r_[np.sqrt(expected.ravel()), flat]
    assert stripes == pytest.approx(np.tile(expected / np.linalg.norm(expected) / 2, (4, 1)), abs=1e-4)


def test_it_tells_colours_and_their_order_apart_whatever_the_light():
    red_over_blue = scene((200, 40, 40), (40, 40, 200))
    assert look(red_over_blue) @ look(red_over_blue // 3) > 0.99
    assert look(red_over_blue) @ look(scene((40, 40, 200), (200, 40, 40))) < 0.5


def test_on_grey_footage_brightness_and_texture_are_left():
    plain = scene(170, 170, 60)
    striped = plain.copy()
    striped[20:116:2, 40:80] = 90
    halved = plain.copy()
    halved[20:116, 40:60] = 90
    assert look(plain) @ look(scene(25, 25, 60)) < 0.5
    assert look(striped) @ look(halved) < 0.9


@pytest.mark.parametrize("by", ["neighbour", "mask"])
def test_what_is_in_front_is_left_out(by):
    alone = scene((200, 40, 40), (40, 40, 200))
    covered = alone.copy()
    covered[10:130, 58:80] = (40, 200, 40)
    visible = Masks.from_boxes([[40, 20, 58, 116]], alone.shape[:2])
    told = look(covered, masks=visible) if by == "mask" else look(covered, [BOX, [58, 10, 80, 130]])
    assert told @ look(alone) > 0.88 > 0.8 > look(covered) @ look(alone)


@pytest.mark.parametrize("seed", range(4))
def test_any_box_on_any_frame_gives_a_unit_vector(seed):
    random = np.random.default_rng(seed)
    image = random.integers(0, 256 if seed else 1, (*random.integers(1, 60, 2), 3), np.uint8)
    corners = random.uniform(-100, 100, (30, 2))
    boxes = np.hstack([corners, corners + 10 ** random.uniform(-3, 5, (30, 2))])
    masks = Masks.from_boxes(boxes, image.shape[:2]) if seed % 2 else None
    vectors = ColourEmbedder().describe(image, Detections(boxes, random.normal(size=30), masks=masks))
    assert np.linalg.norm(vectors, axis=1) == pytest.approx(1, abs=1e-3)
