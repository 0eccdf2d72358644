"""Generated truth for what the data sets lack: belts, balls, swarms, things that park, and low frame rates.

A scene is a set of paths, in units of an object's size and in frames.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mots.structures import TrackTable
from mots.training.association.chance import Random, bursts, drifting, log_uniform
from mots.training.association.clips import Clip, no_rows

PIXELS = 40.0  # in one unit of the scene's own coordinates
FAR_AWAY = 1e4
FRAME_RATES = (1, 2, 3, 5, 10, 15, 25, 30, 30, 30, 60)


class Setting(NamedTuple):
    length: int
    fps: float
    view: np.ndarray
    """Width and height."""


def _direction(random: Random) -> np.ndarray:
    angle = random.uniform(0, 2 * np.pi) if random.random() < 0.5 else random.integers(4) * np.pi / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _belt(random: Random, setting: Setting) -> np.ndarray:
    """Objects in file at one speed, in one lane or several."""
    direction = _direction(random)
    spacing = random.uniform(1.1, 3.5)
    step = log_uniform(random, 0.02, 0.42 * spacing)
    travelled = np.cumsum(step * (1 + random.choice([0, 0, 0.3]) * drifting(random, (setting.length,), 0.97)))
    ahead = np.hypot(*setting.view) / 2 + 1
    gaps = spacing * (1 + random.choice([0, 0.3, 2]) * random.exponential(size=80))
    starts = (ahead * random.choice([1, -0.7]) - np.cumsum(gaps))[: 40 if step < 0.3 else 80]
    lanes = random.integers(0, random.integers(1, 4), len(starts)) * 1.3
    along = starts[:, None] + travelled
    return setting.view / 2 + along[..., None] * direction + lanes[:, None, None] * direction[::-1] * [1, -1]


def _balls(random: Random, setting: Setting) -> np.ndarray:
    """A few small things that fly many times their size, and bounce off the edges or leave."""
    count = int(random.integers(1, 5))
    velocities = log_uniform(random, 0.3, 3.5) * np.array([_direction(random) for _ in range(count)])
    frames = np.arange(setting.length, dtype=float)[None, :, None]
    if random.random() < 0.5:
        frames = frames - random.uniform(0, setting.length, (count, 1, 1))
    pull = random.choice([0, 1]) * random.uniform(0, 0.02) * _direction(random)
    paths = setting.view * random.uniform(0.1, 0.9, (count, 1, 2)) + frames * velocities[:, None]
    if frames.min() < 0:
        return paths + pull * frames**2
    paths += pull * 150 * np.sin(frames / 15)
    return setting.view - abs(paths % (2 * setting.view) - setting.view)


def _swarm(random: Random, setting: Setting) -> np.ndarray:
    """Restless things that turn at random."""
    count = int(random.integers(2, 30))
    speed = min(log_uniform(random, 0.5, 10) / setting.fps, 0.5)
    memory = max(0.5 ** (1 / (setting.fps * log_uniform(random, 0.15, 2))), 0.6)
    velocities = speed * drifting(random, (setting.length, count, 2), memory)
    velocities *= np.exp(random.uniform(0, 0.7) * drifting(random, (setting.length, count, 1), memory**0.3))
    return setting.view * random.uniform(-0.1, 1.1, (count, 1, 2)) + velocities.cumsum(axis=0).swapaxes(0, 1)


def _traffic(random: Random, setting: Setting) -> np.ndarray:
    """Things that cross the view on lanes, in both directions."""
    count = int(random.integers(1, 30))
    roads = np.array([_direction(random), _direction(random)])[random.integers(0, 2, count)]
    lanes = random.integers(-3, 3, count)
    speeds = min(log_uniform(random, 0.5, 12) / setting.fps, random.uniform(0.6, 2.2)) * np.where(lanes < 0, -1, 1)
    speeds = speeds * random.lognormal(0, 0.15, count)
    steps = speeds * (1 + random.uniform(0, 0.25) * drifting(random, (setting.length, count), 0.95))
    along = steps.cumsum(axis=0).T - (speeds * random.uniform(0, setting.length, count))[:, None]
    aside = random.uniform(0.2, 1.3) * lanes[:, None] * roads[:, ::-1] * [1, -1]
    return setting.view / 2 + aside[:, None] + along[..., None] * roads[:, None]


def _parking(random: Random, setting: Setting) -> np.ndarray:
    """Things that mostly stand still."""
    count = int(random.integers(1, 14))
    urge = drifting(random, (setting.length, count), 0.995) + random.normal(-1, 1, count)
    speeds = urge.clip(0, 1) * min(log_uniform(random, 0.3, 4) / setting.fps, 0.6)
    directions = np.array([_direction(random) for _ in range(count)])
    return (
        setting.view * random.uniform(0.05, 0.95, (count, 1, 2))
        + speeds.cumsum(axis=0).T[..., None] * directions[:, None]
    )


def _convoy(random: Random, setting: Setting) -> np.ndarray:
    """Things that keep so close together that their boxes overlap, as those of long ones on a diagonal do."""
    count = int(random.integers(1, 5))
    velocity = log_uniform(random, 0.003, 0.1) * _direction(random)
    frames = np.arange(setting.length)[:, None] - setting.length / 2
    offsets = np.arange(count)[:, None, None] * log_uniform(random, 0.12, 1.2) * _direction(random)
    return setting.view / 2 + offsets + frames * velocity


def _visitors(random: Random, setting: Setting) -> np.ndarray:
    """Things that turn up anywhere, keep their course for a while, and are gone."""
    stay = max(log_uniform(random, 0.8, 6) * setting.fps, 6)
    count = int(np.clip(log_uniform(random, 0.7, 25) * (setting.length + stay) / stay, 2, 150))
    stays = stay * random.lognormal(0, random.choice([0, 0.4]), (count, 1))
    ages = np.arange(setting.length) - random.uniform(-stay, setting.length, (count, 1))
    speed = min(log_uniform(random, 0.2, 4) / setting.fps, 0.6)
    velocities = speed * random.normal(size=(count, 1, 2)) * random.choice(np.array([[1, 1], [1, 0.1], [0.1, 1]]))
    sway = random.choice([0, 0.3]) * speed * drifting(random, (setting.length, count, 2), 0.95).cumsum(axis=0)
    paths = setting.view * random.uniform(0.05, 0.95, (count, 1, 2)) + ages[..., None] * velocities
    return np.where(((ages >= 0) & (ages < stays))[..., None], paths + sway.swapaxes(0, 1), -FAR_AWAY)


KINDS: tuple[Callable[[Random, Setting], np.ndarray], ...] = (
    _belt,
    _balls,
    _swarm,
    _swarm,
    _traffic,
    _traffic,
    _parking,
    _convoy,
    _visitors,
    _visitors,
    _traffic,
)


def generate_scene(random: Random, length: int) -> Clip:
    kind = KINDS[random.integers(len(KINDS))]
    extent = log_uniform(random, 30, 120) if kind is _balls else log_uniform(random, 7, 30)
    setting = Setting(length, float(random.choice(FRAME_RATES)), np.array([extent, extent * random.uniform(0.5, 1)]))
    centres = kind(random, setting)
    sides = _sides(random, len(centres), setting, are_alike=kind is _convoy)
    classes = random.integers(0, random.choice([1, 1, 3]), len(centres))
    if random.random() < 0.15:
        centres, sides, classes = _with_riders(random, centres, sides, classes)
    if random.random() < 0.25:  # a camera that pans, or shakes
        pace = log_uniform(random, 0.01, 0.2)
        centres = centres + (pace * drifting(random, (length, 2), random.uniform(0.7, 0.98))).cumsum(axis=0)
    boxes = np.concatenate([centres - sides / 2, centres + sides / 2], axis=-1)
    image_size = round(setting.view[1] * PIXELS), round(setting.view[0] * PIXELS)
    objects = _as_table(random, boxes, classes, setting, is_often_hidden=kind in (_parking, _convoy))
    return Clip(np.arange(length) / setting.fps, objects, no_rows(), image_size)


def _sides(random: Random, count: int, setting: Setting, are_alike: bool) -> np.ndarray:
    aspect = log_uniform(random, 0.6, 1.7) ** random.choice([0, 1, 1])
    if random.random() < 0.06:  # rods
        aspect = log_uniform(random, 2.5, 18) ** random.choice([-1, 1])
    variety = 0.0 if are_alike else random.choice([0, 0.1, 0.3])
    sides = np.array([aspect, 1 / aspect]) * random.lognormal(0, variety, (count, 1, 1))
    sides = sides * random.lognormal(0, variety / 2, (count, 1, 2))
    wobble = drifting(random, (setting.length, count, 2), 0.5 ** (1 / (setting.fps * log_uniform(random, 0.2, 3))))
    return sides * np.exp(random.choice([0, 0, 0.03, 0.12]) * wobble.swapaxes(0, 1))


def _with_riders(
    random: Random, centres: np.ndarray, sides: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Some objects carry one of another class."""
    carriers = np.flatnonzero(random.random(len(centres)) < 0.6)
    riders = centres[carriers] + random.uniform(0.08, 0.5) * _direction(random) * sides[carriers]
    return (
        np.concatenate([centres, riders]),
        np.concatenate([sides, sides[carriers] * random.uniform(0.7, 1.2, 2)]),
        np.concatenate([classes, np.full(len(carriers), classes.max() + 1)]),
    )


def _behind_a_wall(random: Random, boxes: np.ndarray, setting: Setting) -> tuple[np.ndarray, np.ndarray]:
    """Cuts the boxes to what sticks out beside a band across the view. Also returns which have enough left."""
    axis = random.integers(2)
    start = setting.view[axis] * random.uniform(0.3, 0.6)
    stop = start + log_uniform(random, 0.8, 4.0)
    low = boxes[..., axis]
    high = boxes[..., axis + 2]
    is_before = start - low > high - stop
    cut = boxes.copy()
    cut[..., axis] = np.where(is_before, low, np.maximum(low, stop))
    cut[..., axis + 2] = np.where(is_before, np.minimum(high, start), high)
    return cut, cut[..., axis + 2] - cut[..., axis] > random.uniform(0.08, 0.4) * (high - low)


def _as_table(
    random: Random, boxes: np.ndarray, classes: np.ndarray, setting: Setting, is_often_hidden: bool
) -> TrackTable:
    """`boxes` is (objects, frames, 4). Objects get hidden for a while, and some come and go in mid view."""
    count, length = boxes.shape[:2]
    clipped = boxes.clip(0, np.tile(setting.view, 2))
    in_view = (clipped[..., 2:] - clipped[..., :2]).prod(axis=-1) / (boxes[..., 2:] - boxes[..., :2]).prod(axis=-1)
    exists = in_view > log_uniform(random, 0.04, 0.4)
    if random.random() < 0.4:
        clipped, is_visible = _behind_a_wall(random, clipped, setting)
        exists &= is_visible
    if random.random() < 0.3:
        spans = np.sort(random.uniform(-0.7, 1.7, (count, 2)), axis=1) * length
        exists &= (np.arange(length) >= spans[:, :1]) & (np.arange(length) < spans[:, 1:])
    hidden_share = random.choice([0, 0.1, 0.3]) if is_often_hidden else random.choice([0, 0, 0.03, 0.1])
    hidden_seconds = log_uniform(random, 0.3, 6.0 if is_often_hidden else 2.0)
    is_hidden = bursts(random, count * length, hidden_share, max(hidden_seconds * setting.fps, 1)).reshape(
        count, length
    )
    frames, ids = np.nonzero((exists & ~is_hidden).T)
    return TrackTable(frames, ids, clipped[ids, frames] * PIXELS, classes[ids])
