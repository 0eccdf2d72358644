"""What goes into a tracker, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError
from mots.jit import leaf
from mots.structures.arrays import INTEGER, float_array, row_array
from mots.structures.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_FRAME
from mots.structures.masks import Masks

Rows = TypeVar("Rows")
NO_IDS = np.zeros(0, np.int64)
_ALL_GOOD = -1
_SOME_EMPTY = -2


def select_rows(rows: Rows, index: Any, whole: tuple[str, ...] = ()) -> Rows:
    """Applies one index to every field of a slotted container, except those named in `whole`."""
    index = [index] if isinstance(index, int | np.integer) else index
    selected = object.__new__(type(rows))
    for name in rows.__slots__:  # type: ignore[attr-defined]
        value = getattr(rows, name)
        if isinstance(value, np.ndarray) and name not in whole:
            value = np.ascontiguousarray(value[index])
        elif isinstance(value, Masks):
            value = value[index]
        elif name == "extras":
            value = {key: column[index] for key, column in value.items()}
        setattr(selected, name, value)
    return selected


class Detections:
    """The objects found in one frame. Lists, NumPy arrays and torch tensors are taken, and copied.

    Boxes are x1, y1, x2, y2 in pixels, and default to the masks' boxes. Scores default to 1 and classes to 0.
    Masks are `Masks` or an (N, H, W) array; probabilities are cut at a half. `extras` holds anything else that has
    a row per detection, such as keypoints. A tracker hands those rows on in `Tracks.extras`.

    >>> len(Detections(boxes=[[10, 20, 50, 120], [60, 20, 90, 110]], scores=[0.9, 0.2])[[0]])
    1
    """

    __slots__ = ("_has_empty", "boxes", "classes", "embeddings", "extras", "masks", "scores")
    boxes: np.ndarray
    """N x 4: x1, y1, x2, y2 in pixels."""
    scores: np.ndarray
    """The detector's, in any range."""
    classes: np.ndarray
    """Whole numbers."""
    masks: Masks | None
    """One for each box, or None."""
    embeddings: np.ndarray | None
    """N x D, scaled to unit length, or None. They replace a tracker's ReID network."""
    extras: dict[str, np.ndarray]
    """Arrays with N rows, by name."""

    def __init__(
        self,
        boxes: ArrayLike | None = None,
        scores: ArrayLike | None = None,
        classes: ArrayLike | None = None,
        masks: Masks | ArrayLike | None = None,
        embeddings: ArrayLike | None = None,
        extras: Mapping[str, Any] | None = None,
    ) -> None:
        self.masks = None if masks is None else _as_masks(masks)
        if boxes is None:
            boxes = () if self.masks is None else self.masks.boxes
        self.boxes = float_array("boxes", boxes)
        shape = self.boxes.shape
        if len(shape) != 2 or shape[1] != 4:
            if not shape or shape[0]:
                raise InputError(f"boxes must have the shape (N, 4), not {shape}.")
            self.boxes = self.boxes.reshape(0, 4)
        count = shape[0]
        if count > MAX_DETECTIONS_PER_FRAME:
            raise InputError(
                f"A frame may have {MAX_DETECTIONS_PER_FRAME} detections at most, not {count}. If this is a "
                "detector's raw output, apply a score threshold and NMS first."
            )
        self.scores = np.ones(count) if scores is None else float_array("scores", scores)
        self.classes = np.zeros(count, INTEGER) if classes is None else _as_classes(classes)
        self.embeddings = None if embeddings is None else _as_embeddings(embeddings, count)
        self.extras = {} if extras is None else _as_extras(extras, count)
        if not self.scores.shape == self.classes.shape == (count,):
            raise InputError(f"{count} boxes came with scores {self.scores.shape} and classes {self.classes.shape}.")
        if self.masks is not None and len(self.masks) != count:
            raise InputError(f"{count} boxes came with {len(self.masks)} masks.")
        bad = _first_bad_row(self.boxes, self.scores)
        if bad >= 0:
            raise InputError(
                f"Detection {bad} has the box {self.boxes[bad].tolist()} and the score {self.scores[bad]}. Both must "
                f"be finite, and a box is x1, y1, x2, y2 with x1 <= x2 and y1 <= y2, within {MAX_COORDINATE:g} pixels."
            )
        self._has_empty = bad == _SOME_EMPTY or (self.masks is not None and not self.masks.areas.all())

    @classmethod
    def from_array(cls, rows: ArrayLike) -> "Detections":
        """From N x 5 or N x 6 numbers: x1, y1, x2, y2, score and class."""
        table = float_array("Detections", rows)
        if table.ndim != 2 or table.shape[1] not in (5, 6):
            if table.ndim in (1, 2) and not len(table):
                return cls()
            raise InputError(
                f"An array of detections is N x 5 or N x 6 (x1, y1, x2, y2, score, class), not {table.shape}."
            )
        count = len(table)
        detections = object.__new__(cls)  # one compiled call does here what takes the constructor several
        detections.boxes = np.empty((count, 4))
        detections.scores = np.empty(count)
        detections.classes = np.zeros(count, INTEGER)
        detections.masks = None
        detections.embeddings = None
        detections.extras = {}
        detections._has_empty = False
        is_plain = _split_columns(table, detections.boxes, detections.scores, detections.classes)
        if is_plain and count <= MAX_DETECTIONS_PER_FRAME:
            return detections
        return cls(table[:, :4], table[:, 4], table[:, 5] if table.shape[1] == 6 else None)

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, index: Any) -> "Detections":
        return select_rows(self, index)

    def __repr__(self) -> str:
        return f"Detections({len(self)}{'' if self.masks is None else ' with masks'})"

    def rows_with_area(self) -> np.ndarray | None:
        """The rows whose box and mask both have an area, or None where all are known to."""
        if not self._has_empty:
            return None
        has_area = (self.boxes[:, 2:] > self.boxes[:, :2]).all(axis=1)
        return np.flatnonzero(has_area if self.masks is None else has_area & (self.masks.areas > 0))


@dataclass(slots=True, eq=False)
class Tracks:
    """The tracks shown in one frame. Whatever a tracker returns has `velocities` and `ages`."""

    ids: np.ndarray
    """One for each row. A tracker never gives an id twice."""
    boxes: np.ndarray
    """N x 4: x1, y1, x2, y2 in pixels."""
    scores: np.ndarray
    """The detection's score, where the row has a detection."""
    classes: np.ndarray
    """Numbered as the detections' are."""
    detection_index: np.ndarray
    """The row of the frame's detections, or -1 where the track is predicted."""
    masks: Masks | None = None
    """None if the detections have none. A mask is empty where the tracker doubts it, or it has left the image."""
    velocities: np.ndarray = None  # type: ignore[assignment]
    """N x 2, of the centre, in pixels a second. A tracker that follows the camera leaves the camera's share out."""
    ages: np.ndarray = None  # type: ignore[assignment]
    """Seconds since the first detection."""
    ended: np.ndarray = field(default_factory=lambda: NO_IDS)
    """The ids that ended with this call, and will not be shown again. They are no rows, so an index leaves them."""
    extras: dict[str, np.ndarray] = field(default_factory=dict)
    """The detections' extras by row. A predicted row repeats those of its track's last detection."""

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, index: Any) -> "Tracks":
        return select_rows(self, index, whole=("ended",))

    @classmethod
    def from_detections(cls, ids: np.ndarray, detections: Detections, rows: np.ndarray) -> "Tracks":
        """For a tracker's `step`: shows these `rows` of the detections under these `ids`."""
        masks = None if detections.masks is None else detections.masks[rows]
        return cls(ids.copy(), detections.boxes[rows], detections.scores[rows], detections.classes[rows], rows, masks)

    @classmethod
    def empty(cls) -> "Tracks":
        """No tracks."""
        return cls(NO_IDS, np.zeros((0, 4)), np.zeros(0), NO_IDS, NO_IDS, None, np.zeros((0, 2)), np.zeros(0))


@leaf
def _first_bad_row(boxes: np.ndarray, scores: np.ndarray) -> int:
    verdict = _ALL_GOOD
    for row in range(len(boxes)):
        for axis in range(2):
            low = boxes[row, axis]
            high = boxes[row, axis + 2]
            if not (-MAX_COORDINATE <= low <= high <= MAX_COORDINATE and abs(scores[row]) < np.inf):
                return row
            if low == high:
                verdict = _SOME_EMPTY
    return verdict


@leaf
def _copy_whole_numbers(numbers: np.ndarray, whole: np.ndarray) -> bool:
    """Returns whether all were whole."""
    for row in range(len(numbers)):
        if not abs(numbers[row]) < 2.0**62 or numbers[row] != np.rint(numbers[row]):
            return False
        whole[row] = numbers[row]
    return True


@leaf
def _split_columns(table: np.ndarray, boxes: np.ndarray, scores: np.ndarray, classes: np.ndarray) -> bool:
    """Returns whether every row is valid and has an area."""
    for row in range(len(table)):
        for corner in range(4):
            boxes[row, corner] = table[row, corner]
        scores[row] = table[row, 4]
    are_whole = table.shape[1] == 5 or _copy_whole_numbers(table[:, 5], classes)
    return are_whole and _first_bad_row(boxes, scores) == _ALL_GOOD


def _as_masks(masks: Any) -> Masks | None:
    if isinstance(masks, Masks):
        return masks
    is_empty_list = not masks if isinstance(masks, list | tuple) else getattr(masks, "shape", None) == (0,)
    return None if is_empty_list else Masks.from_dense(masks)


def _as_classes(classes: ArrayLike) -> np.ndarray:
    if type(classes) is np.ndarray and classes.dtype.kind in "iu":
        return classes.astype(INTEGER, "C")
    numbers = float_array("classes", classes)
    whole = np.empty(numbers.shape, np.int64)
    if numbers.ndim == 1 and not _copy_whole_numbers(numbers, whole):  # the caller refuses any other shape
        raise InputError("classes must be whole numbers.")
    return whole


def _as_embeddings(embeddings: ArrayLike, count: int) -> np.ndarray | None:
    vectors = float_array("embeddings", embeddings)
    if count == 0 and vectors.size == 0:
        return None
    if vectors.ndim != 2 or len(vectors) != count or not vectors.size or not np.isfinite(vectors).all():
        raise InputError(f"embeddings must be finite and have the shape ({count}, D), not {vectors.shape}.")
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)).astype(np.float32)


def _as_extras(extras: Mapping[str, Any], count: int) -> dict[str, np.ndarray]:
    if not isinstance(extras, Mapping):
        raise InputError(f"extras must be a dictionary of arrays, not {type(extras).__name__}.")
    columns = {key: row_array(values) for key, values in extras.items()}
    for key, column in columns.items():
        if column.shape[:1] != (count,):
            raise InputError(f"{count} boxes came with extras[{key!r}] of the shape {column.shape}.")
    return columns
