"""The records in which hindsight holds its window. Frames are counted from the window's first."""

import numpy as np

from mots.jit import inner, kernel, leaf
from mots.ops.corners import write_corners
from mots.ops.kalman import Record

X, Y, WIDTH, HEIGHT = range(4)
"""The axes of a box: its centre and its sides."""
NONE = -1
SHORTEST_SIDE = 1e-6
FRAME = np.dtype(
    [
        ("time", float),
        ("round", np.int64),  # how many frames up to here the detector ran on
        ("warp", float, (2, 3)),
        ("first_detection", np.int64),
        ("detections", np.int64),
    ],
    align=True,
)
SIGHTING = np.dtype(
    [
        ("track", np.int64),  # the tracker's id
        ("identity", np.int64),  # ours; 0 until the frame is released
        ("frame", np.int64),
        ("round", np.int64),
        ("time", float),
        ("born", float),  # the time of the identity's first sighting
        ("predicted_until", float),  # the time up to which the tracker went on showing it without a detection
        ("class_", np.int64),
        ("score", float),
        ("row", np.int64),  # in the frame's tracks, or NONE where hindsight claimed the detection
        ("detection", np.int64),  # in the frame's detections
        ("is_continued", np.bool_),  # it ends a piece, and the next piece is being released
        ("measured", float, (4,)),  # the detection's box
        ("shown", float, (4,)),  # the tracker's
    ],
    align=True,
)
"""A track in a frame in which it had a detection. A piece is a track's sightings from one miss to the next."""


@inner
def write_axes(boxes: np.ndarray, row: int, axes: np.ndarray) -> None:
    axes[X] = (boxes[row, 0] + boxes[row, 2]) / 2
    axes[Y] = (boxes[row, 1] + boxes[row, 3]) / 2
    axes[WIDTH] = max(boxes[row, 2] - boxes[row, 0], SHORTEST_SIDE)
    axes[HEIGHT] = max(boxes[row, 3] - boxes[row, 1], SHORTEST_SIDE)


@inner
def write_box(axes: np.ndarray, boxes: np.ndarray, row: int) -> None:
    """A side that a prediction has shrunk below 0 is written as 0."""
    write_corners((axes[X], axes[Y], max(axes[WIDTH], 0.0), max(axes[HEIGHT], 0.0)), boxes, row)


@inner
def side_along(sighting: Record, axis: int) -> float:
    """The unit of an axis: the width for x and the width, the height for y and the height."""
    return sighting.measured[WIDTH + axis % 2]


@inner
def note_sighting(sighting: Record, frames: np.ndarray, frame: int, track: int, class_: int, score: float) -> None:
    sighting.track = track
    sighting.identity = 0
    sighting.is_continued = False
    sighting.frame = frame
    sighting.round = frames[frame].round
    sighting.time = frames[frame].time
    sighting.predicted_until = sighting.time
    sighting.class_ = class_
    sighting.score = score


@kernel
def sightings_of(
    frames: np.ndarray,
    frame_of_row: np.ndarray,
    ids: np.ndarray,
    boxes: np.ndarray,
    scores: np.ndarray,
    classes: np.ndarray,
    detection_index: np.ndarray,
    detected_boxes: np.ndarray,
    takes_predictions: bool,
) -> np.ndarray:
    """From the rows of several frames' tracks, one frame after the other."""
    sightings = np.empty(len(ids), SIGHTING)
    count = 0
    first_row = 0
    for row, frame in enumerate(frame_of_row):
        first_row = first_row if frame == frame_of_row[first_row] else row
        if detection_index[row] < 0 and not takes_predictions:
            continue
        sighting = sightings[count]
        note_sighting(sighting, frames, frame, ids[row], classes[row], scores[row])
        sighting.row = row - first_row
        sighting.detection = detection_index[row]
        write_axes(boxes, row, sighting.shown)
        write_axes(boxes, row, sighting.measured)
        if 0 <= sighting.detection < frames[frame].detections:
            write_axes(detected_boxes, frames[frame].first_detection + sighting.detection, sighting.measured)
        count += 1
    return sightings[:count]


@leaf
def note_predictions(
    sightings: np.ndarray, frames: np.ndarray, frame_of_row: np.ndarray, ids: np.ndarray, detection_index: np.ndarray
) -> None:
    """Books each predicted row to its track's last sighting before it. The sightings are `merged`."""
    for row, frame in enumerate(frame_of_row):
        if detection_index[row] >= 0:
            continue
        earlier = 0
        later = len(sightings)
        while earlier < later:
            middle = (earlier + later) // 2
            if (sightings[middle].track, sightings[middle].frame) < (ids[row], frame):
                earlier = middle + 1
            else:
                later = middle
        if earlier and sightings[earlier - 1].track == ids[row]:
            sightings[earlier - 1].predicted_until = frames[frame].time


def merged(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The sightings of both, by track and then by frame."""
    if not len(new):
        return old
    keys = [np.concatenate([old[name], new[name]]) for name in ("frame", "track")]
    return _take_from_both(old, new, np.lexsort(keys))


@kernel
def _take_from_both(old: np.ndarray, new: np.ndarray, order: np.ndarray) -> np.ndarray:
    """NumPy copies records field by field, which takes ten times as long."""
    taken = np.empty(len(order), old.dtype)
    for place, row in enumerate(order):
        taken[place] = old[row] if row < len(old) else new[row - len(old)]
    return taken


@inner
def begins_piece(sightings: np.ndarray, row: int) -> bool:
    if row == 0 or row == len(sightings) or sightings[row].track != sightings[row - 1].track:
        return True
    was_claimed = sightings[row - 1].row == NONE  # those belong to the piece that claimed them, misses and all
    return sightings[row].round > sightings[row - 1].round + 1 and not was_claimed


@kernel
def piece_edges(sightings: np.ndarray) -> np.ndarray:
    """Piece k is the rows from edges[k] to edges[k + 1]."""
    edges = np.empty(len(sightings) + 1, np.int64)
    count = 0
    for row in range(len(sightings) + 1):
        if begins_piece(sightings, row):
            edges[count] = row
            count += 1
    return edges[:count]
