"""Decisions as the tracker meets them: detection boxes matched to the ground truth, never the true boxes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mots.io.detection_files import DetectionFile
from mots.ops.assignment import match
from mots.ops.crops import cut
from mots.ops.overlap import box_centres, box_iou, box_sizes
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.structures import TrackTable
from mots.structures.classes import PEDESTRIAN
from mots.trackers.samot.association import candidates
from mots.trackers.samot.targets import HISTORY_SECONDS
from mots.training.augmentation import Augmentation
from mots.training.pairs import PairSettings
from mots.training.pooled import PooledData, Sample
from mots.training.sequences import Annotated
from mots.training.starting import reid_architecture, starting_weights

FALSE_ALARM = -1
"""In place of an id: a detection on nobody."""
UNSURE = -2
"""In place of an id: a detection on someone who is not scored, or who has a better one."""
CANDIDATES = 3
TARGET, TARGET_HISTORY, SWITCHER, SWITCHER_HISTORY, FIRST_CANDIDATE = range(5)
"""The order of a sample's crops. After the candidates comes one more for the classifier."""
EASY_SHARE = 0.15  # the chance that a decision without any wrong candidate is kept
NO_SWITCHER_SHARE = 0.2

Shot = tuple[int, np.ndarray]
"""A frame and a box in it."""


@dataclass(frozen=True)
class DecisionSettings(PairSettings):
    detections: list[str]
    """Folders with more detectors' files, besides each sequence's det/det.txt."""
    min_score: float


def matched_detections(footage: Annotated, path: Path, min_score: float) -> TrackTable:
    file = DetectionFile(path, footage.sequences[0].numbering)
    people = footage.objects()
    parts = []
    for frame in footage.frames:
        found = file[frame]
        present = people.at(frame)
        boxes = found.boxes[(found.scores >= min_score) & (box_sizes(found.boxes) > 1).all(axis=1)]
        ious = box_iou(boxes, present.boxes)
        ids = np.where(box_iou(boxes, footage.truth.at(frame).boxes).max(axis=1, initial=0) < 0.4, FALSE_ALARM, UNSURE)
        rows, columns = match(ious * (ious >= 0.5))
        ids[rows] = present.ids[columns]
        parts.append((np.full(len(ids), frame), ids, boxes))
    frames, ids, boxes = map(np.concatenate, zip(*parts))
    return TrackTable(frames, ids, boxes, np.full(len(ids), PEDESTRIAN))


class DecisionData(PooledData):
    settings: DecisionSettings

    def __init__(self, seed: int, weights: str | None, **options: Any) -> None:
        """Crops get the size that the network in `weights` takes."""
        settings = DecisionSettings(**options)
        super().__init__(settings.find_annotated(), settings, seed)
        reid = reid_architecture(starting_weights(weights, "samot"))
        self.crop_size = (reid["height"], reid["width"])
        self.people = [footage.objects() for footage in self.annotated]
        self.detectors = []
        for footage in self.annotated:
            paths = footage.detection_files(settings.detections)
            self.detectors.append([matched_detections(footage, path, settings.min_score) for path in paths])

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        footage = self.annotated[source]
        found = self.detectors[source][random.integers(len(self.detectors[source]))]
        if augment:
            found = self._without_held_out(found)
        before = int(random.integers(frames.start, frames.stop))
        now = before + max(round(self.settings.max_gap * footage.fps * random.random() ** 3), 1)
        earlier = found.rows_in(range(before, before + 1))
        known = earlier.start + np.flatnonzero(found.ids[earlier] >= 0)
        if now >= frames.stop or not len(known):
            return None
        target = random.choice(known)
        if not self.may_show(found.ids[[target]], validation=not augment)[0]:
            return None
        look = Augmentation(random, augment)
        current = found.at(now)
        present = self.people[source].at(now)
        truth = present.boxes[present.ids == found.ids[target]]
        expected = _expected_box(found.boxes[target], truth, (now - before) / footage.fps, random)
        ious = candidates(expected[None], current.boxes)[0] * (current.ids != UNSURE)
        chosen = np.argsort(-ious, kind="stable")[: min(CANDIDATES, np.count_nonzero(ious))]
        is_target = current.ids[chosen] == found.ids[target]
        if not len(chosen) or (is_target.all() and random.random() > EASY_SHARE):
            return None

        shots: list[Shot | None] = [None] * (FIRST_CANDIDATE + CANDIDATES + 1)
        switcher = _switcher(found, known[known != target], expected) if random.random() > NO_SWITCHER_SHARE else None
        for place, row in ((TARGET, target), (SWITCHER, switcher)):
            if row is not None:
                past = _history(found, row, frames, footage.fps, random)
                shots[place] = (found.frames[row], found.boxes[row])
                shots[place + 1] = (found.frames[past], found.boxes[past])
        shots[FIRST_CANDIDATE : FIRST_CANDIDATE + len(chosen)] = [(now, box) for box in current.boxes[chosen]]
        shots[-1], is_person = _for_the_classifier(footage, found, frames, random)
        used = np.arange(CANDIDATES) < len(chosen)
        boxes = np.resize(current.boxes[chosen], (CANDIDATES, 4))
        others = present.boxes[present.ids != found.ids[target]]
        return {
            "crops": np.stack([self._crop(footage, shot, look) for shot in shots]),
            "has_crop": np.array([shot is not None for shot in shots]),
            "template": look.crop(cut(footage.image(before), found.boxes[target], SAMOT_GEOMETRY.template)),
            "region": look.crop(cut(footage.image(now), SAMOT_GEOMETRY.region(expected), SAMOT_GEOMETRY.search)),
            "target_ious": look.map(SAMOT_GEOMETRY.iou_maps(expected, truth).max(axis=0, initial=0)),
            "other_ious": look.map(SAMOT_GEOMETRY.iou_maps(expected, others).max(axis=0, initial=0)),
            "detection_maps": look.map(SAMOT_GEOMETRY.iou_maps(expected, boxes)),
            "ious": np.resize(ious[chosen], CANDIDATES).astype(np.float32),
            "is_candidate": used,
            "is_target": np.resize(is_target, CANDIDATES) & used,
            "has_switcher": np.array(switcher is not None),
            "is_person": np.array(is_person),
        }

    def _without_held_out(self, found: TrackTable) -> TrackTable:
        is_allowed = (found.ids < 0) | self.may_show(found.ids, validation=False)
        return replace(found, ids=np.where(is_allowed, found.ids, UNSURE))

    def _crop(self, footage: Annotated, shot: Shot | None, look: Augmentation) -> np.ndarray:
        if shot is None:
            return np.zeros((*self.crop_size, 3), np.uint8)
        frame, box = shot
        return look.crop(cut(footage.image(frame), look.jitter(box, 0.02), self.crop_size))


def _expected_box(last: np.ndarray, truth: np.ndarray, seconds: float, random: np.random.Generator) -> np.ndarray:
    """Where the tracker would look: at the last detection, or wherever an imperfect motion prior moved it."""
    step = box_centres(truth[0]) - box_centres(last) if len(truth) else np.zeros(2)
    error = random.normal(0, [0.05 + 0.4 * seconds, 0.01 + 0.03 * seconds]) * box_sizes(last)
    return last + np.tile(step * random.choice([0, random.random(), 1]) + error, 2)


def _switcher(found: TrackTable, others: np.ndarray, expected: np.ndarray) -> int | None:
    others = others[box_iou(SAMOT_GEOMETRY.region(expected[None]), found.boxes[others])[0] > 0]
    distances = np.linalg.norm(box_centres(found.boxes[others]) - box_centres(expected), axis=1)
    return int(others[distances.argmin()]) if len(others) else None


def _history(found: TrackTable, row: int, frames: range, fps: float, random: np.random.Generator) -> int:
    rows = found.rows_in(range(frames.start, found.frames[row] + 1))
    earlier = rows.start + np.flatnonzero(found.ids[rows] == found.ids[row])
    wanted = found.frames[row] - HISTORY_SECONDS * fps * random.uniform(1, 2)
    return int(earlier[abs(found.frames[earlier] - wanted).argmin()])


def _for_the_classifier(
    footage: Annotated, found: TrackTable, frames: range, random: np.random.Generator
) -> tuple[Shot, bool]:
    """A true detection, a false alarm, or a detection moved until it frames nobody."""
    rows = found.rows_in(frames)
    kind = random.choice(["person", "false alarm", "moved"], p=[0.5, 0.25, 0.25])
    alarms = np.flatnonzero(found.ids[rows] == FALSE_ALARM)
    choices = alarms if kind == "false alarm" and len(alarms) else np.flatnonzero(found.ids[rows] >= 0)
    row = rows.start + random.choice(choices)
    frame = int(found.frames[row])
    box = found.boxes[row]
    if kind == "moved":
        box = box + np.tile(random.normal(0, [2, 0.5]) * box_sizes(box), 2)
    return (frame, box), bool(box_iou(box[None], footage.truth.at(frame).boxes).max(initial=0) >= 0.45)
