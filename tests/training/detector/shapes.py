"""Footage of red discs and blue squares, and a teacher that finds them by their colour."""

import cv2
import numpy as np

from mots import Detections, Masks
from mots.models.detectors.light.architecture import LightArchitecture

SIZE = (96, 128)
COLOURS = {"disc": (230, 40, 40), "square": (40, 60, 230)}
TINY = ["stage=detector", "model.backbone=test_resnet", "model.pretrained=false", "model.channels=16", "data.crop=64"]
TINY += ["logger=csv", "trainer.enable_progress_bar=false", "trainer.precision=32-true"]
UNTRAINED = [*TINY, "trainer.epochs=1", "data.steps_per_epoch=1"]


def architecture(**changes):
    usual = {"backbone": "test_resnet", "depth": 16, "channels": 16, "stride": 8, "long_side": 128, "masks": False}
    names = {"classes": ["disc", "square"], "numbering": ["disc", "square"], "clips_boxes": True}
    return LightArchitecture(**usual | names | changes)


def picture(frame):
    """The image, and the box of each class."""
    image = np.random.default_rng(0).integers(70, 130, (*SIZE, 3), np.uint8)
    x, y = 16 + 2 * frame, 22 + frame // 3
    cv2.circle(image, (x, y), 12, COLOURS["disc"], -1)
    left, top = 100 - 2 * frame, 62
    image[top : top + 22, left : left + 22] = COLOURS["square"]
    return image, np.array([[x - 12, y - 12, x + 13, y + 13], [left, top, left + 22, top + 22]], float)


def write_image(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), image[..., ::-1])


def sequence_folder(root, labelled=(), frames=40):
    for frame in range(frames):
        write_image(root / "img1" / f"{frame + 1:06d}.png", picture(frame)[0])
    rows = [
        f"{frame + 1},{number},{left},{top},{right - left},{bottom - top},1,{number},1\n"
        for frame in labelled
        for number, (left, top, right, bottom) in enumerate(picture(frame)[1], 1)
    ]
    if rows:
        (root / "gt").mkdir()
        (root / "gt/gt.txt").write_text("".join(rows))
        (root / "gt/labels.txt").write_text("disc\nsquare\n")
    return root


def yolo_folder(root, frames=range(0, 40, 3)):
    """Class 1 has no label."""
    for frame in frames:
        image, boxes = picture(frame)
        write_image(root / "images/train" / f"{frame}.png", image)
        shares = np.hstack([(boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]]) / (SIZE[::-1] * 2)
        (root / "labels/train").mkdir(parents=True, exist_ok=True)
        lines = [f"{class_} {' '.join(map(str, row))}\n" for class_, row in zip((0, 2), shares)]
        (root / "labels/train" / f"{frame}.txt").write_text("".join(lines))
    (root / "data.yaml").write_text("train: images/train\nnames: [disc, star, square]\n")
    return root


def true_masks(image):
    return Masks.from_dense([(image == colour).all(axis=2) for colour in COLOURS.values()])


class ByColour:
    class_names = ("disc", "square")
    calls = 0

    def __init__(self, classes=None):
        pass

    def detect(self, images):
        ByColour.calls += len(images)
        return [Detections(true_masks(image).boxes, [0.9, 0.9], [0, 1]) for image in images]

    def segment(self, image, detections):
        ByColour.calls += 1
        return Detections(detections.boxes, None, detections.classes, true_masks(image)[detections.classes])
