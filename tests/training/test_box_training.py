"""stage=maskrcnn on box truth, as MAT's detector is trained."""

import cv2
import numpy as np

from mots.training.batches import Step
from mots.training.maskrcnn.data import InstanceData

ROWS = (
    "1,-20,10,60,80,1,1,0.6",  # reaches beyond the left edge
    "2,100,10,30,80,1,1,0.05",  # nearly hidden
    "3,160,0,40,100,0,7,1",  # a static person
)


def test_whole_boxes_follow_the_image_and_hidden_people_are_background(tmp_path):
    folder = tmp_path / "MOT17-02-SDP"
    (folder / "img1").mkdir(parents=True)
    (folder / "gt").mkdir()
    image = np.zeros((100, 200, 3), np.uint8)
    image[10:90, :40] = 200
    for frame in (1, 2):
        cv2.imwrite(str(folder / f"img1/{frame:06d}.jpg"), image)
    (folder / "gt/gt.txt").write_text("".join(f"{frame},{row}\n" for frame in (1, 2) for row in ROWS))
    source = {"root": str(tmp_path), "dataset": None, "classes": None, "split": "all", "fold": None}
    sizes = {"validation_share": 0.5, "batch_size": 8, "steps_per_epoch": 1, "validation_images": 1}
    data = InstanceData(0, 50, masks=False, min_visibility=0.1, **source, **sizes)
    flips = set()
    for seen, target in zip(*data.training_batch(Step(0, 0, 0))):
        height, width = seen.shape[:2]
        is_flipped = bool(seen[height // 2, -1].sum() > seen[height // 2, 0].sum())
        flips.add(is_flipped)
        expected = [160, 10, 220, 90] if is_flipped else [-20, 10, 40, 90]
        assert np.allclose(target["boxes"] * np.tile([200 / width, 100 / height], 2), [expected], atol=0.01)
        assert "masks" not in target and data.classes == ["pedestrian"]
        ignored_columns = np.flatnonzero(target["ignored"].any(axis=0)) / width
        assert abs(ignored_columns.mean() - (0.1 if is_flipped else 0.9)) < 0.02
    assert flips == {True, False}
