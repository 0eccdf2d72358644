"""Runs the tracker on clips beside the teacher, and keeps what it was shown with what it should have said."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.stats import rankdata

from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import box_iou
from mots.structures import Detections, TrackTable
from mots.structures.classes import IGNORED
from mots.structures.runs import intersection
from mots.trackers.learned import Learned
from mots.trackers.learned.networks import Networks
from mots.trackers.learned.steps import Adviser
from mots.training.association import teacher
from mots.training.association.chance import Random
from mots.training.association.clips import Clip, DetectionTable, areas_of, frame_slices, overlaps_by_frame

EASY_PAIR_SHARE = 0.1
EASY_TRACK_SHARE = 0.2
CERTAIN = 10.0  # a logit


@dataclass
class Lessons:
    pair_inputs: np.ndarray
    """(pairs, 3, features): the pair, and its rivals."""
    is_present: np.ndarray
    pairs: np.ndarray
    track_inputs: np.ndarray
    tracks: np.ndarray

    @classmethod
    def join(cls, parts: list["Lessons"]) -> "Lessons":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


class Pupil(Learned, Adviser):
    """The tracker, with the teacher looking on. If it `follows_truth`, it acts on the teacher's word."""

    def __init__(self, clip: Clip, decider: Networks, follows_truth: bool, **settings: Any) -> None:
        super().__init__(clip.fps, clip.image_size, decider=decider, advisers=[self], **settings)
        assert clip.detections is not None
        self._has_warned = True  # no warning that it shows nothing: a half-trained tracker often does
        self.clip = clip
        self.follows_truth = follows_truth
        self.notes = teacher.new_notes(len(clip.detections))
        self.pair_log: list[tuple[np.ndarray, ...]] = []
        self.track_log: list[tuple[np.ndarray, ...]] = []

    def run(self) -> None:
        clip = self.clip
        for frame, (detections, truth) in enumerate(frames_with_truth(clip)):
            self.truth = truth
            warp = None if clip.warps is None else clip.warps[frame]
            self.update(detections, timestamp=clip.times[frame], camera_motion=warp)

    def review_pairs(self, sightings: np.ndarray, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        lessons = teacher.teach_pairs(self.state.tracks, sightings, pairs, self.notes, self.truth)
        self.pair_log.append((inputs, rivals, pairs["probability"].copy(), lessons.view(np.uint8)))
        if self.follows_truth:
            pairs["probability"] = lessons["label"]

    def review_verdicts(
        self, sightings: np.ndarray, judged: np.ndarray, inputs: np.ndarray, verdicts: np.ndarray
    ) -> None:
        elapsed = self.last_motion[0]
        lessons = teacher.teach_tracks(self.state.tracks, judged, sightings, self.notes, self.truth, elapsed)
        self.track_log.append((inputs, verdicts["presence"].copy(), lessons.view(np.uint8)))
        if self.follows_truth:
            verdicts["presence"] = np.where(lessons["overlap"] > 0, 1.5, -1.5)
            verdicts["birth"] = np.where(lessons["birth"] > 0, CERTAIN, -CERTAIN)


def frames_with_truth(clip: Clip) -> Iterator[tuple[Detections, teacher.Truth]]:
    found = clip.detections
    assert found is not None
    objects = clip.objects
    ranks = rankdata(found.scores) / max(len(found), 1)
    visibility = np.ones(len(objects)) if objects.visibility is None else objects.visibility.astype(float)
    is_ignored = _is_ignored(found, clip.ignored)
    slices = zip(frame_slices(found.frames, len(clip)), frame_slices(objects.frames, len(clip)))
    for detections, (rows, true_rows) in zip(clip.frame_detections(), slices):
        boxes = objects.boxes[true_rows]
        if detections.masks is not None and objects.masks is not None:
            overlaps = detections.masks.iou(objects.masks[true_rows])
        else:
            overlaps = box_iou(detections.boxes, boxes)
        object_of = teacher.best_detections(
            overlaps, ranks[rows], detections.classes, visibility[true_rows], objects.classes[true_rows]
        )
        yield detections, teacher.Truth(objects.ids[true_rows], boxes, overlaps, object_of, is_ignored[rows])


def _is_ignored(found: DetectionTable, ignored: TrackTable) -> np.ndarray:
    """Whether a detection lies mostly in an ignored region, or on an ignored object."""
    rows, others, shared = overlaps_by_frame(found, ignored)
    areas = areas_of(found.boxes)[rows]
    if found.masks is not None and ignored.masks is not None:
        areas = found.masks.areas[rows]
        shared = np.array([intersection(found.masks.runs, a, ignored.masks.runs, b) for a, b in zip(rows, others)])
    wholes = np.where(ignored.classes[others] == IGNORED, areas, areas + areas_of(ignored.boxes)[others] - shared)
    return np.bincount(rows[shared > wholes / 2], minlength=len(found)) > 0


def learn_from(clip: Clip, decider: Networks, follows_truth: bool, random: Random) -> Lessons:
    """The tracker's settings vary too, so that the networks hold for a user's."""
    pupil = Pupil(
        clip,
        decider,
        follows_truth,
        birth_score=0.0,
        return_threshold=random.uniform(0.35, 0.5),
        max_lost=random.choice([4.0, 4.0, 9.0]),
        birth_threshold=random.uniform(0.5, 0.8),
        match_threshold=random.uniform(0.2, 0.35),
    )
    pupil.run()
    assert clip.detections is not None
    has_masks = clip.detections.masks is not None and clip.objects.masks is not None
    pair_inputs, is_present, pairs = _pair_lessons(pupil.pair_log, random)
    track_inputs, tracks = _track_lessons(pupil.track_log, has_masks, random)
    pair_inputs = pair_inputs.take(decider.pair_places, axis=-1)
    return Lessons(pair_inputs, is_present, pairs, track_inputs.take(decider.track_places, axis=-1), tracks)


def _thin(lessons: np.ndarray, chances: np.ndarray, random: Random) -> tuple[np.ndarray, np.ndarray]:
    """Keeps each lesson by its chance, and makes up for the rest in its weight."""
    kept = np.flatnonzero((random.random(len(lessons)) < chances) & (lessons["weight"] > 0))
    lessons = lessons[kept]
    lessons["weight"] /= chances[kept]
    return kept, lessons


def _pair_lessons(log: list[tuple[np.ndarray, ...]], random: Random) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    inputs, rivals, probabilities, raw_lessons = (np.concatenate(column) for column in zip(*log))
    lessons = raw_lessons.view(teacher.PAIR_LESSON)
    counts = [len(entry[0]) for entry in log]
    frame_starts = np.repeat(np.cumsum(counts) - counts, counts)
    surprise = abs(probabilities - lessons["label"]) * lessons["weight"]
    kept, lessons = _thin(lessons, (EASY_PAIR_SHARE + 4 * surprise).clip(max=1), random)
    members = np.column_stack([kept, rivals[kept] + frame_starts[kept, None]])
    is_present = np.column_stack([np.ones(len(kept), bool), rivals[kept] != UNMATCHED])
    return inputs[members], is_present, lessons


def _track_lessons(log: list[tuple[np.ndarray, ...]], has_masks: bool, random: Random) -> tuple[np.ndarray, np.ndarray]:
    inputs, logits, raw_lessons = (np.concatenate(column) for column in zip(*log))
    lessons = raw_lessons.view(teacher.TRACK_LESSON)
    lessons["has_mask"] = has_masks
    is_open = abs(logits + 0.4) < 1.3
    is_wrong = (logits > -0.4) != (lessons["is_real"] > 0)
    chances = (
        EASY_TRACK_SHARE
        + 0.15 * is_open
        + 0.3 * is_wrong * lessons["is_seen"]
        + 0.6 * (lessons["birth_weight"] > 0) * (logits > -1.5)
    )
    kept, lessons = _thin(lessons, chances.clip(max=1), random)
    return inputs[kept], lessons
