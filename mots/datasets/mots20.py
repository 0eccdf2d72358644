"""MOTS20 (Voigtlaender et al. 2019), in MOTChallenge's layout or, as first released, in KITTI-MOTS's."""

import re
from pathlib import Path

from mots.datasets.folders import first_rows
from mots.datasets.kitti_layout import IMAGE_FOLDERS, MASK_FOLDERS, KittiLayout, first_image_number
from mots.datasets.plain import PEDESTRIAN_MASKS, PedestrianBenchmark
from mots.datasets.sequence import Sequence
from mots.datasets.submission import Submission

TRAINING = (2, 5, 9, 11)
TEST = (1, 6, 7, 12)
IMAGE_SIZES = (["1080", "1920"], ["480", "640"])
FPS_OF_SEQUENCE_5 = 14.0


class Mots20(PedestrianBenchmark):
    prefix = "mots20"
    rules = PEDESTRIAN_MASKS
    min_mask_quality = 0.5
    submission = Submission(
        masks=True, classes=("pedestrian",), sequences=tuple(f"MOTS20-{number:02d}" for number in TRAINING + TEST)
    )

    @classmethod
    def recognises(cls, root: Path) -> bool:
        """The first release has KITTI-MOTS's layout. It differs in counting frames from 1, and not from 0."""
        layout = KittiLayout(root)
        names = layout.names(MASK_FOLDERS)
        if not names or layout.folders(("image_02",)):
            return False
        return all(_counts_from_one(layout, name) for name in names)

    def sequence_names(self, root: Path) -> list[str]:
        layout = KittiLayout(root)
        if not layout.folders(MASK_FOLDERS):
            return super().sequence_names(root)
        return layout.names((*MASK_FOLDERS, *IMAGE_FOLDERS))

    def open(self, root: Path, name: str) -> Sequence:
        layout = KittiLayout(root)
        if not layout.folders(MASK_FOLDERS):
            return super().open(root, name)
        return self.sequence(
            name,
            images=layout.images(name),
            ground_truth=layout.find(MASK_FOLDERS, name),
            fps=self.overrides.fps or (FPS_OF_SEQUENCE_5 if name == "0005" else None),
            length=layout.length(name, self.first_frame),
        )

    def aliases(self, name: str) -> list[str]:
        """The videos are MOT17's, so MOT17's detections and warps fit them."""
        number = re.fullmatch(r"(?:MOTS20-|00)(\d\d)", name, re.IGNORECASE)
        return [f"MOTS20-{number[1]}", f"MOT17-{number[1]}"] if number else []


def _counts_from_one(layout: KittiLayout, name: str) -> bool:
    truth = layout.find(MASK_FOLDERS, name)
    for folder in (layout.images(name), truth):
        if (number := first_image_number(folder)) is not None:
            return number == 1
    rows = first_rows(truth) if truth else []
    is_listed = name.isdecimal() and int(name) in TRAINING
    return is_listed and bool(rows) and int(rows[0][0]) > 0 and rows[0][3:5] in IMAGE_SIZES
