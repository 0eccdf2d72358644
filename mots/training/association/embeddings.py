"""Simulated embeddings, from useless to perfect."""

from dataclasses import replace

import numpy as np

from mots.training.association.chance import Random, drifting, log_uniform
from mots.training.association.clips import Clip, areas_of, overlaps_by_frame, strongest
from mots.training.association.detector import cover_of


def with_embeddings(clip: Clip, random: Random) -> Clip:
    """Where they are clear, an object that comes back from hiding is at times a stranger in its place."""
    found = clip.detections
    assert found is not None
    is_clear = random.random() < 0.4
    if is_clear:
        objects = clip.objects
        order = np.lexsort((objects.frames, objects.ids))
        is_back = np.diff(objects.frames[order], prepend=0) > 2
        is_new = (np.diff(objects.ids[order], prepend=-1) != 0) | (is_back & (random.random(len(order)) < 0.4))
        clip = replace(clip, objects=replace(objects, ids=np.cumsum(is_new)[np.argsort(order)]))
    return replace(clip, detections=replace(found, embeddings=_embed(clip, is_clear, random)))


def _embed(clip: Clip, is_clear: bool, random: Random) -> np.ndarray:
    """One vector per detection: what all objects share, its team's colours, its object's, its occluder's, and noise."""
    found = clip.detections
    assert found is not None
    length = int(random.choice([8, 16, 32, 48]))
    objects = clip.objects[np.lexsort((clip.objects.frames, clip.objects.ids))]
    objects.ids = np.unique(objects.ids, return_inverse=True)[1]
    count = objects.ids.max() + 1
    appearances = random.normal(size=(count, length))
    if not is_clear:
        teams = random.normal(size=(3, length))[random.integers(0, 3, count)]
        appearances = log_uniform(random, 0.15, 1.0) * appearances + random.uniform(0, 1) * teams
    noise = log_uniform(random, 0.01, 0.35) if is_clear else log_uniform(random, 0.2, 1.2)
    views = appearances[objects.ids] + noise * drifting(random, (len(objects), length), 0.5 ** (1 / clip.fps))
    cover = cover_of(objects, random)
    hidden = (random.uniform(0, 0.3 if is_clear else 1.0) * cover.share * (cover.by >= 0))[:, None]
    views = (1 - hidden) * views + hidden * views[cover.by]

    rows, others, shared = overlaps_by_frame(found, objects)
    overlaps = shared / (areas_of(found.boxes)[rows] + areas_of(objects.boxes)[others] - shared)
    overlap, shown = strongest(rows, others, overlaps, len(found))
    background = random.normal(size=length) + random.normal(0, 0.6, (len(found), length))
    share = (overlap / 0.4).clip(0, 1)[:, None]
    vectors = share * views[shown] + (1 - share) * background
    vectors += noise * random.uniform(0.3, 1.0) * random.normal(size=vectors.shape)
    return vectors + random.choice([0, 0, 0.5, 1, 2, 4]) * random.normal(size=length)
