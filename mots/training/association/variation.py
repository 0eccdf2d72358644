"""Alters a clip at random, so that the networks cannot lean on one frame rate, shape, detector or scale of scores."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from mots.structures import TrackTable
from mots.training.association.chance import Random, log_uniform
from mots.training.association.clips import Clip, DetectionTable
from mots.training.association.detector import detect
from mots.training.association.embeddings import with_embeddings
from mots.training.association.hardships import as_points, with_repeats, with_short_stays

BOXES_PER_CLIP = 4000  # so that a crowd does not outweigh all else
SHORTEST_CLIP = 70  # frames
LONGEST_CLIP = 220
SCORE_KINDS = {"same": 0.45, "bent": 0.17, "sharp": 0.1, "low": 0.12, "logits": 0.03, "flat": 0.08, "flags": 0.05}


def cut(whole: Clip, random: Random) -> Clip:
    """A stretch of it: at times at a lower frame rate, with dropped frames, or backwards."""
    step = 1
    if random.random() < 0.35:
        slowest = 3 if random.random() < 0.7 else 0.8  # frames/s
        step = round(log_uniform(random, 1.5, max(whole.fps / slowest, 2.4)))
    step = max(min(step, len(whole) // 15), 1)
    length = int(np.clip(BOXES_PER_CLIP * len(whole) / max(len(whole.objects), 1), SHORTEST_CLIP, LONGEST_CLIP))
    if whole.detections is not None and whole.detections.embeddings is not None:  # the lens takes seconds to learn
        length = round(1.5 * length)
    latest = max(len(whole) - length * step, 0)
    first = np.clip(random.integers(-length // 3, latest + length // 3 + 1), 0, latest)
    frames = np.arange(first, len(whole), step)[:length]
    if random.random() < 0.08 and len(frames) > 20:
        frames = frames[random.random(len(frames)) < 0.7]
    clip = whole.take(frames)
    return clip.backwards() if random.random() < 0.35 else clip


def vary_detections(clip: Clip, simulated_share: float, random: Random) -> Clip:
    """Gives the clip detections, its own or simulated ones, and alters both. They still fit its images."""
    has_masks = clip.objects.masks is not None
    if clip.detections is None or random.random() < (simulated_share / 3 if has_masks else simulated_share):
        clip = replace(clip, objects=_without_masks(clip.objects), ignored=_without_masks(clip.ignored))
        found = detect(clip, random)
    else:
        found = _altered(clip.detections, random)
    found = _rescored(found, random)
    if random.random() < 0.04:  # a loop that passes no detections on the frames that its detector skips
        found = found[found.frames % random.integers(2, 7) == 0]
    clip = replace(clip, detections=found)
    if random.random() < 0.3:
        clip = replace(clip, warps=None)
    if random.random() < 0.5:
        clip = replace(clip, times=clip.times * log_uniform(random, 0.65, 1.5))
    return clip


def vary(clip: Clip, simulated_share: float, random: Random) -> Clip:
    """As `vary_detections`, and also who is in it, its shape, its embeddings, and whether its size is known."""
    if random.random() < 0.1:
        clip = with_short_stays(clip, random)
    clip = vary_detections(clip, simulated_share, random)
    found = clip.detections
    assert found is not None
    has_objects = len(clip.objects) > 0
    if found.embeddings is not None and random.random() < 0.25:
        clip = replace(clip, detections=replace(found, embeddings=None))
    elif found.embeddings is None and has_objects and random.random() < 0.3:
        clip = with_embeddings(clip, random)
    if found.masks is None and random.random() < 0.4:
        clip = _stretched(clip, log_uniform(random, 0.4, 2.5))
    elif found.masks is None and has_objects and random.random() < 0.04:
        clip = as_points(clip, random)
    if random.random() < 0.02:
        clip = with_repeats(clip, random)
    return clip if random.random() < 0.7 else replace(clip, image_size=None)


def _without_masks(table: TrackTable) -> TrackTable:
    return replace(table, masks=None)


def _altered(found: DetectionTable, random: Random) -> DetectionTable:
    found = found[:]
    if found.masks is None and random.random() < 0.3:
        sides = np.tile(found.boxes[:, 2:] - found.boxes[:, :2], 2)
        found.boxes = (
            found.boxes + log_uniform(random, 0.01, 0.05) * random.normal(size=sides.shape).clip(-3, 3) * sides
        )
    if len(found) and random.random() < 0.3:
        found = found[found.scores >= np.quantile(found.scores, random.uniform(0, 0.25))]
    if random.random() < 0.15:
        found = found[random.random(len(found)) > log_uniform(random, 0.01, 0.12)]
    return found


def _rescored(found: DetectionTable, random: Random) -> DetectionTable:
    """Bends or sharpens the scores, shrinks them, turns them into logits, or keeps only which pass a threshold."""
    scores = found.scores
    kind = random.choice(list(SCORE_KINDS), p=list(SCORE_KINDS.values()))
    if not len(found) or scores.min() < 0 or scores.max() > 1 or kind == "same":
        return found
    if kind == "bent":
        odds = (scores / (1.0001 - scores)) ** log_uniform(random, 0.5, 2.0) * log_uniform(random, 0.4, 4.0)
        return replace(found, scores=odds / (1 + odds))
    if kind == "sharp":  # as a DETR's: objects score over 0.95, and what scores 0.7 is mostly nothing
        logits = logit(scores.clip(1e-4, 1 - 1e-4))
        sharpened = expit(random.uniform(1.0, 1.5) * (logits - np.quantile(logits, 0.8)) + random.uniform(4.5, 6.5))
        return replace(found, scores=sharpened)[sharpened > random.choice([0.3, 0.5, 0.5, 0.7])]
    if kind == "low":
        return replace(found, scores=scores * log_uniform(random, 0.1, 0.9))
    if kind == "logits":
        return replace(found, scores=logit(scores.clip(0.001, 0.999)))
    found = found[scores >= min(random.uniform(0.3, 0.6), np.median(scores))]
    passing = np.quantile(found.scores, random.uniform(0.2, 0.8)) if kind == "flags" else 0
    return replace(found, scores=(found.scores >= passing).astype(float))


def _stretched(clip: Clip, factor: float) -> Clip:
    """Wider or narrower."""
    assert clip.detections is not None
    scale = np.array([factor, 1, factor, 1])
    warps = None if clip.warps is None else clip.warps * np.array([[1, factor, factor], [1 / factor, 1, 1]])
    return replace(
        clip,
        objects=replace(clip.objects, boxes=clip.objects.boxes * scale),
        ignored=replace(clip.ignored, boxes=clip.ignored.boxes * scale),
        detections=replace(clip.detections, boxes=clip.detections.boxes * scale),
        image_size=clip.image_size and (clip.image_size[0], int(np.clip(clip.image_size[1] * factor, 1, 16384))),
        warps=warps,
    )
