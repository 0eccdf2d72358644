"""Frames that only repeat the one before: a frozen stream, or a slow camera under a fast loop.

Motion stands still through them. When the detections change again, it either catches up or goes on from there.
"""

import numpy as np

from mots.jit import inner
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.trackers.learned.kernels.geometry import distance, load, moved, store

WITNESSES = 16  # tracks
SHORT_HOLD = 1.05  # seconds; up to this, time is taken to have passed unless the boxes say otherwise
TOLERANCE = 0.03  # box sizes


@inner
def is_repeat(sightings: np.ndarray, scene: Record, settings: Record) -> bool:
    """Things that stand for longer than `max_lost` are taken to stand."""
    digest = 0.0
    for row in range(len(sightings)):
        box = sightings[row].box
        digest += (row + 1.37) * (box.x + 3.1 * box.y + 7.3 * box.width + 11.9 * box.height + sightings[row].score)
    is_same = len(sightings) > 0 and digest == scene.digest
    scene.digest = digest
    scene.standing = scene.standing + scene.elapsed if is_same else 0.0
    return is_same and scene.standing <= settings.max_lost


@inner
def hold(track: Record, scene: Record) -> None:
    """In place of a prediction, for a track that the frame before saw."""
    track.held += scene.elapsed
    track.repeats += 1
    store(track.expected, load(track.last))


@inner
def time_to_catch_up(tracks: np.ndarray, sightings: np.ndarray, scene: Record) -> float:
    """The seconds for which the tracks were held, if their objects have moved on meanwhile. Otherwise 0."""
    held = 0.0
    gain = 0.0
    for index in range(0, len(tracks), len(tracks) // WITNESSES + 1):
        track = tracks[index]
        if track.held > 0 and track.row != UNMATCHED and len(sightings):
            held = max(held, track.held)
            seconds = track.held + scene.elapsed
            ahead = moved(load(track.last), track.velocity_x * seconds, track.velocity_y * seconds)
            from_last = np.inf
            from_ahead = np.inf
            for row in range(len(sightings)):
                from_last = min(from_last, distance(load(track.last), load(sightings[row].box)))
                from_ahead = min(from_ahead, distance(ahead, load(sightings[row].box)))
            if from_last == 0:  # it is still just there while others have changed, so the frames were live
                return 0.0
            gain += from_last - from_ahead + (TOLERANCE if held <= SHORT_HOLD else -TOLERANCE)
    return held if gain > 0 and scene.standing == 0 else 0.0


@inner
def release(track: Record, catches_up: bool) -> float:
    """Returns the seconds that its motion has to make up for."""
    held = track.held if catches_up else 0.0
    if catches_up:
        track.hits = max(track.hits - track.repeats, 1)
    track.held = 0.0
    track.repeats = 0
    return held
