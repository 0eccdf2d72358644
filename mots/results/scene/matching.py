"""Finds the same places in two pictures that may be minutes apart."""

import cv2
import numpy as np

LONGER_SIDE = 960
FEATURES = 1500
CLEARLY_NEAREST = 0.75  # Lowe's ratio test
AGREEMENT = 2.0  # pixels of the reduced picture
LEAST_MATCHES = 25
AROUND_BOXES = 0.25  # of their sides; limbs and shadows reach beyond them
SMALL_SIDE = 320
FAINTEST_EDGE = 2  # grey levels from one pixel to the next, at that size
LEAST_TEXTURE = 0.005  # the share of the background that must have an edge


def is_plain(image: np.ndarray, boxes: np.ndarray) -> bool:
    """Whether the picture has next to no edges outside the boxes."""
    scale = min(SMALL_SIDE / max(image.shape[:2]), 1.0)
    grey = _reduced(image, scale)
    has_edge = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)) >= FAINTEST_EDGE
    edges = has_edge[_background(grey, boxes * scale) > 0]
    return bool(edges.sum() < LEAST_TEXTURE * len(edges))


def _reduced(image: np.ndarray, scale: float) -> np.ndarray:
    size = [max(round(side * scale), 1) for side in image.shape[1::-1]]
    return cv2.resize(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), size, interpolation=cv2.INTER_AREA)


def _background(grey: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    mask = np.ones_like(grey)
    reach = AROUND_BOXES * (boxes[:, 2:] - boxes[:, :2]) + 2
    for left, top, right, bottom in (boxes + np.hstack([-reach, reach])).clip(0).astype(int).tolist():
        mask[top:bottom, left:right] = 0
    return mask


class Landmarks:
    """The SIFT features of one picture's background."""

    def __init__(self, image: np.ndarray, boxes: np.ndarray) -> None:
        self._scale = min(LONGER_SIDE / max(image.shape[:2]), 1.0)
        self._sift = cv2.SIFT.create(FEATURES)
        self._points, self._descriptors = self._features(image, boxes)

    def found_in(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """Points in this picture and in the first, and the homography that they agree on. None if too few do."""
        points, descriptors = self._features(image, np.zeros((0, 4)))
        if min(len(points), len(self._points)) < LEAST_MATCHES:
            return None
        nearest = cv2.BFMatcher().knnMatch(self._descriptors, descriptors, k=2)
        matches = [best for best, second in nearest if best.distance < CLEARLY_NEAREST * second.distance]
        if len(matches) < LEAST_MATCHES:
            return None
        there = self._points[[match.queryIdx for match in matches]] / self._scale
        here = points[[match.trainIdx for match in matches]] / self._scale
        matrix, agrees = cv2.findHomography(here, there, cv2.RANSAC, AGREEMENT / self._scale)
        if matrix is None or agrees.sum() < LEAST_MATCHES or not np.linalg.det(matrix) > 0:
            return None
        return here[agrees.ravel() > 0], there[agrees.ravel() > 0], matrix

    def _features(self, image: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        grey = _reduced(image, self._scale)
        features, descriptors = self._sift.detectAndCompute(grey, _background(grey, boxes * self._scale))
        return np.array([feature.pt for feature in features]).reshape(-1, 2), descriptors
