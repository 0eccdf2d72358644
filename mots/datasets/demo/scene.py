"""Figures walk along a street, cross, and pass behind a pillar, while the camera pans."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from mots.datasets.demo.figure import Figure
from mots.structures import Detections, Masks

HEIGHT = 432
WIDTH = 768
FPS = 25
PAN = 160  # pixels
HORIZON = 215
PILLAR_LEFT = 440
PILLAR_RIGHT = 505


@dataclass(frozen=True)
class Walker:
    figure: Figure
    feet: int
    start: float
    speed: float

    @property
    def height(self) -> int:
        return round(0.56 * (self.feet - 75))


class Shot(NamedTuple):
    image: np.ndarray
    ids: np.ndarray
    masks: Masks
    """What is visible of each figure."""
    boxes: np.ndarray
    """The whole body, hidden parts included."""
    visibility: np.ndarray


def street(random: np.random.Generator, height: int, width: int) -> np.ndarray:
    image = np.empty((height, width, 3), np.uint8)
    for left in range(0, width, 116):
        wall = random.uniform(120, 190) * np.array([1.08, 1, random.uniform(0.8, 1)])
        image[:, left : left + 116] = wall
        for top, x in np.ndindex(3, 3):
            corner = np.array([left + 12 + 34 * x, 14 + 64 * top])
            cv2.rectangle(image, corner, corner + [22, 40], (wall * random.uniform(0.25, 0.6)).tolist(), -1)
    image[HORIZON:] = (142, 138, 132)
    for y in HORIZON + np.cumsum(np.arange(0, 60, 5)):
        cv2.line(image, (0, y), (width, y), (112, 110, 105), 1, cv2.LINE_AA)
    for x in range(-width, width, 42):
        cv2.line(image, (width // 2 + x, HORIZON), (width // 2 + 2 * x, height), (112, 110, 105), 1, cv2.LINE_AA)
    stains = cv2.resize(random.normal(1, 0.05, (height // 12, width // 12)), (width, height))
    return (image * (stains + random.normal(0, 0.02, (height, width)))[..., None]).clip(0, 255).astype(np.uint8)


def paste(image: np.ndarray, sprite: np.ndarray, left: int, top: int) -> None:
    window = image[max(top, 0) : max(top + len(sprite), 0), max(left, 0) : max(left + sprite.shape[1], 0)]
    sprite = sprite[max(-top, 0) :, max(-left, 0) :][: window.shape[0], : window.shape[1]]
    alpha = sprite[..., 3:] / 255
    window[:] = window * (1 - alpha) + sprite[..., :3] * alpha


class Scene:
    def __init__(self, seed: int, length: int, people: int = 8) -> None:
        random = np.random.default_rng(seed)
        self.seed = seed
        self.length = length
        self.street = street(random, HEIGHT, WIDTH + PAN)
        flutes = 150 + 35 * np.sin(np.linspace(0, 3, PILLAR_RIGHT - PILLAR_LEFT)) + 9 * np.sin(np.arange(65) / 1.3)
        self.street[:, PILLAR_LEFT:PILLAR_RIGHT] = flutes[:, None] * [1, 0.95, 0.85]
        self.walkers = []
        for number, hue in enumerate(random.permutation(people) / people):
            speed = (-1) ** number * random.uniform(1.6, 3.2)
            middle = 150 + (WIDTH + PAN - 300) * (number * 0.382 % 1)
            feet = round(285 + 135 * number / people)
            self.walkers.append(Walker(Figure.random(random, hue), feet, middle - speed * length / 2, speed))

    def camera(self, frame: int) -> int:
        return round(PAN * (1 - np.cos(np.pi * frame / 150)) / 2)

    def shot(self, frame: int) -> Shot:
        pan = self.camera(frame)
        size = HEIGHT, WIDTH
        backdrop = self.street[:, pan : pan + WIDTH]
        image = backdrop.copy()
        outlines = []
        corners = []
        for walker in self.walkers:  # they stand far to near
            x = walker.start + walker.speed * frame
            sprite = walker.figure.draw(walker.height, 7.5 * x / walker.height, int(np.sign(walker.speed)))
            corners.append((round(x) - pan - sprite.shape[1] // 2, walker.feet - walker.height))
            outlines.append(sprite[..., 3] > 127)
            paste(image, sprite, *corners[-1])
        pillar = slice(PILLAR_LEFT - pan, PILLAR_RIGHT - pan)
        image[:, pillar] = backdrop[:, pillar]
        bodies = Masks.from_patches(outlines, corners, size)
        layers = Masks.concatenate([bodies, Masks.from_boxes([pillar.start, 0, pillar.stop, HEIGHT], size)])
        visible = layers.without_overlap(np.arange(len(layers)))[:-1]
        rows = np.flatnonzero(bodies.areas > 40)
        return Shot(image, rows + 1, visible[rows], bodies.boxes[rows], visible.areas[rows] / bodies.areas[rows])

    def detections(self, frame: int, shot: Shot) -> Detections:
        """As a detector errs: it misses what is hidden, blurs outlines, finds some twice, and imagines a few."""
        random = np.random.default_rng([self.seed, frame])
        found = []
        for row, visibility in enumerate(shot.visibility):
            if random.random() < np.interp(visibility, [0.15, 0.5, 1], [0, 0.85, 0.97]):
                score = np.clip(0.55 + 0.4 * visibility + random.normal(0, 0.04), 0.05, 0.99)
                found.append((*_blurred(shot, row, 1.0, random), score))
                if random.random() < 0.04:
                    found.append((*_blurred(shot, row, 4.0, random), score * random.uniform(0.5, 0.9)))
        if random.random() < 0.06:
            corner = random.uniform([0, 80], [WIDTH - 40, HORIZON])
            box = np.concatenate([corner, corner + [36, 95]])
            found.append((box, Masks.from_boxes(box, shot.masks.size), random.uniform(0.1, 0.55)))
        if not found:
            return Detections(masks=shot.masks[[]])
        boxes, masks, scores = zip(*found)
        return Detections(boxes, np.round(scores, 3), masks=Masks.concatenate(masks))


def _blurred(shot: Shot, row: int, error: float, random: np.random.Generator) -> tuple[np.ndarray, Masks]:
    window = shot.masks.boxes[row].astype(int) + [-4, -4, 4, 4]
    soft = cv2.GaussianBlur(shot.masks.patch(row, window).astype(np.float32), (0, 0), 1.5)
    corner = window[:2] + np.rint(random.normal(0, 0.7 * error, 2))
    mask = Masks.from_patches([soft > random.uniform(0.3, 0.55)], corner, shot.masks.size)
    box = shot.boxes[row] + random.normal(0, 1.5 * error, 4)
    return np.sort(box.reshape(2, 2), axis=0).ravel(), mask
