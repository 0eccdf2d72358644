"""A tracker's settings are a frozen dataclass. Each default is written there once, beside its search range."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mots.errors import InputError, unknown_name


class SearchRange(NamedTuple):
    low: float
    high: float
    log: bool


def tunable(default: float, low: float, high: float, *, log: bool = False) -> Any:
    """`mots tune` searches from `low` to `high`. A setting on a log scale must be positive."""
    return field(default=default, metadata={"range": SearchRange(low, high, log)})


def choice(default: str, *others: str) -> Any:
    return field(default=default, metadata={"choices": (default, *others)})


@dataclass(frozen=True)
class Settings:
    def __post_init__(self) -> None:
        for setting in fields(self):
            value, choices = getattr(self, setting.name), setting.metadata.get("choices")
            if choices and value not in choices:
                raise unknown_name(setting.name, value, choices)
            if setting.type is bool and not isinstance(value, bool | np.bool_):
                raise InputError(f"{setting.name} must be true or false, not {value!r}.")
            numeric = setting.type in (int, float) or (setting.type == float | None and value is not None)
            if numeric and (not isinstance(value, Real) or math.isnan(value)):
                raise InputError(f"{setting.name} must be a number, not {value!r}.")
            if "range" in setting.metadata and setting.metadata["range"].log and not 0 < value < math.inf:
                raise InputError(f"{setting.name} must be positive, not {value!r}.")

    @classmethod
    def search_ranges(cls) -> dict[str, SearchRange]:
        return {setting.name: setting.metadata["range"] for setting in fields(cls) if "range" in setting.metadata}

    def as_record(self) -> np.ndarray:
        """The numbers and switches as a structured array of one element, which compiled code can read by name."""
        names = [setting.name for setting in fields(self) if setting.type in (int, float, bool)]
        return np.array(
            [tuple(getattr(self, name) for name in names)], np.dtype([(n, float) for n in names], align=True)
        )
