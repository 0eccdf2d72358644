"""A frame's detections in terms that hold for any detector: scores on one scale, and how the boxes overlap."""

import numpy as np

from mots.jit import inner, inner_kernel
from mots.ops.corners import write_corners
from mots.ops.kalman import Record
from mots.ops.overlap import touching_pairs
from mots.trackers.learned.kernels.geometry import area, from_corners, load, shared_area, store
from mots.trackers.learned.kernels.records import CONFIDENCE_BINS, SIGHTING

LOWEST_TOP_SCORE = 0.3  # so that an empty scene does not promote its false alarms
TOP_SCORE_SECONDS = 5.0
TOP_SCORE_RISE = 0.3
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
    for score in scores:
        best = max(best, score)
        scene.lowest_score = min(scene.lowest_score, score)
        scene.is_graded |= score != 0 and score != 1
    pace = TOP_SCORE_RISE if best > scene.top_score else min(scene.elapsed / TOP_SCORE_SECONDS, TOP_SCORE_RISE)
    scene.top_score += (1.0 if scene.frames == 0 else pace) * (best - scene.top_score)


@inner
def _rescale(sighting: Record, score: float, scene: Record) -> None:
    if not scene.is_graded:
        score = max(score, UNGRADED_FLOOR)
    sighting.confidence = min((score - scene.lowest_score) / (scene.top_score - scene.lowest_score), 1.0)
    is_probability = scene.lowest_score == 0 and scene.top_score <= 1
    sighting.score = min(score, 1.0) if is_probability else sighting.confidence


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
