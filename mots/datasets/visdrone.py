"""VisDrone's MOT task (Zhu et al. 2018): sequences/<name>/ and annotations/<name>.txt."""

import logging
import re
from pathlib import Path

import numpy as np

from mots.datasets.base import ClassNumbers
from mots.datasets.folders import entry, files_in, first_rows, subfolders
from mots.datasets.plain import Plain, places_in, truth_in
from mots.datasets.sequence import Sequence
from mots.datasets.submission import Submission
from mots.datasets.tables import drop_scores_among_flags, truth_table
from mots.evaluation import Rules
from mots.io.reading import read_rows
from mots.structures import TrackTable

log = logging.getLogger(__name__)

CLASSES = ("pedestrian", "people", "bicycle", "car", "van", "truck", "tricycle", "awning-tricycle", "bus", "motor")
IGNORED_REGION = 0
OTHERS = 11
ROWS_LOOKED_AT = 20
COLUMNS = ("frame", "id", "left", "top", "width", "height", "flag", "class", "truncation", "occlusion")
# Flag, class, truncation and occlusion. A region is never flagged to be scored.
_LAST_FIELDS = re.compile(r"(0 0|[01] ([1-9]|1[01])) [012] [012]")


class VisDrone(Plain):
    """Also recognised where its ten fields stand in a sequence folder's gt/gt.txt."""

    classes = CLASSES
    class_numbers = dict(enumerate(CLASSES, 1))  # noqa: RUF012
    rules = Rules("visdrone", regions_hide_all=True)
    track_format = "class_column"
    submission = Submission(masks=False, classes=CLASSES)
    is_fallback = False

    @classmethod
    def recognises(cls, root: Path) -> bool:
        top = _top(root)
        if annotations := files_in(top / "annotations", ".txt"):
            return _has_its_columns(annotations[0]) or (top / "sequences" / annotations[0].stem).is_dir()
        if folders := subfolders(top / "sequences"):
            return all(cls.claims(folder.name) for folder in folders)
        files = [truth for place in places_in(root).values() if (truth := truth_in(place))]
        return bool(files) and all(_has_its_columns(file) and not entry(file.parent, "labels.txt") for file in files)

    @classmethod
    def claims(cls, name: str) -> bool:
        return re.fullmatch(r"uav\d{7}_\d{5}_v", name) is not None

    def sequence_names(self, root: Path) -> list[str]:
        top = _top(root)
        if root.parent.name in ("sequences", "annotations"):
            return [root.stem]
        annotated = {path.stem for path in files_in(top / "annotations", ".txt")}
        if names := annotated | {folder.name for folder in subfolders(top / "sequences")}:
            return sorted(names)
        log.info("%s is read as VisDrone: ten fields, its classes and ignored regions. Else give dataset=plain.", root)
        return super().sequence_names(root)

    def open(self, root: Path, name: str) -> Sequence:
        images = entry(_top(root), f"sequences/{name}")
        truth = entry(_top(root), f"annotations/{name}.txt")
        return self.sequence(name, images=images, ground_truth=truth) if images or truth else super().open(root, name)

    def read_truth(self, sequence: Sequence) -> TrackTable:
        assert sequence.ground_truth is not None
        rows = read_rows(sequence.ground_truth, sequence.numbering, "truth", COLUMNS)
        drop_scores_among_flags(rows, is_benchmark=False)
        is_unknown = (rows.classes < IGNORED_REGION) | (rows.classes > OTHERS)
        rows.refuse(is_unknown, f"the class is {{}}, and VisDrone's run from 0 to {OTHERS}", rows.classes)
        is_region = np.isin(rows.classes, (IGNORED_REGION, OTHERS))
        return truth_table(rows, sequence.numbering, self.class_numbers, is_region=is_region)

    def numbers_in_truth(self, sequence: Sequence, written: np.ndarray | None) -> ClassNumbers:
        return self.class_numbers | {IGNORED_REGION: "ignored region", OTHERS: "others"}

    def rules_for(self, truth: TrackTable) -> Rules:
        return self.rules


def _top(source: Path) -> Path:
    """`source` may also be one of the two folders, or a sequence's entry in one."""
    inner = next((path for path in (source, source.parent) if path.name in ("sequences", "annotations")), None)
    return inner.parent if inner else source


def _has_its_columns(path: Path) -> bool:
    rows = first_rows(path, ROWS_LOOKED_AT)
    return bool(rows) and all(_LAST_FIELDS.fullmatch(" ".join(cells[6:])) for cells in rows)
