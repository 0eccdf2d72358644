"""The corrected tracks as the page draws them: a frame's objects, a track's spans, and its clearest views."""

from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np

from mots.results import Recording
from mots.results.corrections import Corrections, Identity
from mots.review.pictures import Window

Json = dict[str, Any]
PORTRAIT_HEIGHT = 360
CANDIDATES = 6  # rows that are compared for each portrait
MOST_SPANS = 40


class Views:
    def __init__(self, recording: Recording, corrections: Corrections) -> None:
        self.recording = recording
        self.corrections = corrections
        self.tracked = corrections.tracked
        masks = self.tracked.masks
        self.size = recording.image_size or (self._extent() if masks is None else masks.size)
        self._indices = np.ascontiguousarray(recording.frames["index"])
        self._listed: dict[int, tuple[Identity, Json]] = {}

    def time_of(self, frame: int) -> float:
        place = min(int(np.searchsorted(self._indices, frame)), len(self._indices) - 1)
        return round(float(self.recording.frames["time"][place]), 3)

    def frame(self, frame: int, window: Window | None = None) -> Json:
        """With a window, only the objects that reach into it."""
        rows = self._rows_at(frame)
        if window is not None:
            boxes = self.tracked.boxes[rows]
            rows = rows[(boxes[:, 2:] > window[:2]).all(axis=1) & (boxes[:, :2] < window[2:]).all(axis=1)]
        return {"frame": frame, "time": self.time_of(frame), "objects": self._objects(rows)}

    def tracks(self) -> list[Json]:
        """In the order of their ids. Only those that an edit has touched are worked out again."""
        identities = self.corrections.identities
        for track_id, identity in identities.items():
            if track_id not in self._listed or self._listed[track_id][0] is not identity:
                self._listed[track_id] = identity, self._track(track_id, identity)
        return [self._listed[track_id][1] for track_id in sorted(identities)]

    def portraits(self, rows: np.ndarray, count: int) -> list[Json]:
        """The clearest view in each of so many stretches of a track's rows."""
        stretches = np.array_split(rows, min(count, len(rows))) if len(rows) else []
        return [self._portrait(max(evenly(stretch, CANDIDATES), key=self._clearness)) for stretch in stretches]

    def window(self, centre: Iterable[float], reach: Iterable[float]) -> Window:
        """So far to each side of a point, and moved into the image."""
        limits = np.array(self.size[::-1])
        sides = np.clip(np.ceil(2 * np.array(reach)), 2, limits)
        corner = np.clip(np.rint(np.array(centre) - sides / 2), 0, limits - sides)
        left, top, right, bottom = np.concatenate([corner, corner + sides]).astype(int).tolist()
        return left, top, right, bottom

    def _extent(self) -> tuple[int, int]:
        right, bottom = np.ceil(self.tracked.boxes[:, 2:].max(axis=0, initial=2)).astype(int).tolist()
        return bottom, right

    def _rows_at(self, frame: int) -> np.ndarray:
        rows = self.tracked.rows_in(range(frame, frame + 1))
        return rows.start + np.flatnonzero(self.corrections.is_kept[rows])

    def _objects(self, rows: np.ndarray) -> list[Json]:
        ids = self.corrections.ids[rows].tolist()
        boxes = self.tracked.boxes[rows].round(1).tolist()
        are_detected = self.tracked.attributes["detected"][rows].tolist()
        return [
            {"id": id_, "name": self.corrections.identities[id_].name, "box": box, "detected": is_detected}
            | {"outlines": self._outlines(row)}
            for row, id_, box, is_detected in zip(rows.tolist(), ids, boxes, are_detected)
        ]

    def _outlines(self, row: int) -> list[list[int]]:
        """Polygons through the centres of the mask's border pixels, holes included."""
        masks = self.tracked.masks
        if masks is None or not masks.areas[row]:
            return []
        window = masks.boxes[row].astype(int).tolist()
        inside = masks.patch(row, window).view(np.uint8)
        outlines = cv2.findContours(inside, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=window[:2])[0]
        return [outline.ravel().tolist() for outline in outlines]

    def _track(self, track_id: int, identity: Identity) -> Json:
        frames = self.tracked.frames[identity.rows]
        steps = np.diff(frames)
        gaps = np.flatnonzero(steps > 1)
        if len(gaps) >= MOST_SPANS:
            gaps = np.sort(gaps[np.argsort(steps[gaps])[1 - MOST_SPANS :]])
        starts = [int(frames[0]), *frames[gaps + 1].tolist()]
        ends = [*frames[gaps].tolist(), int(frames[-1])]
        return {"id": track_id, "class": identity.class_name, "name": identity.name, "spans": list(zip(starts, ends))}

    def _clearness(self, row: int) -> float:
        """Best if it was detected, no other box covers it, and it is away from the image's edge."""
        box = self.tracked.boxes[row]
        rows = self._rows_at(self.tracked.frames[row])
        others = self.tracked.boxes[rows[rows != row]]
        shared = (np.minimum(others[:, 2:], box[2:]) - np.maximum(others[:, :2], box[:2])).clip(0).prod(axis=1)
        covered = min(shared.sum() / max((box[2:] - box[:2]).prod(), 1), 1)
        is_cut_off = (box[:2] < 1).any() or (box[2:] > np.array(self.size[::-1]) - 1).any()
        return 2 * self.tracked.attributes["detected"][row] - covered - 0.3 * is_cut_off

    def _portrait(self, row: int) -> Json:
        """Its window fills an upright cell or a square one, whatever the object's shape."""
        box = self.tracked.boxes[row]
        width, height = box[2:] - box[:2]
        window = self.window((box[:2] + box[2:]) / 2, [0.65 * max(width, height), max(0.65 * height, 1.1 * width)])
        frame = int(self.tracked.frames[row])
        shot = {"frame": frame, "time": self.time_of(frame), "objects": self._objects(np.array([row]))}
        return shot | {"window": window, "height": PORTRAIT_HEIGHT}


def evenly(values: np.ndarray, most: int) -> list[int]:
    """At most so many, with the first and the last among them."""
    return values[np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)].tolist()
