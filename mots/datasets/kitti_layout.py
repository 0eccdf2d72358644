"""The layout that KITTI, KITTI-MOTS and the first release of MOTS20 share: <kind of file>/<sequence>."""

import re
from functools import cached_property
from pathlib import Path

from mots.datasets.folders import entry, first_rows
from mots.files import visible_entries
from mots.io.images import list_images
from mots.io.sequence_info import read_sequence_map

BOX_FOLDERS = ("label_02",)
MASKS_IN_BOX_FOLDER = "label_02 with masks"  # where TrackEval keeps KITTI-MOTS's
MASK_FOLDERS = ("instances_txt", "instances", MASKS_IN_BOX_FOLDER)
MASK_FIELDS = 6
IMAGE_FOLDERS = ("image_02", "images")


class KittiLayout:
    """`source` is the root, one of its folders of labels, or one sequence's entry in such a folder."""

    def __init__(self, source: Path) -> None:
        self.root = source
        self.only: str | None = None
        label_folders = (*BOX_FOLDERS, *MASK_FOLDERS)
        if source.name in label_folders:
            self.root = source.parent
        elif source.parent.name in label_folders:
            self.root = source.parent.parent
            self.only = source.stem
        self._tops = [top for top in (self.root, self.root / "training") if top.is_dir()]

    def folders(self, kinds: tuple[str, ...]) -> list[Path]:
        return [folder for kind in kinds for folder in self._folders_by_kind.get(kind, [])]

    @cached_property
    def _folders_by_kind(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for top in self._tops:
            for folder in (top / kind for kind in (*BOX_FOLDERS, *MASK_FOLDERS, *IMAGE_FOLDERS)):
                if folder.is_dir() and any(map(_is_sequence, folder.iterdir())):
                    is_masks = folder.name in BOX_FOLDERS and _holds_masks(folder)
                    found.setdefault(MASKS_IN_BOX_FOLDER if is_masks else folder.name, []).append(folder)
        return found

    def names(self, kinds: tuple[str, ...]) -> list[str]:
        names = {path.stem for folder in self.folders(kinds) for path in folder.iterdir() if _is_sequence(path)}
        return sorted(names if self.only is None else names & {self.only})

    def find(self, kinds: tuple[str, ...], name: str) -> Path | None:
        found = (entry(folder, f"{name}.txt", name) for folder in self.folders(kinds))
        return next((path for path in found if path), None)

    def images(self, name: str) -> Path | None:
        return next((folder / name for folder in self.folders(IMAGE_FOLDERS) if (folder / name).is_dir()), None)

    def length(self, name: str, first_frame: int) -> int | None:
        """By a sequence map. The box benchmark's states the number of frames, and the mask benchmarks' the last."""
        for folder in self._tops:
            for path in visible_entries(folder):
                if "seqmap" in path.name.lower() and path.is_file() and (stop := read_sequence_map(path).get(name)):
                    length = stop - 1 if "tracking" in path.name.lower() else stop - first_frame
                    images = self.images(name)
                    is_other_convention = images is not None and abs(len(list_images(images)) - length) == 1
                    return None if is_other_convention else length
        return None


def _is_sequence(path: Path) -> bool:
    if path.name.startswith((".", "__MACOSX", "~$")) or path.name == "labels.txt":
        return False
    return path.suffix.lower() == ".txt" or path.is_dir()


def _holds_masks(folder: Path) -> bool:
    rows = (cells for path in filter(_is_sequence, folder.iterdir()) for cells in first_rows(path))
    return len(next(rows, [])) == MASK_FIELDS


def first_image_number(folder: Path | None) -> int | None:
    images = list_images(folder) if folder and folder.is_dir() else []
    digits = re.findall(r"\d+", images[0].stem) if images else []
    return int(digits[-1]) if digits else None
