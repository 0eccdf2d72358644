"""Runs the tracker on clips beside the teacher, and keeps what it was shown with what it should have said."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mots.ops.assignment import UNMATCHED
from mots.ops.overlap import box_intersection, box_iou
from mots.structures import Detections, TrackTable
from mots.structures.classes import IGNORED
from mots.trackers.learned import Learned
from mots.trackers.learned.networks import PAIR_INPUTS, TRACK_INPUTS
from mots.training.association import teacher
from mots.training.association.chance import Random
from mots.training.association.clips import Clip, areas_of, frame_slices

EASY_PAIR_SHARE = 0.04
EASY_TRACK_SHARE = 0.1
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


class Pupil(Learned):
    """The tracker, with the teacher looking on. If it `follows_truth`, it acts on the teacher's word."""

    def __init__(self, clip: Clip, layers: np.ndarray, follows_truth: bool, **settings: Any) -> None:
        super().__init__(clip.fps, clip.image_size, layers=layers, **settings)
        assert clip.detections is not None
        self._is_plain = False
        self._has_warned = True  # a half-trained tracker that shows nothing is no news
        self.clip = clip
        self.follows_truth = follows_truth
        self.notes = teacher.new_notes(len(clip.detections))
        self.pair_log: list[tuple[np.ndarray, ...]] = []
        self.track_log: list[tuple[np.ndarray, ...]] = []

    def run(self) -> None:
        clip = self.clip
        objects = frame_slices(clip.objects.frames, len(clip))
        ignored = frame_slices(clip.ignored.frames, len(clip))
        for frame, detections in enumerate(clip.frame_detections()):
            self.truth = _truth_of(detections, clip.objects, objects[frame], clip.ignored, ignored[frame])
            warp = None if clip.warps is None else clip.warps[frame]
            self.update(detections, timestamp=clip.times[frame], camera_motion=warp)

    def review_pairs(self, pairs: np.ndarray, inputs: np.ndarray, rivals: np.ndarray) -> None:
        lessons = teacher.teach_pairs(self.state.tracks, pairs, self.notes, self.truth)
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


def _truth_of(
    detections: Detections, objects: TrackTable, rows: slice, ignored: TrackTable, ignored_rows: slice
) -> teacher.Truth:
    boxes = objects.boxes[rows]
    if detections.masks is not None and objects.masks is not None:
        overlaps = detections.masks.iou(objects.masks[rows])
    else:
        overlaps = box_iou(detections.boxes, boxes)
    # Where the overlaps leave doubt, an object goes to the surer detection of its class, and the more visible object wins.
    ranks = detections.scores.argsort(kind="stable").argsort() / max(len(detections), 1)
    preferences = 0.2 * ranks[:, None] + 0.15 * (detections.classes[:, None] == objects.classes[rows])
    if objects.visibility is not None:
        preferences += 0.15 * objects.visibility[rows]
    is_ignored = np.zeros(len(detections), bool)
    if ignored_rows.stop > ignored_rows.start:
        is_ignored = _is_ignored(detections, ignored, ignored_rows)
    return teacher.Truth(objects.ids[rows], boxes, overlaps, teacher.best_detections(overlaps, preferences), is_ignored)


def _is_ignored(detections: Detections, ignored: TrackTable, rows: slice) -> np.ndarray:
    if detections.masks is not None and ignored.masks is not None:
        return detections.masks.intersection(ignored.masks[rows]).sum(axis=1) > detections.masks.areas / 2
    is_inside = box_intersection(detections.boxes, ignored.boxes[rows]) > areas_of(detections.boxes)[:, None] / 2
    is_on = box_iou(detections.boxes, ignored.boxes[rows]) > 0.5
    return np.where(ignored.classes[rows] == IGNORED, is_inside, is_on).any(axis=1)


def learn_from(clip: Clip, layers: np.ndarray, follows_truth: bool, random: Random) -> Lessons:
    """The tracker's settings vary too, so that the networks hold for a user's."""
    pupil = Pupil(
        clip,
        layers,
        follows_truth,
        max_lost=random.choice([3.0, 3.0, 8.0]),
        birth_threshold=random.uniform(0.5, 0.85),
        match_threshold=random.uniform(0.12, 0.3),
    )
    pupil.run()
    assert clip.detections is not None
    has_masks = clip.detections.masks is not None and clip.objects.masks is not None
    return Lessons(*_pair_lessons(pupil.pair_log, random), *_track_lessons(pupil.track_log, has_masks, random))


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
    kept, lessons = _thin(
        lessons, (EASY_PAIR_SHARE + 4 * surprise).clip(max=1 if surprise.mean() < 0.2 else 0.2), random
    )
    members = np.column_stack([kept, rivals[kept] + frame_starts[kept, None]])
    is_present = np.column_stack([np.ones(len(kept), bool), rivals[kept] != UNMATCHED])
    return inputs[members].reshape(-1, 3, PAIR_INPUTS), is_present, lessons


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
        + 0.6 * lessons["birth"] * lessons["birth_weight"]
    )
    kept, lessons = _thin(lessons, chances.clip(max=1), random)
    return inputs[kept].reshape(-1, TRACK_INPUTS), lessons
