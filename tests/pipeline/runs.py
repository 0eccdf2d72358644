import json

import numpy as np

from mots import Detections, InputError


def metrics(output):
    return json.loads((output / "metrics.json").read_text())


def tracks(output):
    return {path.name: path.read_bytes() for path in (output / "tracks").iterdir()}


class Blobs:
    """A detector that counts its frames."""

    frames = 0

    def __init__(self, min_score, **settings):
        self.fails = min_score > 1

    def detect(self, images):
        Blobs.frames += len(images)
        if self.fails and Blobs.frames > 5:
            raise InputError("the detector gave up")
        return [Detections([[image[0, 0, 0] / 9, 10, 70, 120]], [0.9]) for image in images]


def rows_of(path):
    return np.loadtxt(path, delimiter=",", ndmin=2)
