from dataclasses import dataclass

import numpy as np

from mots import Settings, Tracker, Tracks


@dataclass(frozen=True)
class NearestSettings(Settings):
    reach: float = 20.0


class Nearest(Tracker):
    name = "nearest"
    settings_type = NearestSettings

    def new_state(self):
        return {}  # id -> box

    def step(self, detections, frame, elapsed, warp):
        before, ids = self._state, []
        for box in detections.boxes:
            near = [key for key, old in before.items() if abs(old - box).max() < self.settings.reach]
            ids.append(near[0] if near else int(self.new_ids(1)[0]))
            before.pop(ids[-1], None)
        self._state = dict(zip(ids, detections.boxes.copy()))
        return Tracks.from_detections(np.array(ids, int), detections, np.arange(len(ids)))
