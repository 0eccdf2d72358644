import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mots import Detections, Masks
from mots.io.conventions import Numbering
from mots.io.images import read_image
from mots.io.track_files import read_tracks
from mots.models.pasting import paste_masks
from mots.models.segmenter import Segmenter
from mots.models.segmenter.base import BoxSegmenter

IMAGE = np.random.default_rng(0).integers(0, 255, (60, 80, 3), np.uint8)
BOXES = [[5, 5, 25, 55], [30, 10, 50, 50], [55, 5, 75, 45]]


class CornerPixel(BoxSegmenter):
    """Draws a box's first pixel, or nothing for class 1, and takes the score for the quality."""

    def draw(self, image, detections):
        patches = [np.full((1, 1), class_ != 1) for class_ in detections.classes]
        return Masks.from_patches(patches, detections.boxes[:, :2], image.shape[:2]), detections.scores


def test_soft_masks_land_in_their_windows():
    soft = np.zeros((2, 28, 28), np.float32)
    soft[:, 14:, :14] = 1
    masks = paste_masks(soft, np.array([[10.0, 20, 50, 100], [-20, 60, 60, 140]]), (110, 200))
    assert masks.boxes.tolist() == [[10, 60, 30, 100], [0, 100, 20, 110]]


@given(st.lists(st.tuples(st.integers(0, 50), st.floats(0.1, 20), st.floats(-1, 1), st.integers(0, 2)), max_size=6))
def test_every_detection_stays_as_it_was_and_gets_its_own_mask(rows):
    corners, sides, scores, classes = np.reshape(rows, (-1, 4)).T
    boxes = np.column_stack([corners, corners, corners + sides, corners + sides])
    given = Detections(boxes, scores, classes, extras={"row": np.arange(len(rows))})
    found = CornerPixel(None, 0.0, draw_from=0.1).segment(IMAGE, given)
    for field in ("boxes", "scores", "classes"):
        assert np.array_equal(getattr(found, field), getattr(given, field))
    assert found.extras["row"].tolist() == list(range(len(rows)))
    assert found.masks.areas.all()
    assert np.array_equal(found.masks.boxes[:, :2], boxes[:, :2])
    is_drawn = (scores >= 0.1) & (classes != 1) & (boxes[:, 2] - boxes[:, 0] >= 1)
    assert np.array_equal(found.extras["mask_quality"], np.where(is_drawn, scores, 0))


def test_only_the_two_floors_drop_detections():
    given = Detections(BOXES, [0.05, 0.9, 0.02])
    assert CornerPixel(0.03, 0.0, 0.1).segment(IMAGE, given).extras["mask_quality"].tolist() == [0.05, 0.9]
    assert CornerPixel(None, 0.5, 0.1).segment(IMAGE, given).scores.tolist() == [0.9]


@pytest.mark.parametrize(
    ("classes", "is_drawn"),
    [(["pedestrian"], [False, True, False]), ("player,person", [False, True, True]), (None, [True] * 3)],
)
def test_people_are_told_by_name_and_other_classes_get_their_boxes(classes, is_drawn):
    segmenter = Segmenter("shipped", classes=classes, class_names=["bee", "person", "player"])
    found = segmenter.segment(IMAGE, Detections(BOXES, classes=[0, 1, 2]))
    assert np.isfinite(found.extras["mask_quality"]).tolist() == is_drawn
    assert (np.diag(found.masks.iou(Masks.from_boxes(BOXES, (60, 80)))) < 1).tolist() == is_drawn
    assert found.masks.areas.all()


def test_the_segmenter_draws_the_visible_and_doubts_the_hidden(data):
    image = read_image(data / "MOTS20/train/MOTS20-09/img1/000400.jpg")
    truth = read_tracks(data / "MOTS20/train/MOTS20-09/gt/gt.txt", Numbering()).at(399)
    person = truth.masks[[np.where(truth.classes == 0, truth.masks.areas, 0).argmax()]]
    box = person.boxes[0]
    behind = box + np.array([0.25, 0.15, -0.25, -0.35]) * np.tile(box[2:] - box[:2], 2)
    given = Detections([box, behind, [5, 5, 60, 40]], [0.9, 0.6, 0.9], [0, 0, 2])
    found = Segmenter("shipped").segment(image, given)
    assert found.masks.iou(person)[0, 0] > 0.65
    assert found.extras["mask_quality"][0] > 0.5 > found.extras["mask_quality"][1]
    assert found.masks.areas[2] == 55 * 35
    assert Segmenter("shipped", 0.4, 0.5).segment(image, given).classes.tolist() == [0, 2]
