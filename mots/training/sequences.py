"""Annotated footage for the stages that train on sequences."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from mots.datasets import catalogue
from mots.datasets.demo.files import demo_folder
from mots.datasets.plain import Plain, places_in, truth_in
from mots.datasets.sequence import Sequence
from mots.errors import InputError, file_error
from mots.files import atomic, cache_folder
from mots.io.footage import ImageFootage
from mots.io.images import read_image
from mots.results.labels import is_a_run, labelled_sequences
from mots.structures import TrackTable
from mots.structures.classes import COCO, Classes

log = logging.getLogger(__name__)
FRAMES_KEPT = 1000  # decoded; 6 GB at most in 1080p
GENERATED_SEEDS = (1, 2)  # not the demo's own scene, which is seed 0
GENERATED_LENGTH = 60
MOST_NAMES_SHOWN = 8

Root = str | list[str] | None
"""A folder, several, or None for generated scenes."""

_recent_image = lru_cache(maxsize=FRAMES_KEPT)(read_image)


@dataclass(frozen=True)
class Annotated:
    sequences: list[Sequence]
    """All that share this footage, as MOT17's three detectors do."""
    paths: list[Path]
    """By frame index."""
    frames: range
    truth: TrackTable

    @property
    def fps(self) -> float:
        return self.sequences[0].fps

    @property
    def classes(self) -> Classes:
        """One list of classes, shared by all footage of a `find_annotated` call."""
        return self.truth.names or COCO

    def image(self, frame: int) -> np.ndarray:
        return _recent_image(self.paths[frame])

    def objects(self, min_visibility: float = 0.0) -> TrackTable:
        """The rows to train on: no ignore regions, static people or reflections."""
        return self.sequences[0].objects(self.truth, min_visibility)

    def detection_files(self, folders: Root) -> list[Path]:
        """The sequences' own, and those for this footage in folders of detection files or of other sequences."""
        paths = [sequence.detections for sequence in self.sequences if sequence.detections]
        first = self.sequences[0]
        for folder in (Path(name).expanduser() for name in folders_of(folders)):
            twins = [
                path for alias in first.dataset.aliases(first.name) for path in folder.glob(f"{alias}-*/det/det.txt")
            ]
            paths += sorted(twins) or [first.file_in(folder, "detections")]
        if not paths:
            raise file_error(first.name, "has no det/det.txt; give data.detections=[<folder>]")
        return paths

    def first_validation_frame(self, share: float) -> int:
        return self.frames.stop - round(share * len(self.frames))


def held_out_people(ids: np.ndarray, every: int) -> np.ndarray:
    """Those of the ids that are kept for validation: the same in every stage, whichever of them it sees."""
    if every < 2:
        raise InputError(f"data.held_out_every must be 2 or more, not {every}.")
    return ids[ids % every == 0]


def folders_of(root: Root) -> list[str]:
    if not root:
        return []
    return [str(folder) for folder in root] if isinstance(root, list) else [str(root)]


def only_folder(root: Root) -> Path | None:
    """The root if it is one folder. Only sequences may come from several, so a list is no other layout."""
    folders = folders_of(root)
    return Path(folders[0]).expanduser() if len(folders) == 1 else None


def has_annotated_sequences(root: Path) -> bool:
    """Whether the root has sequences with ground truth, and not just folders of images. A run counts."""
    if is_a_run(root):
        return True
    dataset = catalogue.recognised(root)
    return any(map(truth_in, places_in(root).values())) if type(dataset) is Plain else dataset is not None


def find_annotated(
    root: Root,
    split: str,
    masks: bool | None = None,
    *,
    dataset: catalogue.Choice = None,
    classes: str | Iterable[str] | None = None,
    on_boxes: str = "",
) -> list[Annotated]:
    """The sequences with both frames and ground truth, or generated ones.

    `masks` demands one kind of truth. `on_boxes` is the advice for a user who has only boxes where masks are needed.
    """
    roots = folders_of(root) or [str(demo_folder(seed, GENERATED_LENGTH, bool(masks))) for seed in GENERATED_SEEDS]
    found = [clip for folder in roots for clip in _annotated_in(folder, split, masks, dataset, classes, on_boxes)]
    by_footage: dict[str | None, Annotated] = {}
    for clip in found:
        first = by_footage.setdefault(quick_fingerprint(clip.sequences[0]), clip)
        if first is not clip:
            first.sequences.extend(clip.sequences)
    return _with_common_classes(list(by_footage.values()))


def _annotated_in(
    folder: str,
    split: str,
    masks: bool | None,
    dataset: catalogue.Choice,
    classes: str | Iterable[str] | None,
    on_boxes: str,
) -> list[Annotated]:
    clips = []
    incomplete = []
    for opener in labelled_sequences(folder, dataset=dataset, classes=classes).values():
        sequence = opener()
        if sequence.footage is None or sequence.ground_truth is None:
            incomplete.append(sequence.name)
        else:
            clips.append(_annotate(sequence, split))
    found = [clip for clip in clips if masks in (None, clip.truth.masks is not None)]
    if not found:
        kind = {None: "", True: "mask ", False: "box "}[masks]
        remedy = f". {on_boxes}" if masks and clips and on_boxes else ""
        raise file_error(folder, f"has no sequence with both frames and {kind}ground truth{remedy}")
    if incomplete:
        log.info("Left out for lack of frames or of ground truth: %s.", _listed(incomplete, folder))
    return found


def quick_fingerprint(sequence: Sequence) -> str | None:
    footage = sequence.footage
    assert footage is not None
    if isinstance(footage, ImageFootage):
        footage = ImageFootage([footage.paths[0], footage.paths[-1]], footage.fps, footage.size)
    return footage.fingerprint()


def _annotate(sequence: Sequence, split: str) -> Annotated:
    frames = sequence.frames(split)
    truth = sequence.read_ground_truth()
    if not isinstance(sequence.footage, ImageFootage):
        return Annotated([sequence], _stored_frames(sequence), frames, truth.within(frames))
    footage = sequence.footage
    first = footage.indices[0]
    if footage.length - first > len(footage.paths):
        raise file_error(footage.paths[0].parent, "has gaps between its images, and training needs every frame")
    frames = range(max(frames.start, first), min(frames.stop, footage.length))
    paths = [footage.paths[0]] * first + footage.paths  # those before the first image are never asked for
    return Annotated([sequence], paths, frames, truth.within(frames))


def _stored_frames(sequence: Sequence) -> list[Path]:
    """Training reads frames in random order, which a video is slow at. So they are kept as images in the cache."""
    assert sequence.footage is not None
    frames = sequence.frames("all")
    folder = cache_folder() / "frames-v1" / str(sequence.footage.fingerprint())
    paths = [folder / f"{index:06d}.jpg" for index in frames]
    if not all(map(Path.exists, paths)):
        log.info("%s: its frames are stored in %s.", sequence.name, folder)
        for frame in sequence.read(frames, pixels=True):
            assert frame.image is not None
            with atomic(paths[frame.index]) as temporary:
                cv2.imencode(".jpg", frame.image[..., ::-1])[1].tofile(temporary)
    return paths


def _with_common_classes(clips: list[Annotated]) -> list[Annotated]:
    classes = clips[0].classes
    for clip in clips:
        classes = classes.extended(clip.classes)
    return [replace(clip, truth=clip.truth.numbered_by(classes)) for clip in clips]


def _listed(names: list[str], root: Root) -> str:
    return (
        ", ".join(names)
        if len(names) <= MOST_NAMES_SHOWN
        else f"{len(names)} sequences of {', '.join(folders_of(root))}"
    )


def describe(annotated: list[Annotated], root: Root, split: str) -> str:
    names = [clip.sequences[0].name for clip in annotated]
    return f"{_listed(names, root)} ({split})" if root else "generated scenes"
