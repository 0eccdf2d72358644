"""What a track takes along from its last detection, for the frames on which it has none."""

from dataclasses import dataclass, field

import numpy as np

from mots.ops.overlap import box_centres
from mots.structures import Masks, Tracks


@dataclass
class CarriedColumn:
    """One array of the detections, such as their keypoints, brought into the order of the tracks."""

    no_rows: np.ndarray
    """Has the column's type, and the shape of its rows."""
    latest: dict[int, np.ndarray] = field(default_factory=dict)
    """For each id, an array of one row."""

    def of(self, tracks: Tracks, values: np.ndarray | None) -> np.ndarray:
        """`values` has a row for each detection, or is None if this frame's detections lack the column."""
        rows = np.asarray(tracks.detection_index, np.int64)
        ids = np.asarray(tracks.ids)
        is_detected = rows >= 0
        if values is None or not len(values):
            self.forget(ids[is_detected])
        else:
            if values.shape[1:] != self.no_rows.shape[1:] or values.dtype.kind != self.no_rows.dtype.kind:
                self.latest.clear()
            self.no_rows = values[:0].copy()
            self.latest.update(zip(ids[is_detected].tolist(), values[rows[is_detected], None]))
            if is_detected.all():
                return values[rows]
        blank = self._blank_row()
        return np.concatenate([self.no_rows, *(self.latest.get(track_id, blank) for track_id in ids.tolist())])

    def forget(self, ids: np.ndarray) -> None:
        for track_id in ids.tolist():
            self.latest.pop(track_id, None)

    def _blank_row(self) -> np.ndarray:
        """NaN for real numbers, None for objects, and otherwise zero or empty text."""
        blank = np.zeros((1, *self.no_rows.shape[1:]), self.no_rows.dtype)
        if blank.dtype.kind in "fO":
            blank[:] = None
        return blank


@dataclass
class CarriedMasks:
    """The masks of the last frame with detections, and where their tracks stood."""

    ids: np.ndarray
    centres: np.ndarray
    masks: Masks

    @classmethod
    def of(cls, tracks: Tracks) -> "CarriedMasks | None":
        if tracks.masks is None:
            return None
        return cls(np.array(tracks.ids), box_centres(np.asarray(tracks.boxes).reshape(-1, 4)), tracks.masks)

    def moved_to(self, tracks: Tracks) -> Masks:
        """Each track's mask, shifted as its box has. A track that had none gets an empty one."""
        place_of = {track_id: place for place, track_id in enumerate(self.ids.tolist())}
        places = np.array([place_of.get(track_id, -1) for track_id in tracks.ids.tolist()], np.int64)
        masks = Masks.concatenate([self.masks, Masks.empty(1, self.masks.size)])
        centres = np.vstack([self.centres, np.zeros(2)])
        return masks[places].shift(box_centres(tracks.boxes) - centres[places])
