import logging

import cv2
import numpy as np
import pytest

from mots.errors import InputError
from mots.io.footage import image_footage
from mots.io.images import read_image


@pytest.fixture
def said(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mots"), "propagate", True)
    caplog.set_level(logging.INFO, "mots")
    return caplog


def folder_of(tmp_path, names):
    """Each image is as bright as its place in `names`."""
    for place, name in enumerate(names):
        cv2.imwrite(str(tmp_path / name), np.full((4, 6), place, np.uint8))
    return tmp_path


def shown(footage):
    """The brightness at each frame index."""
    frames = list(footage.read(range(footage.length), pixels=True))
    assert [frame.index for frame in footage.read(range(footage.length), pixels=False)] == [f.index for f in frames]
    assert all(frame.timestamp == frame.index / footage.fps for frame in frames)
    return {frame.index: int(frame.image[0, 0, 0]) for frame in frames}


@pytest.mark.parametrize(
    "names, indices, missing",
    [
        ("1 2 4 5", [0, 1, 3, 4], "3"),
        ("000011 000012 000013", [10, 11, 12], "1 to 10"),
        ("frame_0 frame_1 frame_4", [0, 1, 4], "3 to 4"),
        ("cam2_8_left cam2_9_left cam2_11_left", [7, 8, 10], "1 to 7, 10"),
        ("1 11 21 41", [0, 10, 20, 40], "2 to 10, 12 to 20, 22 to 40"),
        ("0 1 2", [0, 1, 2], None),
        ("1403636579763 1403636579813 1403636579863", [0, 1, 2], None),
        ("0 33 67 100 133", [0, 1, 2, 3, 4], None),
        ("12-59-58 12-59-59 13-00-00", [0, 1, 2], None),
        ("a b c", [0, 1, 2], None),
    ],
)
def test_images_go_to_frames_by_their_numbers_where_those_count_frames(tmp_path, said, names, indices, missing):
    footage = image_footage(folder_of(tmp_path, [f"{name}.png" for name in names.split()]), 10)
    assert shown(footage) == {index: place for place, index in enumerate(indices)}
    assert [message.rpartition("tracked: ")[2] for message in said.messages] == ([f"{missing}."] if missing else [])


def test_a_stated_length_decides(tmp_path):
    folder = folder_of(tmp_path, ["301.png", "302.png", "304.png"])
    assert list(shown(image_footage(folder, 10, length=3))) == [0, 1, 2]
    assert list(shown(image_footage(folder, 10, length=304))) == [300, 301, 303]
    assert list(shown(image_footage(folder, 10, first_frame=0, length=305))) == [301, 302, 304]
    with pytest.raises(InputError, match="holds 3 images, and the sequence is stated to have 400"):
        image_footage(folder, 10, length=400)


def test_rows_that_count_the_images_by_order_are_followed(tmp_path):
    footage = image_footage(folder_of(tmp_path, [f"IMG_{number}.png" for number in (4711, 4712, 4713)]), 10)
    assert footage.fitted_to(np.array([4710, 4712])) is footage
    by_order = footage.fitted_to(np.array([0, 0, 2]))
    assert shown(by_order) == {0: 0, 1: 1, 2: 2} and by_order.fingerprint() != footage.fingerprint()


def test_a_stray_image_shifts_no_frame(tmp_path, said):
    footage = image_footage(folder_of(tmp_path, ["1.png", "2.png", "3.png", "2 copy.png"]), 10)
    assert shown(footage) == {0: 0, 1: 1, 2: 2} and "2 copy.png" in said.text


def test_two_images_for_one_frame_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"2.png: has the same frame number as 2.bmp"):
        image_footage(folder_of(tmp_path, ["1.png", "2.png", "2.bmp"]), 10)


@pytest.mark.parametrize(
    "suffix, dtype, background, thing",
    [
        ("png", np.uint16, 2900, 3000),
        ("png", np.uint16, 40, 1000),
        ("pgm", np.uint16, 29500, 30100),
        ("tif", np.float32, 21.5, 36.6),
        ("tif", np.int16, -200, 300),
    ],
)
def test_a_narrow_band_of_values_is_stretched_alike_in_all_frames(tmp_path, suffix, dtype, background, thing):
    for number in range(1, 4):
        image = np.full((8, 8), background, dtype)
        image[:2, :2] = [background, (background + thing) / 2, thing][number - 1]
        cv2.imwrite(str(tmp_path / f"{number}.{suffix}"), image)
    frames = list(image_footage(tmp_path, 10).read(range(3), pixels=True))
    assert [int(frame.image[0, 0, 0]) for frame in frames] == pytest.approx([0, 127.5, 255], abs=1)
    assert all(frame.image[5, 5, 0] == 0 and frame.image.shape == (8, 8, 3) for frame in frames)
    assert np.ptp(read_image(tmp_path / f"3.{suffix}")) == 255


@pytest.mark.parametrize("name, dtype, white", [("a.png", np.uint16, 65535), ("a.tif", np.float32, 1)])
def test_a_deep_image_that_uses_its_range_keeps_its_colours(tmp_path, name, dtype, white):
    exact = [cv2.IMWRITE_TIFF_COMPRESSION, 1] if dtype == np.float32 else []  # OpenCV 4.11 would round the colours
    cv2.imwrite(str(tmp_path / name), np.full((4, 4, 3), np.array([0.2, 0.4, 0.61]) * white).astype(dtype), exact)
    assert read_image(tmp_path / name)[0, 0].tolist() == [156, 102, 51]
