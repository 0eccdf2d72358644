"""Takes views of the tracked objects as the frames go by."""

from collections.abc import Iterable

import numpy as np

from mots.ops.colour import ColourEmbedder
from mots.revisers.relink.pieces import MOMENT
from mots.revisers.relink.views import Views, ViewStore
from mots.structures import Detections, Frame, Tracks, TrackTable


class Watcher:
    def __init__(self, takes_embeddings: bool | None = None) -> None:
        """Otherwise it takes colours. With None, it takes embeddings if the first detections have any."""
        self._store = ViewStore()
        self._takes_embeddings = takes_embeddings

    def watch(self, frame: Frame, tracks: Tracks | None = None) -> None:
        detections = frame.detections
        if not detections or not self._store.is_due(frame.timestamp):
            return
        if self._takes_embeddings is None:
            self._takes_embeddings = detections.embeddings is not None
        named = np.zeros(0, np.int64) if tracks is None else np.asarray(tracks.detection_index)
        shown = detections[named[named >= 0]] if (named >= 0).any() else detections
        vectors = shown.embeddings if self._takes_embeddings else self._described(frame.image, shown)
        if vectors is not None:
            self._store.add(frame.index, frame.timestamp, shown.boxes, vectors)

    def _described(self, image: np.ndarray | None, detections: Detections) -> np.ndarray | None:
        return None if image is None else ColourEmbedder().describe(image, detections)

    @property
    def has_views(self) -> bool:
        return bool(self._store)

    def views(self, table: TrackTable, moments: np.ndarray) -> Views | None:
        """Hands them over. A subclass may learn from the finished tracks, which have at least one row."""
        return self._store.take()


def watched(table: TrackTable, frames: Iterable[Frame]) -> tuple[np.ndarray, Views | None]:
    """The moments and the views of tracks that are finished."""
    watcher = Watcher()
    moments = []
    is_detected = table.attributes.get("detected", np.ones(len(table), bool)).astype(bool)
    still = np.eye(2, 3)
    for frame in frames:
        moments.append((frame.index, frame.timestamp, still if frame.camera_motion is None else frame.camera_motion))
        if frame.image is not None:
            rows = table.rows_in(range(frame.index, frame.index + 1))
            boxes = table.boxes[rows][is_detected[rows]]
            boxes = boxes[(boxes[:, 2:] > boxes[:, :2]).all(axis=1)]
            watcher.watch(Frame(frame.index, frame.timestamp, frame.image, Detections(boxes)))
    timeline = np.array(moments, MOMENT)
    return timeline, watcher.views(table, timeline)
