"""MOTChallenge's layout with any classes, as SportsMOT, SoccerNet, BEE24 and CVAT use it; and loose files."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from mots.datasets.base import ClassNumbers, Dataset
from mots.datasets.folders import entry, files_in, first_rows, subfolders
from mots.datasets.sequence import Sequence
from mots.datasets.videos import may_be_video, videos_in
from mots.errors import InputError, file_error
from mots.evaluation import Rules
from mots.evaluation.rules import classes_among, counted_rows
from mots.io.footage import is_video
from mots.io.formats import Source, Video, format_of
from mots.io.images import IMAGE_SUFFIXES, list_images
from mots.io.rows import NO_CLASS
from mots.io.sequence_info import SequenceInfo, read_class_names, read_seqinfo
from mots.structures import TrackTable
from mots.structures.classes import COCO, Classes

log = logging.getLogger(__name__)

TABLE_SUFFIXES = (".txt", ".csv", ".tsv")
TRUTH_FILES = tuple(f"gt/gt{suffix}" for suffix in (".txt", ".csv", ".json", ".xml", ".parquet"))
EXPORTED_TRUTH_FILES = ("annotations.xml", "gt/annotations.xml")
LOOSE_TRUTH_FILES = ("gt.txt", "gt.csv", "gt.json", "gt.xml")
DETECTION_FILES = tuple(f"det/det{suffix}" for suffix in (".txt", ".csv", ".json", ".npy", ".parquet"))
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
        if root.is_dir() and not (is_marked(root) or truth_in(root)):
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
        if place.suffix.lower() in TABLE_SUFFIXES or not may_be_video(place):
            stated = self._stated_by(place, name)
            return self.sequence(
                name,
                ground_truth=place,
                image_size=stated.image_size,
                first_frame=stated.first_frame,
                labels=_labels(place),
                may_count_from_zero=stated.numbers_its_frames,
            )
        try:
            return self.sequence(name, video=place)
        except InputError:
            if is_video(place):
                raise
            raise file_error(place, "is neither footage nor a file of labels in a format that is read") from None

    def _open_folder(self, folder: Path) -> Sequence:
        info_file = entry(folder, "seqinfo.ini")
        info = read_seqinfo(info_file) if info_file else SequenceInfo()
        truth = truth_in(folder)
        images = entry(folder, info.image_folder, *IMAGE_FOLDERS)
        video = None
        if images is None or not any(path.suffix.lower() in IMAGE_SUFFIXES for path in images.iterdir()):
            video = _only_video(folder)
            count = len(list_images(folder))
            are_previews = is_marked(folder) and (count == 1 or info.length not in (None, count))
            images = folder if video is None and not are_previews else None
        stated = self._stated_by(truth, folder.name)
        return self.sequence(
            folder.name,
            images=images,
            video=video,
            ground_truth=truth,
            detections=entry(folder, *DETECTION_FILES),
            fps=info.fps,
            length=info.length,
            image_size=info.image_size or (None if images and list_images(images) else stated.image_size),
            first_frame=stated.first_frame,
            labels=_labels(truth) if truth else None,
            may_count_from_zero=stated.numbers_its_frames,
        )

    def _stated_by(self, truth: Path | None, name: str) -> Video:
        if videos := stated_videos(truth) if truth else []:
            video = next((video for video in videos if video.name == name), videos[0])
        else:
            rows = first_rows(truth, ROWS_LOOKED_AT) if truth else []
            first_frame = 0 if any(int(cells[0]) == 0 for cells in rows) else self.first_frame
            video = Video(first_frame=first_frame, numbers_its_frames=False)
        if video.first_frame == 0:
            log.info("%s has a frame 0, so this sequence counts its frames from 0.", truth)
        return video

    def read_truth(self, sequence: Sequence) -> TrackTable:
        truth = super().read_truth(sequence)
        if sequence.wanted_classes is None and truth.labels is not None and truth.names and (truth.labels >= 0).any():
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

    def _stated_by(self, truth: Path | None, name: str) -> Video:
        return Video(first_frame=self.first_frame, numbers_its_frames=False)

    def numbers_in_truth(self, sequence: Sequence, written: np.ndarray | None) -> ClassNumbers:
        return sequence.numbering.class_numbers or MOT_CLASSES


def places_in(root: Path) -> dict[str, Path]:
    """For each sequence its folder, its video, or its file of ground truth."""
    if root.is_file():
        if root.parent.name.lower() == "gt" and truth_in(root.parent.parent) == root:
            return {root.parent.parent.name: root.parent.parent}
        return {root.stem: root}
    if is_marked(root):
        return {root.name: root}
    folders = subfolders(root)
    videos = videos_in(root)
    if marked := {folder.name: folder for folder in folders if is_marked(folder) or entry(folder, *LOOSE_TRUTH_FILES)}:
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
        return entry(place, *TRUTH_FILES, *LOOSE_TRUTH_FILES, *EXPORTED_TRUTH_FILES)
    return place if place.suffix.lower() in TABLE_SUFFIXES else None


def stated_videos(truth: Path) -> list[Video]:
    """Nothing if the file is broken: a sequence can be tracked all the same, and its reader names the fault."""
    try:
        source = Source(truth)
        return list(format_of(source).videos(source))
    except InputError:
        return []


def is_marked(folder: Path) -> bool:
    """Whether it is plainly a sequence's folder."""
    if entry(folder, "seqinfo.ini", "img1"):
        return True
    return entry(folder, "det", "gt") is not None and entry(folder, *DETECTION_FILES, *TRUTH_FILES) is not None


def _labels(truth: Path) -> Classes | None:
    path = entry(truth.parent, LABEL_FILE)
    if path is None and truth.parent.name.lower() == "gt":
        path = entry(truth.parent.parent, LABEL_FILE)
    return read_class_names(path) if path and path != truth else None


def _only_video(folder: Path) -> Path | None:
    videos = videos_in(folder)
    if len(videos) > 1 and folder.name not in videos:
        if is_marked(folder) or truth_in(folder):
            log.warning("%s", file_error(folder, f"has several videos; name its footage {folder.name}.<suffix>"))
        return None
    if not is_marked(folder) and len(list_images(folder)) > len(videos):
        return None
    return videos.get(folder.name) or next(iter(videos.values()), None)
