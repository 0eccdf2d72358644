"""A user's tracker as the first release had it written: `_state`, `step`, and nothing else."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mots import Settings, Tracker, Tracks


@dataclass(frozen=True)
class NearestSettings(Settings):
    reach: float = 20.0
    min_score: float | None = 0.5
    strict: bool = True


class Nearest(Tracker):
    name = "nearest"
    settings_type = NearestSettings

    def new_state(self):
        return {}

    def step(self, detections, frame, elapsed, warp):
        rows = np.flatnonzero(detections.scores >= self.settings.min_score)
        before = self._state
        self._state = {}
        for box, class_ in zip(detections.boxes[rows], detections.classes[rows]):
            near = [
                key
                for key, (old_box, old_class) in before.items()
                if abs(old_box - box).max() < self.settings.reach and old_class == class_
            ]
            track_id = near[0] if near else int(self.new_ids(1)[0])
            before.pop(track_id, None)
            self._state[track_id] = (box, class_)
        return Tracks.from_detections(np.array(list(self._state), int), detections, rows)
