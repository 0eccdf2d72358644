"""A stretch of footage as the association stage sees it: truth, detections and camera motion, but no pixels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mots.ops.overlap import touching_pairs
from mots.structures import Detections, Masks, TrackTable
from mots.structures.detections import select_rows
from mots.structures.masks import Size


@dataclass(slots=True, eq=False)
class DetectionTable:
    """The detections of many frames, sorted by frame."""

    frames: np.ndarray
    boxes: np.ndarray
    scores: np.ndarray
    classes: np.ndarray
    masks: Masks | None = None
    embeddings: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: Any) -> "DetectionTable":
        return select_rows(self, index)


@dataclass(frozen=True)
class Clip:
    """Frames count from 0."""

    times: np.ndarray
    objects: TrackTable
    ignored: TrackTable
    """What is neither an object nor background: a detection on it teaches nothing."""
    image_size: Size | None
    detections: DetectionTable | None = None
    warps: np.ndarray | None = None
    indices: np.ndarray | None = None
    """Each frame's index in its sequence, by which its image can be found."""

    def __len__(self) -> int:
        return len(self.times)

    @property
    def fps(self) -> float:
        return 1 / float(np.median(np.diff(self.times))) if len(self) > 1 else 30.0

    def take(self, frames: np.ndarray) -> "Clip":
        """The clip of these frames, which ascend."""
        new_number = np.full(len(self), -1)
        new_number[frames] = np.arange(len(frames))

        def rows_of(table: Any) -> Any:
            first, end = np.searchsorted(table.frames, [frames[0], frames[-1] + 1])
            taken = table[first + np.flatnonzero(new_number[table.frames[first:end]] >= 0)]
            taken.frames = new_number[taken.frames]
            return taken

        return replace(
            self,
            times=self.times[frames],
            objects=rows_of(self.objects),
            ignored=rows_of(self.ignored),
            detections=None if self.detections is None else rows_of(self.detections),
            warps=None if self.warps is None else _chain_warps(self.warps, frames),
            indices=None if self.indices is None else self.indices[frames],
        )

    def backwards(self) -> "Clip":
        def rows_of(table: Any) -> Any:
            turned = table[np.argsort(-table.frames, kind="stable")]
            turned.frames = len(self) - 1 - turned.frames
            return turned

        warps = self.warps
        if warps is not None:
            inverses = np.linalg.inv(warps[:0:-1, :, :2])
            warps = np.concatenate(
                [[np.eye(2, 3)], np.concatenate([inverses, -inverses @ warps[:0:-1, :, 2:]], axis=2)]
            )
        detections = None if self.detections is None else rows_of(self.detections)
        times = self.times[-1] - self.times[::-1]
        indices = None if self.indices is None else self.indices[::-1]
        return Clip(times, rows_of(self.objects), rows_of(self.ignored), self.image_size, detections, warps, indices)

    def frame_detections(self) -> Iterator[Detections]:
        table = self.detections
        assert table is not None
        for rows in frame_slices(table.frames, len(self)):
            masks = None if table.masks is None else table.masks[rows]
            embeddings = None if table.embeddings is None else table.embeddings[rows]
            yield Detections(table.boxes[rows], table.scores[rows], table.classes[rows], masks, embeddings)


def frame_slices(frames: np.ndarray, length: int) -> list[slice]:
    edges = np.searchsorted(frames, np.arange(length + 1)).tolist()
    return list(map(slice, edges, edges[1:]))


def no_rows() -> TrackTable:
    return TrackTable(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 4)), np.zeros(0, np.int64))


def _chain_warps(warps: np.ndarray, frames: np.ndarray) -> np.ndarray:
    chained = np.tile(np.eye(2, 3), (len(frames), 1, 1))
    counts = np.diff(frames, prepend=frames[0])
    for step in range(counts.max()):
        open_ = np.flatnonzero(counts > step)
        then = warps[frames[open_ - 1] + 1 + step]
        chained[open_] = then[:, :, :2] @ chained[open_]
        chained[open_, :, 2] += then[:, :, 2]
    return chained


def overlaps_by_frame(a: Any, b: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows of two tables that touch within a frame, and the area that they share."""
    if not len(a) or not len(b):
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    span = max(a.boxes.max(), b.boxes.max()) - min(a.boxes.min(), b.boxes.min()) + 1
    columns = int(np.sqrt(max(a.frames.max(), b.frames.max()))) + 1

    def side_by_side(table: Any) -> np.ndarray:  # the frames as tiles of one picture, so that one search does all
        return table.boxes + span * np.tile(np.column_stack(np.divmod(table.frames, columns)), 2)

    rows, others = touching_pairs(side_by_side(a), side_by_side(b))
    corners = np.maximum(a.boxes[rows, :2], b.boxes[others, :2]), np.minimum(a.boxes[rows, 2:], b.boxes[others, 2:])
    return rows, others, (corners[1] - corners[0]).clip(0).prod(axis=1)


def areas_of(boxes: np.ndarray) -> np.ndarray:
    return (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)


def strongest(rows: np.ndarray, others: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` rows, its largest value and the other row that gives it; 0 and -1 where it has none."""
    order = np.argsort(values, kind="stable")
    largest = np.zeros(count)
    partner = np.full(count, -1)
    largest[rows[order]] = values[order]
    partner[rows[order]] = others[order]
    return largest, partner
