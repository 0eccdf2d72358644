"""How things move in this video, measured on its own tracks, and the filters that follow from it.

Each axis of a box has a jitter, a random walk and a wandering velocity, all in units of the box's side along it.
"""

import numpy as np

from mots.jit import inner, inner_kernel, kernel, leaf
from mots.ops import kalman
from mots.ops.kalman import AXIS, Record
from mots.revisers.hindsight.tables import X, Y, side_along

NOISE = np.dtype([(name, float) for name in ("jitter", "walk", "wander", "speed")], align=True)
"""Variances: of a detection, of the value and of the rate per second, and of the rate among all objects."""
TALLY = np.dtype([(name, float) for name in ("count", "seconds", "bend", "travel")], align=True)
"""Sums over triples of sightings that are a lag apart: of the lag, and of absolute second and first differences."""
CONTEXT = 1.0  # seconds of sightings that a filter is run over before its state is used
LAG_SECONDS = (0.0, 0.25, 0.75)
LEAST_LAG_ROUNDS = (1, 2, 4)
TALLY_SECONDS = 20.0  # about how far back the tallies remember
PRIOR_TRIPLES = 5.0
USUAL_JITTER = 0.03**2
USUAL_WALK = 0.1**2
USUAL_WANDER = 0.3**2
USUAL_SPEED = 1.0
LEAST_SHARE = 0.003  # of the usual variances
LEAST_WANDER_PER_WALK = 0.5
ERROR_SECONDS = 0.5  # for which a detector repeats its error, so that those detections tell no more than one
LARGEST_BEND = 2.0  # sides; a larger one is a switch and no motion


@inner
def moved_by_camera(frames: np.ndarray, start: int, stop: int, x: float, y: float) -> tuple[float, float]:
    """Where a point of frame `start` is in the later frame `stop`."""
    for frame in range(max(start + 1, 0), stop + 1):
        warp = frames[frame].warp
        moved_x = warp[0, 0] * x + warp[0, 1] * y + warp[0, 2]
        y = warp[1, 0] * x + warp[1, 1] * y + warp[1, 2]
        x = moved_x
    return x, y


@kernel
def steadied(sightings: np.ndarray, rows: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The boxes of these rows, less what the camera added from each to the next."""
    steady = np.empty((len(rows), 4))
    added_x = 0.0
    added_y = 0.0
    for place, row in enumerate(rows):
        before = sightings[rows[max(place - 1, 0)]]
        x, y = moved_by_camera(frames, before.frame, sightings[row].frame, before.measured[X], before.measured[Y])
        added_x += x - before.measured[X]
        added_y += y - before.measured[Y]
        for axis in range(4):
            steady[place, axis] = sightings[row].measured[axis]
        steady[place, X] -= added_x
        steady[place, Y] -= added_y
    return steady


class MotionStatistics:
    def __init__(self) -> None:
        self._tallies = np.zeros((4, len(LAG_SECONDS)), TALLY)
        self.noise = np.zeros(4, NOISE)

    def learn(
        self, sightings: np.ndarray, steady: np.ndarray, frames: np.ndarray, first_new: int, interval: float
    ) -> None:
        """Takes in the frames from `first_new` on. The detector runs every `interval` seconds."""
        lags = np.array([max(round(lag / interval), least) for lag, least in zip(LAG_SECONDS, LEAST_LAG_ROUNDS)])
        seconds = frames["time"][-1] - frames["time"][max(first_new - 1, 0)]
        self._tallies.view(float)[:] *= np.exp(-seconds / TALLY_SECONDS)
        _tally(self._tallies, sightings, steady, first_new, lags)
        _fit(self._tallies, lags * interval, self.noise)


@leaf
def _tally(tallies: np.ndarray, sightings: np.ndarray, steady: np.ndarray, first_new: int, lags: np.ndarray) -> None:
    for last in range(len(sightings)):
        if sightings[last].frame < first_new:
            continue
        for scale, lag in enumerate(lags):
            middle = last - lag
            first = middle - lag
            if first < 0 or sightings[first].track != sightings[last].track:
                break
            if sightings[last].round - sightings[first].round > 2.5 * lag:
                continue
            seconds = sightings[last].time - sightings[first].time
            share = (sightings[middle].time - sightings[first].time) / seconds
            for axis in range(4):
                per_side = 1 / side_along(sightings[middle], axis)
                travel = steady[last, axis] - steady[first, axis]
                bend = 2 * (steady[middle, axis] - steady[first, axis] - share * travel)
                tally = tallies[axis, scale]
                tally.count += 1
                tally.seconds += seconds / 2
                tally.bend += min(abs(bend) * per_side, LARGEST_BEND)
                tally.travel += abs(travel) * per_side


@inner
def _bend_variance(tally: Record, usual_lag: float) -> tuple[float, float]:
    """The mean lag, and the variance that a normal distribution with the tally's mean bend has."""
    lag = (tally.seconds + PRIOR_TRIPLES * usual_lag) / (tally.count + PRIOR_TRIPLES)
    usual_bend = np.sqrt((6 * USUAL_JITTER + 2 * USUAL_WALK * lag + 2 / 3 * USUAL_WANDER * lag**3) * 2 / np.pi)
    bend = (tally.bend + PRIOR_TRIPLES * usual_bend) / (tally.count + PRIOR_TRIPLES)
    return lag, bend**2 * np.pi / 2


@leaf
def _fit(tallies: np.ndarray, usual_lags: np.ndarray, noise: np.ndarray) -> None:
    """A bend over a lag t has the variance 6 jitter + 2 walk t + 2/3 wander t^3. Three lags give the three."""
    for axis in range(4):
        short, short_variance = _bend_variance(tallies[axis, 0], usual_lags[0])
        middle, middle_variance = _bend_variance(tallies[axis, 1], usual_lags[1])
        long, long_variance = _bend_variance(tallies[axis, 2], usual_lags[2])
        middle = max(middle, 1.5 * short)  # uneven timestamps may bring the lags together
        long = max(long, 1.5 * middle)
        early_slope = (middle_variance - short_variance) / (middle - short)
        late_slope = (long_variance - middle_variance) / (long - middle)
        early_cubic = 2 / 3 * (middle**3 - short**3) / (middle - short)
        late_cubic = 2 / 3 * (long**3 - middle**3) / (long - middle)
        wander = max((late_slope - early_slope) / (late_cubic - early_cubic), LEAST_SHARE * USUAL_WANDER)
        walk = max((early_slope - wander * early_cubic) / 2, LEAST_SHARE * USUAL_WALK)
        jitter = (short_variance - 2 * walk * short - 2 / 3 * wander * short**3) / 6
        tally = tallies[axis, 1]
        mean_speed = (tally.travel / (2 * middle) + PRIOR_TRIPLES * USUAL_SPEED) / (tally.count + PRIOR_TRIPLES)
        noise[axis].jitter = max(jitter, LEAST_SHARE * USUAL_JITTER)
        noise[axis].walk = walk
        noise[axis].wander = max(wander, LEAST_WANDER_PER_WALK * walk)
        noise[axis].speed = mean_speed**2 * np.pi / 2 + LEAST_SHARE * USUAL_SPEED


@inner
def begin(state: Record, value: float, side: float, noise: Record) -> None:
    kalman.start(state, value, noise.jitter * side**2, noise.speed * side**2)


@inner
def advance(state: Record, elapsed: float, side: float, noise: Record) -> None:
    """The filter lets the rate wander only after each step. Across a gap, what it does within the step counts too."""
    walk = noise.walk + noise.wander * elapsed**2 / 3
    kalman.predict(state, elapsed, walk * side**2, noise.wander * side**2)
    state.covariance += noise.wander * side**2 * elapsed**2 / 2


@inner
def follow_to(
    states: np.ndarray, sightings: np.ndarray, steady: np.ndarray, goal: int, direction: int, noise: np.ndarray
) -> None:
    """Filters a track up to the row `goal`, forward in time (direction 1) or backward (-1).

    The states are in that frame's pixels, and their rates are per second in that direction.
    """
    first = goal
    while 0 <= first - direction < len(sightings):
        earlier = sightings[first - direction]
        if earlier.track != sightings[goal].track or abs(earlier.time - sightings[goal].time) > CONTEXT:
            break
        first -= direction
    for axis in range(4):
        begin(states[axis], steady[first, axis], side_along(sightings[first], axis), noise[axis])
    for row in range(first + direction, goal + direction, direction):
        elapsed = abs(sightings[row].time - sightings[row - direction].time)
        for axis in range(4):
            side = side_along(sightings[row], axis)
            advance(states[axis], elapsed, side, noise[axis])
            kalman.correct(states[axis], steady[row, axis], noise[axis].jitter * side**2)
    for axis in range(4):
        states[axis].value += sightings[goal].measured[axis] - steady[goal, axis]


@inner_kernel
def smoothed(
    sightings: np.ndarray, rows: np.ndarray, frames: np.ndarray, noise: np.ndarray, interval: float
) -> np.ndarray:
    """Rauch, Tung and Striebel's smoother over these rows: each box's values in its frame, and their rates."""
    repeats = 1 + ERROR_SECONDS / interval
    steady = steadied(sightings, rows, frames)
    states = np.empty((len(rows), 4), AXIS)
    expected = np.empty((len(rows), 4), AXIS)
    for axis in range(4):
        begin(states[0, axis], steady[0, axis], side_along(sightings[rows[0]], axis), noise[axis])
    for place in range(1, len(rows)):
        sighting = sightings[rows[place]]
        elapsed = sighting.time - sightings[rows[place - 1]].time
        for axis in range(4):
            side = side_along(sighting, axis)
            states[place, axis] = states[place - 1, axis]
            advance(states[place, axis], elapsed, side, noise[axis])
            expected[place, axis] = states[place, axis]
            kalman.correct(states[place, axis], steady[place, axis], repeats * noise[axis].jitter * side**2)
    for place in range(len(rows) - 2, -1, -1):
        elapsed = sightings[rows[place + 1]].time - sightings[rows[place]].time
        for axis in range(4):
            _look_back(states[place, axis], expected[place + 1, axis], states[place + 1, axis], elapsed)
    for place, row in enumerate(rows):
        for axis in range(4):
            states[place, axis].value += sightings[row].measured[axis] - steady[place, axis]
    return states


@inner
def _look_back(state: Record, expected: Record, known: Record, elapsed: float) -> None:
    """Corrects a state by how its prediction differs from what is now known of the next one."""
    value_error = known.value - expected.value
    rate_error = known.rate - expected.rate
    determinant = expected.variance * expected.rate_variance - expected.covariance**2
    if determinant > 0:
        value_pull = (expected.rate_variance * value_error - expected.covariance * rate_error) / determinant
        rate_pull = (expected.variance * rate_error - expected.covariance * value_error) / determinant
        rate_pull += elapsed * value_pull
        state.value += state.variance * value_pull + state.covariance * rate_pull
        state.rate += state.covariance * value_pull + state.rate_variance * rate_pull
