"""What a reviser is given, and what it gives back."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mots.errors import InputError
from mots.structures import Frame, Tracks
from mots.structures.classes import COCO, Classes
from mots.trackers import Needs, Tracker

if TYPE_CHECKING:
    from mots.datasets import Sequence

SHORTEST = 1e-3  # seconds of hindsight; with less, rounding might release the newest frame


@dataclass(slots=True)
class Step:
    """One frame, with its tracks as the tracker and the earlier revisers left them."""

    frame: Frame
    """Its index, timestamp and detections. It has an image and embeddings if the reviser's `needs` ask for them."""
    tracks: Tracks
    elapsed: float
    """The seconds since the frame before."""
    warp: np.ndarray
    """The camera's motion since the frame before, as far as the tracker follows it."""


@dataclass(frozen=True)
class Context:
    """What a reviser may know of its run. A search for settings has no `file`, and may have no `sequence`."""

    tracker: Tracker
    hindsight: float = 0.0
    """The key of that name in seconds: 0 without it, and infinite for `all`."""
    sequence: "Sequence | None" = None
    """`sequence.read(frames, pixels=True)` decodes any range of frames again, unless it is live or has no footage."""
    classes: Classes = COCO
    device: str = "auto"
    file: Callable[[str, str], Path] | None = None
    """`file("doubts", ".csv")` gives a path to write to. It becomes doubts/<sequence>.csv together with the tracks."""


class Reviser:
    """Changes a tracker's tracks before they are written. A subclass implements `revise`.

    One is built for each sequence, with the context and the keys of its config.
    """

    mode: str = "offline"
    """How scores are marked: offline if it looks ahead, near-online, or online if it does not."""
    needs: Needs = Needs()
    """Which inputs it uses, so that the pipeline computes them."""
    watch_needs: Needs = Needs()
    """Which inputs `watch` uses."""
    is_active: bool = True
    """If not, it has nothing to do in this run, and is left out."""
    later_needs: Needs = Needs()
    """Set by the pipeline: what the revisers after it use. Embeddings that none uses need not be held."""
    is_last: bool = False
    """Set by the pipeline. After the last reviser nothing reads a step's detections, so it need not hold them."""

    def __init__(self, context: Context) -> None:
        self.context = context

    def watch(self, step: Step) -> None:
        """Sees each step as the tracker left it, before any reviser holds it and drops its image and embeddings."""

    def revise(self, steps: Iterator[Step]) -> Iterator[Step]:
        """For a subclass to implement: yields every step once and in order, as late as it likes, with new `tracks`.

        The steps end early if the run is stopped. To hold many, set `step.frame.image` to None first.
        """
        raise NotImplementedError

    @property
    def events(self) -> dict[str, int]:
        """Counts of what it has changed, for the log and the report."""
        return {}


def seconds_of_hindsight(seconds: Any) -> float:
    if seconds == "all":
        return math.inf
    if seconds is None or seconds is False:
        return 0.0
    if seconds is True or not isinstance(seconds, Real) or not seconds >= 0:  # type: ignore[operator]
        raise InputError(f"hindsight must be a number of seconds or all, not {seconds!r}.")
    return max(float(seconds), SHORTEST) if seconds else 0.0
