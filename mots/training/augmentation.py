"""Changes of colour, sharpness, side and place for training samples."""

import cv2
import numpy as np


class Augmentation:
    """One camera's look for all crops of a sample, and a little flicker between them."""

    def __init__(self, random: np.random.Generator, active: bool) -> None:
        self.random = random
        self.active = active
        self.flip = active and random.random() < 0.5
        saturation = random.uniform(0.5, 1.4)
        mixing = saturation * np.eye(3) + (1 - saturation) / 3
        self.colours = random.uniform(0.6, 1.3) * random.uniform(0.85, 1.15, (3, 1)) * mixing
        self.blur = random.uniform(0.4, 1.3) if random.random() < 0.4 else 0

    def crop(self, image: np.ndarray) -> np.ndarray:
        if self.active:
            image = cv2.transform(image, self.colours * self.random.uniform(0.93, 1.07))
            image = cv2.GaussianBlur(image, (0, 0), self.blur * len(image) / 128) if self.blur else image
        return self.map(image, axis=1)

    def map(self, array: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.flip(array, axis).copy() if self.flip else array

    def jitter(self, box: np.ndarray, share: float) -> np.ndarray:
        return box + self.active * self.random.normal(0, share, 4).clip(-0.3, 0.3) * np.tile(box[2:] - box[:2], 2)
