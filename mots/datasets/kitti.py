"""KITTI's box tracking (Geiger et al. 2012)."""

import re
from pathlib import Path

import numpy as np

from mots.datasets.base import Dataset, is_among
from mots.datasets.folders import first_rows, only_files
from mots.datasets.kitti_layout import BOX_FOLDERS, IMAGE_FOLDERS, MASK_FOLDERS, KittiLayout
from mots.datasets.sequence import Sequence
from mots.datasets.submission import Submission
from mots.evaluation import Rules
from mots.structures import TrackTable
from mots.structures.classes import COCO, IGNORED

MAX_OCCLUSION = 2
MAX_TRUNCATION = 0
FIELDS = 17
TEST_SEQUENCES = tuple(f"{number:04d}" for number in range(29))


class Kitti(Dataset):
    classes = COCO.extended(["van", "cyclist", "person sitting", "tram", "misc"])
    region_names = ("dontcare",)
    first_frame = 0
    fps = 10.0
    rules = Rules(
        "kitti",
        ("car", "pedestrian"),
        distractors={"car": ("van",), "pedestrian": ("person sitting",)},
        forgives_uncounted=True,
        uncounted_reason="truncated or wholly occluded",
        min_height=25,
    )
    track_format = "kitti"
    min_mask_quality = 0.5  # as for KITTI-MOTS, whose test set has no labels and so is recognised as KITTI
    submission = Submission(
        masks=False, name_pattern=r"\d{4}", name_example="0000.txt onward", sequences=TEST_SEQUENCES
    )

    @classmethod
    def recognises(cls, root: Path) -> bool:
        layout = KittiLayout(root)
        points_at_boxes = layout.folders(BOX_FOLDERS) and {root.name, root.parent.name} & set(BOX_FOLDERS)
        if layout.folders(MASK_FOLDERS) and not points_at_boxes:
            return False
        return bool(layout.folders((*BOX_FOLDERS, "image_02")) or _loose_labels(root))

    @classmethod
    def claims(cls, name: str) -> bool:
        return re.fullmatch(r"\d{4}", name) is not None

    def sequence_names(self, root: Path) -> list[str]:
        return KittiLayout(root).names((*BOX_FOLDERS, *IMAGE_FOLDERS)) or list(_loose_labels(root))

    def open(self, root: Path, name: str) -> Sequence:
        layout = KittiLayout(root)
        truth = layout.find(BOX_FOLDERS, name) or _loose_labels(root).get(name)
        length = layout.length(name, self.first_frame)
        return self.sequence(name, images=layout.images(name), ground_truth=truth, length=length)

    def read_truth(self, sequence: Sequence) -> TrackTable:
        truth = super().read_truth(sequence)
        if {"truncation", "occlusion"} <= truth.attributes.keys():
            # The official evaluator cuts truncation and occlusion to whole numbers before it compares them.
            is_whole = np.trunc(truth.attributes["truncation"]) <= MAX_TRUNCATION
            truth.counted = is_whole & (np.trunc(truth.attributes["occlusion"]) <= MAX_OCCLUSION)
        return truth

    def is_object(self, truth: TrackTable) -> np.ndarray:
        """Also what the scores pass over, such as vans and truncated cars: a tracker meets them all the same."""
        return (truth.classes != IGNORED) & ~is_among(truth, ["misc"])

    def is_ignored(self, truth: TrackTable) -> np.ndarray:
        return ~self.is_object(truth)


def _loose_labels(source: Path) -> dict[str, Path]:
    """Label files outside a folder label_02."""
    paths = only_files(source, ".txt")
    rows = first_rows(paths[0]) if paths else []
    is_kitti = bool(rows) and len(rows[0]) == FIELDS and rows[0][2][0].isalpha()
    return {path.stem: path for path in paths} if is_kitti else {}
