import numpy as np
import pytest

from mots import Masks, Tracks
from mots.viz.overlay import Overlay, colour_of

SIZE = (100, 200)
BOXES = np.array([[10.0, 40, 50, 90], [110, 40, 150, 90]])


def tracks_of(classes, masks=None, **extras):
    return Tracks(np.array([1, 2]), BOXES, np.ones(2), np.array(classes), np.arange(2), masks, extras=extras)


def has_box(picture, row):
    left, _, _, bottom = BOXES[row].astype(int)
    return picture[bottom - 5, left].tolist() == list(colour_of(row + 1))


@pytest.mark.parametrize("second, quality", [([0, 0, 0, 0], 1.0), ([120, 50, 140, 80], 0.2)])
def test_a_track_with_an_empty_or_doubtful_mask_is_drawn_as_its_box(second, quality):
    masks = Masks.from_boxes([[20, 50, 40, 80], second], SIZE)
    tracks = tracks_of([0, 0], masks, mask_quality=np.array([np.nan, quality]))
    picture = Overlay(10).draw(np.zeros((*SIZE, 3), np.uint8), tracks)
    assert picture[70, 25].any() and not has_box(picture, 0)
    assert has_box(picture, 1) and picture[70, 125].any() == any(second)


def test_without_masks_or_frames_boxes_are_drawn_on_grey():
    picture = Overlay(10, SIZE).draw(None, tracks_of([0, 0]))
    assert picture.shape == (*SIZE, 3) and has_box(picture, 0) and has_box(picture, 1)


def test_labels_name_any_class():
    names = ["pedestrian", *(f"kind {number}" for number in range(1, 500)), "Möwe"]
    overlay = Overlay(10, SIZE, names)
    assert overlay.labels(tracks_of([0, 0])) == ["1", "2"]
    assert overlay.labels(tracks_of([500, 501])) == ["1 Möwe", "2 class 501"]
    assert overlay.labels(tracks_of([0, 0])) == ["1 pedestrian", "2 pedestrian"]
    assert (overlay.draw(None, tracks_of([500, 3])) != overlay.draw(None, tracks_of([4, 3]))).any()
