"""CVAT's MOTS export: per subset a folder with images/, and instances/ with id maps and labels.txt."""

from pathlib import Path

from mots.datasets.base import Dataset
from mots.datasets.folders import subfolders
from mots.datasets.kitti_layout import first_image_number
from mots.datasets.sequence import Sequence
from mots.evaluation import Rules
from mots.io.images import list_images
from mots.io.sequence_info import read_class_names


class CvatMasks(Dataset):
    rules = Rules("plain_masks", masks=True)

    @classmethod
    def recognises(cls, root: Path) -> bool:
        return bool(_subsets(root))

    def sequence_names(self, root: Path) -> list[str]:
        return list(_subsets(root))

    def open(self, root: Path, name: str) -> Sequence:
        folder = _subsets(root)[name]
        id_maps = folder / "instances"
        images = folder / "images" if (folder / "images").is_dir() else None
        labels = id_maps / "labels.txt"
        return self.sequence(
            name,
            images=images,
            ground_truth=id_maps,
            first_frame=1 if first_image_number(images or id_maps) == 1 else 0,
            labels=read_class_names(labels) if labels.is_file() else None,
        )


def _subsets(root: Path) -> dict[str, Path]:
    def is_subset(folder: Path) -> bool:
        return (folder / "instances").is_dir() and bool(list_images(folder / "instances"))

    folders = [root] if is_subset(root) else filter(is_subset, subfolders(root))
    return {folder.name: folder for folder in folders}
