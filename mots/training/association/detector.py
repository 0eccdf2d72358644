"""A simulated detector, of another character on every call, so that truth alone is enough to train on."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from mots.structures import TrackTable
from mots.training.association.chance import Random, bursts, drifting, log_uniform
from mots.training.association.clips import Clip, DetectionTable, areas_of, overlaps_by_frame, strongest

EXACT_SHARE = 0.07


class Cover(NamedTuple):
    share: np.ndarray
    by: np.ndarray
    """The row of the object that hides most, or -1."""


def cover_of(objects: TrackTable, random: Random) -> Cover:
    """In a view from the side the lower object is the nearer one; in one from above, any."""
    depth = objects.boxes[:, 3] if random.random() < 0.75 else random.random(objects.ids.max() + 1)[objects.ids]
    rows, others, shared = overlaps_by_frame(objects, objects)
    hides = depth[others] > depth[rows]
    shares = (shared / areas_of(objects.boxes)[rows])[hides]
    partner = strongest(rows[hides], others[hides], shares, len(objects))[1]
    visible = np.exp(np.bincount(rows[hides], np.log1p(-0.92 * shares.clip(max=1)), len(objects)))
    if objects.visibility is not None:
        visible = np.minimum(visible, objects.visibility)
    return Cover(1 - visible, partner)


def detect(clip: Clip, random: Random) -> DetectionTable:
    objects = clip.objects[np.lexsort((clip.objects.frames, clip.objects.ids))]  # so that noise drifts along a track
    objects.ids = np.unique(objects.ids, return_inverse=True)[1]
    if not len(objects):
        return DetectionTable(objects.frames, objects.boxes, np.zeros(0), objects.classes)
    if random.random() < EXACT_SHARE:
        return _exact(objects, random)
    cover = cover_of(objects, random)
    is_clean = random.random() < 0.3
    logits = _logits(objects, cover, clip.fps, is_clean, random)
    found = DetectionTable(
        objects.frames,
        _boxes(objects, cover, logits, clip.fps, is_clean, random),
        expit(logits),
        _classes(objects, clip.fps, random),
    )
    missed = bursts(random, len(found), log_uniform(random, 0.002, 0.1), log_uniform(random, 1, 1 + clip.fps / 3))
    if objects.visibility is not None:
        missed |= objects.visibility < 0.05
    parts = [found[~missed]]
    if not is_clean:
        parts.append(_duplicates(found[~missed], clip.fps, random))
    if random.random() < (0.4 if is_clean else 0.85):
        parts.append(_false_alarms(found, clip, random))
    if not is_clean and random.random() < 0.45:
        parts.append(_ghosts(found, clip, random))
    return _finish(parts, clip, random)


def _exact(objects: TrackTable, random: Random) -> DetectionTable:
    """Labels used as detections, or a detector for an easy job: no false alarms, and hardly an error."""
    found = DetectionTable(objects.frames, objects.boxes, np.ones(len(objects)), objects.classes)
    if random.random() < 0.6:
        sides = np.tile(found.boxes[:, 2:] - found.boxes[:, :2], 2)
        found.boxes = found.boxes + log_uniform(random, 0.004, 0.025) * random.normal(size=sides.shape) * sides
        found.scores = random.uniform(0.7, 0.99) - random.choice([0, 0.25]) * random.random(len(found))
    found = found[random.random(len(found)) >= random.choice([0, 0, 0.05])]
    return found[np.argsort(found.frames, kind="stable")]


def _logits(objects: TrackTable, cover: Cover, fps: float, is_clean: bool, random: Random) -> np.ndarray:
    count = len(objects)
    smallness = np.log(np.median(areas_of(objects.boxes)) / areas_of(objects.boxes)).clip(-1, 4)
    logits = random.uniform(1.3, 4.0) - random.uniform(0, 0.7) * smallness
    logits += random.uniform(0.1, 1.2) * random.normal(size=objects.ids.max() + 1)[objects.ids]
    logits += random.uniform(0.0, 0.8) * random.normal(size=objects.classes.max() + 1)[objects.classes]
    wavering = log_uniform(random, 0.02, 0.4) if is_clean else random.uniform(0.2, 1.0)
    logits += wavering * (drifting(random, (count,), 0.5 ** (3 / fps)) + 0.5 * random.normal(size=count))
    return logits - random.uniform(0.5 if is_clean else 2.0, 8.0) * cover.share ** random.uniform(1.5, 3.0)


def _boxes(
    objects: TrackTable, cover: Cover, logits: np.ndarray, fps: float, is_clean: bool, random: Random
) -> np.ndarray:
    boxes = objects.boxes.copy()
    sides = np.tile(boxes[:, 2:] - boxes[:, :2], 2)
    if not is_clean:
        covered = np.flatnonzero((cover.by >= 0) & (cover.share > 0.2))
        ours = boxes[covered]
        theirs = objects.boxes[cover.by[covered]]
        strengths = expit(2 * drifting(random, (len(objects), 2), 0.5 ** (6 / fps)) + random.normal(-1, 1.5, 2))
        cut = _visible_part(ours, theirs) - ours
        pull = (theirs - ours).clip(-sides[covered] / 3, sides[covered] / 3) * cover.share[covered, None]
        boxes[covered] += strengths[covered, :1] * cut + 0.6 * strengths[covered, 1:] * pull
    shape = random.uniform(0.5, 1.0)  # how far an edge's error follows its side, rather than the box's size
    scales = sides**shape * np.sqrt(areas_of(objects.boxes))[:, None] ** (1 - shape)
    spread = log_uniform(random, 0.005 if is_clean else 0.012, 0.06)
    spread *= 1 + random.uniform(0, 1.5) * cover.share + random.uniform(0, 1.5) * expit(-logits)
    flicker = random.uniform(0.1, 1.0)
    noise = drifting(random, boxes.shape, 0.5 ** (1 / max(fps * log_uniform(random, 0.05, 0.6), 0.3)))
    noise = np.sqrt(1 - flicker**2) * noise + flicker * random.standard_t(random.uniform(4, 30), boxes.shape)
    return boxes + (spread[:, None] * noise).clip(-0.35, 0.35) * np.minimum(scales, 1.3 * sides)


def _visible_part(boxes: np.ndarray, fronts: np.ndarray) -> np.ndarray:
    """Each box with one edge moved in, as far as what is in front reaches, or by half."""
    sides = np.tile(boxes[:, 2:] - boxes[:, :2], 2)
    reaches = np.hstack([fronts[:, 2:] - boxes[:, :2], boxes[:, 2:] - fronts[:, :2]]) / sides
    edges = reaches.argmin(axis=1)
    rows = np.arange(len(boxes))
    visible = boxes.copy()
    visible[rows, edges] += np.where(edges < 2, 1, -1) * reaches[rows, edges].clip(0, 0.5) * sides[rows, edges]
    return visible


def _classes(objects: TrackTable, fps: float, random: Random) -> np.ndarray:
    if random.random() < 0.6:
        return objects.classes
    count = objects.ids.max() + 1
    is_ambiguous = random.random(count) < random.uniform(0.1, 1.0)
    mistaken_for = random.integers(0, objects.classes.max() + 3, (count, 2))
    is_wrong = bursts(random, len(objects), random.uniform(0.02, 0.5), log_uniform(random, 1, 1 + fps / 3))
    wrong = mistaken_for[objects.ids, (random.random(len(objects)) < 0.15).astype(int)]
    return np.where(is_wrong & is_ambiguous[objects.ids], wrong, objects.classes)


def _duplicates(found: DetectionTable, fps: float, random: Random) -> DetectionTable:
    """Weaker boxes on a part of an object, on it and its surroundings, or on all of it under another class."""
    share = log_uniform(random, 0.005, 0.4)
    copies = found[bursts(random, len(found), share, log_uniform(random, 1, 1 + fps / 3))]
    count = len(copies)
    sides = np.tile(copies.boxes[:, 2:] - copies.boxes[:, :2], 2)
    is_other_class = drifting(random, (count,), 0.9) > (0.5 if found.classes.any() else np.inf)
    spread = np.where(is_other_class, 0.03, random.uniform(0.1, 0.3))[:, None]
    copies.boxes = copies.boxes + (spread * drifting(random, (count, 4), 0.85)).clip(-0.4, 0.4) * sides
    copies.scores = copies.scores * expit(random.uniform(-2.5, 0.3) + drifting(random, (count,), 0.7))
    copies.classes = copies.classes + is_other_class
    return copies


def _false_alarms(found: DetectionTable, clip: Clip, random: Random) -> DetectionTable:
    """Things in the background that look like objects, most for a moment, and some on and off for seconds."""
    mean_length = log_uniform(random, 1, 1 + clip.fps / 2)
    count = random.poisson(len(found) * log_uniform(random, 0.005, 0.3) / mean_length)
    lengths = np.ceil(random.exponential(mean_length, count) * random.exponential(1, count)).astype(int)
    alarm = np.repeat(np.arange(count), lengths)
    steps = np.arange(len(alarm)) - (np.cumsum(lengths) - lengths)[alarm]
    frames = random.integers(0, len(clip), count)[alarm] + steps
    models = found[random.integers(0, len(found), count)]
    sides = (models.boxes[:, 2:] - models.boxes[:, :2]) * random.lognormal(-0.1, 0.25, (count, 2))
    centres = (models.boxes[:, 2:] + models.boxes[:, :2]) / 2 + random.normal(0, 1.5, (count, 2)) * sides
    boxes = np.hstack([centres - sides / 2, centres + sides / 2])[alarm]
    boxes += random.uniform(0.03, 0.1) * random.normal(size=boxes.shape).clip(-3, 3) * np.tile(sides[alarm], 2)
    logits = random.uniform(-3, -0.3) + random.normal(0, 0.8, count)[alarm] + random.normal(0, 0.7, len(alarm))
    alarms = DetectionTable(frames, boxes, expit(logits), models.classes[alarm])
    return alarms[(frames < len(clip)) & (random.random(len(alarm)) < random.uniform(0.5, 0.95))]


def _ghosts(found: DetectionTable, clip: Clip, random: Random) -> DetectionTable:
    """Posts, bags and shadows: they stay where they are, and score well below the objects for as long as they like."""
    count = 1 + random.poisson(len(found) / len(clip) * log_uniform(random, 0.05, 0.6))
    models = found[random.integers(0, len(found), count)]
    sides = (models.boxes[:, 2:] - models.boxes[:, :2]) * random.lognormal(-0.2, 0.3, (count, 2))
    centres = (models.boxes[:, 2:] + models.boxes[:, :2]) / 2 + random.normal(0, 2, (count, 2)) * sides
    shifts = np.zeros((len(clip), count, 2))
    for frame, warp in enumerate([] if clip.warps is None else clip.warps[1:], 1):
        shifts[frame] = (centres + shifts[frame - 1]) @ warp[:, :2].T + warp[:, 2] - centres
    boxes = np.hstack([centres - sides / 2, centres + sides / 2]) + np.tile(shifts, 2)
    wobble = drifting(random, boxes.shape, random.uniform(0, 0.8)).clip(-3, 3)
    boxes += log_uniform(random, 0.015, 0.08) * wobble * np.tile(sides, 2)
    level = np.quantile(logit(found.scores.clip(1e-4, 1 - 1e-4)), 0.7) - random.uniform(2.0, 4.5)
    wavering = drifting(random, (len(clip), count), 0.5 ** (random.uniform(2, 10) / clip.fps))
    scores = expit(level + random.normal(0, 0.6, count) + random.uniform(0.3, 1.0) * wavering)
    is_there = ~bursts(random, scores.size, random.uniform(0, 0.6), log_uniform(random, 1, 1 + clip.fps))
    ghosts, frames = np.nonzero(is_there.reshape(count, len(clip)))
    return DetectionTable(frames, boxes[frames, ghosts], scores[frames, ghosts], models.classes[ghosts])


def _finish(parts: list[DetectionTable], clip: Clip, random: Random) -> DetectionTable:
    """Clips the boxes to the image, and applies a threshold and NMS."""
    names = ("frames", "boxes", "scores", "classes")
    frames, boxes, scores, classes = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
    found = DetectionTable(frames, boxes, scores, classes)
    whole_areas = areas_of(found.boxes)
    if clip.image_size and random.random() < 0.7:
        found.boxes = found.boxes.clip(0, clip.image_size[::-1] * 2)
    is_in_view = (areas_of(found.boxes) > 0.15 * whole_areas) & (found.boxes[:, 2:] > found.boxes[:, :2]).all(axis=1)
    found = found[is_in_view & (found.scores > random.choice([0.02, 0.05, 0.1, 0.25, 0.3, 0.4, 0.5]))]
    rows, others, shared = overlaps_by_frame(found, found)
    areas = areas_of(found.boxes)
    is_too_close = shared / (areas[rows] + areas[others] - shared) > random.choice([0.45, 0.5, 0.6, 0.7, 0.7, 0.85])
    loses = is_too_close & (found.scores[rows] < found.scores[others]) & (found.classes[rows] == found.classes[others])
    found = found[np.bincount(rows[loses], minlength=len(found)) == 0]
    return found[np.lexsort((-found.scores, found.frames))]
