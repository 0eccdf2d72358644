"""Who held each true track when, and the likely cause of each identity switch."""

from typing import Any

import numpy as np

from mots.evaluation.clear import Matches
from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import box_centres, box_iou, box_sizes
from mots.structures import TrackTable

CROSSING = "crossing"
DUPLICATE = "duplicate"
CAMERA = "camera motion"
GAP = "gap in detections"
OTHER = "unexplained"
DUPLICATE_IOU = 0.4
CAMERA_JUMP = 0.25  # of the object's width, in one frame
CROSSING_SECONDS = 1.0


def diagnose(truth: TrackTable, found: TrackTable, matches: Matches, fps: float) -> tuple[list[dict], list[dict]]:
    """`truth` and `found` hold the scored rows only. Frames in the result count from 0."""
    holder = np.append(found.ids, UNMATCHED)[matches.found_row]
    scene = _Scene(truth, found, holder, round(CROSSING_SECONDS * fps))
    timelines = []
    switches = []
    order = np.argsort(truth.ids, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(truth.ids[order])) + 1) if len(order) else []:
        frames = truth.frames[rows]
        held = rows[holder[rows] != UNMATCHED]
        starts = np.flatnonzero((np.diff(holder[rows], prepend=-2) != 0) | (np.diff(frames, prepend=-2) > 1))
        lasts = np.append(starts[1:], len(rows)) - 1
        spans = np.column_stack([frames[starts], frames[lasts] + 1, holder[rows][starts]])
        timelines.append({"id": int(truth.ids[rows[0]]), "spans": spans.tolist()})
        switches += [scene.describe(held[at - 1], held[at]) for at in np.flatnonzero(matches.is_switch[held])]
    return timelines, sorted(switches, key=lambda switch: switch["after"]["frame"])


class _Scene:
    def __init__(self, truth: TrackTable, found: TrackTable, holder: np.ndarray, nearby_frames: int) -> None:
        self.truth = truth
        self.found = found
        self.holder = holder
        self.nearby_frames = nearby_frames

    def describe(self, before: int, after: int) -> dict[str, Any]:
        """The arguments are the true track's last row under the old id and its first under the new."""
        switcher = self._switcher(before, after)
        if self._camera_jumped(before, after):
            cause = CAMERA
        elif switcher is not None:
            cause = CROSSING
        elif self._also_covers(before, self.holder[after]) or self._also_covers(after, self.holder[before]):
            cause = DUPLICATE
        else:
            cause = GAP if self.truth.frames[after] - self.truth.frames[before] > 1 else OTHER
        moments = {
            name: {
                "frame": int(self.truth.frames[row]),
                "id": int(self.holder[row]),
                "box": self.truth.boxes[row].tolist(),
            }
            for name, row in (("before", before), ("after", after))
        }
        return {"true_id": int(self.truth.ids[after]), "cause": cause, "switcher": switcher} | moments

    def _switcher(self, before: int, after: int) -> int | None:
        """Another object that the new id came from, or that the old id went to."""
        truth = self.truth
        first = truth.frames[before]
        last = truth.frames[after]
        earlier = range(first - self.nearby_frames, last)
        later = range(first + 1, last + self.nearby_frames)
        for frames, hypothesis in ((earlier, self.holder[after]), (later, self.holder[before])):
            rows = truth.rows_in(frames)
            others = truth.ids[rows][(self.holder[rows] == hypothesis) & (truth.ids[rows] != truth.ids[after])]
            if len(others):
                return int(others[-1 if frames is earlier else 0])
        return None

    def _also_covers(self, row: int, hypothesis: int) -> bool:
        rows = self.found.rows_in(range(self.truth.frames[row], self.truth.frames[row] + 1))
        boxes = self.found.boxes[rows][self.found.ids[rows] == hypothesis]
        return bool((box_iou(self.truth.boxes[row : row + 1], boxes) >= DUPLICATE_IOU).any())

    def _camera_jumped(self, before: int, after: int) -> bool:
        """Whether most objects jumped the same way at once, as the track was lost."""
        frame = self.truth.frames[before]
        now = self.truth.rows_in(range(frame, frame + 1))
        then = self.truth.rows_in(range(frame + 1, frame + 2))
        _, rows_now, rows_then = np.intersect1d(self.truth.ids[now], self.truth.ids[then], return_indices=True)
        if len(rows_now) < 3:
            return False
        steps = box_centres(self.truth.boxes[then][rows_then]) - box_centres(self.truth.boxes[now][rows_now])
        return bool(np.linalg.norm(np.median(steps, axis=0)) > CAMERA_JUMP * box_sizes(self.truth.boxes[after])[0])
