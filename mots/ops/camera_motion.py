"""Camera motion by ECC (Evangelidis and Psarakis 2008) on a reduced grey frame."""

import logging
from dataclasses import dataclass

import cv2
import numpy as np

log = logging.getLogger(__name__)
REDUCED_SIDE = 240
LEAST_CONTRAST = 1.0  # grey levels
LEAST_CORRELATION = 0.6
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 1e-4)


@dataclass
class CameraMotion:
    """Gives the 2x3 warp from the previous frame to this one. Where it cannot, the identity, and it counts that."""

    previous: np.ndarray | None = None
    failures: int = 0

    def forget(self) -> None:
        """The next frame does not follow the last one that was seen."""
        self.previous = None

    def estimate(self, image: np.ndarray, boxes: np.ndarray | None = None) -> np.ndarray:
        previous, self.previous = self.previous, _reduce(image)
        if previous is None:
            return np.eye(2, 3)
        warp = _align(previous, self.previous)
        if warp is None:
            self.failures += 1
            if self.failures == 1:
                log.warning("A frame is blank or unrelated to the one before; the camera is taken to stand still.")
            return np.eye(2, 3)
        scale_y, scale_x = np.divide(image.shape[:2], self.previous.shape)
        enlarge = np.array([[scale_x, 0, scale_x / 2], [0, scale_y, scale_y / 2], [0, 0, 1]])
        return (enlarge @ np.vstack([warp, [0, 0, 1]]) @ np.linalg.inv(enlarge))[:2].copy()


def _reduce(image: np.ndarray) -> np.ndarray:
    height, width = image.shape[:2]
    scale = min(REDUCED_SIDE / max(height, width), 1)
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)


def _align(previous: np.ndarray, current: np.ndarray) -> np.ndarray | None:
    if previous.shape != current.shape or min(previous.std(), current.std()) < LEAST_CONTRAST:
        return None
    try:
        # ECC only climbs to the nearest optimum, so a fast pan needs a first guess.
        window = cv2.createHanningWindow(current.shape[::-1], cv2.CV_32F)
        (x, y), _ = cv2.phaseCorrelate((previous - previous.mean()) * window, (current - current.mean()) * window)
        guess = np.array([[1, 0, x], [0, 1, y]], np.float32)
        correlation, warp = cv2.findTransformECC(previous, current, guess, cv2.MOTION_EUCLIDEAN, STOP, None, 3)
    except cv2.error:
        return None
    return warp if correlation >= LEAST_CORRELATION and np.isfinite(warp).all() else None
