"""Reads the data sets that `data.root` lists, and parts each sequence into training and validation frames."""

import logging
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from mots.datasets.sequence import Sequence
from mots.errors import InputError, file_error, unknown_name
from mots.pipeline.feed import Feed
from mots.pipeline.job import Inputs
from mots.results.labels import labelled_sequences
from mots.structures import Detections, Masks, TrackTable
from mots.targets import group_config
from mots.trackers import Needs
from mots.training.association.clips import Clip, DetectionTable
from mots.training.association.validation import Trial, simulated_trial

log = logging.getLogger(__name__)
FEWEST_FRAMES = 8


@dataclass(frozen=True)
class Source:
    """An entry of `data.root`. The keys that `infer.py` has too mean the same here."""

    source: str
    name: str | None = None
    """For its validation score; by default its folder's."""
    domain: str | None = None
    """What `data.leave_out` knows it by."""
    weight: float = 1.0
    """How often clips are drawn from it, beside the others."""
    sequences: str | list[str] | None = None
    set_aside_every: int | None = None
    """3 keeps the third sequence, the sixth and so on out of both training and validation."""
    split: str = "all"
    dataset: Any = None
    classes: Any = None
    fps: float | None = None
    detections: str | None = None
    columns: Any = None
    camera_motion: str | None = None
    reid: bool = False
    """Where there are frames, whether detections are described by the shipped ReID network, and not by colour."""

    @classmethod
    def of(cls, entry: Any, defaults: dict[str, Any]) -> "Source":
        given = defaults | (entry if isinstance(entry, dict) else {"source": str(entry)})
        known = [field.name for field in fields(cls)]
        for key in given.keys() - known:
            raise unknown_name("key of an entry of data.root", key, known)
        if "source" not in given:
            raise InputError(f"The entry {entry} of data.root has no source.")
        return cls(**given)

    @property
    def title(self) -> str:
        path = Path(self.source).expanduser().absolute()
        is_split = path.name in ("train", "training", "val", "test")
        return self.name or (f"{path.parent.name}-{path.name}" if is_split else path.stem)


@dataclass(frozen=True)
class Material:
    source: Source
    clips: list[Clip]
    trials: list[Trial]


def read_material(source: Source, validation_share: float) -> Material:
    openers = labelled_sequences(
        source.source, source.sequences, source.fps, dataset=source.dataset, classes=source.classes
    )
    material = Material(source, [], [])
    for place, opener in enumerate(openers.values(), 1):
        if source.set_aside_every and place % source.set_aside_every == 0:
            continue
        sequence = opener()
        if sequence.ground_truth is None:
            log.info("%s has no ground truth, so it is left out.", sequence.name)
        else:
            _add_sequence(material, sequence, validation_share)
    if not material.clips:
        raise file_error(source.source, f"has no sequence with true objects in {FEWEST_FRAMES} frames or more")
    return material


def _add_sequence(material: Material, sequence: Sequence, validation_share: float) -> None:
    truth = sequence.read_ground_truth()
    whole = read_clip(sequence, truth, material.source, with_looks=True)
    boundary = len(whole) - max(round(validation_share * len(whole)), 2)
    if (
        boundary < FEWEST_FRAMES
        or len(np.unique(whole.objects.frames[whole.objects.frames < boundary])) < FEWEST_FRAMES
    ):
        log.warning("%s has true objects in too few frames, so it is left out.", sequence.name)
        return
    if whole.detections is None:
        log.info("%s has no detections, so all of its are simulated.", sequence.name)
    material.clips.append(whole.take(np.arange(boundary)))
    held_out = whole.take(np.arange(boundary, len(whole)))
    rules = sequence.rules(truth)
    if held_out.detections is None or rules.masks != (held_out.detections.masks is not None):
        trial = simulated_trial(material.source.title, held_out, np.random.default_rng(len(material.clips)))
    else:
        trial = Trial(material.source.title, held_out, _renumbered(truth, held_out.indices), rules)
    material.trials.append(trial)


def read_clip(sequence: Sequence, truth: TrackTable, source: Source, with_looks: bool = False) -> Clip:
    detections = None
    warps = None
    size = sequence.numbering.image_size or (None if truth.masks is None else truth.masks.size)
    if source.detections is None and sequence.detections is None:
        span = sequence.frames(source.split, int(truth.frames.max(initial=-1)) + 1)
        frames = list(sequence.read(span, pixels=False))
    else:
        inputs = Inputs(
            source.split,
            source.detections,
            source.camera_motion,
            detector={"fallback": True},
            segmenter={"name": "none"},
            device="auto",
            cache=True,
            columns=source.columns,
        )
        needs = Needs(camera_motion=sequence.footage is not None, embeddings=with_looks)
        feed = Feed(sequence, inputs, needs, None if source.reid else group_config("embedder", "colour"))
        frames = [replace(frame, image=None) for frame in feed.read(wants_pixels=False)]
        detections = _as_table([frame.detections or Detections() for frame in frames])
        if any(frame.camera_motion is not None for frame in frames):
            warps = np.array([np.eye(2, 3) if frame.camera_motion is None else frame.camera_motion for frame in frames])
    indices = np.array([frame.index for frame in frames], np.int64)
    objects = _renumbered(sequence.objects(truth), indices)
    objects.ids = np.unique(objects.ids, return_inverse=True)[1]
    objects = objects[(objects.boxes[:, 2:] > objects.boxes[:, :2]).all(axis=1)]
    times = np.array([frame.timestamp for frame in frames])
    ignored = _renumbered(sequence.ignore_regions(truth), indices)
    return Clip(times, objects, ignored, size, detections, warps, indices)


def _renumbered(table: TrackTable, indices: Any) -> TrackTable:
    rows = table[np.isin(table.frames, indices)]
    rows.frames = np.searchsorted(indices, rows.frames)
    return rows


def _as_table(per_frame: list[Detections]) -> DetectionTable | None:
    filled = [detections for detections in per_frame if len(detections)]
    if not filled:
        return None
    masks = [detections.masks for detections in filled if detections.masks is not None]
    embeddings = [detections.embeddings for detections in filled if detections.embeddings is not None]
    table = DetectionTable(
        np.repeat(np.arange(len(per_frame)), [len(detections) for detections in per_frame]),
        np.concatenate([detections.boxes for detections in filled]),
        np.concatenate([detections.scores for detections in filled]),
        np.concatenate([detections.classes for detections in filled]),
        Masks.concatenate(masks) if masks else None,
        np.concatenate(embeddings) if embeddings else None,
    )
    has_area = (table.boxes[:, 2:] > table.boxes[:, :2]).all(axis=1)
    return table[has_area if table.masks is None else has_area & (table.masks.areas > 0)]
