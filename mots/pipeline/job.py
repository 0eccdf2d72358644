"""What a run asks for. Plain values, so that a job can travel to another process."""

from dataclasses import dataclass, field
from typing import Any

from mots.datasets.sequence import Sequence
from mots.errors import InputError
from mots.revisers.base import seconds_of_hindsight


@dataclass(frozen=True)
class Inputs:
    """Where a sequence's detections, masks and warps come from. The keys of configs/inputs.yaml."""

    split: str
    detections: str | None
    camera_motion: str | None
    detector: dict[str, Any]
    segmenter: dict[str, Any]
    device: str
    cache: bool
    detect_every: int = 1
    columns: str | list[str] | None = None
    first_frame: int | None = None
    min_mask_quality: float | None = None
    follow_picture: bool = True

    def __post_init__(self) -> None:
        if type(self.detect_every) is not int or self.detect_every < 1:
            raise InputError(f"detect_every must be a whole number from 1, not {self.detect_every}.")
        if type(self.follow_picture) is not bool:
            raise InputError(f"follow_picture must be true or false, not {self.follow_picture}.")
        check_first_frame(self.first_frame)
        quality = self.min_mask_quality
        if quality is not None and (type(quality) not in (int, float) or not 0 <= quality <= 1):
            raise InputError(f"min_mask_quality must be a number from 0 to 1, not {quality}.")

    def min_mask_quality_for(self, sequence: Sequence) -> float:
        return sequence.min_mask_quality if self.min_mask_quality is None else self.min_mask_quality


def check_first_frame(first_frame: Any) -> None:
    if first_frame is not None and (type(first_frame) is not int or first_frame < 0):
        raise InputError(f"first_frame must be a whole number from 0, not {first_frame}.")


@dataclass(frozen=True)
class Job:
    inputs: Inputs
    tracker: dict[str, Any]
    """The tracker's config."""
    render: bool
    id_maps: bool
    export_detections: bool
    hindsight: float | str | None = None
    revisers: list[dict[str, Any]] | None = None
    """Their configs, in order. None: the default ones."""
    roll_over: float = 3600.0
    origin: dict[str, Any] = field(default_factory=dict)
    """The keys that open the source again."""

    def __post_init__(self) -> None:
        seconds_of_hindsight(self.hindsight)
        if type(self.roll_over) not in (int, float) or not self.roll_over > 0:
            raise InputError(f"roll_over must be a positive number of seconds, not {self.roll_over}.")
