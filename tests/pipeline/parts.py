"""Parts from outside the package, for a film in which a white square moves 2 pixels a frame."""

import cv2
import numpy as np

from mots import Detections, Masks

LENGTH = 18
SIZE = (64, 96)


def true_box(frame_index):
    return [4 + 2 * frame_index, 10, 24 + 2 * frame_index, 40]


def write_film(folder):
    (folder / "img1").mkdir(parents=True)
    (folder / "gt").mkdir()
    for index in range(LENGTH):
        left, top, right, bottom = true_box(index)
        image = np.zeros((*SIZE, 3), np.uint8)
        image[top:bottom, left:right] = 255
        cv2.imwrite(str(folder / "img1" / f"{index + 1:06d}.png"), image)
    rows = [f"{index + 1},1,{true_box(index)[0]},10,20,30,1,-1,-1,-1\n" for index in range(LENGTH)]
    (folder / "gt/gt.txt").write_text("".join(rows))
    return folder


class Square:
    """A detector. It notes each frame that it sees, by its index."""

    seen = []  # noqa: RUF012
    built = 0

    def __init__(self, names=None, label=0, misses=(), classes=None):
        Square.built += 1
        Square.asked_for = classes
        self.class_names = names
        self.label = label
        self.misses = misses

    def detect(self, images):
        return [self._find(image) for image in images]

    def _find(self, image):
        left, top, width, height = cv2.boundingRect(image[..., 0])
        index = (left - 4) // 2
        Square.seen.append(index)
        found = Detections([[left, top, left + width, top + height]], [0.95], [self.label])
        return found[:0] if index in self.misses else found


class UpperHalf:
    """A segmenter."""

    def __init__(self, quality):
        self.quality = quality

    def segment(self, image, detections):
        halves = detections.boxes - [0, 0, 0, 15]
        extras = {"mask_quality": np.full(len(detections), self.quality)}
        masks = Masks.from_boxes(halves, image.shape[:2])
        return Detections(detections.boxes, detections.scores, detections.classes, masks, extras=extras)
