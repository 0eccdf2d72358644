"""Draws the chains into the frames that are released: smoothed where they were seen, filled in where not."""

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops.kalman import Record
from mots.trackers.hindsight.motion import CONTEXT, moved_by_camera, smoothed
from mots.trackers.hindsight.tables import NONE, X, Y, write_corners

DRAWN = np.dtype(
    [
        ("frame", np.int64),
        ("identity", np.int64),
        ("class_", np.int64),
        ("score", float),
        ("age", float),
        ("detection", np.int64),
        ("sighting", np.int64),  # the one it shows, or in a gap the nearer one
        ("box", float, (1, 4)),
        ("velocity", float, (2,)),
    ],
    align=True,
)


@kernel
def draw(
    sightings: np.ndarray,
    rows: np.ndarray,
    chain_edges: np.ndarray,
    frames: np.ndarray,
    start: int,
    stop: int,
    noise: np.ndarray,
    record: np.ndarray,
) -> np.ndarray:
    """The rows of the frames from `start` to `stop`, chain by chain."""
    settings = record[0]
    drawn = np.empty(_most_rows(sightings, rows, chain_edges, frames, start, stop), DRAWN)
    count = 0
    axes = np.empty(4)
    for chain in range(len(chain_edges) - 1):
        members = rows[chain_edges[chain] : chain_edges[chain + 1]]
        founder = sightings[members[0]]
        if not founder.identity or _last_frame(sightings[members[-1]], frames) < start:
            continue
        class_ = _usual_class(sightings, members)
        members = _within(sightings, members, frames[start].time - CONTEXT, frames[stop - 1].time + CONTEXT)
        states = smoothed(sightings, members, frames, noise, settings.noise_factor)
        _blend_with_shown(states, sightings, members, settings.smoothing)
        first_row = count
        for place, row in enumerate(members):
            if start <= sightings[row].frame < stop:
                _draw_sighting(drawn[count], sightings, row, states[place], axes)
                count += 1
            is_last = place + 1 == len(members)
            if not is_last and sightings[members[place + 1]].frame == sightings[row].frame + 1:
                continue
            if not is_last and sightings[members[place + 1]].time - sightings[row].time <= settings.longest_fill:
                ends = members[place : place + 2]
                count += _fill(
                    drawn[count:], sightings, ends, states[place:], frames, start, stop, noise, settings, axes
                )
            else:
                count += _coast(drawn[count:], sightings, row, states[place], frames, start, stop, axes)
        for made in drawn[first_row:count]:
            made.identity = founder.identity
            made.class_ = class_
            made.age = frames[made.frame].time - founder.born
    return drawn[:count]


@inner
def _last_frame(sighting: Record, frames: np.ndarray) -> int:
    """The sighting's frame, or the last one after it on which the detector did not run."""
    frame = sighting.frame
    while 0 <= frame + 1 < len(frames) and frames[frame + 1].round == sighting.round:
        frame += 1
    return frame


@inner
def _most_rows(
    sightings: np.ndarray, rows: np.ndarray, chain_edges: np.ndarray, frames: np.ndarray, start: int, stop: int
) -> int:
    most = 0
    for chain in range(len(chain_edges) - 1):
        first = sightings[rows[chain_edges[chain]]].frame
        last = _last_frame(sightings[rows[chain_edges[chain + 1] - 1]], frames)
        most += max(min(last + 1, stop) - max(first, start), 0)
    return most


@inner
def _usual_class(sightings: np.ndarray, members: np.ndarray) -> int:
    """Boyer and Moore's vote, which finds the class of the majority if there is one."""
    leader = NONE
    lead = 0
    for row in members:
        leader = leader if lead else sightings[row].class_
        lead += 1 if sightings[row].class_ == leader else -1
    return leader


@inner_kernel
def _within(sightings: np.ndarray, members: np.ndarray, earliest: float, latest: float) -> np.ndarray:
    """The members between two times, and one more on either side."""
    first = 0
    last = len(members) - 1
    while first < last and sightings[members[first + 1]].time < earliest:
        first += 1
    while last > first and sightings[members[last - 1]].time > latest:
        last -= 1
    return members[first : last + 1]


@inner
def _blend_with_shown(states: np.ndarray, sightings: np.ndarray, members: np.ndarray, smoothing: float) -> None:
    for place, row in enumerate(members):
        for axis in range(4):
            shown = sightings[row].shown[axis]
            states[place, axis].value = shown + smoothing * (states[place, axis].value - shown)


@inner
def _draw_sighting(made: Record, sightings: np.ndarray, row: int, states: np.ndarray, axes: np.ndarray) -> None:
    for axis in range(4):
        axes[axis] = states[axis].value
    write_corners(axes, made.box, 0)
    made.frame = sightings[row].frame
    made.score = sightings[row].score
    made.detection = sightings[row].detection
    made.sighting = row
    made.velocity[X] = states[X].rate
    made.velocity[Y] = states[Y].rate


@inner
def _coast(
    drawn: np.ndarray,
    sightings: np.ndarray,
    row: int,
    states: np.ndarray,
    frames: np.ndarray,
    start: int,
    stop: int,
    axes: np.ndarray,
) -> int:
    """Goes on from a sighting until the detector runs again. Returns the number of rows."""
    last = sightings[row]
    count = 0
    for frame in range(max(last.frame + 1, start), min(_last_frame(last, frames) + 1, stop)):
        made = drawn[count]
        _draw_sighting(made, sightings, row, states, axes)
        elapsed = frames[frame].time - last.time
        x = axes[X] + elapsed * states[X].rate
        y = axes[Y] + elapsed * states[Y].rate
        axes[X], axes[Y] = moved_by_camera(frames, last.frame, frame, x, y)
        write_corners(axes, made.box, 0)
        made.frame = frame
        made.detection = NONE
        count += 1
    return count


@inner
def _fill(
    drawn: np.ndarray,
    sightings: np.ndarray,
    ends: np.ndarray,
    states: np.ndarray,
    frames: np.ndarray,
    start: int,
    stop: int,
    noise: np.ndarray,
    settings: Record,
    axes: np.ndarray,
) -> int:
    """Goes with the camera from one end of a gap, and evenly makes up the rest of the way to the other end.

    `states` begins with those of the two ends. Returns the number of rows.
    """
    before = sightings[ends[0]]
    after = sightings[ends[1]]
    gap = after.time - before.time
    x = states[0, X].value
    y = states[0, Y].value
    arrival_x, arrival_y = moved_by_camera(frames, before.frame, after.frame, x, y)
    own_x = states[1, X].value - arrival_x
    own_y = states[1, Y].value - arrival_y
    count = 0
    for frame in range(max(before.frame + 1, 0), min(after.frame, stop)):
        x, y = moved_by_camera(frames, frame - 1, frame, x, y)
        share = (frames[frame].time - before.time) / gap
        was_missed = frames[frame].round > before.round
        if frame < start or (was_missed and _fill_variance(share, gap, noise) > settings.fill_error**2):
            continue
        for axis in range(4):
            axes[axis] = states[0, axis].value + share * (states[1, axis].value - states[0, axis].value)
        axes[X] = x + share * own_x + settings.bend * _curve(states[0, X].rate, states[1, X].rate, own_x, share, gap)
        axes[Y] = y + share * own_y + settings.bend * _curve(states[0, Y].rate, states[1, Y].rate, own_y, share, gap)
        made = drawn[count]
        write_corners(axes, made.box, 0)
        made.frame = frame
        made.score = min(before.score, after.score)
        made.detection = NONE
        made.sighting = ends[0] if share <= 0.5 else ends[1]
        made.velocity[X] = own_x / gap
        made.velocity[Y] = own_y / gap
        count += 1
    return count


@inner
def _curve(first_rate: float, last_rate: float, way: float, share: float, gap: float) -> float:
    """How far the cubic with these rates at its ends lies from the straight line."""
    return share * (1 - share) * ((1 - share) * (first_rate * gap - way) - share * (last_rate * gap - way))


@inner
def _fill_variance(share: float, gap: float, noise: np.ndarray) -> float:
    """Of a straight line's distance from the true centre, in sides."""
    freedom = share * (1 - share) * gap
    return (noise[X].walk + noise[Y].walk) * freedom + (noise[X].wander + noise[Y].wander) * freedom**2 * gap / 3
