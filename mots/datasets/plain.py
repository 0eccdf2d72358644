"""MOTChallenge's layout with any classes, as SportsMOT, SoccerNet, BEE24 and CVAT use it; and loose files."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from mots.datasets.base import ClassNumbers, Dataset
from mots.datasets.folders import entry, files_in, first_rows, subfolders
from mots.datasets.sequence import Sequence
from mots.datasets.videos import videos_in
from mots.errors import file_error
from mots.evaluation import Rules
from mots.evaluation.rules import classes_among, counted_rows
from mots.io.images import IMAGE_SUFFIXES, list_images
from mots.io.rows import NO_CLASS
from mots.io.sequence_info import SequenceInfo, read_class_names, read_seqinfo
from mots.structures import TrackTable
from mots.structures.classes import COCO, Classes

log = logging.getLogger(__name__)

TABLE_SUFFIXES = (".txt", ".csv", ".tsv")
TRUTH_FILES = ("gt/gt.txt", "gt/gt.csv")
LOOSE_TRUTH_FILES = ("gt.txt", "gt.csv")
DETECTION_FILES = ("det/det.txt", "det/det.csv")
IMAGE_FOLDERS = ("img1", "images", "img", "frames")
LABEL_FILE = "labels.txt"
CLASS_FIELD = 7
ROWS_LOOKED_AT = 100
MOT_CLASSES = {
    1: "pedestrian",
    2: "person on vehicle",
    3: "car",
    4: "bicycle",
    5: "motorcycle",
    6: "non-motorised vehicle",
    7: "static person",
    8: "distractor",
    9: "occluder",
    10: "occluder on the ground",
    11: "full occluder",
    12: "reflection",
    13: "crowd",
}
DISTRACTORS = ("person on vehicle", "static person", "distractor", "reflection")
ONE_CLASS = Rules("mot15", one_class=True)
PEDESTRIAN_MASKS = Rules("mots20", ("pedestrian",), masks=True)
CAR_AND_PEDESTRIAN_MASKS = Rules("kitti_mots", ("car", "pedestrian"), masks=True)


class Plain(Dataset):
    rules = Rules("plain", distractors={"pedestrian": DISTRACTORS}, matches_all_truth=True)
    is_fallback = True

    def __init__(self, first_class: int | None = None) -> None:
        """`first_class` is the truth's number for the first class: by default 1, or 0 if the truth has a class 0."""
        self.first_class = first_class
        self._places: dict[Path, dict[str, Path]] = {}
        self._any_has_zero: bool | None = None

    @classmethod
    def recognises(cls, root: Path) -> bool:
        return cls is Plain and bool(places_in(root))

    def sequence_names(self, root: Path) -> list[str]:
        places = self._places_in(root)
        if root.is_dir() and not (_is_marked(root) or truth_in(root)):
            unused = [video.name for video in videos_in(root).values() if video not in places.values()]
            if unused:
                log.info("%s: beside folders or images, videos are left out: %s.", root, ", ".join(unused))
        return list(places)

    def _places_in(self, root: Path) -> dict[str, Path]:
        if root not in self._places:
            self._places[root] = places_in(root)
        return self._places[root]

    def open(self, root: Path, name: str) -> Sequence:
        place = self._places_in(root)[name]
        if place.is_dir():
            return self._open_folder(place)
        if place.suffix.lower() in TABLE_SUFFIXES:
            return self.sequence(name, ground_truth=place, first_frame=self._first_frame(place), labels=_labels(place))
        return self.sequence(name, video=place)

    def _open_folder(self, folder: Path) -> Sequence:
        info_file = entry(folder, "seqinfo.ini")
        info = read_seqinfo(info_file) if info_file else SequenceInfo()
        truth = truth_in(folder)
        images = entry(folder, info.image_folder, *IMAGE_FOLDERS)
        video = None
        if images is None or not any(path.suffix.lower() in IMAGE_SUFFIXES for path in images.iterdir()):
            video = _only_video(folder)
            count = len(list_images(folder))
            are_previews = _is_marked(folder) and (count == 1 or info.length not in (None, count))
            images = folder if video is None and not are_previews else None
        return self.sequence(
            folder.name,
            images=images,
            video=video,
            ground_truth=truth,
            detections=entry(folder, *DETECTION_FILES),
            fps=info.fps,
            length=info.length,
            image_size=info.image_size,
            first_frame=self._first_frame(truth),
            labels=_labels(truth) if truth else None,
        )

    def _first_frame(self, truth: Path | None) -> int:
        if truth is None or not any(int(cells[0]) == 0 for cells in first_rows(truth, ROWS_LOOKED_AT)):
            return self.first_frame
        log.info("%s has a frame 0, so this sequence counts its frames from 0.", truth)
        return 0

    def read_truth(self, sequence: Sequence) -> TrackTable:
        truth = super().read_truth(sequence)
        if sequence.wanted_classes is None and truth.labels is not None and truth.names is not None:
            counts = counted_rows(truth)
            numbers, rows = np.unique(truth.labels[counts], return_index=True)
            names = [truth.names.name_of(class_) for class_ in truth.classes[counts][rows].tolist()]
            if set(names) - {"pedestrian"}:
                meanings = ", ".join(f"{number} as {name}" for number, name in zip(numbers, names))
                log.info("%s: reading class %s. gt/labels.txt or classes= names them.", sequence.name, meanings)
        return truth

    def numbers_in_truth(self, sequence: Sequence, written: np.ndarray | None) -> ClassNumbers | None:
        stated = sequence.numbering.class_numbers
        if written is None:  # the truth has names
            return stated
        names = list(stated.values()) if stated else self.overrides.classes
        first = self.first_class
        if first is None:
            first = 0 if self._counts_from_zero(written) else 1
        return dict(enumerate(names or COCO, first)) if names or first == 0 else MOT_CLASSES

    def _counts_from_zero(self, written: np.ndarray) -> bool:
        """Whether any sequence of the source has a class 0. This one may lack it, and still be numbered alike."""
        if (written == 0).any():
            return True
        if self._any_has_zero is None:
            places = [place for listed in self._places.values() for place in listed.values()]
            files = [truth_in(place) for place in places] if len(places) > 1 else []
            rows = (cells for file in files if file for cells in first_rows(file, ROWS_LOOKED_AT))
            self._any_has_zero = any(len(cells) in (8, 9) and cells[CLASS_FIELD] == "0" for cells in rows)
        return self._any_has_zero

    def rules_for(self, truth: TrackTable) -> Rules:
        if truth.masks is None:
            if not len(truth):
                return self.rules
            if truth.labels is not None and (truth.labels == NO_CLASS).all() and not truth.classes.any():
                return ONE_CLASS
            return Plain.rules if self.rules.masks else self.rules
        present = set(map((truth.names or COCO).name_of, classes_among(truth.classes[counted_rows(truth)])))
        for rules in (PEDESTRIAN_MASKS, CAR_AND_PEDESTRIAN_MASKS):
            if "pedestrian" in (truth.names or COCO) and present <= set(rules.classes or ()):
                return rules
        return Rules("plain_masks", masks=True)


class PedestrianBenchmark(Plain):
    """Its sequences are told from plain ones by their names, and its class numbers are MOTChallenge's."""

    prefix: str

    @classmethod
    def claims(cls, name: str) -> bool:
        return name.lower().startswith(cls.prefix)

    def open(self, root: Path, name: str) -> Sequence:
        sequence = super().open(root, name)
        classes = sequence.classes.extended(["pedestrian"])
        return replace(sequence, numbering=replace(sequence.numbering, classes=classes))

    def _first_frame(self, truth: Path | None) -> int:
        return self.first_frame

    def numbers_in_truth(self, sequence: Sequence, written: np.ndarray | None) -> ClassNumbers:
        return sequence.numbering.class_numbers or MOT_CLASSES


def places_in(root: Path) -> dict[str, Path]:
    """For each sequence its folder, its video, or its file of ground truth."""
    if root.is_file():
        if root.parent.name.lower() == "gt" and truth_in(root.parent.parent) == root:
            return {root.parent.parent.name: root.parent.parent}
        return {root.stem: root}
    if _is_marked(root):
        return {root.name: root}
    folders = subfolders(root)
    videos = videos_in(root)
    if marked := {folder.name: folder for folder in folders if _is_marked(folder) or entry(folder, *LOOSE_TRUTH_FILES)}:
        return marked
    if entry(root, *LOOSE_TRUTH_FILES) and len(videos) <= 1:
        return {root.name: root}
    images = list_images(root)
    if len(images) > len(videos):  # a video may come with a thumbnail
        return {root.name: root}
    footage = {folder.name: folder for folder in folders if list_images(folder)} | videos
    tables = [path for path in files_in(root, *TABLE_SUFFIXES) if not folders and first_rows(path)]
    return footage or {path.stem: path for path in tables}


def truth_in(place: Path) -> Path | None:
    if place.is_dir():
        return entry(place, *TRUTH_FILES, *LOOSE_TRUTH_FILES)
    return place if place.suffix.lower() in TABLE_SUFFIXES else None


def _is_marked(folder: Path) -> bool:
    return entry(folder, "seqinfo.ini", "img1", *DETECTION_FILES, *TRUTH_FILES) is not None


def _labels(truth: Path) -> Classes | None:
    path = entry(truth.parent, LABEL_FILE)
    if path is None and truth.parent.name.lower() == "gt":
        path = entry(truth.parent.parent, LABEL_FILE)
    return read_class_names(path) if path and path != truth else None


def _only_video(folder: Path) -> Path | None:
    videos = videos_in(folder)
    if len(videos) > 1 and folder.name not in videos:
        if _is_marked(folder) or truth_in(folder):
            log.warning("%s", file_error(folder, f"has several videos; name its footage {folder.name}.<suffix>"))
        return None
    if not _is_marked(folder) and len(list_images(folder)) > len(videos):
        return None
    return videos.get(folder.name) or next(iter(videos.values()), None)
