"""Crossings of a line and visits to a zone. Every array has an entry for each row, sorted by track and then by time."""

from typing import NamedTuple

import numpy as np

from mots.results.scene.file import Line


class Paths(NamedTuple):
    points: np.ndarray
    """In the scene's pixels."""
    margins: np.ndarray
    """How far from a line or an outline a point must be, for its side to be more than the box's trembling."""
    track: np.ndarray

    @property
    def is_first(self) -> np.ndarray:
        return np.diff(self.track, prepend=-1) != 0

    @property
    def is_last(self) -> np.ndarray:
        return np.diff(self.track, append=-1) != 0


def crossings_of(line: Line, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """The first row beyond the line for each crossing, and whether it goes along the line's normal.

    A track crosses when it gets from clear of the line on one side to clear of it on the other, between the line's
    ends. Its first and last row stand in for a side that it is never clear on.
    """
    distances = (paths.points - line.points[0]) @ line.normal
    is_beyond = distances > 0
    is_clear = abs(distances) > paths.margins
    passes = _passes_between_ends(line, paths, distances)
    net_passes = passes.cumsum()
    marks = np.flatnonzero(is_clear | paths.is_first | paths.is_last)
    before, after = marks[:-1], marks[1:]
    is_crossing = (paths.track[before] == paths.track[after]) & (is_clear[before] | is_clear[after])
    is_crossing &= (net_passes[after] - net_passes[before]) * (is_beyond[after] * 1 - is_beyond[before]) > 0
    after = after[is_crossing]
    is_along = is_beyond[after]
    rows = np.empty(len(after), np.int64)
    for sign, chosen in ((1, is_along), (-1, ~is_along)):
        candidates = np.flatnonzero(passes == sign)
        rows[chosen] = candidates[np.searchsorted(candidates, after[chosen], "right") - 1]
    return rows, is_along


def _passes_between_ends(line: Line, paths: Paths, distances: np.ndarray) -> np.ndarray:
    """1 for a row whose step from the row before goes through the line along its normal, -1 against it, else 0."""
    is_beyond = distances > 0
    rows = np.flatnonzero((is_beyond != np.roll(is_beyond, 1)) & ~paths.is_first)
    shares = distances[rows - 1] / (distances[rows - 1] - distances[rows])
    meetings = paths.points[rows - 1] + shares[:, None] * (paths.points[rows] - paths.points[rows - 1])
    along = line.points[1] - line.points[0]
    places = (meetings - line.points[0]) @ along / (along @ along)
    passes = np.zeros(len(distances), np.int64)
    passes[rows] = np.where(is_beyond[rows], 1, -1) * ((places >= 0) & (places <= 1))
    return passes


def visits_to(corners: np.ndarray, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last row inside the zone for each visit. A visit goes on until the track is clear of it."""
    import shapely

    zone = shapely.Polygon(corners)
    shapely.prepare(zone)
    is_inside = shapely.intersects_xy(zone, paths.points)
    reach = paths.margins[:, None]
    is_near = ((paths.points >= corners.min(axis=0) - reach) & (paths.points <= corners.max(axis=0) + reach)).all(
        axis=1
    )
    doubtful = is_near & ~is_inside
    is_near[doubtful] = shapely.distance(zone, shapely.points(paths.points[doubtful])) <= paths.margins[doubtful]
    inside = np.flatnonzero(is_inside)
    stays = (~is_near | paths.is_first).cumsum()[inside]
    return inside[np.diff(stays, prepend=-1) != 0], inside[np.diff(stays, append=-1) != 0]
