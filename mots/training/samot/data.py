"""Decisions as the tracker meets them: detection boxes matched to the ground truth, never the true boxes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mots.io.detection_files import DetectionFile
from mots.ops.assignment import match
from mots.ops.crops import cut
from mots.ops.overlap import box_centres, box_iou, box_sizes
from mots.ops.search_region import SAMOT_GEOMETRY
from mots.structures import TrackTable
from mots.structures.classes import PEDESTRIAN
from mots.structures.masks import Size
from mots.trackers.samot.association import candidates
from mots.trackers.samot.targets import HISTORY_SECONDS
from mots.training.pairs import PairSettings
from mots.training.pooled import Augmentation, PooledData, Sample
from mots.training.run import StageRequest
from mots.training.sequences import Annotated, find_annotated

FALSE_ALARM, UNSURE = -1, -2
"""In place of an id: a detection on nobody, and one on someone who is not scored or has a better one."""
CANDIDATES = 3
TARGET, TARGET_HISTORY, SWITCHER, SWITCHER_HISTORY, FIRST_CANDIDATE = range(5)
"""The order of a sample's crops. After the candidates comes one more for the classifier."""
EASY_SHARE, NO_SWITCHER_SHARE = 0.15, 0.2


@dataclass(frozen=True)
class DecisionSettings(PairSettings):
    detections: list[str]
    """Folders with more detectors' files, besides each sequence's det/det.txt."""
    min_score: float


def matched_detections(footage: Annotated, path: Path, min_score: float) -> TrackTable:
    file, people, parts = DetectionFile(path, footage.sequences[0].numbering), footage.objects(), []
    for frame in footage.frames:
        found, present = file[frame], people.at(frame)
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

    def __init__(self, request: StageRequest, crop_size: Size) -> None:
        settings = DecisionSettings(**request.data)
        super().__init__(find_annotated(settings.root, settings.split), settings, request)
        self.crop_size, self.people, self.detectors = crop_size, [own.objects() for own in self.annotated], []
        for own in self.annotated:
            paths = own.detection_files(settings.detections)
            self.detectors.append([matched_detections(own, path, settings.min_score) for path in paths])

    def draw(self, source: int, frames: range, random: np.random.Generator, augment: bool) -> Sample | None:
        footage, found = self.annotated[source], self.detectors[source][random.integers(len(self.detectors[source]))]
        before = int(random.integers(frames.start, frames.stop))
        now = before + max(round(self.settings.max_gap * footage.fps * random.random() ** 3), 1)
        earlier, current, present = found.rows_in(range(before, before + 1)), found.at(now), self.people[source].at(now)
        known = earlier.start + np.flatnonzero(found.ids[earlier] >= 0)
        if now >= frames.stop or not len(known):
            return None
        target, look = random.choice(known), Augmentation(random, augment)
        truth = present.boxes[present.ids == found.ids[target]]
        expected = _expected_box(found.boxes[target], truth, (now - before) / footage.fps, random)
        ious = candidates(expected[None], current.boxes)[0] * (current.ids != UNSURE)
        chosen = np.argsort(-ious, kind="stable")[: min(CANDIDATES, np.count_nonzero(ious))]
        is_target = current.ids[chosen] == found.ids[target]
        if not len(chosen) or (is_target.all() and random.random() > EASY_SHARE):
            return None

        shots: list[tuple[int, np.ndarray] | None] = [None] * (FIRST_CANDIDATE + CANDIDATES + 1)
        switcher = _switcher(found, known[known != target], expected) if random.random() > NO_SWITCHER_SHARE else None
        for place, row in ((TARGET, target), (SWITCHER, switcher)):
            if row is not None:
                past = _history(found, row, frames, footage.fps, random)
                shots[place : place + 2] = [(found.frames[own], found.boxes[own]) for own in (row, past)]
        shots[FIRST_CANDIDATE : FIRST_CANDIDATE + len(chosen)] = [(now, box) for box in current.boxes[chosen]]
        shots[-1], is_person = _for_the_classifier(footage, found, frames, random)
        blank, used = np.zeros((*self.crop_size, 3), np.uint8), np.arange(CANDIDATES) < len(chosen)
        boxes = np.resize(current.boxes[chosen], (CANDIDATES, 4))
        others = present.boxes[present.ids != found.ids[target]]
        return {
            "crops": np.stack(
                [
                    look.crop(cut(footage.image(s[0]), look.jitter(s[1], 0.02), self.crop_size)) if s else blank
                    for s in shots
                ]
            ),
            "template": look.crop(cut(footage.image(before), found.boxes[target], SAMOT_GEOMETRY.template)),
            "region": look.crop(cut(footage.image(now), SAMOT_GEOMETRY.region(expected), SAMOT_GEOMETRY.search)),
            "own": look.map(SAMOT_GEOMETRY.iou_maps(expected, truth).max(axis=0, initial=0)),
            "others": look.map(SAMOT_GEOMETRY.iou_maps(expected, others).max(axis=0, initial=0)),
            "detection_maps": look.map(SAMOT_GEOMETRY.iou_maps(expected, boxes)),
            "ious": np.resize(ious[chosen], CANDIDATES).astype(np.float32),
            "is_candidate": used,
            "is_target": np.resize(is_target, CANDIDATES) & used,
            "has_switcher": np.array(switcher is not None),
            "is_person": np.array(is_person),
        }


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
    own = rows.start + np.flatnonzero(found.ids[rows] == found.ids[row])
    wanted = found.frames[row] - HISTORY_SECONDS * fps * random.uniform(1, 2)
    return int(own[abs(found.frames[own] - wanted).argmin()])


def _for_the_classifier(
    footage: Annotated, found: TrackTable, frames: range, random: np.random.Generator
) -> tuple[tuple[int, np.ndarray], bool]:
    """A true detection, a false alarm, or a detection moved until it frames nobody."""
    rows, kind = found.rows_in(frames), random.choice(["person", "false alarm", "moved"], p=[0.5, 0.25, 0.25])
    alarms = np.flatnonzero(found.ids[rows] == FALSE_ALARM)
    row = rows.start + random.choice(
        alarms if kind == "false alarm" and len(alarms) else np.flatnonzero(found.ids[rows] >= 0)
    )
    frame, box = int(found.frames[row]), found.boxes[row]
    if kind == "moved":
        box = box + np.tile(random.normal(0, [2, 0.5]) * box_sizes(box), 2)
    return (frame, box), bool(box_iou(box[None], footage.truth.at(frame).boxes).max(initial=0) >= 0.45)
