import numpy as np
import pytest
import torch
from torchvision.ops import nms

from mots.ops.suppression import merge_duplicates


@pytest.mark.parametrize("seed", range(5))
def test_the_same_boxes_stay_as_with_torchvision(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(0, 60, (200, 2))
    boxes = np.hstack([corners, corners + random.uniform(10, 30, (200, 2))])
    scores = random.random(200)
    kept, _ = merge_duplicates(boxes, scores, np.zeros(200, int), 0.5)
    assert kept.tolist() == nms(torch.tensor(boxes), torch.tensor(scores), 0.5).tolist()


def test_close_duplicates_vote_and_another_class_stays_unless_it_has_the_same_box():
    boxes = np.array([[0, 0, 100, 100], [5, 0, 105, 100], [25, 0, 125, 100], [25, 0, 125, 100]], float)
    kept, merged = merge_duplicates(boxes, np.array([0.8, 0.4, 0.3, 0.2]), np.array([0, 1, 0, 1]), 0.5)
    assert kept.tolist() == [0, 3]
    np.testing.assert_allclose(merged, [[1, 0, 101, 100], [25, 0, 125, 100]])
