"""Arithmetic on a sequence's rows, track by track."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mots.structures import TrackTable

RATE_SECONDS = 0.25  # before and after a row; between neighbouring frames, a box's trembling would outweigh its motion


class ByTrack:
    """The order that sorts a table's rows by id and then by frame. Track k is `order[edges[k] : edges[k + 1]]`."""

    def __init__(self, ids: np.ndarray) -> None:
        self.order = np.argsort(ids, kind="stable")
        self.ids, starts = np.unique(ids[self.order], return_index=True)
        self.edges = np.append(starts, len(ids))

    @cached_property
    def track(self) -> np.ndarray:
        """For each row in this order, the place of its id in `ids`."""
        return np.repeat(np.arange(len(self.ids)), np.diff(self.edges))

    @property
    def first_rows(self) -> np.ndarray:
        return self.order[self.edges[:-1]]

    @property
    def last_rows(self) -> np.ndarray:
        return self.order[self.edges[1:] - 1]

    def windows(self, times: np.ndarray, seconds: float) -> tuple[np.ndarray, np.ndarray]:
        """For each row in this order, the first and the last place of its track within so many seconds."""
        spread = np.ptp(times) + 4 * seconds + 1 if len(times) else 0
        keys = self.track * spread + times[self.order]
        reach = seconds + 1e-4  # so that rounding does not decide on a row at the very edge
        return np.searchsorted(keys, keys - reach), np.searchsorted(keys, keys + reach, "right") - 1

    def rates(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """How fast N x 2 points move, a second, in the table's order. NaN for a track of one row."""
        places = np.arange(len(times))
        first, last = self.windows(times, RATE_SECONDS)
        first = self.order[np.maximum(np.minimum(first, places - 1), self.edges[:-1][self.track])]
        last = self.order[np.minimum(np.maximum(last, places + 1), self.edges[1:][self.track] - 1)]
        rates = np.empty(points.shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            rates[self.order] = (points[last] - points[first]) / (times[last] - times[first])[:, None]
        return rates


def with_one_class(tracks: TrackTable) -> TrackTable:
    """Each track takes the class that it was most often detected as. A tie goes to the class that is listed first."""
    track = np.unique(tracks.ids, return_inverse=True)[1]
    chosen = np.zeros(track.max(initial=0) + 1, np.int64)
    chosen[track] = tracks.classes
    if (chosen[track] == tracks.classes).all():
        return tracks
    classes, class_ = np.unique(tracks.classes, return_inverse=True)
    pairs, pair = np.unique(track * len(classes) + class_, return_inverse=True)
    votes = np.bincount(pair, tracks.attributes["detected"])
    pair_track, pair_class = np.divmod(pairs, len(classes))
    ranked = np.lexsort((-votes, pair_track))
    winners = ranked[np.unique(pair_track[ranked], return_index=True)[1]]
    return replace(tracks, classes=classes[pair_class[winners]][track])


def anchors_of(boxes: np.ndarray, anchor: str) -> np.ndarray:
    """The point that stands for each box: the middle of its bottom edge, or its centre."""
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    return np.column_stack([centres[:, 0], boxes[:, 3]]) if anchor == "bottom" else centres
