"""What goes into a tracker, and what comes out."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError, first_line
from mots.jit import leaf
from mots.structures.limits import MAX_COORDINATE, MAX_DETECTIONS_PER_FRAME
from mots.structures.masks import Masks

Rows = TypeVar("Rows")
_ALL_GOOD, _SOME_EMPTY = -1, -2


def select_rows(rows: Rows, index: Any) -> Rows:
    """Applies one index to every field of a slotted container."""
    index = [index] if isinstance(index, int | np.integer) else index
    selected = object.__new__(type(rows))
    for name in rows.__slots__:  # type: ignore[attr-defined]
        value = getattr(rows, name)
        if isinstance(value, np.ndarray | Masks):
            value = value[index] if isinstance(value, Masks) else np.ascontiguousarray(value[index])
        setattr(selected, name, value)
    return selected


class Detections:
    """The objects found in one frame. The arrays are copied.

    Boxes are x1, y1, x2, y2 in pixels, and default to the masks' boxes. Scores default to 1 and classes to 0.
    Masks are `Masks` or an (N, H, W) array.

    >>> len(Detections(boxes=[[10, 20, 50, 120], [60, 20, 90, 110]], scores=[0.9, 0.2])[[0]])
    1
    """

    __slots__ = ("_has_empty", "boxes", "classes", "embeddings", "masks", "scores")
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    masks: Masks | None
    embeddings: np.ndarray | None

    def __init__(
        self,
        boxes: ArrayLike | None = None,
        scores: ArrayLike | None = None,
        classes: ArrayLike | None = None,
        masks: Masks | ArrayLike | None = None,
        embeddings: ArrayLike | None = None,
    ) -> None:
        self.masks = None if masks is None else _as_masks(masks)
        if boxes is None:
            boxes = () if self.masks is None else self.masks.boxes
        self.boxes = _numbers("boxes", boxes)
        shape = self.boxes.shape
        if len(shape) != 2 or shape[1] != 4:
            if not shape or shape[0]:
                raise InputError(f"boxes must have the shape (N, 4), not {shape}.")
            self.boxes = self.boxes.reshape(0, 4)
        count = shape[0]
        if count > MAX_DETECTIONS_PER_FRAME:
            raise InputError(f"A frame may have {MAX_DETECTIONS_PER_FRAME} detections at most, not {count}.")
        self.scores = np.ones(count) if scores is None else _numbers("scores", scores)
        self.classes = np.zeros(count, np.int64) if classes is None else _as_classes(classes)
        self.embeddings = None if embeddings is None else _as_embeddings(embeddings, count)
        if self.scores.shape != (count,) or self.classes.shape != (count,):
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
    """The tracks shown in one frame."""

    ids: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    detection_index: np.ndarray
    """The row of the frame's detections, or -1 where the track is predicted."""
    masks: Masks | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, index: Any) -> "Tracks":
        return select_rows(self, index)

    @classmethod
    def from_detections(cls, ids: np.ndarray, detections: Detections, rows: np.ndarray) -> "Tracks":
        masks = None if detections.masks is None else detections.masks[rows]
        return cls(ids.copy(), detections.boxes[rows], detections.scores[rows], detections.classes[rows], rows, masks)


@leaf
def _first_bad_row(boxes: np.ndarray, scores: np.ndarray) -> int:
    verdict = _ALL_GOOD
    for row in range(len(boxes)):
        left, top, right, bottom = boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, 3]
        ordered = (
            -MAX_COORDINATE <= left <= right <= MAX_COORDINATE and -MAX_COORDINATE <= top <= bottom <= MAX_COORDINATE
        )
        if not (ordered and abs(scores[row]) < np.inf):
            return row
        if left == right or top == bottom:
            verdict = _SOME_EMPTY
    return verdict


def _numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.array(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {first_line(error)}") from None


def _as_masks(masks: Masks | ArrayLike) -> Masks | None:
    if isinstance(masks, Masks):
        return masks
    return None if np.shape(masks) == (0,) else Masks.from_dense(masks)


def _as_classes(classes: ArrayLike) -> np.ndarray:
    if isinstance(classes, np.ndarray) and classes.dtype.kind in "iu":
        return classes.astype(np.int64, order="C")
    numbers = _numbers("classes", classes)
    if not (np.isfinite(numbers) & (numbers == np.rint(numbers))).all():
        raise InputError("classes must be whole numbers.")
    return numbers.astype(np.int64)


def _as_embeddings(embeddings: ArrayLike, count: int) -> np.ndarray | None:
    vectors = _numbers("embeddings", embeddings)
    if count == 0 and vectors.size == 0:
        return None
    if vectors.ndim != 2 or len(vectors) != count or not vectors.size or not np.isfinite(vectors).all():
        raise InputError(f"embeddings must be finite and have the shape ({count}, D), not {vectors.shape}.")
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)).astype(np.float32)
