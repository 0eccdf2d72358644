"""The clips that a search runs on: parsed once per process, then replayed from memory."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError
from mots.evaluation import Rules, Tally, tally_sequence
from mots.ops.colour import ColourEmbedder
from mots.pipeline.factory import build_tracker
from mots.pipeline.given import given_files
from mots.pipeline.job import Inputs
from mots.pipeline.outputs import for_mask_file, without_masks
from mots.pipeline.revising import Revising
from mots.pipeline.scoring import for_boxes, truth_and_rules
from mots.pipeline.tracking import tracker_and_feed
from mots.structures import Frame, Masks, Tracks, TrackTable
from mots.structures.classes import Classes
from mots.trackers import Tracker
from mots.trackers.learned import Learned
from mots.tuning.alteration import Alteration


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
    class_names: Classes | None = None
    """Of the detections, where they are known."""
    min_mask_quality: float = 0.0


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


def score_clip(clip: Clip, tracker_config: dict[str, Any], device: str, hindsight: float | str | None = None) -> Trial:
    sequence = clip.sequence
    tracker = build_tracker(tracker_config, sequence.fps, sequence.numbering.image_size, device, clip.class_names)
    revising = Revising(tracker, hindsight)
    results = list(revising.run(clip.frames))
    if not clip.rules.masks:
        results = [(frame, without_masks(tracks)) for frame, tracks in results]
    found = table_of(results, clip.min_mask_quality)
    if clip.rules.masks and len(found) and found.masks is None:
        raise InputError(f"{sequence.name}: the ground truth has masks and the detections have none.")
    if found.classes.max(initial=0) >= len(sequence.classes):
        found.names = clip.class_names
    return Trial(tally_sequence(clip.rules, clip.truth, found, sequence.fps), len(clip.frames), revising.seconds)


def load_clip(source: ClipSource, tracker_config: dict[str, Any]) -> Clip:
    sequence = source.open()
    if sequence.ground_truth is None:
        raise InputError(f"{source.name} has no ground truth to tune on; leave it out with sequences=.")
    tracker, feed = tracker_and_feed(tracker_config, sequence, source.inputs)
    frames = [_as_kept_for(tracker, frame) for frame in feed.read(wants_pixels=False)]
    truth, rules = truth_and_rules(feed.sequence, source.rules)
    if all(frame.detections is None or frame.detections.masks is None for frame in frames):
        truth, rules = for_boxes(feed.sequence, truth, rules)
    min_mask_quality = source.inputs.min_mask_quality_for(sequence)
    clip = Clip(feed.sequence, frames, truth.within(feed.frames), rules, feed.known_classes, min_mask_quality)
    return clip if source.alteration == Alteration() else altered(clip, source.alteration)


def _as_kept_for(tracker: Tracker, frame: Frame) -> Frame:
    """A minute of images takes gigabytes. No setting of `learned` changes the colours, so it keeps only those."""
    if tracker.needs.frames and not isinstance(tracker, Learned):
        return frame
    detections = frame.detections
    if tracker.needs.frames and frame.image is not None and detections and detections.embeddings is None:
        detections = detections[:]
        detections.embeddings = ColourEmbedder().describe(frame.image, detections)
    return replace(frame, image=None, detections=detections)


def runs_a_network(source: ClipSource) -> bool:
    """For its detections or masks."""
    detections, _ = given_files(source.open(), source.inputs)
    return detections is None or source.inputs.segmenter.get("name") != "none"


def altered(clip: Clip, alteration: Alteration) -> Clip:
    has_masks = clip.rules.masks or any(frame.detections and frame.detections.masks for frame in clip.frames)
    if alteration.scale != 1 and has_masks:
        raise InputError("scale works on boxes and pixels, not on masks.")
    frames = alteration.frames(clip.frames)
    truth = clip.truth[np.isin(clip.truth.frames, [frame.index for frame in frames])]
    truth.boxes = truth.boxes * alteration.scale
    numbering = replace(clip.sequence.numbering, image_size=alteration.size(clip.sequence.numbering.image_size))
    sequence = replace(clip.sequence, fps=clip.sequence.fps / alteration.frame_step, numbering=numbering)
    return clip._replace(sequence=sequence, frames=frames, truth=truth)


def table_of(results: list[tuple[Frame, Tracks]], min_mask_quality: float = 0.0) -> TrackTable:
    """What the track file would hold."""
    shown = [(frame.index, for_mask_file(frame, tracks, min_mask_quality)) for frame, tracks in results if len(tracks)]
    if not shown:
        return TrackTable(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 4)), np.zeros(0, int))
    table = TrackTable(
        frames=np.repeat([index for index, _ in shown], [len(tracks) for _, tracks in shown]),
        ids=np.concatenate([tracks.ids for _, tracks in shown]),
        boxes=np.concatenate([tracks.boxes for _, tracks in shown]),
        classes=np.concatenate([tracks.classes for _, tracks in shown]),
    )
    masks = [tracks.masks for _, tracks in shown if tracks.masks is not None]
    if masks:
        table.masks = Masks.concatenate(masks)
        table.boxes = table.masks.boxes
    return table
