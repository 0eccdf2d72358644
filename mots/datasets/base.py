"""What a data set states. Tracking, scoring, tuning, training and submitting all ask it."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from mots.datasets.sequence import Overrides, Sequence
from mots.datasets.submission import Submission
from mots.datasets.tables import drop_scores_among_flags, results_table, truth_table
from mots.evaluation import Rules
from mots.evaluation.rules import counted_rows
from mots.io.conventions import MASK_CLASSES, Numbering
from mots.io.footage import Footage, ImageFootage, image_footage
from mots.io.reading import read_rows
from mots.io.rows import NO_CLASS, ClassCoding, FileRows
from mots.io.text.columns import ColumnNames
from mots.structures import TrackTable
from mots.structures.classes import COCO, IGNORED, Classes
from mots.structures.masks import Size

ClassNumbers = Mapping[int, str]


class Dataset:
    """A subclass lists and opens sequences. The rest has defaults: MOTChallenge's files, and every class scored."""

    classes: Iterable[str] = COCO
    """Numbers in detection files are places in this list."""
    class_numbers: ClassNumbers | None = None
    """What the numbers in the truth mean, if they are not places in `classes`."""
    region_names: tuple[str, ...] = ()
    """The classes of the truth that mark ignore regions."""
    first_frame: int = 1
    """The number that the first frame has in the files."""
    fps: float = 30.0
    """The frame rate of a sequence that states none."""
    rules: Rules = Rules("plain")
    """Which classes are scored, and which results are forgiven: a `mots.evaluation.Rules`."""
    track_format: str = "mot"
    """How tracks are written: mot, class_column, kitti or bdd."""
    min_mask_quality: float = 0.0
    """The default of the key of this name: masks with a lower expected IoU are not written."""
    submission: Submission = Submission()
    """What `mots submit` checks: a `mots.datasets.Submission`."""
    is_fallback: bool = False
    """Whether it is tried only when no other data set recognises a source."""
    overrides: Overrides = Overrides()
    """The user's `fps`, `classes` and `video_options`. They are set before a sequence is opened."""

    @classmethod
    def recognises(cls, root: Path) -> bool:
        """Whether a source has this layout. Only the data sets inside the package are asked."""
        return False

    @classmethod
    def claims(cls, name: str) -> bool:
        """Whether a plain sequence folder, or a track file, of this name belongs to the data set."""
        return False

    def sequence_names(self, root: Path) -> list[str]:
        """For a subclass to implement: the sequences under `root`, which is the key `source`."""
        raise NotImplementedError(f"{type(self).__name__} needs the method sequence_names(root)")

    def open(self, root: Path, name: str) -> Sequence:
        """For a subclass to implement: finds the files of one sequence, and passes them to `sequence`."""
        raise NotImplementedError(f"{type(self).__name__} needs the method open(root, name)")

    def sequence(
        self,
        name: str,
        *,
        images: Path | None = None,
        video: Path | None = None,
        ground_truth: Path | None = None,
        detections: Path | None = None,
        fps: float | None = None,
        length: int | None = None,
        image_size: Size | None = None,
        first_frame: int | None = None,
        first_image: int | None = None,
        labels: Classes | None = None,
        may_count_from_zero: bool = False,
    ) -> Sequence:
        """From what the files state, the user's keys and the data set's defaults.

        `labels` names this sequence's class numbers, from 1. `first_image` is the number in the first frame's file
        name, where that is not the frame's. With `may_count_from_zero`, a file that has a frame 0 counts from it.
        """
        first_frame = self.first_frame if first_frame is None else first_frame
        first_image = first_frame if first_image is None else first_image
        rate = fps or self.overrides.fps or self.fps
        footage: Footage | None = None
        image_names: tuple[str, ...] = ()
        if images and (stills := image_footage(images, rate, first_image, length, image_size)):
            footage = stills
            length = stills.length
            image_size = stills.size
            image_names = stills.names
        elif video:
            from mots.io.video import VideoFootage  # PyAV is slow to import

            clip = VideoFootage(video, self.overrides.fps)
            footage = clip
            rate = clip.fps
            length = len(clip.timestamps)
            image_size = clip.size
        classes, numbers, wanted = self._choose_classes(labels)
        numbering = Numbering(
            first_frame,
            length,
            image_size,
            classes=classes,
            class_numbers=numbers,
            name=name,
            image_names=image_names,
            mask_classes=self._mask_classes(numbers if labels else None),
            may_count_from_zero=may_count_from_zero,
        )
        found = Sequence(name, rate, numbering, footage, ground_truth, detections, dataset=self, wanted_classes=wanted)
        if ground_truth and isinstance(footage, ImageFootage) and footage.has_gaps:
            return found.fitted_to(found.read_labels().frames)
        return found

    def _choose_classes(self, labels: Classes | None) -> tuple[Classes, ClassNumbers | None, tuple[str, ...] | None]:
        given = self.overrides.classes
        if labels is None:
            classes = given or Classes(self.classes)
            lists_classes = given is not None or (self.rules.classes is None and classes != COCO)
            return classes, self.class_numbers, classes.names if lists_classes else self.rules.classes
        if given and len(given) == len(labels) and not any(name in labels for name in given):
            labels = given  # the user renames them
        classes = (given or labels).extended(labels)
        return classes, dict(enumerate(labels, 1)), (given or labels).names

    def _mask_classes(self, labelled: ClassNumbers | None) -> ClassNumbers | None:
        """A list of one's own counts from 1. The numbers that it leaves free keep their usual meaning."""
        given = self.overrides.classes
        if labelled is None and given and not any(name in given for name in MASK_CLASSES.values()):
            labelled = dict(enumerate(given, 1))
        return None if labelled is None else {**MASK_CLASSES, **labelled}

    def aliases(self, name: str) -> list[str]:
        """Other names under which the sequence's detections, warps and results may be filed."""
        return []

    def read_truth(self, sequence: Sequence) -> TrackTable:
        """Reads `sequence.ground_truth`. Override it for a file format of your own."""
        assert sequence.ground_truth is not None
        rows = read_rows(sequence.ground_truth, sequence.numbering, "truth")
        drop_scores_among_flags(rows, is_benchmark=self.rules.name != Dataset.rules.name)
        numbers = self.numbers_in_truth(sequence, rows.classes)
        if sequence.wanted_classes and numbers and rows.class_coding is ClassCoding.NUMBERS:
            self._refuse_unlisted(rows, numbers)
        return truth_table(rows, sequence.numbering, numbers, region_names=self.region_names)

    def _refuse_unlisted(self, rows: FileRows, numbers: ClassNumbers) -> None:
        is_unlisted = (rows.classes != NO_CLASS) & ~np.isin(rows.classes, list(numbers))
        is_scored = np.trunc(rows.fields.get("flag", 1)) != 0
        listed = f"{min(numbers)} to {max(numbers)}"
        rows.refuse(is_unlisted & is_scored, f"the class is {{}}, and the list of classes names {listed}", rows.classes)

    def numbers_in_truth(self, sequence: Sequence, written: np.ndarray | None) -> ClassNumbers | None:
        """What the class numbers that are `written` in a box file mean. Results are numbered alike."""
        return sequence.numbering.class_numbers

    def read_results(self, sequence: Sequence, path: Path, truth: TrackTable, columns: ColumnNames) -> TrackTable:
        """Reads a file of tracks that are to be scored against `truth`."""
        rows = read_rows(path, sequence.numbering, "results", columns)
        return results_table(rows, sequence.numbering, self.numbers_in_truth(sequence, truth.labels), self.region_names)

    def rules_for(self, truth: TrackTable) -> Rules:
        """`rules`, unless those are for boxes and the truth has masks."""
        return self.rules if truth.masks is None or self.rules.masks else Rules("plain_masks", masks=True)

    def is_object(self, truth: TrackTable) -> np.ndarray:
        """For each row, whether training takes it as an object."""
        scored = self.rules_for(truth).classes
        return counted_rows(truth) if scored is None else counted_rows(truth) & is_among(truth, scored)

    def is_ignored(self, truth: TrackTable) -> np.ndarray:
        """For each row, whether training must take it neither as an object nor as background."""
        rules = self.rules_for(truth)
        distractors = [name for names in rules.distractors.values() for name in names]
        is_near_miss = True if rules.classes is None else is_among(truth, [*rules.classes, *distractors])
        return (truth.classes == IGNORED) | (is_near_miss & ~self.is_object(truth))


def is_among(table: TrackTable, names: Iterable[str]) -> np.ndarray:
    ids = (table.names or COCO).ids_of(names)
    return np.isin(table.classes, ids[ids >= 0])
