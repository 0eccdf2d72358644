"""Annotated footage for the stages that train on sequences."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from mots.datasets.demo.files import demo_folder
from mots.datasets.sequence import Sequence, footage_name
from mots.datasets.sources import find_sequences
from mots.errors import file_error
from mots.io.footage import ImageFootage
from mots.io.images import read_image
from mots.structures import TrackTable
from mots.structures.classes import IGNORED
from mots.structures.labels import Label

FRAMES_KEPT = 1000  # decoded; 6 GB at most in 1080p
GENERATED_SEEDS, GENERATED_LENGTH = (1, 2), 60  # not the demo's own scene, which is seed 0


_recent_image = lru_cache(maxsize=FRAMES_KEPT)(read_image)


@dataclass(frozen=True)
class Annotated:
    sequences: list[Sequence]
    """All that share this footage, as MOT17's three detectors do."""
    paths: list[Path]
    frames: range
    truth: TrackTable

    @property
    def fps(self) -> float:
        return self.sequences[0].fps

    def image(self, frame: int) -> np.ndarray:
        return _recent_image(self.paths[frame])

    def objects(self, min_visibility: float = 0.0) -> TrackTable:
        """The rows that are scored: no ignore regions, static people or reflections."""
        truth = self.truth
        if truth.labels is None or truth.counted is None or truth.visibility is None:
            return truth[truth.classes != IGNORED]
        is_person = np.isin(truth.labels, [Label.PEDESTRIAN, Label.UNLABELLED])
        return truth[is_person & truth.counted & (truth.visibility >= min_visibility)]

    def detection_files(self, folders: list[str]) -> list[Path]:
        """The sequences' own, and those for this footage in folders of detection files or of other sequences."""
        paths, first = [sequence.detections for sequence in self.sequences if sequence.detections], self.sequences[0]
        twin = footage_name(first.name).replace("MOTS20-", "MOT17-")
        for folder in (Path(name).expanduser() for name in folders):
            paths += sorted(folder.glob(f"{twin}-*/det/det.txt")) or [first.file_in(folder, "detections")]
        if not paths:
            raise file_error(self.paths[0].parents[1], "has no det/det.txt; give data.detections=[<folder>]")
        return paths

    def first_validation_frame(self, share: float) -> int:
        return self.frames.stop - round(share * len(self.frames))


def find_annotated(root: str | None, split: str, masks: bool | None = None) -> list[Annotated]:
    """The sequences with both frames and ground truth, or generated ones. `masks` demands one kind of truth."""
    roots = [root] if root else [str(demo_folder(seed, GENERATED_LENGTH, bool(masks))) for seed in GENERATED_SEEDS]
    by_footage: dict[str, Annotated] = {}
    for sequence in (opener() for source in roots for opener in find_sequences(source).values()):
        if not isinstance(sequence.footage, ImageFootage) or sequence.ground_truth is None:
            continue
        paths, frames = sequence.footage.paths, sequence.frames(split)
        footage = ImageFootage([paths[0], paths[-1]], sequence.fps, sequence.footage.size).fingerprint()
        if footage not in by_footage:
            by_footage[footage] = Annotated([], paths, frames, sequence.read_ground_truth().within(frames))
        by_footage[footage].sequences.append(sequence)
    found = [own for own in by_footage.values() if masks in (None, own.truth.masks is not None)]
    if not found:
        kind = {None: "", True: "mask ", False: "box "}[masks]
        raise file_error(str(root), f"has no sequence with both frames and {kind}ground truth")
    return found


def describe(annotated: list[Annotated], root: str | None, split: str) -> str:
    names = [own.sequences[0].name for own in annotated]
    listed = ", ".join(names) if len(names) <= 8 else f"{len(names)} sequences of {root}"
    return f"{listed} ({split})" if root else "generated scenes"
