"""The one mask type."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mots.errors import InputError
from mots.structures import rle
from mots.structures import runs as kernels
from mots.structures.arrays import without_tensors
from mots.structures.limits import MAX_IMAGE_SIDE, MAX_RLE_LENGTH
from mots.structures.runs import Runs

Size = tuple[int, int]
"""Height and width."""


class BrokenRle(InputError):
    def __init__(self, index: int, cause: str) -> None:
        super().__init__(index, cause)
        self.index = index
        self.cause = cause

    def __str__(self) -> str:
        return f"The RLE of mask {self.index} is broken: {self.cause}."


def checked_size(size: Sequence[int]) -> Size:
    if len(size) != 2 or not all(0 < side <= MAX_IMAGE_SIDE for side in size):
        raise InputError(f"an image size is a height and a width from 1 to {MAX_IMAGE_SIDE}, not {tuple(size)}")
    return int(size[0]), int(size[1])


class Masks:
    """Run-length masks of one image size. Immutable; build them with one of the `from_` methods.

    >>> masks = Masks.from_boxes([[0, 0, 4, 2], [2, 0, 6, 2]], size=(5, 8))
    >>> masks.areas, masks.without_overlap(scores=[0.3, 0.9]).areas
    (array([8, 8]), array([4, 8]))
    """

    def __init__(self, runs: Runs) -> None:
        self.runs = runs

    @classmethod
    def empty(cls, count: int, size: Size) -> "Masks":
        """So many masks without a pixel. `size` is the image's height and width."""
        return cls(
            Runs(np.empty(0, np.int32), np.empty(0, np.int32), np.zeros(count + 1, np.int64), *checked_size(size))
        )

    @classmethod
    def from_dense(cls, masks: ArrayLike) -> "Masks":
        """From an (N, H, W) or (N, 1, H, W) array or tensor.

        Among whole numbers, non-zero is foreground. Real numbers are probabilities and are cut at a half, unless
        one lies below -1: those are logits, and are cut at 0.
        """
        try:
            pixels = np.asarray(without_tensors(masks))
        except ValueError:
            raise InputError("Dense masks must all have the same height and width.") from None
        if pixels.ndim == 4 and pixels.shape[1] == 1:
            pixels = pixels[:, 0]
        if pixels.ndim != 3 or pixels.dtype.kind not in "biuf":
            raise InputError(
                f"Dense masks are numbers of the shape (N, height, width), not {pixels.dtype} {pixels.shape}."
            )
        if pixels.dtype.kind == "f":
            lowest = pixels.min(initial=0)
            if np.isnan(lowest):
                raise InputError("A dense mask has a pixel that is NaN.")
            pixels = pixels > (0 if lowest < -1 else 0.5)
        return cls.from_patches(pixels, np.zeros((len(pixels), 2), int), pixels.shape[1:])

    @classmethod
    def from_patches(cls, patches: Iterable[np.ndarray], corners: ArrayLike, size: Size) -> "Masks":
        """From small arrays and the (x, y) of their top left corners. What lies outside the image is dropped."""
        height, width = checked_size(size)
        parts = [cls.empty(0, size)]
        for patch, (left, top) in zip(patches, np.asarray(corners, int).reshape(-1, 2).tolist(), strict=True):
            inside = patch[max(-top, 0) : max(height - top, 0), max(-left, 0) : max(width - left, 0)]
            pixels = np.array(inside, bool, order="C")
            parts.append(cls(kernels.from_patch(pixels, max(left, 0), max(top, 0), height, width)))
        return cls.concatenate(parts)

    @classmethod
    def from_boxes(cls, boxes: ArrayLike, size: Size) -> "Masks":
        """Filled rectangles, from x1, y1, x2, y2."""
        windows = _windows(boxes, checked_size(size))
        patches = (np.ones((max(bottom - top, 0), max(right - left, 0)), bool) for left, top, right, bottom in windows)
        return cls.from_patches(patches, windows[:, :2], size)

    @classmethod
    def from_rle(cls, strings: Sequence[str | bytes], size: Size) -> "Masks":
        """From COCO's compressed strings."""
        encoded = [string.encode() if isinstance(string, str) else string for string in strings]
        edges = np.cumsum([0, *map(len, encoded)])
        return cls.from_text(b"".join(encoded), edges[:-1], edges[1:], size)

    @classmethod
    def from_text(cls, text: bytes, starts: np.ndarray, stops: np.ndarray, size: Size) -> "Masks":
        """From COCO's compressed strings where they stand in a larger text."""
        if len(starts) and not 0 <= starts.min() <= stops.max() <= len(text):
            raise InputError("An RLE string lies outside its text.")
        if len(starts) and (stops - starts).max() > MAX_RLE_LENGTH:
            raise BrokenRle(int((stops - starts).argmax()), f"it is longer than {MAX_RLE_LENGTH} characters")
        runs, fault, index = rle.decode(np.frombuffer(text, np.uint8), starts, stops, *checked_size(size))
        if fault:
            raise BrokenRle(index, rle.FAULTS[fault])
        return cls(runs)

    @classmethod
    def concatenate(cls, parts: Sequence["Masks"]) -> "Masks":
        """The masks of all parts in order. It takes at least one part, and all have one size."""
        for part in parts[1:]:
            parts[0]._check_size(part)
        firsts = np.cumsum([0, *(len(part.runs.starts) for part in parts)])
        offsets = np.concatenate([firsts[:1], *(part.runs.offsets[1:] + first for part, first in zip(parts, firsts))])
        starts = np.concatenate([part.runs.starts for part in parts])
        ends = np.concatenate([part.runs.ends for part in parts])
        return cls(Runs(starts, ends, offsets, *parts[0].size))

    def __len__(self) -> int:
        return len(self.runs.offsets) - 1

    def __getitem__(self, index: Any) -> "Masks":
        return Masks(kernels.take(self.runs, np.ascontiguousarray(np.arange(len(self))[index])))

    def __repr__(self) -> str:
        return f"Masks({len(self)} of size {self.size})"

    @property
    def size(self) -> Size:
        """The image's height and width."""
        return self.runs.height, self.runs.width

    @cached_property
    def _measures(self) -> tuple[np.ndarray, np.ndarray]:
        return kernels.measure(self.runs)

    @property
    def areas(self) -> np.ndarray:
        """The number of pixels in each mask."""
        return self._measures[0]

    @property
    def boxes(self) -> np.ndarray:
        """N x 4: x1, y1, x2, y2 around each mask."""
        return self._measures[1]

    def to_rle(self) -> list[str]:
        """COCO's compressed strings."""
        return [rle.encode(self.runs, mask).tobytes().decode() for mask in range(len(self))]

    def to_dense(self) -> np.ndarray:
        """An (N, H, W) array of booleans."""
        height, width = self.size
        patches = [self.patch(mask, (0, 0, width, height)) for mask in range(len(self))]
        return np.array(patches, bool).reshape(-1, height, width)

    def patch(self, index: int, window: Sequence[int]) -> np.ndarray:
        """The pixels of one mask in a window (x1, y1, x2, y2), which may reach outside the image."""
        return kernels.to_patch(self.runs, range(len(self))[index], *map(int, window))

    def intersection(self, other: "Masks") -> np.ndarray:
        """The number of shared pixels, for every pair."""
        self._check_size(other)
        return kernels.intersections(self.runs, self.boxes, other.runs, other.boxes)

    def iou(self, other: "Masks") -> np.ndarray:
        """Intersection over union, for every pair."""
        shared = self.intersection(other)
        return shared / np.maximum(self.areas[:, None] + other.areas - shared, 1)

    def iou_above(self, other: "Masks", ours: ArrayLike, theirs: ArrayLike, cuts: ArrayLike) -> np.ndarray:
        """For each pair (ours[k], theirs[k]), the IoU of the rows above cuts[k]."""
        self._check_size(other)
        ours = np.arange(len(self))[np.asarray(ours, int)]
        theirs = np.arange(len(other))[np.asarray(theirs, int)]
        cuts = np.asarray(cuts, np.int64)
        if not len(ours) == len(theirs) == len(cuts):
            raise InputError("iou_above needs one cut line per pair.")
        return kernels.iou_above(self.runs, ours, other.runs, theirs, cuts)

    def shift(self, shifts: ArrayLike) -> "Masks":
        """Moves the masks by (x, y), one for all or one each. What leaves the image is dropped."""
        height, width = self.size
        return self._move(np.rint(shifts), np.array([0, 0, width, height]))

    def crop(self, boxes: ArrayLike) -> "Masks":
        """Keeps what lies in a box, one for all or one each. The image size stays."""
        return self._move(np.zeros(2), _windows(boxes, self.size))

    def union(self) -> "Masks":
        """One mask that covers them all."""
        union = Masks.empty(1, self.size).runs
        for mask in range(len(self)):
            union = kernels.unite(union, 0, self.runs, mask)
        return Masks(union)

    def without_overlap(self, scores: ArrayLike) -> "Masks":
        """A contested pixel goes to the higher score, and on a tie to the earlier mask."""
        order = np.argsort(-np.broadcast_to(np.asarray(scores, float), len(self)), kind="stable")
        return Masks(kernels.settle(self.runs, self.boxes, np.argsort(order)))

    def _move(self, shifts: np.ndarray, windows: np.ndarray) -> "Masks":
        each_shift = np.empty((len(self), 2), np.int64)
        each_window = np.empty((len(self), 4), np.int64)
        each_shift[:] = shifts
        each_window[:] = windows
        return Masks(kernels.move(self.runs, each_shift, each_window))

    def _check_size(self, other: "Masks") -> None:
        if self.size != other.size:
            raise InputError(f"Masks of size {self.size} cannot be combined with masks of size {other.size}.")


def _windows(boxes: ArrayLike, size: Size) -> np.ndarray:
    return np.rint(np.asarray(boxes, float).reshape(-1, 4)).clip(0, size[::-1] * 2).astype(np.int64)
