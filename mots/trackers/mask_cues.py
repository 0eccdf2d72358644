"""What masks add to the gains that boxes gave, and which masks are mere copies.

`tracks` is a record array with the fields "key", which ascends, and "row", the track's detection in this frame.
"""

from dataclasses import dataclass

import numpy as np

from mots.jit import kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import box_centres, pair_iou
from mots.structures import Masks
from mots.structures.runs import Runs, allocate, append, begin, boxes_meet, intersection, measure, move, trimmed


@kernel
def shares_inside_better(runs: Runs, scores: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """GMPHD's merging, by containment: a hidden person's box often gets the mask of the one in front."""
    areas, boxes = measure(runs)
    shares = np.zeros(len(scores))
    for row in range(len(scores)):
        for other in range(len(scores)):
            is_better = (scores[other], row) > (scores[row], other) and classes[other] == classes[row]
            if is_better and boxes_meet(boxes, row, boxes, other):
                shares[row] += intersection(runs, row, runs, other) / areas[row]
    return shares


@dataclass
class MaskMemory:
    """SORTS' shifted mask: each track's last one, moved to where the track is expected."""

    keys: np.ndarray
    masks: Masks

    def bonus(
        self, tracks: np.ndarray, predicted: np.ndarray, masks: Masks, pair_tracks: np.ndarray, pair_rows: np.ndarray
    ) -> np.ndarray:
        """For each pair, mask IoU minus box IoU. Zeros if the memory is of other tracks or another image size."""
        if self.masks.size != masks.size or not np.array_equal(self.keys, tracks["key"]):
            return np.zeros(len(pair_rows))
        return _shape_bonus(self.masks.runs, predicted, masks.runs, pair_tracks, pair_rows)

    def moved_to(self, predicted: np.ndarray) -> Masks:
        """`predicted` has a box for each remembered track."""
        return self.masks.shift(box_centres(predicted) - box_centres(self.masks.boxes))

    def updated(self, tracks: np.ndarray, masks: Masks) -> "MaskMemory":
        known = self if self.masks.size == masks.size else MaskMemory(self.keys[:0], masks[:0])
        return MaskMemory(tracks["key"].copy(), Masks(_latest(tracks, masks.runs, known.keys, known.masks.runs)))


@kernel
def _shape_bonus(last: Runs, predicted: np.ndarray, found: Runs, tracks: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each pair, by how much the masks overlap better than their boxes do."""
    boxes = measure(last)[1]
    shifts = np.empty((len(boxes), 2), np.int64)
    windows = np.zeros((len(boxes), 4), np.int64)
    for track in range(len(boxes)):
        windows[track, 2] = last.width
        windows[track, 3] = last.height
        for axis in range(2):
            steps = predicted[track, axis] - boxes[track, axis] + predicted[track, axis + 2] - boxes[track, axis + 2]
            shifts[track, axis] = np.rint(steps / 2)
    moved = move(last, shifts, windows)
    bonus = np.zeros(len(rows))
    areas, boxes = measure(moved)
    found_areas, found_boxes = measure(found)
    for pair in range(len(rows)):
        track = tracks[pair]
        row = rows[pair]
        if boxes_meet(boxes, track, found_boxes, row):
            shared = intersection(moved, track, found, row)
            bonus[pair] = shared / (areas[track] + found_areas[row] - shared) - pair_iou(boxes, track, found_boxes, row)
    return bonus


@kernel
def _latest(tracks: np.ndarray, found: Runs, keys: np.ndarray, known: Runs) -> Runs:
    """Each track's mask of this frame, else the one it had, else an empty one. Keys ascend on both sides."""
    latest = allocate(len(found.starts) + len(known.starts), len(tracks), found.height, found.width)
    old = 0
    for index in range(len(tracks)):
        begin(latest, index)
        while old < len(keys) and keys[old] < tracks[index].key:
            old += 1
        if tracks[index].row != UNMATCHED or (old < len(keys) and keys[old] == tracks[index].key):
            source, mask = (known, old) if tracks[index].row == UNMATCHED else (found, tracks[index].row)
            for run in range(source.offsets[mask], source.offsets[mask + 1]):
                append(latest, index, source.starts[run], source.ends[run])
    return trimmed(latest)
