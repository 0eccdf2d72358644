"""Three constant-velocity filters per track, from calm to agile. The prediction leans on those that have been right."""

from typing import NamedTuple

import numpy as np

from mots.jit import formula
from mots.ops import box_filter, kalman
from mots.ops.assignment import UNMATCHED
from mots.ops.box_filter import SMALLEST_SIDE
from mots.ops.kalman import Record
from mots.trackers.learned.kernels.geometry import (
    Box,
    area,
    distance,
    edge_steps,
    length,
    load,
    margin_to_border,
    moved,
    offset,
    store,
    warped,
)
from mots.trackers.learned.kernels.records import AGILE, CALM, FIRST_ERROR, GUESSES, STEADY, Guesses


class Temper(NamedTuple):
    """A filter's variances, in units of a detection's. Only their ratios count, so they hold at any scale."""

    place_drift: float
    speed_drift: float
    first_speed: float
    size_drift: float
    growth_drift: float
    first_growth: float
    coasting: float
    """Seconds in which a lost track's speed fades."""


TEMPERS = (
    Temper(1.0, 10.0, 2e3, 0.5, 1.0, 20.0, 1e9),
    Temper(6.0, 400.0, 1e4, 5.0, 30.0, 200.0, 2.0),
    Temper(60.0, 3e4, 1e6, 60.0, 1e3, 3e3, 0.4),
)
GROWTH_COASTING = 0.3  # seconds
DRAWN_COASTING = 4.0
TRACK_SHARE = 0.6  # of a track's own errors, against the scene's
TRACK_PACE = 0.12
SCENE_MEMORY = 300  # matches
SMALLEST_ERROR = 0.004  # box sizes
NEIGHBOURHOOD = 4.0  # box sizes
MOST_NEIGHBOURS = 48
ERRATIC = 1.5  # the calm filter's squared error, over the steady one's
LONGEST_EXIT = 0.5  # seconds
TURN_SECONDS = 0.2
STILLNESS_WEIGHT = 0.3  # against a close neighbour's 1


@formula
def _estimate(box: Record) -> Box:
    return Box(box.x.value, box.y.value, max(box.width.value, SMALLEST_SIDE), max(box.height.value, SMALLEST_SIDE))


@formula
def guesses_of(track: Record) -> Guesses:
    return Guesses(
        load(track.last), _estimate(track.calm), _estimate(track.steady), _estimate(track.agile), load(track.drawn)
    )


@formula
def begin_frame(track: Record, scene: Record, caught_up: float) -> None:
    """`caught_up` is the time of repeated frames that this one makes up for."""
    track.row = UNMATCHED
    track.match = 0.0
    track.rival = 0.0
    track.missed = track.unseen
    track.unseen += scene.elapsed + caught_up
    if track.missed == 0:
        track.excused = scene.skipped + caught_up
    track.age += scene.elapsed


@formula
def predict(track: Record, scene: Record, elapsed: float, warp: np.ndarray) -> None:
    """Moves a track to this frame."""
    for index, box in enumerate((track.calm, track.steady, track.agile)):
        _predict_filter(box, TEMPERS[index], elapsed, track.missed > 0)
        box_filter.warp(box, warp)
    if track.missed > 0:
        track.velocity_x *= DRAWN_COASTING / (DRAWN_COASTING + elapsed)
        track.velocity_y *= DRAWN_COASTING / (DRAWN_COASTING + elapsed)
    store(track.last, warped(load(track.last), warp))
    store(track.drawn, ahead(track, elapsed, warp))
    store(track.expected, load(track.drawn) if track.missed > 0 else _blend(track, scene))


@formula
def ahead(track: Record, seconds: float, warp: np.ndarray) -> Box:
    return warped(moved(load(track.drawn), track.velocity_x * seconds, track.velocity_y * seconds), warp)


@formula
def _predict_filter(box: Record, temper: Temper, elapsed: float, is_lost: bool) -> None:
    for axis in (box.x, box.y):
        if is_lost:
            axis.rate *= temper.coasting / (temper.coasting + elapsed)
        kalman.predict(axis, elapsed, temper.place_drift, temper.speed_drift)
    for axis in (box.width, box.height):
        if is_lost:
            axis.rate *= GROWTH_COASTING / (GROWTH_COASTING + elapsed)
        axis.rate = max(axis.rate, -0.5 * axis.value / elapsed)  # a shrinking box must never pass zero
        kalman.predict(axis, elapsed, temper.size_drift, temper.growth_drift)


@formula
def _trust(track_error: float, scene_error: float) -> float:
    return 1 / (TRACK_SHARE * track_error + (1 - TRACK_SHARE) * scene_error + SMALLEST_ERROR**2) ** 2


@formula
def _blend(track: Record, scene: Record) -> Box:
    guesses = guesses_of(track)
    x = 0.0
    y = 0.0
    width = 0.0
    height = 0.0
    centre_total = 0.0
    size_total = 0.0
    for index in range(GUESSES):
        centre_trust = _trust(track.errors.centre[index], scene.errors.centre[index])
        size_trust = _trust(track.errors.size[index], scene.errors.size[index])
        x += centre_trust * guesses[index].x
        y += centre_trust * guesses[index].y
        width += size_trust * guesses[index].width
        height += size_trust * guesses[index].height
        centre_total += centre_trust
        size_total += size_trust
    return Box(x / centre_total, y / centre_total, width / size_total, height / size_total)


@formula
def usual_error(in_track: Record, in_scene: Record) -> Box:
    return Box(
        (in_track.x + in_scene.x) / 2 + SMALLEST_ERROR,
        (in_track.y + in_scene.y) / 2 + SMALLEST_ERROR,
        (in_track.width + in_scene.width) / 2 + SMALLEST_ERROR,
        (in_track.height + in_scene.height) / 2 + SMALLEST_ERROR,
    )


@formula
def speed_of(track: Record) -> float:
    """In box sizes a second."""
    return length(track.velocity_x / track.expected.width, track.velocity_y / track.expected.height)


@formula
def start(track: Record, scene: Record, box: Box, neighbours: np.ndarray) -> None:
    """All but the calm filter start at the neighbours' velocity: camera motion that no warp told of, or a crowd's."""
    track.velocity_x, track.velocity_y = _local_flow(neighbours, box)
    for index, state in enumerate((track.calm, track.steady, track.agile)):
        kalman.start(state.x, box.x, 1.0, TEMPERS[index].first_speed)
        kalman.start(state.y, box.y, 1.0, TEMPERS[index].first_speed)
        kalman.start(state.width, box.width, 1.0, TEMPERS[index].first_growth)
        kalman.start(state.height, box.height, 1.0, TEMPERS[index].first_growth)
    track.steady.x.rate = track.velocity_x
    track.agile.x.rate = track.velocity_x
    track.steady.y.rate = track.velocity_y
    track.agile.y.rate = track.velocity_y
    store(track.last, box)
    store(track.drawn, box)
    store(track.expected, box)
    for index in range(GUESSES):
        track.errors.centre[index] = scene.errors.centre[index]
        track.errors.size[index] = scene.errors.size[index]
    store(track.errors.expected, load(scene.errors.expected))
    store(track.errors.edges, load(scene.errors.edges))
    track.errors.lag = scene.errors.lag


@formula
def _local_flow(tracks: np.ndarray, box: Box) -> tuple[float, float]:
    x = 0.0
    y = 0.0
    total = STILLNESS_WEIGHT
    for index in range(0, len(tracks), len(tracks) // MOST_NEIGHBOURS + 1):
        track = tracks[index]
        if track.row != UNMATCHED and track.hits > 2:
            reach = NEIGHBOURHOOD**2 * min(area(box), area(load(track.last)))
            weight = reach / (reach + (track.last.x - box.x) ** 2 + (track.last.y - box.y) ** 2)
            x += weight * track.velocity_x
            y += weight * track.velocity_y
            total += weight
    return x / total, y / total


@formula
def correct(track: Record, scene: Record, box: Box, noise: float) -> None:
    """`noise` is the detection's variance, where a usual one has 1."""
    if track.missed == 0 and track.hits > 1:
        _note_errors(track, scene, box)
    elif track.missed > TURN_SECONDS and _has_turned(track, box):
        _forget_course(track, box)
    x = 0.0
    y = 0.0
    total = 0.0
    for index, state in enumerate((track.calm, track.steady, track.agile)):
        kalman.correct(state.x, box.x, noise)
        kalman.correct(state.y, box.y, noise)
        kalman.correct(state.width, box.width, noise)
        kalman.correct(state.height, box.height, noise)
        guess = (CALM, STEADY, AGILE)[index]
        trust = _trust(track.errors.centre[guess], scene.errors.centre[guess])
        x += trust * state.x.rate
        y += trust * state.y.rate
        total += trust
    track.velocity_x = x / total
    track.velocity_y = y / total
    store(track.last, box)


@formula
def _has_turned(track: Record, box: Box) -> bool:
    """Whether it returns far from where it was heading, and nearer to where it was."""
    astray = distance(load(track.expected), box)
    return astray > 0.8 and astray > 2 * distance(load(track.last), box)


@formula
def _forget_course(track: Record, box: Box) -> None:
    """Filters that are sure of the old course would lose the object again on the very next frames."""
    for index, state in enumerate((track.calm, track.steady, track.agile)):
        kalman.start(state.x, box.x, 1.0, TEMPERS[index].first_speed)
        kalman.start(state.y, box.y, 1.0, TEMPERS[index].first_speed)
    store(track.drawn, box)
    for errors in (track.errors.expected, track.errors.edges):
        usual = load(errors)
        store(errors, Box(max(usual.x, FIRST_ERROR), max(usual.y, FIRST_ERROR), usual.width, usual.height))


@formula
def _note_errors(track: Record, scene: Record, box: Box) -> None:
    scene.matches += track.is_shown
    track_pace = max(1 / track.hits, TRACK_PACE)
    scene_pace = track.is_shown / (min(scene.matches, SCENE_MEMORY) + 3)
    guesses = guesses_of(track)
    for index in range(GUESSES):
        miss = offset(guesses[index], box)
        centre = (miss.x**2 + miss.y**2) / 2
        size = (miss.width**2 + miss.height**2) / 2
        for errors, pace in ((track.errors, track_pace), (scene.errors, scene_pace)):
            errors.centre[index] = _followed(errors.centre[index], centre, pace)
            errors.size[index] = _followed(errors.size[index], size, pace)
    miss = offset(load(track.expected), box)
    lag = likeness(miss, load(track.last_error))
    store(track.last_error, miss)
    for errors, pace in ((track.errors, track_pace), (scene.errors, scene_pace)):
        _follow_each(errors.expected, miss, pace)
        _follow_each(errors.edges, edge_steps(miss), pace)
        errors.lag += pace * (lag - errors.lag)


@formula
def _follow_each(means: Record, errors: Box, pace: float) -> None:
    means.x = _followed(means.x, abs(errors.x), pace)
    means.y = _followed(means.y, abs(errors.y), pace)
    means.width = _followed(means.width, abs(errors.width), pace)
    means.height = _followed(means.height, abs(errors.height), pace)


@formula
def _followed(mean: float, sample: float, pace: float) -> float:
    """A running mean that one wrong match cannot swamp."""
    return mean + pace * (min(sample, 12 * mean + SMALLEST_ERROR) - mean)


@formula
def likeness(a: Box, b: Box) -> float:
    """Of two errors: 1 if they are equal, -1 if opposite."""
    alike = 0.0
    sizes = 0.0
    for axis in range(4):
        alike += 2 * a[axis] * b[axis]
        sizes += a[axis] ** 2 + b[axis] ** 2
    return alike / (sizes + 1e-9)


@formula
def seconds_to_exit(track: Record, scene: Record) -> float:
    """Infinite unless the track is at a border and about to cross it. An erratic one may well turn round."""
    if margin_to_border(load(track.last), scene) > 0.1:
        track.is_erratic = track.errors.centre[CALM] > ERRATIC * track.errors.centre[STEADY]
        return np.inf
    if track.is_erratic:
        return np.inf
    seconds = min(
        _seconds_to_cross(track.last.x, track.last.width, track.steady.x.rate, track.steady.width.rate, scene.width),
        _seconds_to_cross(track.last.y, track.last.height, track.steady.y.rate, track.steady.height.rate, scene.height),
    )
    return seconds if seconds < max(LONGEST_EXIT, scene.elapsed) else np.inf


@formula
def _seconds_to_cross(centre: float, side: float, speed: float, growth: float, extent: float) -> float:
    """On one axis, for the trailing edge: detectors clip the leading one to the image. An extent of 0 is unknown."""
    room = centre if speed < 0 else extent - centre
    trailing_speed = abs(speed) - growth / 2
    if room > 0.6 * side or trailing_speed <= 0 or (speed >= 0 and extent == 0):
        return np.inf
    return (room + side / 2) / trailing_speed


@formula
def drift_with_the_rest(track: Record, scene: Record) -> None:
    """A lost track follows what surprised all the others, which is most likely the camera."""
    track.steady.x.value += scene.shift_x / 2
    track.steady.y.value += scene.shift_y / 2
    track.agile.x.value += scene.shift_x
    track.agile.y.value += scene.shift_y
