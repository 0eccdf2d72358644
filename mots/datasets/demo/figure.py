"""A walking figure with its own build, clothes and gait."""

import colorsys
from dataclasses import dataclass

import cv2
import numpy as np

Colour = tuple[int, int, int]
SKINS = [(241, 200, 170), (224, 172, 135), (190, 135, 95), (140, 95, 65), (95, 62, 45)]
HAIRS = [(25, 20, 18), (70, 45, 25), (150, 110, 55), (185, 180, 175), (120, 50, 25)]
TROUSERS = [(35, 45, 80), (28, 28, 30), (150, 135, 100), (75, 100, 140), (90, 90, 95), (205, 200, 190), (80, 55, 40)]
ASPECT = 0.6  # of the sprite, which has room for the longest stride
FINE = 2  # drawn at twice the size, then averaged down


def _colour(hue: float, saturation: float, value: float) -> Colour:
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb(hue % 1, saturation, value))
    return red, green, blue


@dataclass(frozen=True)
class Figure:
    skin: Colour
    hair: Colour
    shirt: Colour
    trim: Colour
    trousers: Colour
    bag: Colour | None
    pattern: int
    girth: float
    long_hair: bool
    long_sleeves: bool
    shorts: bool
    cloth_seed: int

    @classmethod
    def random(cls, random: np.random.Generator, hue: float | None = None) -> "Figure":
        hue = random.random() if hue is None else hue
        skin = SKINS[random.integers(len(SKINS))]
        hair = HAIRS[random.integers(len(HAIRS))]
        trousers = TROUSERS[random.integers(len(TROUSERS))]
        return cls(
            skin=skin,
            hair=hair,
            shirt=_colour(hue, random.uniform(0.45, 0.9), random.uniform(0.45, 0.95)),
            trim=_colour(hue + random.uniform(0.2, 0.8), random.uniform(0, 0.6), random.choice([0.15, 0.95])),
            trousers=trousers,
            bag=_colour(random.random(), 0.6, random.uniform(0.2, 0.7)) if random.random() < 0.4 else None,
            pattern=int(random.integers(4)),
            girth=random.uniform(0.9, 1.25),
            long_hair=random.random() < 0.4,
            long_sleeves=random.random() < 0.6,
            shorts=random.random() < 0.25,
            cloth_seed=int(random.integers(2**31)),
        )

    def draw(self, height: int, phase: float, facing: int) -> np.ndarray:
        """An RGBA sprite, centred on the body. `phase` is the place in the stride in radians; `facing` is 1 or -1."""
        size = round(height * ASPECT), height
        pen = _Pen(np.zeros((size[1] * FINE, size[0] * FINE, 4), np.uint8))
        self._arm(pen, -1, phase)
        for side in (-1, 1):
            self._leg(pen, side, phase + (side > 0) * np.pi + np.pi)
        if self.bag:
            pen.line((-0.1, 0.26), (-0.105, 0.38), 0.1, self.bag)
        self._torso(pen)
        self._head(pen)
        self._arm(pen, 1, phase + np.pi)
        sprite = cv2.resize(pen.canvas, size, interpolation=cv2.INTER_AREA).astype(np.float32)
        folds = cv2.resize(np.random.default_rng(self.cloth_seed).normal(1, 0.07, (28, 14)), size)
        light = folds * np.linspace(0.7, 1.25, size[0]) * 255 / np.maximum(sprite[..., 3], 1)
        sprite[..., :3] *= light[..., None]
        return sprite.clip(0, 255).astype(np.uint8)[:, ::facing]

    def _leg(self, pen: "_Pen", side: int, phase: float) -> None:
        thigh = 0.36 * np.sin(phase)
        shade = 0.9 + 0.1 * side
        shin = thigh - 0.1 - 0.45 * max(np.cos(phase), 0)
        hip = (0.035 * side, 0.52)
        knee = hip[0] + 0.225 * np.sin(thigh), hip[1] + 0.225 * np.cos(thigh)
        ankle = knee[0] + 0.225 * np.sin(shin), knee[1] + 0.225 * np.cos(shin)
        pen.line(knee, ankle, 0.058, self.skin if self.shorts else self.trousers, shade)
        pen.line(hip, knee, 0.082 * self.girth, self.trousers, shade)
        pen.line(ankle, (ankle[0] + 0.05, ankle[1] + 0.008), 0.038, self.trim, shade)

    def _arm(self, pen: "_Pen", side: int, phase: float) -> None:
        swing = 0.4 * np.sin(phase)
        shoulder = (-0.08 * side * self.girth, 0.205)
        shade = 0.78 + 0.1 * side
        elbow = shoulder[0] + 0.16 * np.sin(swing), shoulder[1] + 0.16 * np.cos(swing)
        wrist = elbow[0] + 0.14 * np.sin(swing + 0.35), elbow[1] + 0.14 * np.cos(swing + 0.35)
        pen.line(wrist, (wrist[0], wrist[1] + 0.025), 0.036, self.skin)
        pen.line(elbow, wrist, 0.042, self.shirt if self.long_sleeves else self.skin, shade)
        pen.line(shoulder, elbow, 0.054, self.shirt, shade)

    def _torso(self, pen: "_Pen") -> None:
        right = [(0.03, 0.155), (0.1, 0.185), (0.088, 0.33), (0.075, 0.43), (0.085, 0.53)]
        pen.polygon([(x * self.girth, y) for x, y in right + [(-x, y) for x, y in right[::-1]]], self.shirt)
        if self.pattern == 1:
            for y in np.arange(0.23, 0.5, 0.06):
                pen.line((-0.068 * self.girth, y), (0.068 * self.girth, y), 0.02, self.trim)
        elif self.pattern == 2:
            pen.line((0.025, 0.19), (0.025, 0.5), 0.045, self.trim)
        elif self.pattern == 3:
            pen.line((0.0, 0.28), (0.03, 0.3), 0.07, self.trim)

    def _head(self, pen: "_Pen") -> None:
        pen.line((0, 0.12), (0, 0.16), 0.045, self.skin, 0.8)
        pen.line((-0.005, 0.052), (-0.02, 0.16 if self.long_hair else 0.07), 0.098, self.hair)
        pen.line((0.014, 0.072), (0.016, 0.098), 0.072, self.skin)
        for x in (0.012, 0.038):
            pen.line((x, 0.072), (x, 0.073), 0.009, (40, 30, 30))


@dataclass(frozen=True)
class _Pen:
    """Draws in units of the figure's height, with x from the middle."""

    canvas: np.ndarray

    def line(self, start: tuple, end: tuple, width: float, colour: Colour, shade: float = 1.0) -> None:
        ink = (*(part * shade for part in colour), 255)
        cv2.line(self.canvas, self._pixel(start), self._pixel(end), ink, max(round(width * len(self.canvas)), 1))

    def polygon(self, points: list[tuple], colour: Colour) -> None:
        cv2.fillPoly(self.canvas, [np.array([self._pixel(point) for point in points], np.int32)], (*colour, 255))

    def _pixel(self, point: tuple) -> tuple[int, int]:
        height, width = self.canvas.shape[:2]
        return round(width / 2 + point[0] * height), round(point[1] * height)
