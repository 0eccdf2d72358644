"""The settings of relinking."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from mots.errors import InputError, unknown_name
from mots.revisers.relink.limit import Limits
from mots.structures.classes import Classes
from mots.trackers.settings import Settings

LOOKS = ("auto", "given", "colour", "trained", "none")


@dataclass(frozen=True)
class RelinkSettings(Settings):
    looks: str = "auto"
    """`auto` takes the run's embeddings if it has any, and otherwise `colour`. `given` takes only embeddings, and is
    what `embedder=none` chooses. `trained` also fits a network to the video's own objects. `none` takes no looks."""
    threshold: float = 0.5
    """The probability above which a mend is made. At 1 none is, and all are left as doubts."""
    longest_fill: float = 1.0
    """The longest gap of a new link, in seconds, that is filled."""
    weights: str = "shipped"
    """Or a file from `benchmarks.relink_fit`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.looks not in LOOKS:
            raise unknown_name("value of reviser.relink.looks", self.looks, LOOKS)
        if not self.longest_fill >= 0:
            raise InputError(f"reviser.relink.longest_fill must be a number from 0, not {self.longest_fill}.")
        if not 0 < self.threshold <= 1:
            raise InputError(f"reviser.relink.threshold must be above 0 and at most 1, not {self.threshold}.")


def limits_of(objects: Any, classes: Classes) -> Limits:
    """From the key `objects`."""
    if objects is None:
        return {}
    if not isinstance(objects, Mapping):
        return {None: _count(objects, least=1)}
    return {_class(name, classes): _count(most, least=0) for name, most in objects.items()}


def _count(most: Any, least: int) -> int:
    if isinstance(most, bool) or not isinstance(most, Integral) or int(most) < least:
        example = "objects=23 or 'objects={player:22,ball:1}'"
        raise InputError(f"objects takes a whole number from {least}, as in {example}, not {most!r}.")
    return int(most)


def _class(name: Any, classes: Classes) -> int:
    if isinstance(name, Integral) or str(name).isdecimal():
        return int(name)
    class_ = classes.id_of(str(name))
    if class_ is None:
        raise unknown_name("class in objects", str(name), list(classes))
    return class_
