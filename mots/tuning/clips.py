"""The clips that a search runs on: parsed once per process, then replayed from memory."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError
from mots.evaluation import Rules, Tally, tally_sequence
from mots.io.track_files import settled
from mots.pipeline.factory import build_tracker, networks_of
from mots.pipeline.feed import Feed
from mots.pipeline.job import Inputs
from mots.pipeline.scoring import truth_and_rules
from mots.pipeline.tracking import Revising
from mots.structures import Detections, Frame, Masks, Tracks, TrackTable


@dataclass(frozen=True)
class Alteration:
    """Makes a harder copy of a data set, so that a setting cannot lean on one frame rate, size or detector."""

    frame_step: int = 1
    scale: float = 1.0
    score_power: float = 1.0


@dataclass(frozen=True)
class ClipSource:
    key: str
    """Unique to the search, the data set and the sequence."""
    data_set: str
    name: str
    open: Opener
    inputs: Inputs
    rules: str | None
    alteration: Alteration


class Clip(NamedTuple):
    sequence: Sequence
    frames: list[Frame]
    truth: TrackTable
    rules: Rules


class Trial(NamedTuple):
    tallies: dict[str, Tally]
    frames: int
    seconds: float


_clips: dict[str, Clip] = {}


def run_trial(task: tuple[ClipSource, dict[str, Any]]) -> Trial:
    source, tracker_config = task
    if source.key not in _clips:
        _clips[source.key] = load_clip(source, tracker_config)
    return score_clip(_clips[source.key], tracker_config, source.inputs.device)


def score_clip(clip: Clip, tracker_config: dict[str, Any], device: str) -> Trial:
    revising = Revising(build_tracker(tracker_config, clip.sequence.fps, clip.sequence.numbering.image_size, device))
    found = table_of(list(revising.run(clip.frames)))
    if clip.rules.masks and len(found) and found.masks is None:
        raise InputError(f"{clip.sequence.name}: the ground truth has masks and the detections have none.")
    return Trial(tally_sequence(clip.rules, clip.truth, found), len(clip.frames), revising.seconds)


def load_clip(source: ClipSource, tracker_config: dict[str, Any]) -> Clip:
    sequence = source.open()
    if sequence.ground_truth is None:
        raise InputError(f"{source.name} has no ground truth to tune on; leave it out with sequences=.")
    needs = build_tracker(tracker_config, sequence.fps, None, source.inputs.device).needs
    feed, frames = Feed(sequence, source.inputs, needs, networks_of(tracker_config).get("embedder")), []
    for frame in feed.read(wants_pixels=False):
        frame.image = frame.image if needs.frames else None
        frames.append(frame)
    truth, rules = truth_and_rules(sequence, source.rules)
    clip = Clip(sequence, frames, truth.within(feed.frames), rules)
    return clip if source.alteration == Alteration() else _altered(clip, source.alteration)


def _altered(clip: Clip, alteration: Alteration) -> Clip:
    step, scale, numbering = alteration.frame_step, alteration.scale, clip.sequence.numbering
    if scale != 1 and (clip.rules.masks or any(frame.detections and frame.detections.masks for frame in clip.frames)):
        raise InputError("scale works on boxes and pixels, not on masks.")
    frames, warp = [], np.eye(3)
    for place, frame in enumerate(clip.frames):
        warp = warp if frame.camera_motion is None else np.vstack([frame.camera_motion, [0, 0, 1]]) @ warp
        if place % step == 0 and (found := frame.detections) is not None:
            scores = np.sign(found.scores) * abs(found.scores) ** alteration.score_power
            found = Detections(found.boxes * scale, scores, found.classes, found.masks, found.embeddings)
            image = frame.image
            if image is not None and scale != 1:
                image = cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
            frames.append(Frame(frame.index, frame.timestamp, image, found, warp[:2] * [1, 1, scale]))
            warp = np.eye(3)
    truth = clip.truth[np.isin(clip.truth.frames, [frame.index for frame in frames])]
    truth.boxes = truth.boxes * scale
    size = numbering.image_size and (round(numbering.image_size[0] * scale), round(numbering.image_size[1] * scale))
    sequence = replace(clip.sequence, fps=clip.sequence.fps / step, numbering=replace(numbering, image_size=size))
    return Clip(sequence, frames, truth, clip.rules)


def table_of(results: list[tuple[Frame, Tracks]]) -> TrackTable:
    shown = [(frame.index, settled(tracks)) for frame, tracks in results if len(tracks)]
    if not shown:
        return TrackTable(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 4)), np.zeros(0, int))
    frames = np.repeat([index for index, _ in shown], [len(tracks) for _, tracks in shown])
    ids, boxes, classes = (
        np.concatenate([getattr(tracks, name) for _, tracks in shown]) for name in ("ids", "boxes", "classes")
    )
    table = TrackTable(frames, ids, boxes, classes)
    masks = [tracks.masks for _, tracks in shown if tracks.masks is not None]
    if masks:
        table.masks = Masks.concatenate(masks)
        table.boxes = table.masks.boxes
    return table
