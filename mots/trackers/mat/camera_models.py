"""The paper's two models of camera motion: ECC (section 3.1), and the epipolar one that its table 1 rejects.

Both work on grey copies of two frames. `scale` is the pixels of the image to one of theirs.
"""

import cv2
import numpy as np

GREY_SIDE = 640
ECC_LEVELS = 3
ECC_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-5)
FEATURES = 1000
LEAST_MATCHES = 16
EPIPOLAR_TOLERANCE = 1.0  # pixels of the grey copy
SLOW_MOTION = 0.01
"""The cost of moving, beside that of a corner's distance from its line. It settles where along the lines a box goes."""


def grey_copy(image: np.ndarray) -> tuple[np.ndarray, float]:
    """Also returns its scale."""
    scale = max(max(image.shape[:2]) / GREY_SIDE, 1)
    height, width = np.ceil(np.divide(image.shape[:2], scale)).astype(int).tolist()
    return cv2.resize(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), (width, height), interpolation=cv2.INTER_AREA), scale


def ecc_warp(previous: np.ndarray, current: np.ndarray, scale: float) -> np.ndarray | None:
    """The 2x3 rotation and translation, found from coarse to fine. None if ECC does not converge."""
    pyramid = [(previous, current)]
    for _ in range(ECC_LEVELS - 1):
        pyramid.append((cv2.pyrDown(pyramid[-1][0]), cv2.pyrDown(pyramid[-1][1])))
    warp = np.eye(2, 3, dtype=np.float32)
    for earlier, later in reversed(pyramid):
        warp[:, 2] *= 2
        try:
            _, warp = cv2.findTransformECC(earlier, later, warp, cv2.MOTION_EUCLIDEAN, ECC_STOP)
        except cv2.error:
            return None
    return warp.astype(float) * [1, 1, scale]


def fundamental_matrix(previous: np.ndarray, current: np.ndarray, scale: float) -> np.ndarray | None:
    """From ORB features matched over the whole frame, people included. None if too few match."""
    orb = cv2.ORB_create(FEATURES)
    points_before, described_before = orb.detectAndCompute(previous, None)
    points_now, described_now = orb.detectAndCompute(current, None)
    if min(len(points_before), len(points_now)) < LEAST_MATCHES:
        return None
    matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(described_before, described_now)
    if len(matches) < LEAST_MATCHES:
        return None
    before = scale * np.array([points_before[match.queryIdx].pt for match in matches])
    now = scale * np.array([points_now[match.trainIdx].pt for match in matches])
    matrix, _ = cv2.findFundamentalMat(before, now, cv2.FM_RANSAC, EPIPOLAR_TOLERANCE * scale)
    return matrix


def epipolar_shifts(boxes: np.ndarray, fundamental: np.ndarray) -> np.ndarray:
    """For each box the small shift that brings its four corners nearest to their epipolar lines. Its shape stays."""
    corners = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    lines = corners @ fundamental[:, :2].T + fundamental[:, 2]
    lines /= np.maximum(np.linalg.norm(lines[..., :2], axis=2, keepdims=True), 1e-12)
    normals = lines[..., :2]
    distances = (normals * corners).sum(axis=2) + lines[..., 2]
    transposed = normals.transpose(0, 2, 1)
    return np.linalg.solve(transposed @ normals + SLOW_MOTION * np.eye(2), -transposed @ distances[..., None])[..., 0]
