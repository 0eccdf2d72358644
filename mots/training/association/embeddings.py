"""Simulated embeddings, from useless to perfect."""

from dataclasses import replace

import numpy as np

from mots.structures import TrackTable
from mots.training.association.chance import Random, drifting, log_uniform
from mots.training.association.clips import Clip, areas_of, overlaps_by_frame, strongest
from mots.training.association.detector import cover_of

CLEAR_SHARE = 0.12
NUISANCES = 3  # directions in which light and background move every object's embedding


def with_embeddings(clip: Clip, random: Random) -> Clip:
    """Where they are clear, an object that comes back from hiding is at times a stranger in its place."""
    found = clip.detections
    assert found is not None
    is_clear = random.random() < CLEAR_SHARE
    if is_clear:
        objects = clip.objects
        order = np.lexsort((objects.frames, objects.ids))
        is_back = np.diff(objects.frames[order], prepend=0) > 2
        is_new = (np.diff(objects.ids[order], prepend=-1) != 0) | (is_back & (random.random(len(order)) < 0.3))
        clip = replace(clip, objects=replace(objects, ids=np.cumsum(is_new)[np.argsort(order)]))
    return replace(clip, detections=replace(found, embeddings=_embed(clip, is_clear, random)))


def _embed(clip: Clip, is_clear: bool, random: Random) -> np.ndarray:
    """A detection shows its object, in part what is in front of that, and the more background the worse it fits."""
    found = clip.detections
    assert found is not None
    length = int(random.choice([12, 16, 24, 32, 48]))
    objects = clip.objects[np.lexsort((clip.objects.frames, clip.objects.ids))]
    objects.ids = np.unique(objects.ids, return_inverse=True)[1]
    views = _appearances(objects.ids.max() + 1, length, is_clear, random)[objects.ids]
    noise = log_uniform(random, 0.01, 0.3) if is_clear else log_uniform(random, 0.25, 1.3)
    views += noise * _changes(objects, clip, length, random)
    cover = cover_of(objects, random)
    hidden = (random.uniform(0.0, 0.3) if is_clear else random.uniform(0.3, 1.1)) * cover.share * (cover.by >= 0)
    views += hidden.clip(max=1)[:, None] * (views[cover.by] - views)

    rows, others, shared = overlaps_by_frame(found, objects)
    overlaps = shared / (areas_of(found.boxes)[rows] + areas_of(objects.boxes)[others] - shared)
    overlap, shown = strongest(rows, others, overlaps, len(found))
    background = random.normal(size=length) + 0.6 * _scenery(found.boxes, length, random)
    share = (overlap / (0.4 if is_clear else random.uniform(0.5, 0.9))).clip(0, 1)[:, None]
    vectors = share * views[shown] + (1 - share) * background
    vectors += noise * random.uniform(0.2, 0.9) * random.standard_normal(vectors.shape, np.float32)
    return vectors + random.choice([0, 0.5, 1, 2, 4]) * random.normal(size=length)


def _appearances(count: int, length: int, is_clear: bool, random: Random) -> np.ndarray:
    """Strangers, teams in their kits, or a herd. Some objects stand out, and most are much like the rest."""
    own = random.normal(size=(count, length))
    if is_clear:
        return own
    own *= random.lognormal(0, random.uniform(0, 0.5), (count, 1))
    if random.random() < 0.5:
        return own * log_uniform(random, 0.25, 1.2)
    groups = random.normal(size=(random.integers(2, 7), length))
    return log_uniform(random, 0.03, 0.6) * own + groups[random.integers(0, len(groups), count)]


def _changes(objects: TrackTable, clip: Clip, length: int, random: Random) -> np.ndarray:
    """An object turns, quickly and slowly. The light on it changes with its place, and at times everywhere."""
    shape = len(objects), length
    quick = drifting(random, shape, 0.5 ** (1 / (clip.fps * log_uniform(random, 0.08, 0.4))))
    slow = drifting(random, shape, 0.5 ** (1 / (clip.fps * log_uniform(random, 0.7, 5))))
    turning = random.uniform(0.3, 0.8) * quick + random.uniform(0.4, 1.2) * slow
    restlessness = random.lognormal(0, random.uniform(0, 0.4), objects.ids.max() + 1)[objects.ids, None]
    light = _scenery(objects.boxes, NUISANCES, random)
    light += random.choice([0, 0, 1]) * drifting(random, (len(clip), NUISANCES), 0.5 ** (1 / clip.fps))[objects.frames]
    return restlessness * turning + random.uniform(0, 0.6) * light @ random.normal(size=(NUISANCES, length))


def _scenery(boxes: np.ndarray, length: int, random: Random) -> np.ndarray:
    """Values that change smoothly over the picture, within a few box sizes."""
    size = np.sqrt(np.median(areas_of(boxes))) if len(boxes) else 1.0
    waves = random.normal(size=(2, length)) / (size * log_uniform(random, 1, 6))
    return np.sqrt(2) * np.sin((boxes[:, :2] + boxes[:, 2:]) / 2 @ waves + random.uniform(0, 2 * np.pi, length))
