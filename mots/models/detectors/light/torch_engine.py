"""Runs a light detector's weights in torch, as a GPU does."""

from pathlib import Path

import numpy as np

from mots.models.detectors.light.architecture import Maps
from mots.models.detectors.light.decoding import Calibration
from mots.models.detectors.light.network import read_network
from mots.models.inference import Runtime


class TorchEngine:
    def __init__(self, path: Path, device: str, precision: str) -> None:
        self.network, stored = read_network(path)
        self.architecture = self.network.architecture
        self.calibration = Calibration(**stored.fitted)
        self.runtime = Runtime(device, precision)
        self.runtime.prepare(self.network)

    def run(self, images: np.ndarray) -> list[Maps]:
        outputs = self.runtime.run(self.network, images)
        return [Maps(*maps) for maps in zip(*(output.numpy() for output in outputs))]
