"""Computes `features.TRACK_COLUMNS`, once the detections are given out."""

import numpy as np

from mots.jit import formula, inner_kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.corners import write_corners
from mots.ops.kalman import Record
from mots.ops.overlap import touching_pairs
from mots.trackers.learned.features import TRACK_COLUMNS, TRACK_FEATURES
from mots.trackers.learned.kernels.geometry import (
    Box,
    area,
    distance,
    iou,
    length,
    load,
    margin_to_border,
    offset,
    shared_area,
    turned,
)
from mots.trackers.learned.kernels.motion import guesses_of, likeness, speed_of, usual_error
from mots.trackers.learned.kernels.pair_features import sureness_of, turnover_of, wholeness_of
from mots.trackers.learned.kernels.records import AGILE, CALM, LAST, ROUNDING
from mots.trackers.records import NO_ID

LONGEST_HIDDEN = 2.5  # seconds; a track that has been lost for longer is not shown
WHOLLY_OUTSIDE = -1.0  # as a margin
COLUMNS = len(TRACK_COLUMNS)


@inner_kernel
def tracks_to_judge(tracks: np.ndarray) -> np.ndarray:
    judged = np.empty(len(tracks), np.int64)
    count = 0
    for index in range(len(tracks)):
        track = tracks[index]
        judged[count] = index
        may_be_hidden = track.id != NO_ID and track.unseen <= LONGEST_HIDDEN + ROUNDING and not track.is_gone
        count += track.row != UNMATCHED or may_be_hidden
    return judged[:count]


@formula
def present_box(track: Record, sightings: np.ndarray) -> Box:
    return load(track.expected) if track.row == UNMATCHED else load(sightings[track.row].box)


@inner_kernel
def describe_tracks(tracks: np.ndarray, judged: np.ndarray, scene: Record, sightings: np.ndarray) -> np.ndarray:
    described = np.zeros(len(judged), TRACK_FEATURES)
    corners = np.empty((len(judged), 4))
    for place, index in enumerate(judged):
        track = tracks[index]
        features = described[place]
        box = present_box(track, sightings)
        write_corners(box, corners, place)
        _describe_history(features, track, scene)
        _describe_motion(features, track, scene, box)
        _describe_scene(features, track, scene)
        features.has_masks = scene.has_masks
        if track.row != UNMATCHED:
            _describe_detection(features, track, scene, sightings[track.row])
    places, others = touching_pairs(corners, corners)
    for pair in range(len(places)):
        if places[pair] != others[pair]:
            _note_neighbour(
                described[places[pair]], tracks[judged[places[pair]]], tracks[judged[others[pair]]], sightings
            )
    for place, index in enumerate(judged):
        tracks[index].cover = min(described[place].cover, 1.0)
    return described.view(np.float32).reshape(len(judged), COLUMNS)


@formula
def _describe_history(features: Record, track: Record, scene: Record) -> None:
    features.is_seen = track.row != UNMATCHED
    features.unseen = 8 * min(track.unseen, LONGEST_HIDDEN)
    features.elapsed = 10 * min(scene.elapsed, 1.5)
    features.hits = 3 / (track.hits + 1)
    features.seen = 3 * min(track.seen, 4.0)
    features.has_id = track.id != NO_ID
    features.was_shown = track.is_shown
    features.presence = 2 * track.presence - 1
    features.mean_presence = 2 * track.mean_presence - 1
    features.hit_rate = 2 * track.hit_rate - 1
    features.last_confidence = 2 * track.confidence - 1
    features.mean_confidence = 2 * track.mean_confidence - 1
    features.top_confidence = 2 * track.top_confidence - 1
    features.match = 2 * track.match - 1
    features.mean_match = 4 * (1 - track.mean_match)
    features.rival = 15 * track.rival
    features.mean_rival = 15 * track.mean_rival
    features.doubt = 5 * track.doubt
    features.last_cover = track.cover
    features.travel = 3 * min(track.travel, 3.0)
    features.age = min(track.age, 4.0)
    features.mean_odds = track.mean_odds / 2
    features.open_time = 6 * min(track.open_time, LONGEST_HIDDEN)
    features.parting_cover = 2 * track.parting_cover
    features.wholeness = wholeness_of(track)
    features.drift = track.drift + scene.drift
    features.class_doubt = 4 * track.second_class_votes / (track.class_votes + 1)


@formula
def _gain(errors: np.ndarray, guess: int, over: int) -> float:
    """From -1 to 1: how much better one guess has been than another."""
    return (errors[over] - errors[guess]) / (errors[over] + errors[guess] + 1e-9)


@formula
def _describe_motion(features: Record, track: Record, scene: Record, box: Box) -> None:
    guesses = guesses_of(track)
    errors = track.errors
    size_gap = offset(guesses.calm, guesses.last)
    features.speed = speed_of(track)
    features.disagreement = 8 * distance(guesses.calm, guesses.agile)
    features.size_disagreement = 8 * (size_gap.width + size_gap.height)
    features.track_error = 15 * length(errors.expected.x, errors.expected.y)
    features.size_error = 15 * length(errors.expected.width, errors.expected.height)
    features.calm_gain = 2 * _gain(errors.centre, CALM, AGILE)
    features.agile_gain = 2 * _gain(errors.centre, AGILE, LAST)
    features.size_gain = 2 * _gain(errors.size, CALM, LAST)
    features.lag = 2 * errors.lag
    features.aspect = min(box.width, box.height) / max(box.width, box.height)
    size = np.sqrt(area(box))
    features.relative_size = 2 * (size - scene.typical_size) / (size + scene.typical_size)
    margin = margin_to_border(box, scene)
    # A detector that sees something wholly outside the image knows better than we where that ends.
    features.margin = 3 * (margin if margin > WHOLLY_OUTSIDE or track.row == UNMATCHED else -2 * WHOLLY_OUTSIDE)


@formula
def _describe_scene(features: Record, track: Record, scene: Record) -> None:
    errors = scene.errors
    features.scene_error = 15 * length(errors.expected.x, errors.expected.y)
    features.scene_size_error = 15 * length(errors.expected.width, errors.expected.height)
    features.scene_calm_gain = 2 * _gain(errors.centre, CALM, AGILE)
    features.scene_lag = 3 * errors.lag
    features.scene_hit_rate = 15 * (1 - scene.hit_rate)
    features.return_rate = 2 * scene.return_rate - 1
    features.survival = 2 * scene.survival[track.birth_bin] - 1
    features.is_blank = scene.is_blank
    features.novelty = 2 / (scene.frames + 1)
    features.knows_border = scene.width > 0
    features.is_graded = scene.is_graded
    features.top_odds = scene.top_odds / 2
    features.turnover = turnover_of(scene)


@formula
def _describe_detection(features: Record, track: Record, scene: Record, sighting: Record) -> None:
    expected = load(track.expected)
    box = load(sighting.box)
    is_wide = expected.width > expected.height
    miss = turned(offset(expected, box), is_wide)
    usual = turned(usual_error(track.errors.expected, scene.errors.expected), is_wide)
    features.confidence = 2 * sighting.confidence - 1
    features.score = 2 * sighting.score - 1
    features.odds = sighting.odds / 2
    features.sureness = sureness_of(sighting)
    features.stronger_overlap = 2 * sighting.stronger_overlap
    features.stranger_overlap = 2 * sighting.stranger_overlap
    features.weaker_overlap = 2 * sighting.weaker_overlap
    features.inside = sighting.inside
    features.mask_inside = 2 * sighting.mask_inside
    features.mask_fill = sighting.mask_fill
    features.overlap = 4 * (1 - iou(expected, box))
    features.across = 10 * abs(miss.x)
    features.along = 10 * abs(miss.y)
    features.width_change = 10 * miss.width
    features.height_change = 10 * miss.height
    features.across_errors = abs(miss.x) / usual.x
    features.along_errors = abs(miss.y) / usual.y
    features.near_edge_across = 12 * abs(abs(miss.x) - abs(miss.width) / 2)
    features.near_edge_along = 12 * abs(abs(miss.y) - abs(miss.height) / 2)
    features.error_likeness = likeness(offset(expected, box), load(track.last_error))


@formula
def _note_neighbour(features: Record, track: Record, other: Record, sightings: np.ndarray) -> None:
    box = present_box(track, sightings)
    other_box = present_box(other, sightings)
    shared = shared_area(box, other_box)
    overlap = 2 * shared / (area(box) + area(other_box) - shared)
    if other.row == UNMATCHED:
        features.lost_overlap = max(features.lost_overlap, overlap * other.presence)
    elif not other.is_shown:
        features.newcomer_overlap = max(features.newcomer_overlap, overlap * sightings[other.row].confidence)
    else:
        features.shown_overlap = max(features.shown_overlap, overlap)
        features.cover += shared / area(box)
        # Of two objects of a kind, the larger is nearer, whichever way is down.
        features.larger_cover += shared / area(box) * (area(other_box) > area(box))
