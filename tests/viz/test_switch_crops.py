import base64

import cv2
import numpy as np
import pytest

from mots.viz.switch_crops import BEYOND_THE_EDGE, picture_of


def test_a_picture_is_grey_beyond_the_frames_edge():
    jpeg = picture_of(np.full((200, 300, 3), 220, np.uint8), np.array([0.0, 100, 40, 200]), (255, 0, 0))
    picture = cv2.imdecode(np.frombuffer(base64.b64decode(jpeg), np.uint8), cv2.IMREAD_GRAYSCALE)
    left, inside, right, below = picture[[56, 56, 56, 108], [10, 56, 100, 100]]
    assert [left, below] == pytest.approx([BEYOND_THE_EDGE] * 2, abs=6) and min(inside, right) > 210
