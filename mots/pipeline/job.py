"""What a run asks for. Plain values, so that a job can travel to another process."""

from dataclasses import dataclass
from typing import Any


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


@dataclass(frozen=True)
class Job:
    inputs: Inputs
    tracker: dict[str, Any]
    """The name, and settings."""
    render: bool
    id_maps: bool
    export_detections: bool
