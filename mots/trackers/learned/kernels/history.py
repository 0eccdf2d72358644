"""What a track remembers over seconds rather than frames: its whole size, its course, and how well it keeps to it."""

import numpy as np

from mots.jit import formula
from mots.ops.box_filter import SMALLEST_SIDE
from mots.ops.corners import warped_point
from mots.ops.kalman import Record
from mots.trackers.learned.kernels.geometry import Box, length, load, moved, store, warped

SHRINKING = 0.15  # the share of its size that an object is taken to lose in a second, at most; the rest is hidden
PROBE_SECONDS = 0.59  # no whole number of frames, so that rounding never decides
TRACK_PACE = 0.3
SCENE_PACE = 0.05
LARGEST_DRIFT = 6.0  # box sizes a second


@formula
def start(track: Record, scene: Record, box: Box) -> None:
    store(track.course, box)
    track.origin.x = box.x
    track.origin.y = box.y
    track.drift = scene.drift
    _send_probe(track, box)


@formula
def advance(track: Record, seconds: float, warp: np.ndarray) -> None:
    course = moved(load(track.course), track.course_velocity_x * seconds, track.course_velocity_y * seconds)
    store(track.course, warped(course, warp))
    _move(track.origin, seconds, warp)
    _move(track.probe, seconds, warp)
    track.probe_age += seconds


@formula
def _move(point: Record, seconds: float, warp: np.ndarray) -> None:
    x = point.x + point.velocity_x * seconds
    y = point.y + point.velocity_y * seconds
    point.x, point.y = warped_point(warp, x, y)


@formula
def correct(track: Record, scene: Record, box: Box) -> None:
    """After the filters have seen the detection."""
    course = track.course
    steady = track.steady
    course.width = _whole_side(steady.width.value, course.width, track.unseen)
    course.height = _whole_side(steady.height.value, course.height, track.unseen)
    course.x, track.course_velocity_x = _whole_object(steady.x, steady.width, course.width)
    course.y, track.course_velocity_y = _whole_object(steady.y, steady.height, course.height)
    away = length((box.x - track.origin.x) / course.width, (box.y - track.origin.y) / course.height)
    track.travel += min(scene.elapsed, 0.5) * (max(away, track.travel) - track.travel) * 2
    if track.probe_age >= PROBE_SECONDS:
        _note_drift(track, scene, box)
        _send_probe(track, box)


@formula
def _whole_side(seen: float, whole: float, seconds: float) -> float:
    """The more of it is missing at once, the likelier that is hidden, and the less of it is given up."""
    seen = max(seen, SMALLEST_SIDE)
    return max(seen, whole * (1 - min(SHRINKING * seconds, 0.5) * (seen / whole) ** 2))


@formula
def _whole_object(centre: Record, side: Record, whole: float) -> tuple[float, float]:
    """Its centre and speed on one axis. Where it slides behind something, only the faster edge is its own."""
    hidden = max(whole - side.value, 0.0)
    heading = 1.0 if centre.rate > 0 else -1.0
    gain = min(abs(side.rate) / 2, abs(centre.rate))
    sliding = min(gain / (0.5 * abs(centre.rate) + 0.05 * whole), 1.0)
    shift = heading * sliding * hidden / 2
    speed = centre.rate + heading * gain * min(5 * hidden / whole, 1.0)
    return centre.value + (shift if side.rate < 0 else -shift), speed


@formula
def _send_probe(track: Record, box: Box) -> None:
    """A point that keeps the track's present velocity, to be compared with it a while later."""
    track.probe.x = box.x
    track.probe.y = box.y
    track.probe.velocity_x = track.course_velocity_x
    track.probe.velocity_y = track.course_velocity_y
    track.probe_age = 0.0


@formula
def _note_drift(track: Record, scene: Record, box: Box) -> None:
    if track.seen < 1.5 * PROBE_SECONDS or track.hits < 2:  # the first probe had no velocity
        return
    miss = length((box.x - track.probe.x) / track.course.width, (box.y - track.probe.y) / track.course.height)
    drift = min(miss / track.probe_age, LARGEST_DRIFT)
    scene.probes += track.is_shown
    track.drift += max(TRACK_PACE, 1 / (scene.probes + 0.3) * track.is_shown) * (drift - track.drift)
    scene.drift += track.is_shown * max(SCENE_PACE, 1 / (scene.probes + 0.3)) * (drift - scene.drift)
