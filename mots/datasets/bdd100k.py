"""BDD100K's box tracking (Yu et al. 2020): a JSON file of labels and a folder of images per video."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mots.datasets.base import Dataset
from mots.datasets.folders import files_in, head, only_files, subfolders
from mots.datasets.sequence import Sequence
from mots.datasets.submission import Submission
from mots.datasets.tables import truth_table
from mots.errors import file_error
from mots.evaluation import Rules
from mots.evaluation.rules import classes_among, counted_rows
from mots.io.formats.bdd import count_frames
from mots.io.reading import read_rows
from mots.structures import TrackTable
from mots.structures.classes import COCO

GROUPS = {
    "human": ("pedestrian", "rider"),
    "vehicle": ("car", "truck", "bus", "train"),
    "bike": ("motorcycle", "bicycle"),
}
SCORED = tuple(name for names in GROUPS.values() for name in names)
REGIONS = ("other person", "other vehicle", "trailer")
LABELS = Path("labels/box_track_20")
IMAGES = Path("images/track")
IMAGE_SIZE = (720, 1280)


class Bdd100k(Dataset):
    classes = COCO.extended(SCORED)
    region_names = REGIONS
    first_frame = 0
    fps = 5.0
    rules = Rules("bdd100k", SCORED, groups=GROUPS)
    track_format = "bdd"
    submission = Submission(masks=False, classes=(*SCORED, *REGIONS), counts_last_pixel=True)

    @classmethod
    def recognises(cls, root: Path) -> bool:
        if subfolders(root / LABELS) or subfolders(root / IMAGES) or _root_above(root):
            return True
        files = only_files(root, ".json")
        text = head(files[0], 1 << 12) if files else ""
        return '"labels"' in text and re.search(r'"(videoName|video_name|frameIndex)"', text) is not None

    @classmethod
    def claims(cls, name: str) -> bool:
        return re.fullmatch(r"[0-9a-f]{8}-[0-9a-f]{8}", name) is not None

    def sequence_names(self, root: Path) -> list[str]:
        if root.is_file():
            return [root.stem]
        labels, images = _split_folders(root)
        return sorted({path.stem for path in files_in(labels, ".json")} or {path.name for path in subfolders(images)})

    def open(self, root: Path, name: str) -> Sequence:
        labels, images = _split_folders(root.parent if root.is_file() else root)
        truth = labels / f"{name}.json" if (labels / f"{name}.json").is_file() else None
        frames = images / name if images and (images / name).is_dir() else None
        return self.sequence(
            name,
            images=frames,
            ground_truth=truth,
            length=count_frames(truth, name) if truth else None,
            image_size=IMAGE_SIZE if Bdd100k.claims(name) and frames is None else None,
            first_image=1,
        )

    def read_truth(self, sequence: Sequence) -> TrackTable:
        assert sequence.ground_truth is not None
        rows = read_rows(sequence.ground_truth, sequence.numbering, "truth")
        is_crowd = rows.fields.get("crowd", np.zeros(len(rows))) > 0
        return truth_table(rows, sequence.numbering, region_names=self.region_names, is_region=is_crowd)

    def rules_for(self, truth: TrackTable) -> Rules:
        """Somebody's own classes in this format are all scored."""
        present = map((truth.names or COCO).name_of, classes_among(truth.classes[counted_rows(truth)]))
        return self.rules if set(present) <= set(SCORED) else Dataset.rules


class Bdd100kToolkit(Bdd100k):
    """Scored as by BDD100K's own toolkit. It is never recognised, and only chosen by name."""

    rules = replace(
        Bdd100k.rules,
        name="bdd100k_toolkit",
        counts_last_pixel=True,
        region_attributes=("ignored",),
        as_motmetrics=True,
    )

    @classmethod
    def recognises(cls, root: Path) -> bool:
        return False

    @classmethod
    def claims(cls, name: str) -> bool:
        return False


def _root_above(split: Path) -> Path | None:
    """The data set's root, if this is the folder of a split's labels or images."""
    return split.parents[2] if split.parent.parts[-2:] in (LABELS.parts, IMAGES.parts) else None


def _split_folders(source: Path) -> tuple[Path, Path | None]:
    """The splits' folders of labels, and those of images."""
    if root := _root_above(source):
        return root / LABELS / source.name, root / IMAGES / source.name
    splits = subfolders(source / LABELS) or subfolders(source / IMAGES)
    if len(splits) > 1:
        raise file_error(source, "has several splits" + "".join(f"; try {split}" for split in splits))
    return _split_folders(splits[0]) if splits else (source, None)
