"""A frame's detections in terms that hold for any detector: scores on one scale, and how the boxes overlap."""

import numpy as np

from mots.jit import formula, inner, inner_kernel
from mots.ops.corners import write_corners
from mots.ops.kalman import Record
from mots.ops.overlap import touching_pairs
from mots.trackers.learned.kernels.geometry import area, from_corners, load, shared_area, store
from mots.trackers.learned.kernels.records import CONFIDENCE_BINS, SIGHTING

LOWEST_TOP_SCORE = 0.15  # so that an empty scene does not promote its false alarms
TOP_SCORE_SECONDS = 5.0
TOP_SCORE_RISE = 0.3
BEST_SCORE_SECONDS = 1800.0
BEST_SCORE_SHARE = 0.75  # of the best scores of the last half hour, under which the top score does not fall
LARGEST_RISE = 3.0  # of the best score from one frame to the next; one wild score is no new scale
NO_SCORE = -1.0  # as MOT files write it
UNGRADED_FLOOR = 0.8  # a detector that gives only 0 and 1 has already dropped what it doubts


@inner_kernel
def sight(boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray, scene: Record, settings: Record) -> np.ndarray:
    sightings = np.zeros(len(boxes), SIGHTING)
    scene.is_blank = len(boxes) == 0
    if len(boxes):
        _follow_scores(scores, scene)
    kept_rows = np.empty(len(boxes), np.int64)
    kept_boxes = np.empty((len(boxes), 4))
    count = 0
    for row in range(len(boxes)):
        store(sightings[row].box, from_corners(boxes, row))
        sightings[row].class_ = classes[row]
        sightings[row].given_score = scores[row]
        _rescale(sightings[row], scores[row], scene)
        sightings[row].is_weak = sightings[row].confidence < settings.min_confidence
        sightings[row].odds = 0.0 if sightings[row].is_weak else _odds(sightings[row].score)
        kept_rows[count] = row
        write_corners(load(sightings[row].box), kept_boxes, count)
        count += not sightings[row].is_weak
    places, others = touching_pairs(kept_boxes[:count], kept_boxes[:count])
    for pair in range(len(places)):
        row = kept_rows[places[pair]]
        other = kept_rows[others[pair]]
        if scores[other] > scores[row] or (scores[other] == scores[row] and other < row):
            _note_overlap(sightings[row], sightings[other])
    return sightings


@inner
def _follow_scores(scores: np.ndarray, scene: Record) -> None:
    best = LOWEST_TOP_SCORE
    lowest = 0.0
    negatives = 0
    for score in scores:
        if score != NO_SCORE:
            best = max(best, score)
            lowest = min(lowest, score)
            negatives += score < 0
            scene.is_graded |= score != 0 and score != 1
    if not scene.is_graded:
        best = max(best, UNGRADED_FLOOR)
    is_first = scene.frames == 0
    fall = min(scene.elapsed / TOP_SCORE_SECONDS, TOP_SCORE_RISE)
    _follow_best(scene, best if is_first else min(best, LARGEST_RISE * scene.last_best), fall)
    # A scale is signed if two frames in a row say so, or much of the first one.
    confirmed = lowest if is_first and 2 * negatives >= len(scores) else max(lowest, scene.last_lowest)
    scene.lowest_score = min(confirmed, scene.lowest_score + fall * (confirmed - scene.lowest_score))
    if confirmed == 0 and scene.lowest_score > -0.02 * scene.top_score:
        scene.lowest_score = 0.0
    scene.last_best = best
    scene.last_lowest = lowest


@inner
def _follow_best(scene: Record, best: float, fall: float) -> None:
    if scene.frames == 0 or (scene.frames == 1 and scene.top_score > max(LARGEST_RISE * best, 1.0)):
        scene.top_score = best
        scene.best_score = 0.0
    scene.top_score += (TOP_SCORE_RISE if best > scene.top_score else fall) * (best - scene.top_score)
    scene.best_score = max(
        min(scene.top_score, 1.0), scene.best_score * (1 - min(scene.elapsed / BEST_SCORE_SECONDS, 1))
    )
    scene.top_score = max(scene.top_score, BEST_SCORE_SHARE * scene.best_score)
    scene.top_odds = _odds(scene.top_score) if _are_probabilities(scene) else 0.0


@formula
def _are_probabilities(scene: Record) -> bool:
    return scene.lowest_score == 0 and scene.top_score <= 1.05


@formula
def _odds(probability: float) -> float:
    return np.log((probability + 0.002) / (1.002 - min(probability, 1.0)))


@inner
def _rescale(sighting: Record, score: float, scene: Record) -> None:
    if not scene.is_graded:
        score = max(score, UNGRADED_FLOOR)
    sighting.confidence = min(max((score - scene.lowest_score) / (scene.top_score - scene.lowest_score), 0.0), 1.0)
    sighting.score = min(max(score, 0.0), 1.0) if _are_probabilities(scene) else sighting.confidence


@inner
def _note_overlap(weaker: Record, stronger: Record) -> None:
    box = load(weaker.box)
    other = load(stronger.box)
    shared = shared_area(box, other)
    overlap = shared / (area(box) + area(other) - shared)
    if weaker.class_ == stronger.class_:
        weaker.stronger_overlap = max(weaker.stronger_overlap, overlap)
    else:
        weaker.stranger_overlap = max(weaker.stranger_overlap, overlap)
    weaker.inside = max(weaker.inside, shared / area(box))
    stronger.weaker_overlap = max(stronger.weaker_overlap, overlap)


@inner
def confidence_bin(sighting: Record) -> int:
    return min(int(sighting.confidence**2 * CONFIDENCE_BINS), CONFIDENCE_BINS - 1)
