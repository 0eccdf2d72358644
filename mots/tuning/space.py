"""The settings that a search may change, and their places in the unit cube."""

from collections.abc import Sequence

import numpy as np

from mots.errors import InputError, unknown_name
from mots.trackers.settings import SearchRange, Settings

Values = dict[str, float]


class Space:
    def __init__(self, ranges: dict[str, SearchRange]) -> None:
        self.ranges = ranges

    @classmethod
    def of(cls, settings_type: type[Settings], chosen: Sequence[str] | None, fixed: Sequence[str]) -> "Space":
        """The chosen settings, by default all that have a range, without the fixed ones."""
        ranges = settings_type.search_ranges()
        chosen = chosen or list(ranges)
        for name in {*chosen, *fixed} - ranges.keys():
            raise unknown_name("tunable setting", name, ranges)
        free = [name for name in chosen if name not in fixed]
        if not free:
            raise InputError("No setting with a search range is left to tune.")
        return cls({name: ranges[name] for name in free})

    def point(self, values: Values) -> np.ndarray:
        return np.array([_place(values[name], span) for name, span in self.ranges.items()])

    def values(self, point: np.ndarray) -> Values:
        return {name: _value(place, span) for (name, span), place in zip(self.ranges.items(), point.tolist())}


def _place(value: float, span: SearchRange) -> float:
    low, high, value = np.log([span.low, span.high, value]) if span.log else (span.low, span.high, value)
    return float(np.clip((value - low) / (high - low), 0, 1))


def _value(place: float, span: SearchRange) -> float:
    value = span.low * (span.high / span.low) ** place if span.log else span.low + (span.high - span.low) * place
    return float(f"{value:.3g}")
