"""What a weight file says of its networks: the columns that they read, and their shapes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mots.errors import InputError, file_error, unknown_name
from mots.io.weights import Header
from mots.trackers.learned.features import (
    FIRST_PAIR_COLUMNS,
    FIRST_TRACK_COLUMNS,
    PAIR_COLUMNS,
    TRACK_COLUMNS,
    USUAL_PAIR_COLUMNS,
)

KIND = "association"
FEATURES_VERSION = 2
"""Version 2 lists its columns by name, so a new column needs no new version."""


def is_own(column: str) -> bool:
    """A user's column is named by its function, as in mine.area_ratio."""
    return "." in column


@dataclass(frozen=True)
class Architecture:
    pair_features: list[str] = field(default_factory=lambda: list(USUAL_PAIR_COLUMNS))
    track_features: list[str] = field(default_factory=lambda: list(TRACK_COLUMNS))
    pair_widths: list[int] = field(default_factory=lambda: [64, 32])
    track_widths: list[int] = field(default_factory=lambda: [64, 32])
    decision_width: int = 32
    pair_network: dict[str, Any] | None = None
    """A user's `nn.Module` in place of the dense layers: its `_target_`, and its arguments."""
    track_network: dict[str, Any] | None = None
    features: int = FEATURES_VERSION

    def __post_init__(self) -> None:
        for side, columns, known in (
            ("pair", self.pair_features, PAIR_COLUMNS),
            ("track", self.track_features, TRACK_COLUMNS),
        ):
            for column in columns:
                if not is_own(column) and column not in known:
                    raise unknown_name(f"{side} feature", column, known)
            if not columns or len(set(columns)) < len(columns):
                raise InputError(f"The {side} network needs at least one feature, and each only once.")
        for widths in (self.pair_widths, self.track_widths, [self.decision_width]):
            if not isinstance(widths, list) or not widths or any(type(one) is not int or one < 1 for one in widths):
                raise InputError(f"A network's widths are a list of whole numbers from 1, not {widths}.")

    @classmethod
    def first(cls) -> "Architecture":
        """The only one that features of version 1 came with."""
        return cls(list(FIRST_PAIR_COLUMNS), list(FIRST_TRACK_COLUMNS), [64, 32], [64, 32], 32)

    @classmethod
    def of(cls, header: Header) -> "Architecture":
        stored = header.architecture
        if stored.get("features") == 1:
            return cls.first()
        if stored.get("features") != FEATURES_VERSION:
            raise file_error(header.path, f"has features of version {stored.get('features')}; upgrade mots to read it")
        try:
            return cls(**stored)
        except (InputError, TypeError) as error:
            raise file_error(header.path, f"needs what this release lacks; upgrade mots to read it. {error}") from None

    @property
    def has_own_network(self) -> bool:
        return bool(self.pair_network or self.track_network)

    def own_modules(self) -> Iterator[str]:
        """The modules of a user's that must be imported to run it."""
        paths = [column for column in self.pair_features + self.track_features if is_own(column)]
        paths += [str(network.get("_target_")) for network in (self.pair_network, self.track_network) if network]
        return (path.rpartition(".")[0] for path in paths)


def places_of(columns: list[str], built_in: dict[str, str]) -> list[int]:
    """Where these columns stand in a frame's inputs, which hold all the built-in ones and then the user's."""
    layout = [*built_in, *filter(is_own, columns)]
    return [layout.index(column) for column in columns]
