"""Computes the `features.PAIR_COLUMNS` that boxes give. The factors only bring the range that matters near 1."""

import numpy as np

from mots.jit import formula, inner_kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.trackers.learned.features import PAIR_COLUMNS, PAIR_FEATURES
from mots.trackers.learned.kernels.geometry import (
    Box,
    area,
    distance,
    edge_steps,
    iou,
    length,
    load,
    margin_to_border,
    moved,
    offset,
    shared_area,
    turned,
)
from mots.trackers.learned.kernels.motion import guesses_of, likeness, speed_of, usual_error
from mots.trackers.records import NO_ID

LONGEST_GAP = 5.0  # seconds; a longer one is told as this, so that any max_lost is within what was trained
HOLDING_OVERLAP = 0.3
ASTRAY = 0.2
LONG_LOST = 0.79  # seconds, like the next two
VERY_LONG_LOST = 2.49
WATCHING = 0.19
COLUMNS = len(PAIR_COLUMNS)


@inner_kernel
def describe_pairs(tracks: np.ndarray, scene: Record, sightings: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    described = np.zeros(len(pairs), PAIR_FEATURES)
    holders = _holders(tracks, sightings, pairs)
    for place in range(len(pairs)):
        pair = pairs[place]
        track = tracks[pair.track]
        sighting = sightings[pair.row]
        features = described[place]
        _describe_overlap(features, track, scene, load(sighting.box))
        _describe_errors(features, track, scene, load(sighting.box))
        _describe_track(features, track, scene)
        _describe_detection(features, track, scene, sighting)
        if track.missed > 0:
            _describe_return(features, track, scene, load(sighting.box))
            watched = 0.0
            if holders[pair.row] != UNMATCHED:
                newcomer = tracks[pairs[holders[pair.row]].track]
                watched = newcomer.age
                _describe_newcomer(features, track, scene, newcomer, load(sighting.box))
            is_astray = max(features.course_inside, features.last_overlap, features.overlap) < ASTRAY
            is_in_doubt = track.missed - track.excused > (LONG_LOST if is_astray else VERY_LONG_LOST)
            pair.is_early = is_in_doubt and watched + scene.elapsed < WATCHING
    return described.view(np.float32).reshape(len(pairs), COLUMNS)


@formula
def _describe_overlap(features: Record, track: Record, scene: Record, box: Box) -> None:
    guesses = guesses_of(track)
    features.last_overlap = 2 * iou(guesses.last, box)
    features.calm_overlap = 2 * iou(guesses.calm, box)
    features.steady_overlap = 2 * iou(guesses.steady, box)
    features.agile_overlap = 2 * iou(guesses.agile, box)
    features.drawn_overlap = 2 * iou(guesses.drawn, box)
    features.last_distance = 5 * distance(guesses.last, box)
    features.calm_distance = 5 * distance(guesses.calm, box)
    features.steady_distance = 5 * distance(guesses.steady, box)
    features.agile_distance = 5 * distance(guesses.agile, box)
    features.drawn_distance = 5 * distance(guesses.drawn, box)
    expected = load(track.expected)
    shifted = moved(expected, scene.shift_x, scene.shift_y)
    shared = shared_area(expected, box)
    features.overlap = 2 * iou(expected, box)
    features.shifted_overlap = 2 * iou(shifted, box)
    features.shifted_distance = 5 * distance(shifted, box)
    features.plain_distance = 5 * length(box.x - expected.x, box.y - expected.y) / np.sqrt(area(expected))
    features.track_inside = shared / area(expected)
    features.box_inside = shared / area(box)


@formula
def _describe_errors(features: Record, track: Record, scene: Record, box: Box) -> None:
    expected = load(track.expected)
    guesses = guesses_of(track)
    is_wide = expected.width > expected.height
    miss = turned(offset(expected, box), is_wide)
    usual = turned(usual_error(track.errors.expected, scene.errors.expected), is_wide)
    features.across = 8 * abs(miss.x)
    features.along = 8 * abs(miss.y)
    features.width_change = 8 * miss.width
    features.height_change = 8 * miss.height
    features.across_errors = abs(miss.x) / usual.x
    features.along_errors = abs(miss.y) / usual.y
    features.width_errors = abs(miss.width) / usual.width
    features.height_errors = abs(miss.height) / usual.height
    # Something in front hides one edge of a box, and leaves the other where it was.
    features.near_edge_across = 12 * abs(abs(miss.x) - abs(miss.width) / 2)
    features.near_edge_along = 12 * abs(abs(miss.y) - abs(miss.height) / 2)
    # Some edges are steadier than others: a dancer's feet, beside the hands.
    edges = edge_steps(miss)
    habit = turned(usual_error(track.errors.edges, scene.errors.edges), is_wide)
    features.firm_edge_across, features.loose_edge_across = _firm_first(edges.x, habit.x, edges.width, habit.width)
    features.firm_edge_along, features.loose_edge_along = _firm_first(edges.y, habit.y, edges.height, habit.height)
    from_calm = turned(offset(guesses.calm, box), is_wide)
    from_last = turned(offset(guesses.last, box), is_wide)
    features.calm_width_change = 8 * abs(from_calm.width)
    features.calm_height_change = 8 * abs(from_calm.height)
    features.last_width_change = 8 * abs(from_last.width)
    features.last_height_change = 8 * abs(from_last.height)
    features.error_likeness = likeness(offset(expected, box), load(track.last_error))
    # The step from the last detection, beside the step that the track's velocity foretells.
    step_x = box.x - guesses.last.x
    step_y = box.y - guesses.last.y
    foretold_x = track.velocity_x * track.unseen
    foretold_y = track.velocity_y * track.unseen
    squared = foretold_x**2 + foretold_y**2 + 0.01 * area(expected)
    features.headway = (step_x * foretold_x + step_y * foretold_y) / squared
    features.sideways = abs(step_x * foretold_y - step_y * foretold_x) / squared


@formula
def _firm_first(step: float, usual: float, other_step: float, other_usual: float) -> tuple[float, float]:
    """Two edges' steps in units of their usual ones, that of the steadier edge first."""
    if usual <= other_usual:
        return step / usual, other_step / other_usual
    return other_step / other_usual, step / usual


@formula
def _describe_track(features: Record, track: Record, scene: Record) -> None:
    expected = load(track.expected)
    features.unseen = 6 * min(track.unseen, LONGEST_GAP)
    features.is_lost = track.missed > 0
    features.elapsed = 10 * min(scene.elapsed, 1.5)
    features.hits = 2 / track.hits
    features.seen = 2 * min(track.seen, 4.0)
    features.has_id = track.id != NO_ID
    features.presence = 2 * track.presence - 1
    features.hit_rate = 2 * track.hit_rate - 1
    features.speed = speed_of(track)
    features.track_error = 15 * length(track.errors.expected.x, track.errors.expected.y)
    features.scene_error = 15 * length(scene.errors.expected.x, scene.errors.expected.y)
    features.aspect = min(expected.width, expected.height) / max(expected.width, expected.height)
    features.track_cover = track.cover
    features.track_margin = 3 * margin_to_border(expected, scene)
    features.last_confidence = 2 * track.confidence - 1
    features.mean_confidence = 2 * track.mean_confidence - 1
    features.mean_match = 4 * (1 - track.mean_match)
    features.drift = track.drift + scene.drift
    features.turnover = turnover_of(scene)
    features.wholeness = wholeness_of(track)
    features.return_rate = 2 * scene.return_rate - 1
    features.survival = 2 * scene.survival[track.birth_bin] - 1


@formula
def _describe_detection(features: Record, track: Record, scene: Record, sighting: Record) -> None:
    features.confidence = 2 * sighting.confidence - 1
    features.sureness = sureness_of(sighting)
    features.confidence_change = 4 * abs(sighting.confidence - track.confidence)
    features.stronger_overlap = 2 * sighting.stronger_overlap
    features.stranger_overlap = 2 * sighting.stranger_overlap
    features.weaker_overlap = 2 * sighting.weaker_overlap
    features.inside = sighting.inside
    features.box_margin = 3 * margin_to_border(load(sighting.box), scene)
    features.knows_border = scene.width > 0
    features.is_graded = scene.is_graded
    features.other_class = sighting.class_ != track.class_
    features.is_second_class = track.second_class_votes > 0 and sighting.class_ == track.second_class
    features.has_mask = sighting.has_mask
    features.mask_inside = 2 * sighting.mask_inside


@formula
def sureness_of(sighting: Record) -> float:
    return 0.2 * sighting.score / (1.005 - sighting.score)


@formula
def turnover_of(scene: Record) -> float:
    return 10 * (scene.newcomers + 0.3) / (scene.track_seconds + 3)


@formula
def wholeness_of(track: Record) -> float:
    return 3 * (area(load(track.last)) / area(load(track.course)) - 1)


@inner_kernel
def _holders(tracks: np.ndarray, sightings: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For each detection, its best pair with a track that has no id yet."""
    holders = np.full(len(sightings), UNMATCHED)
    for place in range(len(pairs)):
        pair = pairs[place]
        best = HOLDING_OVERLAP if holders[pair.row] == UNMATCHED else pairs[holders[pair.row]].overlap
        if tracks[pair.track].id == NO_ID and tracks[pair.track].missed == 0 and pair.overlap > best:
            holders[pair.row] = place
    return holders


@formula
def _describe_return(features: Record, track: Record, scene: Record, box: Box) -> None:
    course = load(track.course)
    gap_x = abs(abs(box.x - course.x) - abs(box.width - course.width) / 2) / course.width
    gap_y = abs(abs(box.y - course.y) - abs(box.height - course.height) / 2) / course.height
    unseen = min(track.unseen, LONGEST_GAP)
    usual = length(track.errors.expected.x, track.errors.expected.y) + 0.02
    features.course_inside = 2 * shared_area(course, box) / area(box)
    features.course_overlap = 2 * iou(course, box)
    features.course_distance = 3 * distance(course, box)
    features.course_edges = 5 * length(gap_x, gap_y)
    features.course_errors = length(gap_x, gap_y) / (usual + unseen * (track.drift + scene.drift) / 2)
    features.last_errors = distance(load(track.last), box) / (usual + unseen * (speed_of(track) + scene.drift))
    features.open_time = 6 * min(track.open_time, LONGEST_GAP)
    features.parting_cover = 2 * track.parting_cover


@formula
def _describe_newcomer(features: Record, track: Record, scene: Record, newcomer: Record, box: Box) -> None:
    """The track that has held the detection so far knows which way it moves. All is in the lost track's sizes."""
    course = track.course
    new_x = (box.x - newcomer.origin.x) / (course.width * newcomer.age)
    new_y = (box.y - newcomer.origin.y) / (course.height * newcomer.age)
    old_x = track.course_velocity_x / course.width
    old_y = track.course_velocity_y / course.height
    unseen = min(track.unseen, LONGEST_GAP)
    noise = length(scene.errors.expected.x, scene.errors.expected.y) / newcomer.age + (track.drift + scene.drift) / 2
    from_x = (box.x - track.last.x) / course.width - unseen * new_x
    from_y = (box.y - track.last.y) / course.height - unseen * new_y
    features.newcomer_age = 10 * min(newcomer.age, 1.0)
    features.newcomer_turn = length(new_x - old_x, new_y - old_y) / (noise + 0.05)
    squares = new_x**2 + new_y**2 + old_x**2 + old_y**2 + noise**2 + 0.01
    features.newcomer_headway = 4 * (new_x * old_x + new_y * old_y) / squares
    features.newcomer_origin = length(from_x, from_y) / (unseen * noise + 0.1)
