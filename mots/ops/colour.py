"""What an object looks like, for any object and without a network: histograms of colour and texture in four stripes.

A fixed number of pixels is read from each box, so the cost does not depend on its size.
"""

from typing import NamedTuple

import numpy as np

from mots.jit import formula, inner, kernel
from mots.ops.overlap import touching_pairs
from mots.structures import Detections, Masks
from mots.structures.runs import Runs, first_ending_after

STRIPES = 4
ROWS = 32
COLUMNS = 8  # in a row; every other row is shifted by half a step
BRIGHTNESS_BINS = 6
HUE_BINS = 5  # for each of red against green, and yellow against blue
COLOURS = BRIGHTNESS_BINS * HUE_BINS**2
TEXTURE_BINS = 4  # for each of two directions, which the rows take in turn
STRIPE_LENGTH = COLOURS + 2 * TEXTURE_BINS
LENGTH = STRIPES * STRIPE_LENGTH

BRIGHTNESS_STEP = 0.45  # in natural logarithms, so that a change of light shifts brightness and leaves hue as it is
HUE_STEP = 0.12
DARKNESS = 0.08  # of the frame's usual level; added to each value, since the darkest ones are mostly noise
USUAL_DIMNESS = 0.35  # objects tend to be darker than the frame, which has the sky and the floor
TEXTURE_WEIGHT = 0.6
BACKGROUND_DISCOUNT = 1.5
MIDDLE_SPREAD = 0.22  # of the width
SURROUNDINGS = (-0.2, -0.07, 1.07, 1.2)  # where the background is read, in widths from the left edge
BEHIND = 0.1  # the weight of a pixel that a nearer neighbour covers,
IN_FRONT = 0.5  # of one that lies on a farther neighbour,
OFF_MASK = 0.02  # and of one outside the detection's mask
LEAST_NEIGHBOUR = 0.5  # of the detection's own score; a weaker box hides nothing
LIGHT_GRID = 16
_PLACES = (np.arange(2 * COLUMNS) + 0.5) / (2 * COLUMNS)
MIDDLE = np.exp(-((_PLACES - 0.5) ** 2) / (2 * MIDDLE_SPREAD**2)).astype(np.float32)


class ColourEmbedder:
    """`embedder=colour`."""

    def describe(self, frame: np.ndarray, detections: Detections) -> np.ndarray:
        """A unit vector for each detection."""
        weights = _visible_pixels(detections.boxes, detections.scores)
        if isinstance(detections.masks, Masks):
            _keep_to_masks(weights, detections.boxes, detections.masks.runs)
        return _describe(np.ascontiguousarray(frame), detections.boxes, weights)


def are_colours(embeddings: np.ndarray) -> bool:
    """Whether these are `ColourEmbedder`'s, wherever they were computed."""
    return embeddings.shape[1] == LENGTH and bool(embeddings.min() >= 0)


class _Picture(NamedTuple):
    pixels: np.ndarray
    logarithms: np.ndarray
    """Of each value from 0 to 255, in units of the frame's usual level."""


@formula
def _sample_point(boxes: np.ndarray, box: int, row: int, column: int) -> tuple[float, float]:
    across = (2 * column + row % 2 + 0.5) / (2 * COLUMNS)
    down = (row + 0.5) / ROWS
    return (
        boxes[box, 0] + across * (boxes[box, 2] - boxes[box, 0]),
        boxes[box, 1] + down * (boxes[box, 3] - boxes[box, 1]),
    )


@kernel
def _visible_pixels(boxes: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """How much each sampled pixel counts. Of two boxes, the one that reaches lower is taken to be the nearer."""
    weights = np.ones((len(boxes), ROWS, COLUMNS), np.float32)
    ours, others = touching_pairs(boxes, boxes)
    for pair in range(len(ours)):
        box = ours[pair]
        other = others[pair]
        if box != other and scores[other] >= min(LEAST_NEIGHBOUR * scores[box], scores[box]):
            _cover(weights, boxes, box, other)
    return weights


@inner
def _cover(weights: np.ndarray, boxes: np.ndarray, box: int, other: int) -> None:
    weight = np.float32(BEHIND if boxes[other, 3] > boxes[box, 3] else IN_FRONT)
    for row in range(ROWS):
        if boxes[other, 1] < _sample_point(boxes, box, row, 0)[1] < boxes[other, 3]:
            for column in range(COLUMNS):
                if boxes[other, 0] < _sample_point(boxes, box, row, column)[0] < boxes[other, 2]:
                    weights[box, row, column] = min(weights[box, row, column], weight)


@kernel
def _keep_to_masks(weights: np.ndarray, boxes: np.ndarray, runs: Runs) -> None:
    """A mask says better than the neighbours' boxes which pixels are the object's."""
    for box in range(len(boxes)):
        for place in range(2 * COLUMNS):
            run = runs.offsets[box]
            for row in range(place % 2, ROWS, 2):
                x, y = _sample_point(boxes, box, row, place // 2)
                pixel = int(x) * runs.height + min(max(int(y), 0), runs.height - 1)
                run = first_ending_after(runs, run, runs.offsets[box + 1], pixel)
                is_inside = run < runs.offsets[box + 1] and runs.starts[run] <= pixel
                weights[box, row, place // 2] = 1.0 if is_inside else OFF_MASK


@kernel
def _describe(frame: np.ndarray, boxes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    level = _usual_level(frame)
    logarithms = np.empty(256, np.float32)
    for value in range(256):
        logarithms[value] = np.log(value / level + DARKNESS)
    picture = _Picture(frame, logarithms)
    vectors = np.zeros((len(boxes), LENGTH), np.float32)
    background = np.zeros(COLOURS, np.float32)
    for box in range(len(boxes)):
        for stripe in range(STRIPES):
            counts = vectors[box, stripe * STRIPE_LENGTH : (stripe + 1) * STRIPE_LENGTH]
            for row in range(stripe * ROWS // STRIPES, (stripe + 1) * ROWS // STRIPES):
                _count_row(counts, picture, boxes, box, row, weights)
                _count_surroundings(background, picture, boxes, box, row)
            _discount(counts[:COLOURS], background)
            _to_roots(counts[:COLOURS], 1.0)
            _to_roots(counts[COLOURS:], 2 * TEXTURE_WEIGHT**2)
    return vectors


@inner
def _usual_level(frame: np.ndarray) -> float:
    """The squared mean root of a few pixels: a bright sky moves it less than it does the mean."""
    total = 0.0
    for row in range(LIGHT_GRID):
        y = (2 * row + 1) * frame.shape[0] // (2 * LIGHT_GRID)
        for column in range(LIGHT_GRID):
            x = (4 * column + 1 + 2 * (row % 2)) * frame.shape[1] // (4 * LIGHT_GRID)
            total += np.sqrt((float(frame[y, x, 0]) + frame[y, x, 1] + frame[y, x, 2]) / 3)
    return max((total / LIGHT_GRID**2) ** 2, 16.0)


@formula
def _pixel_at(picture: _Picture, x: float, y: float) -> tuple[int, int, int]:
    """The nearest one, for a point beyond the frame."""
    row = np.uint64(min(max(int(y), 0), picture.pixels.shape[0] - 1))
    column = np.uint64(min(max(int(x), 0), picture.pixels.shape[1] - 1))
    return picture.pixels[row, column, 0], picture.pixels[row, column, 1], picture.pixels[row, column, 2]


@formula
def _brightness_at(picture: _Picture, x: float, y: float) -> float:
    red, green, blue = _pixel_at(picture, x, y)
    return picture.logarithms[(np.uint64(red) + green + blue) // np.uint64(3)]


@formula
def _count_row(
    counts: np.ndarray, picture: _Picture, boxes: np.ndarray, box: int, row: int, weights: np.ndarray
) -> None:
    step_x = max((boxes[box, 2] - boxes[box, 0]) / (2 * COLUMNS), 1.0)
    step_y = max((boxes[box, 3] - boxes[box, 1]) / ROWS, 1.0)
    for column in range(COLUMNS):
        x, y = _sample_point(boxes, box, row, column)
        is_in_frame = 0 <= x < picture.pixels.shape[1] and 0 <= y < picture.pixels.shape[0]
        weight = weights[box, row, column] * MIDDLE[2 * column + row % 2] * (1.0 if is_in_frame else OFF_MASK)
        _count_colour(counts, picture, x, y, weight)
        beside = _brightness_at(picture, x + step_x * (1 - row % 2), y + step_y * (row % 2))
        _count_texture(counts, COLOURS + TEXTURE_BINS * (row % 2), beside - _brightness_at(picture, x, y), weight)


@formula
def _count_surroundings(counts: np.ndarray, picture: _Picture, boxes: np.ndarray, box: int, row: int) -> None:
    y = _sample_point(boxes, box, row, 0)[1]
    for side in range(row % 2, len(SURROUNDINGS), 2):
        _count_colour(counts, picture, boxes[box, 0] + SURROUNDINGS[side] * (boxes[box, 2] - boxes[box, 0]), y, 1.0)


@formula
def _between_bins(position: float, bins: int) -> tuple[int, float]:
    """The lower of two bins, and the share of the upper one. Sharing keeps a small change of colour small."""
    position = min(max(position, 0.0), bins - 1.001)
    return int(position), position - int(position)


@formula
def _count_colour(counts: np.ndarray, picture: _Picture, x: float, y: float, weight: float) -> None:
    values = _pixel_at(picture, x, y)
    red = picture.logarithms[values[0]]
    green = picture.logarithms[values[1]]
    blue = picture.logarithms[values[2]]
    brightness = (_brightness_at(picture, x, y) + USUAL_DIMNESS) / BRIGHTNESS_STEP
    level, upper = _between_bins(brightness + (BRIGHTNESS_BINS - 1) / 2, BRIGHTNESS_BINS)
    redness, redder = _between_bins((red - green) / HUE_STEP + (HUE_BINS - 1) / 2, HUE_BINS)
    yellowness, yellower = _between_bins(((red + green) / 2 - blue) / HUE_STEP + (HUE_BINS - 1) / 2, HUE_BINS)
    first = (level * HUE_BINS + redness) * HUE_BINS + yellowness
    _share_out(counts, first, weight * (1 - upper) * (1 - redder), yellower)
    _share_out(counts, first + HUE_BINS, weight * (1 - upper) * redder, yellower)
    _share_out(counts, first + HUE_BINS**2, weight * upper * (1 - redder), yellower)
    _share_out(counts, first + HUE_BINS**2 + HUE_BINS, weight * upper * redder, yellower)


@formula
def _count_texture(counts: np.ndarray, first: int, contrast: float, weight: float) -> None:
    lower, upper = _between_bins(TEXTURE_BINS * np.sqrt(abs(contrast)), TEXTURE_BINS)
    _share_out(counts, first + lower, weight, upper)


@formula
def _share_out(counts: np.ndarray, lower: int, weight: float, upper_share: float) -> None:
    counts[np.uint64(lower)] += np.float32(weight * (1 - upper_share))
    counts[np.uint64(lower + 1)] += np.float32(weight * upper_share)


@formula
def _sum(values: np.ndarray) -> np.float32:
    total = np.float32(1e-12)
    for place in range(len(values)):
        total += values[place]
    return total


@formula
def _discount(counts: np.ndarray, background: np.ndarray) -> None:
    """A colour that is also common beside the box is likely the background's. Leaves `background` empty."""
    factor = np.float32(BACKGROUND_DISCOUNT) * _sum(counts) / _sum(background)
    for place in range(len(counts)):
        counts[place] *= counts[place] / (counts[place] + factor * background[place] + np.float32(1e-12))
        background[place] = 0


@formula
def _to_roots(counts: np.ndarray, weight: float) -> None:
    """Roots of shares, which makes a dot product the Bhattacharyya coefficient. All stripes together have length 1."""
    factor = np.float32(weight / (STRIPES * (1 + 2 * TEXTURE_WEIGHT**2))) / _sum(counts)
    for place in range(len(counts)):
        counts[place] = np.sqrt(counts[place] * factor)
