"""What the tests of the single methods share."""

import numpy as np
from hypothesis import strategies as st

from mots import Detections
from mots.ops.search_region import SAMOT_GEOMETRY

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def person(x, y=100):
    return [x, y, x + 40, y + 100]


def ids_over(tracker, frames, image=None):
    """Each frame is `Detections`, or a list of boxes."""
    frames = [frame if isinstance(frame, Detections) else Detections(frame) for frame in frames]
    return [tracker.update(frame, image).ids.tolist() for frame in frames]


class ScriptedNetwork:
    """For SAMOT: a heat map with a peak a cell to the right, and a second one if `switcher`."""

    crop_size = (8, 4)

    def __init__(self, switcher=False, pedestrian_score=1.0):
        self.switcher = switcher
        self.pedestrian_score = pedestrian_score
        self.decisions = 0
        self.maps = 0

    def describe(self, crops):
        return np.eye(len(crops), 4), np.full(len(crops), self.pedestrian_score)

    def heat_maps(self, templates, regions):
        self.maps += len(regions)
        heat = np.zeros((len(regions), *SAMOT_GEOMETRY.map_size))
        heat[:, 2, 5] = 0.9
        heat[:, 2, 1] = 0.6 * self.switcher
        return heat

    def decide(self, switcher_maps, detection_maps, similarities):
        self.decisions += len(similarities)
        return similarities[:, 0] * (similarities[:, 2] < 1)
