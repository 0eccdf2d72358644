"""KITTI-MOTS (Voigtlaender et al. 2019)."""

import logging
from dataclasses import replace
from pathlib import Path

from mots.datasets.base import Dataset
from mots.datasets.kitti import Kitti
from mots.datasets.kitti_layout import BOX_FOLDERS, IMAGE_FOLDERS, MASK_FOLDERS, KittiLayout
from mots.datasets.mots20 import Mots20
from mots.datasets.plain import CAR_AND_PEDESTRIAN_MASKS
from mots.datasets.sequence import Sequence

log = logging.getLogger(__name__)


class KittiMots(Dataset):
    first_frame = Kitti.first_frame
    fps = Kitti.fps
    rules = CAR_AND_PEDESTRIAN_MASKS
    min_mask_quality = 0.5
    submission = replace(Kitti.submission, masks=True, classes=rules.classes)

    @classmethod
    def recognises(cls, root: Path) -> bool:
        has_masks = bool(KittiLayout(root).folders(MASK_FOLDERS))
        return has_masks and not Kitti.recognises(root) and not Mots20.recognises(root)

    @classmethod
    def claims(cls, name: str) -> bool:
        return Kitti.claims(name)

    def sequence_names(self, root: Path) -> list[str]:
        layout = KittiLayout(root)
        if layout.folders(BOX_FOLDERS):
            log.info("%s has masks and boxes. The masks are the ground truth; dataset=kitti takes the boxes.", root)
        return layout.names((*MASK_FOLDERS, *IMAGE_FOLDERS))

    def open(self, root: Path, name: str) -> Sequence:
        layout = KittiLayout(root)
        truth = layout.find(MASK_FOLDERS, name)
        length = layout.length(name, self.first_frame)
        return self.sequence(name, images=layout.images(name), ground_truth=truth, length=length)
