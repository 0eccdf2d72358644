"""How the background moves between two frames: a corner per grid cell, Lucas-Kanade flow, and a robust fit.

Each cell has one vote, whatever its contrast. A bright train in a third of the view cannot outvote a dull platform.
"""

import cv2
import numpy as np

REDUCED_SIDE = 320
CELLS = 192
WINDOW = 11  # pixels of the reduced frame, as are all lengths here
CORNER_BLOCK = 5
CORNER_REACH = CORNER_BLOCK // 2 + 2  # an edge makes corners this far off, through the gradient and the shrinking
PYRAMID_LEVELS = 3
STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03)
LEAST_CORNERNESS = 1e-5  # OpenCV's smaller eigenvalue; about that of a corner of two grey levels
LEAST_CONTRAST = 1.0  # grey levels
AGREEMENT = 0.5  # how far from the fit a corner may land and still support it
LEAST_SUPPORT = 7  # corners
LEAST_SHARE = 0.15  # of the corners; between unrelated frames, fewer agree by chance
CLEAR_SHARE = 0.4
LEAST_BACKGROUND = 0.1  # of the frame
LARGEST_ZOOM = 1.5


def reduced(image: np.ndarray) -> np.ndarray:
    """A small grey copy of an RGB image."""
    height, width = image.shape[:2]
    scale = min(REDUCED_SIDE / max(height, width), 1)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    if scale < 0.5:  # averaging is quick only for a whole factor
        image = cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), size, interpolation=cv2.INTER_AREA)


def background_warp(previous: np.ndarray, current: np.ndarray, foreground: np.ndarray) -> np.ndarray | None:
    """The 2x3 similarity between two reduced frames, or None. `foreground` has the boxes to leave out of `previous`."""
    if previous.shape != current.shape or cv2.meanStdDev(current)[1].item() < LEAST_CONTRAST:
        return None
    corners = _corners(previous, foreground)
    if len(corners) < LEAST_SUPPORT:
        return None
    warp, support = _fit(previous, current, corners, np.zeros(2))
    if support < CLEAR_SHARE * len(corners):  # flow has a short reach, so a fast pan needs a first guess
        other_warp, other_support = _fit(previous, current, corners, _overall_shift(previous, current))
        if other_support > support:
            warp = other_warp
            support = other_support
    return warp if support >= max(LEAST_SUPPORT, LEAST_SHARE * len(corners)) else None


def _corners(image: np.ndarray, foreground: np.ndarray) -> np.ndarray:
    """The x and y of each cell's best corner outside the foreground. A flat cell has none."""
    cornerness = cv2.cornerMinEigenVal(image, CORNER_BLOCK) * _background(image.shape, foreground)
    cell = max(int(np.sqrt(image.size / CELLS)), 4)
    rows, columns = np.floor_divide(image.shape, cell)
    if not rows or not columns:
        return np.zeros((0, 2), np.float32)
    top, left = np.remainder(image.shape, cell) // 2
    grid = cornerness[top : top + rows * cell, left : left + columns * cell].reshape(rows, cell, columns, cell)
    cells = grid.swapaxes(1, 2).reshape(rows * columns, cell * cell)
    best = cells.argmax(axis=1)
    usable = np.flatnonzero(cells[np.arange(len(cells)), best] > LEAST_CORNERNESS)
    x = left + usable % columns * cell + best[usable] % cell
    y = top + usable // columns * cell + best[usable] // cell
    return np.column_stack([x, y]).astype(np.float32)


def _background(shape: tuple[int, ...], foreground: np.ndarray) -> np.ndarray:
    """Where no box's edge passes for a corner. Everywhere, if the boxes leave too little, as a table or bus may."""
    is_background = np.ones(shape, bool)
    reach = CORNER_REACH
    for left, top, right, bottom in (foreground + [-reach, -reach, reach + 1, reach + 1]).clip(0).astype(int).tolist():
        is_background[top:bottom, left:right] = False
    if np.count_nonzero(is_background) < LEAST_BACKGROUND * is_background.size:
        is_background[:] = True
    return is_background


def _fit(
    previous: np.ndarray, current: np.ndarray, corners: np.ndarray, shift: np.ndarray
) -> tuple[np.ndarray | None, int]:
    """Follows the corners from a guessed shift. Returns the warp, and how many of them support it."""
    landed, found, _ = cv2.calcOpticalFlowPyrLK(
        previous,
        current,
        corners,
        corners + shift.astype(np.float32),
        winSize=(WINDOW, WINDOW),
        maxLevel=PYRAMID_LEVELS,
        criteria=STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=1e-6,
    )
    is_found = found.ravel() > 0
    if is_found.sum() < LEAST_SUPPORT:
        return None, 0
    warp, supporting = cv2.estimateAffinePartial2D(
        corners[is_found], landed[is_found], ransacReprojThreshold=AGREEMENT, maxIters=300, confidence=0.999
    )
    if warp is None or not 1 / LARGEST_ZOOM < np.hypot(*warp[:, 0]) < LARGEST_ZOOM:
        return None, 0
    return warp, int(supporting.sum())


def _overall_shift(previous: np.ndarray, current: np.ndarray) -> np.ndarray:
    """By phase correlation, at half the size."""
    halves = [cv2.pyrDown(image).astype(np.float32) for image in (previous, current)]
    window = cv2.createHanningWindow(halves[0].shape[::-1], cv2.CV_32F)
    shift, _ = cv2.phaseCorrelate(*((half - half.mean()) * window for half in halves))
    return 2 * np.nan_to_num(shift)
