import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pycocotools import mask as coco

from mots import Detections, InputError, Masks
from mots.ops.crops import cut_mask


@st.composite
def dense(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.integers(1, 5))
    height = draw(st.integers(1, 40))
    width = draw(st.integers(1, 14))
    fills = random.choice([0, 0.1, 0.5, 0.9, 1], (count, 1, 1))
    blocks = random.random((count, height, width))[:, :: draw(st.sampled_from([1, 7]))]
    return np.repeat(blocks, -(-height // blocks.shape[1]), axis=1)[:, :height] < fills


def encoded(masks):
    return coco.encode(np.asfortranarray(masks.transpose(1, 2, 0).astype(np.uint8)))


def strings(masks):
    return [rle["counts"].decode() for rle in encoded(masks)]


@given(dense())
def test_codec_area_box_and_iou_equal_pycocotools(pixels):
    masks = Masks.from_rle(strings(pixels), pixels.shape[1:])
    assert (masks.to_dense() == pixels).all()
    assert masks.to_rle() == Masks.from_dense(pixels).to_rle() == strings(pixels)
    assert (masks.areas == coco.area(encoded(pixels))).all()
    boxes = coco.toBbox(encoded(pixels))
    assert (masks.boxes == np.column_stack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])).all()
    assert np.allclose(masks.iou(masks[::-1]), coco.iou(encoded(pixels), encoded(pixels[::-1]), [0] * len(pixels)))


@given(dense(), st.integers(-45, 45), st.integers(-16, 16))
def test_shift(pixels, down, across):
    _, height, width = pixels.shape
    expected = np.pad(pixels, [(0, 0), (50, 50), (50, 50)])[
        :, 50 - down : 50 - down + height, 50 - across : 50 - across + width
    ]
    assert Masks.from_dense(pixels).shift([across, down]).to_rle() == strings(expected)


@given(dense(), st.lists(st.integers(-3, 42), min_size=4, max_size=4))
def test_crop(pixels, box):
    left, top, right, bottom = np.clip(box, 0, None)
    expected = np.zeros_like(pixels)
    expected[:, top:bottom, left:right] = pixels[:, top:bottom, left:right]
    assert Masks.from_dense(pixels).crop(box).to_rle() == strings(expected)


@given(dense(), st.integers(-2, 42))
def test_iou_above_a_line(pixels, cut):
    masks = Masks.from_dense(pixels)
    a, b = pixels[[0, -1], : max(cut, 0)]
    assert masks.iou_above(masks, [0], [-1], [cut])[0] == (a & b).sum() / max((a | b).sum(), 1)


@given(dense())
def test_union(pixels):
    union = Masks.from_dense(pixels).union()
    assert union.to_rle() == [coco.merge(encoded(pixels))["counts"].decode()]
    assert (union.to_dense()[0] == pixels.any(axis=0)).all()


@given(dense(), st.lists(st.integers(-1, 2), min_size=5, max_size=5))
def test_a_contested_pixel_goes_to_the_higher_score(pixels, scores):
    scores = np.array(scores[: len(pixels)], float)
    winner = np.where(pixels, scores[:, None, None], -np.inf).argmax(axis=0)
    expected = pixels & (winner == np.arange(len(pixels))[:, None, None])
    assert Masks.from_dense(pixels).without_overlap(scores).to_rle() == strings(expected)


def test_full_hd_masks_round_trip():
    pixels = np.zeros((2, 1080, 1920), bool)
    pixels[0] = True
    pixels[1, 500:, 1900:] = True
    masks = Masks.from_rle(strings(pixels), (1080, 1920))
    assert masks.to_rle() == strings(pixels)
    assert cut_mask(masks, 1, np.array([1880.0, 500, 1920, 1080]), (4, 2)).tolist() == [[0, 255]] * 4


@pytest.mark.parametrize(
    ("text", "cause"), [("5!", "character"), ("5P", "middle"), ("55", "add up"), ("o" * 9, "character")]
)
def test_a_broken_rle_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Masks.from_rle([text], (4, 4))


def test_one_index_slices_every_field():
    masks = Masks.from_boxes([[0, 0, 2, 2], [1, 1, 4, 4]], (5, 5))
    second = Detections(scores=[0.1, 0.2], classes=[0, 2], masks=masks, embeddings=[[1, 0], [0, 3]])[
        np.array([False, True])
    ]
    assert (second.boxes.tolist(), second.scores.tolist(), second.classes.tolist()) == ([[1, 1, 4, 4]], [0.2], [2])
    assert (second.masks.areas.tolist(), second.embeddings.tolist()) == ([9], [[0, 1]])
