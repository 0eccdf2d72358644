"""Camera motion: the shift, turn and zoom that most of the background shares, unless the detections contradict it."""

import logging
from dataclasses import dataclass, field

import cv2
import numpy as np

from mots.ops.background_flow import background_warp, reduced
from mots.ops.overlap import box_centres, box_iou, box_sizes, boxes_around

log = logging.getLogger(__name__)
CONTRADICTION = 0.25  # of mean IoU, by which the boxes fit better without the warp than with it
JUDGING_BOXES = 64
BOXES_KEPT_FOR = 30  # frames without detections


@dataclass
class CameraMotion:
    """Gives the 2x3 warp from the previous frame to this one. Where it cannot, the identity, and it counts that."""

    previous: np.ndarray | None = None
    """The last frame, reduced."""
    failures: int = 0
    boxes: np.ndarray | None = None
    """Of the last frame that had any."""
    frames_since_boxes: int = 0
    measured: np.ndarray = field(default_factory=lambda: np.eye(3))
    """How the background has moved since those boxes."""
    reported: np.ndarray = field(default_factory=lambda: np.eye(3))
    """The warps that were given out since then, as one."""
    is_contradicted: bool = False

    def forget(self) -> None:
        """The next frame does not follow the last one that was seen."""
        self.previous = None
        self._start_from(None)

    def estimate(self, image: np.ndarray, boxes: np.ndarray | None = None) -> np.ndarray:
        """`boxes` are this frame's detections, if the detector ran."""
        step = self._measure(image)
        self.measured = step @ self.measured
        if boxes is None or not len(boxes):
            warp = np.eye(3) if self.is_contradicted else step
            self.reported = warp @ self.reported
            self.frames_since_boxes += 1
            if self.frames_since_boxes > BOXES_KEPT_FOR:
                self._start_from(None)
            return warp[:2].copy()
        self.is_contradicted = self.boxes is not None and _contradicts(self.boxes, boxes, self.measured)
        believed = np.eye(3) if self.is_contradicted else self.measured
        warp = believed @ np.linalg.inv(self.reported)  # also takes back what was wrong on the frames between
        self._start_from(boxes.copy())
        return warp[:2].copy()

    def _start_from(self, boxes: np.ndarray | None) -> None:
        self.boxes = boxes
        self.frames_since_boxes = 0
        self.measured = np.eye(3)
        self.reported = np.eye(3)
        self.is_contradicted &= boxes is not None

    def _measure(self, image: np.ndarray) -> np.ndarray:
        """The background's motion since the previous frame, as a 3x3 matrix in pixels of the image."""
        previous = self.previous
        current = reduced(image)
        self.previous = current
        if previous is None:
            return np.eye(3)
        if previous.dtype != np.uint8:  # from a state before version 3, which kept a smaller frame
            previous = cv2.resize(previous, current.shape[::-1]).astype(np.uint8)
        scale_y, scale_x = np.divide(image.shape[:2], current.shape)
        enlarge = np.array([[scale_x, 0, scale_x / 2], [0, scale_y, scale_y / 2], [0, 0, 1]])
        shrink = np.linalg.inv(enlarge)
        foreground = np.zeros((0, 4)) if self.boxes is None else _moved(self.boxes, shrink @ self.reported)
        warp = background_warp(previous, current, foreground)
        if warp is None:
            self.failures += 1
            if self.failures == 1:
                log.warning("A frame is blank or unrelated to the one before; the camera is taken to stand still.")
            return np.eye(3)
        return enlarge @ np.vstack([warp, [0, 0, 1]]) @ shrink


def _moved(boxes: np.ndarray, warp: np.ndarray) -> np.ndarray:
    centres = box_centres(boxes) @ warp[:2, :2].T + warp[:2, 2]
    return boxes_around(centres, box_sizes(boxes) * np.hypot(*warp[:2, :2]))


def _contradicts(before: np.ndarray, now: np.ndarray, warp: np.ndarray) -> bool:
    """Whether the objects stayed where they were, though the warp should have carried them off."""
    judges = np.ascontiguousarray(before[:: len(before) // JUDGING_BOXES + 1])
    fit_without = box_iou(judges, now).max(axis=1).mean()
    fit_with = box_iou(_moved(judges, warp), now).max(axis=1).mean()
    return bool(fit_without - fit_with > CONTRADICTION)
