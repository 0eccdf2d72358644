"""What the data sets lack for relinking: objects that leave and come back, and looks where there are no frames."""

from dataclasses import replace

import numpy as np

from mots.structures import TrackTable
from mots.training.association.chance import Random, drifting, log_uniform
from mots.training.association.clips import Clip, areas_of, no_rows, overlaps_by_frame, strongest
from mots.training.association.detector import cover_of

PIXELS = 40.0
LENGTH = 64
DRIFT_STEP = 0.25  # seconds


def arena(random: Random) -> Clip:
    """Objects roam about their own places in a field, and more or less follow one point, as the camera may."""
    fps = float(random.choice([5, 10, 10, 15, 25]))
    length = int(min(log_uniform(random, 15, 150) * fps, 900))
    count = int(random.integers(4, 30))
    field = np.sqrt(count) * log_uniform(random, 2.0, 9.0) * np.array([1.3, random.uniform(0.4, 1.0)])
    speed = min(log_uniform(random, 0.3, 4.0), 0.35 * fps)

    def wandering(objects: int, reach: np.ndarray) -> np.ndarray:
        velocities = drifting(random, (length, objects, 2), 0.5 ** (1 / (fps * log_uniform(random, 0.4, 3))))
        places = random.normal(0, 1, (length, objects, 2)) * reach
        for frame in range(1, length):
            places[frame] = places[frame - 1] * (1 - speed / (fps * reach * 3)) + velocities[frame] * speed / fps
        return places

    focus = wandering(1, field / 4)
    centres = field * random.uniform(-0.4, 0.4, (count, 2)) + wandering(count, field / 5) + random.random() * focus
    warps = np.tile(np.eye(2, 3), (length, 1, 1))
    if random.random() < 0.5:
        centres = centres - 1.5 * focus
        warps[1:, :, 2] = -1.5 * PIXELS * np.diff(focus[:, 0], axis=0) * (random.random() < 0.8)
    aspect = log_uniform(random, 0.6, 1.3)
    sides = np.array([aspect, 1 / aspect]) * random.lognormal(0, random.choice([0.04, 0.15]), (count, 1))
    sides = sides * np.exp(random.uniform(0, 0.15) * drifting(random, centres.shape, 0.5 ** (2 / fps)))
    sides = sides * np.exp(random.choice([0, 0.5]) * (centres[..., 1:] / field[1]).clip(-1, 1))
    boxes = (np.concatenate([centres - sides / 2, centres + sides / 2], axis=-1) + np.tile(field, 2)) * PIXELS
    frames, ids = np.divmod(np.arange(length * count), count)
    objects = TrackTable(frames, ids, boxes.reshape(-1, 4), np.zeros(len(ids), np.int64))
    size = round(2 * field[1] * PIXELS), round(2 * field[0] * PIXELS)
    return Clip(np.arange(length) / fps, objects, no_rows(), size, warps=warps)


def narrowed(clip: Clip, random: Random) -> Clip:
    """Seen through a smaller window. In half of the clips, whoever comes back into it is mostly a stranger."""
    objects = clip.objects
    centres = (objects.boxes[:, :2] + objects.boxes[:, 2:]) / 2
    cut_off = random.uniform(0, 0.25, 4) * (random.random(4) < 0.6) * [1, 0.5, 1, 0.5]
    window = np.array(
        [np.quantile(centres[:, side % 2], (cut_off[side], 1 - cut_off[side])[side // 2]) for side in range(4)]
    )
    window += (
        np.where(cut_off > 0, 0, 2)
        * np.tile(np.median(objects.boxes[:, 2:] - objects.boxes[:, :2], axis=0), 2)
        * [-1, -1, 1, 1]
    )

    def seen(table: TrackTable) -> TrackTable:
        boxes = table.boxes.clip(np.tile(window[:2], 2), np.tile(window[2:], 2))
        is_inside = areas_of(boxes) > 0.35 * areas_of(table.boxes)
        return replace(table, boxes=boxes - np.tile(window[:2], 2))[is_inside]

    objects = seen(objects)
    order = np.lexsort((objects.frames, objects.ids))
    is_back = np.diff(objects.frames[order], prepend=0) > 1.5 * clip.fps
    stranger_share = random.choice([0, 0, 0, 0.5, 1, 1])
    is_new = (np.diff(objects.ids[order], prepend=-1) != 0) | (is_back & (random.random(len(order)) < stranger_share))
    objects.ids = np.cumsum(is_new)[np.argsort(order)] - 1
    detections = clip.detections and seen(clip.detections)  # type: ignore[arg-type]
    size = round(window[3] - window[1]), round(window[2] - window[0])
    return replace(clip, objects=objects, detections=detections, image_size=size)  # type: ignore[arg-type]


def simulated_looks(clip: Clip, random: Random) -> np.ndarray:
    """For each detection: its object's team and own looks, their drift, the place's light, its occluder, and noise."""
    found = clip.detections
    assert found is not None
    objects = clip.objects
    ids = np.unique(objects.ids, return_inverse=True)[1]
    count = ids.max() + 1

    def spectrum(low: float, high: float) -> np.ndarray:
        """Turns unit noise into vectors of about unit length, most of which lies in so many directions."""
        strengths = np.exp(-np.arange(LENGTH) / log_uniform(random, low, high))
        axes = np.linalg.qr(random.normal(size=(LENGTH, LENGTH)))[0]
        return (strengths[:, None] / np.linalg.norm(strengths) * axes).astype(np.float32)

    def noise(*shape: int) -> np.ndarray:
        return random.standard_normal((*shape, LENGTH), np.float32)

    telling = spectrum(4, 40)
    teams = noise(3)[random.choice(3, count, p=random.choice([[0.45, 0.45, 0.1], [0.8, 0.1, 0.1]]))]
    own = noise(count) * random.lognormal(0, 0.3, (count, 1))
    own = teams + log_uniform(random, 0.15, 0.9) * own if random.random() < 0.45 else own
    views = (own @ telling)[ids].astype(np.float32)
    level = random.uniform(0.25, 1.55)
    restlessness = level * random.lognormal(0, 0.35, (count, 1))[ids]
    steps = (clip.times[objects.frames] - clip.times[0]) / DRIFT_STEP
    for low, high in ((0.4, 2.0), (2.0, 20.0)):
        memory = 0.5 ** (DRIFT_STEP / log_uniform(random, low, high))
        directions = random.uniform(0.5, 1.1) * telling + 0.7 * spectrum(4, 30)
        drift = drifting(random, (int(steps.max()) + 1, count, LENGTH), memory).astype(np.float32) @ directions
        drift *= np.exp(0.4 * drifting(random, (len(drift), count, 1), 0.85))  # as an object turns
        views += restlessness * random.uniform(0.4, 1) * drift[steps.astype(int), ids]
    sides = np.sqrt(np.median(areas_of(objects.boxes)))
    phases = objects.boxes[:, 2:] @ random.normal(0, 1 / (sides * log_uniform(random, 0.7, 6)), (2, LENGTH))
    views += (
        level * random.uniform(0, 0.8) * np.sin(phases + random.uniform(0, 7, LENGTH)) @ (telling + spectrum(3, 20))
    )
    cover = cover_of(replace(objects, ids=ids), random)
    hidden = (random.uniform(0.3, 1.0) * cover.share * (cover.by >= 0))[:, None]
    views = (1 - hidden) * views + hidden * views[cover.by]

    rows, others, shared = overlaps_by_frame(found, objects)
    overlaps = shared / (areas_of(found.boxes)[rows] + areas_of(objects.boxes)[others] - shared)
    overlap, shown = strongest(rows, others, overlaps, len(found))
    share = (overlap / 0.75).clip(0, 1)[:, None]
    background = np.sin(found.boxes[:, 2:] @ random.normal(0, 0.5 / sides, (2, LENGTH))) @ telling
    vectors = share * views[shown] + (1 - share) * background
    vectors += level * random.uniform(0.3, 1.0) * noise(len(found)) @ spectrum(15, 100)
    return vectors + 2 * noise(1) / np.sqrt(LENGTH)
