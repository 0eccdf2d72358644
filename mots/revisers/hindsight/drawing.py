"""Draws the chains into the frames that are released: smoothed where they were seen, filled in where not."""

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops.kalman import Record
from mots.revisers.hindsight.motion import CONTEXT, moved_by_camera, smoothed
from mots.revisers.hindsight.tables import NONE, X, Y, side_along, write_box

DRAWN = np.dtype(
    [
        ("frame", np.int64),
        ("identity", np.int64),
        ("class_", np.int64),
        ("score", float),
        ("age", float),
        ("detection", np.int64),
        ("before", np.int64),  # the chain's sighting in this frame or the last before it
        ("after", np.int64),  # the one in this frame or the next after it, or NONE
        ("nearer", np.int64),  # of these two
        ("error", float),  # how far off the centre is expected to be, in sides
        ("kink", float),  # by how many sides the velocities at the ends of the gap miss the straight line
        ("box", float, (1, 4)),
        ("velocity", float, (2,)),
    ],
    align=True,
)
FARTHEST_PULL = 2.0  # standard deviations of the jitter
LONGEST_PREDICTION = 1.0  # seconds after its last sighting for which a chain may go on where the tracker showed it


@kernel
def draw(
    sightings: np.ndarray,
    rows: np.ndarray,
    chain_edges: np.ndarray,
    frames: np.ndarray,
    start: int,
    stop: int,
    noise: np.ndarray,
    interval: float,
    longest_fill: float,
    smoothing: float,
) -> np.ndarray:
    """The rows of the frames from `start` to `stop`, chain by chain."""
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
        states = smoothed(sightings, members, frames, noise, interval)
        _blend_with_shown(states, sightings, members, noise, smoothing)
        first_row = count
        for place, row in enumerate(members):
            sighting = sightings[row]
            if start <= sighting.frame < stop:
                _draw_sighting(drawn[count], sightings, row, states[place], axes)
                count += 1
            is_last = place + 1 == len(members)
            gap_stop = stop if is_last else min(sightings[members[place + 1]].frame, stop)
            if gap_stop <= max(sighting.frame + 1, start):
                continue
            if not is_last and sightings[members[place + 1]].time - sighting.time <= longest_fill:
                ends = members[place : place + 2]
                count += _fill(drawn[count:], sightings, ends, states[place:], frames, start, gap_stop, noise, axes)
            else:
                gap_stop = min(_last_frame(sighting, frames) + 1, gap_stop)
                count += _coast(drawn[count:], sightings, row, states[place], frames, start, gap_stop, noise, axes)
        for made in drawn[first_row:count]:
            made.identity = founder.identity
            made.class_ = class_
            made.age = frames[made.frame].time - founder.born
    return drawn[:count]


@inner
def _last_frame(sighting: Record, frames: np.ndarray) -> int:
    """How far a chain goes on after a sighting: until the detector runs again, or a while as the tracker showed it."""
    until = min(sighting.predicted_until, sighting.time + LONGEST_PREDICTION)
    frame = sighting.frame
    while 0 <= frame < len(frames) - 1:
        if frames[frame + 1].round > sighting.round and frames[frame + 1].time > until:
            break
        frame += 1
    return frame


@inner
def _most_rows(
    sightings: np.ndarray, rows: np.ndarray, chain_edges: np.ndarray, frames: np.ndarray, start: int, stop: int
) -> int:
    most = 0
    for chain in range(len(chain_edges) - 1):
        members = rows[chain_edges[chain] : chain_edges[chain + 1]]
        last = _last_frame(sightings[members[-1]], frames)
        most += max(min(last + 1, stop) - max(sightings[members[0]].frame, start), 0)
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
def _blend_with_shown(
    states: np.ndarray, sightings: np.ndarray, members: np.ndarray, noise: np.ndarray, smoothing: float
) -> None:
    """The smoother may take a box only so far from its detection, or it would round off every sudden move."""
    for axis in range(4):
        reach = FARTHEST_PULL * np.sqrt(noise[axis].jitter)
        for place, row in enumerate(members):
            measured = sightings[row].measured[axis]
            shown = sightings[row].shown[axis]
            limit = reach * side_along(sightings[row], axis)
            value = min(max(states[place, axis].value, measured - limit), measured + limit)
            states[place, axis].value = shown + smoothing * (value - shown)


@inner
def _draw_sighting(made: Record, sightings: np.ndarray, row: int, states: np.ndarray, axes: np.ndarray) -> None:
    for axis in range(4):
        axes[axis] = states[axis].value
    write_box(axes, made.box, 0)
    made.frame = sightings[row].frame
    made.score = sightings[row].score
    made.detection = sightings[row].detection
    made.before = row
    made.after = row
    made.nearer = row
    made.error = 0.0
    made.kink = 0.0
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
    noise: np.ndarray,
    axes: np.ndarray,
) -> int:
    """Goes on from a sighting at its velocity. Returns the number of rows."""
    last = sightings[row]
    count = 0
    for frame in range(max(last.frame + 1, start), stop):
        made = drawn[count]
        _draw_sighting(made, sightings, row, states, axes)
        elapsed = frames[frame].time - last.time
        x = axes[X] + elapsed * states[X].rate
        y = axes[Y] + elapsed * states[Y].rate
        axes[X], axes[Y] = moved_by_camera(frames, last.frame, frame, x, y)
        write_box(axes, made.box, 0)
        made.frame = frame
        made.detection = NONE
        made.after = NONE
        made.error = _expected_error(elapsed, elapsed, noise)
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
    way = (states[1, X].value - arrival_x, states[1, Y].value - arrival_y)
    kink = 0.0
    for axis in (X, Y):
        for end in range(2):
            kink += abs(states[end, axis].rate * gap - way[axis]) / side_along(before, axis)
    count = 0
    for frame in range(max(before.frame + 1, 0), stop):
        x, y = moved_by_camera(frames, frame - 1, frame, x, y)
        if frame < start:
            continue
        share = (frames[frame].time - before.time) / gap
        for axis in range(4):
            axes[axis] = states[0, axis].value + share * (states[1, axis].value - states[0, axis].value)
        axes[X] = x + share * way[X]
        axes[Y] = y + share * way[Y]
        made = drawn[count]
        write_box(axes, made.box, 0)
        made.frame = frame
        made.score = min(before.score, after.score)
        made.detection = NONE
        made.before = ends[0]
        made.after = ends[1]
        made.nearer = ends[0] if share <= 0.5 else ends[1]
        made.error = _expected_error(share * (1 - share) * gap, gap, noise)
        made.kink = kink
        made.velocity[X] = way[X] / gap
        made.velocity[Y] = way[Y] / gap
        count += 1
    return count


@inner
def _expected_error(freedom: float, span: float, noise: np.ndarray) -> float:
    """Of a straight line over `span` seconds. `freedom` is the time for which a random walk would stray as far."""
    walk = noise[X].walk + noise[Y].walk
    wander = noise[X].wander + noise[Y].wander
    return np.sqrt(walk * freedom + wander * freedom**2 * span / 3)
