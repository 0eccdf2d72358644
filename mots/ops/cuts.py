"""Finds a cut: a frame whose background has nothing to do with the one before, however that is shifted or lit."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from mots.ops.overlap import box_iou

SIZE = (96, 54)  # of the thumbnail, in whose pixels all lengths here are
FINE = 3
COARSE = 11
REACH = (20, 11)
UNCHANGED = 0.95  # a correlation, like the next
RELATED = 0.45
FLAT = 0.01  # of the mean brightness
LEAST_BACKGROUND = 0.25  # of the frame
STEADY_FRAMES = 2  # related ones before a cut; otherwise noise, or a time lapse, would be all cuts
STAYING_BOXES = 3


@dataclass
class Shot:
    thumbnail: np.ndarray | None = None
    """Of the last frame that was not blank."""
    boxes: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))
    """That frame's detections, in the thumbnail's pixels."""
    steady_frames: int = 0

    def is_cut(self, frame: np.ndarray, boxes: np.ndarray) -> bool:
        small = cv2.resize(frame, SIZE, interpolation=cv2.INTER_NEAREST)
        thumbnail = cv2.cvtColor(small, cv2.COLOR_RGB2GRAY).astype(np.float32)
        if cv2.meanStdDev(thumbnail)[1].item() < 1:  # a black or white frame interrupts a shot, and does not end it
            return False
        boxes = boxes * np.tile(np.divide(SIZE, frame.shape[1::-1]), 2)
        is_related = self.thumbnail is None or self._continues(self.thumbnail, thumbnail, boxes)
        is_cut = not is_related and self.steady_frames >= STEADY_FRAMES
        self.steady_frames = self.steady_frames + 1 if is_related and self.thumbnail is not None else 0
        self.thumbnail = thumbnail
        self.boxes = boxes
        return is_cut

    def _continues(self, before: np.ndarray, now: np.ndarray, boxes: np.ndarray) -> bool:
        if _correlation(np.diff(before), np.diff(now)) > UNCHANGED or _most_stay(self.boxes, boxes):
            return True
        is_background = _background(np.concatenate([self.boxes, boxes]))
        details = [_detail(image, is_background) for image in (before, now)]
        are_flat = [detail.std() < FLAT * image.mean() + 0.3 for detail, image in zip(details, (before, now))]
        return all(are_flat) or _correlation(*details) > RELATED or _best_correlation(*details) > RELATED


def _most_stay(before: np.ndarray, now: np.ndarray) -> bool:
    judges = np.ascontiguousarray(before[:: len(before) // 32 + 1])
    if min(len(judges), len(now)) < STAYING_BOXES:
        return False
    return int((box_iou(judges, now).max(axis=1) > 0.6).sum()) >= max(STAYING_BOXES, len(judges) / 2)


def _background(boxes: np.ndarray) -> np.ndarray:
    is_background = np.ones(SIZE[::-1], np.float32)
    for left, top, right, bottom in (boxes + [-1, -1, 2, 2]).clip(0, max(SIZE)).astype(int).tolist():
        is_background[top:bottom, left:right] = 0
    return is_background if is_background.mean() >= LEAST_BACKGROUND else np.ones_like(is_background)


def _detail(image: np.ndarray, is_background: np.ndarray) -> np.ndarray:
    """Without the finest grain, and without the broad light and shade that unrelated pictures share."""
    fine, coarse = (
        cv2.blur(image * is_background, (side, side)) / (cv2.blur(is_background, (side, side)) + 1e-6)
        for side in (FINE, COARSE)
    )
    return (fine - coarse) * is_background


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.vdot(a, b) / (np.sqrt(float(np.vdot(a, a)) * float(np.vdot(b, b))) + 1e-6))


def _best_correlation(before: np.ndarray, now: np.ndarray) -> float:
    middle = before[REACH[1] : -REACH[1], REACH[0] : -REACH[0]]
    if middle.std() < 0.1 * before.std() + 1e-3:  # the middle has nothing to look for
        middle = before[2:-2, 2:-2]
    return float(cv2.matchTemplate(now, middle, cv2.TM_CCORR_NORMED).max())
