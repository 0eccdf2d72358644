"""A tracker's settings are a frozen dataclass. Each default is written there once, beside its search range."""

import math
import sys
from dataclasses import dataclass, field, fields
from functools import cache
from inspect import get_annotations
from numbers import Real
from types import SimpleNamespace
from typing import Any, NamedTuple, cast, get_type_hints

import numpy as np

from mots.errors import InputError, unknown_name
from mots.structures import Detections


class SearchRange(NamedTuple):
    low: float
    high: float
    log: bool


def tunable(default: float | None, low: float, high: float, *, log: bool = False) -> Any:
    """`mots tune` searches from `low` to `high`. A setting on a log scale must be positive.

    A default of None depends on other settings: `Settings.in_effect` must then give a number.
    """
    return field(default=default, metadata={"range": SearchRange(low, high, log)})


def choice(default: str, *others: str) -> Any:
    return field(default=default, metadata={"choices": (default, *others)})


def under_floor(detections: Detections, name: str, floor: float) -> str:
    """For `Tracker.why_not_shown`: a sentence if every score is under the setting `name`, and otherwise nothing."""
    best = detections.scores.max()
    return f"The best score is {best:.2f}, under {name}={floor:g}. Lower that setting." if best < floor else ""


@cache
def setting_types(settings_type: type) -> dict[str, Any]:
    """Each setting's type, also where `from __future__ import annotations` has left it as text."""
    types: dict[str, Any] = {}
    for setting in fields(settings_type):
        owner = next(base for base in settings_type.__mro__ if setting.name in get_annotations(base))
        namespace = getattr(sys.modules.get(owner.__module__), "__dict__", {})
        try:
            holder = SimpleNamespace(__annotations__={setting.name: setting.type})
            types |= get_type_hints(holder, namespace)
        except NameError:  # a name that is imported only for type checkers
            types[setting.name] = Any
    return types


@dataclass(frozen=True)
class Settings:
    """Subclass it as a frozen dataclass, with a default for each setting. Numbers and switches are checked."""

    def __post_init__(self) -> None:
        types = setting_types(cast(type, type(self)))
        for setting in fields(self):
            value = getattr(self, setting.name)
            kind = types[setting.name]
            choices = setting.metadata.get("choices")
            if choices and value not in choices:
                raise unknown_name(setting.name, value, choices)
            if kind is bool and not isinstance(value, bool | np.bool_):
                raise InputError(f"{setting.name} must be true or false, not {value!r}.")
            is_numeric = kind in (int, float) or (kind == float | None and value is not None)
            if is_numeric and (not isinstance(value, Real) or math.isnan(value)):
                raise InputError(f"{setting.name} must be a number, not {value!r}.")
            is_logarithmic = "range" in setting.metadata and setting.metadata["range"].log
            if is_logarithmic and value is not None and not 0 < value < math.inf:
                raise InputError(f"{setting.name} must be positive, not {value!r}.")

    def in_effect(self) -> "Settings":
        """These settings, with values for those whose default depends on others."""
        return self

    @classmethod
    def search_ranges(cls) -> dict[str, SearchRange]:
        """By setting, where `mots tune` searches. `mots.trackers.settings.tunable` gives a setting its range."""
        return {setting.name: setting.metadata["range"] for setting in fields(cls) if "range" in setting.metadata}

    def as_record(self) -> np.ndarray:
        """The numbers and switches as a structured array of one element, which compiled code can read by name."""
        names = [name for name, kind in setting_types(cast(type, type(self))).items() if kind in (int, float, bool)]
        record_type = np.dtype([(name, float) for name in names], align=True)
        return np.array([tuple(getattr(self, name) for name in names)], record_type)


@dataclass(frozen=True)
class ClassSettings(Settings):
    """For a tracker in which a track takes only detections of its own class."""

    same_class: list[Any] = field(default_factory=list, kw_only=True, hash=False)
    """Groups of classes that count as one, by name or id: [[car, truck]]. A row shows its detection's class."""
