"""Keeps hindsight from joining tracks that plainly look different, where the detections have embeddings."""

import math

import numpy as np

from mots.structures import Detections, Tracks
from mots.trackers.calibration import Spread, note


class Appearances:
    """Each track's summed embedding. How alike one object looks is measured on the video, as embedders differ."""

    def __init__(self) -> None:
        self._sums: dict[int, np.ndarray] = {}
        self._same = Spread()
        self._different = Spread()

    def __bool__(self) -> bool:
        return bool(self._sums)

    def note(self, tracks: Tracks, detections: Detections) -> None:
        is_detected = np.asarray(tracks.detection_index) >= 0
        if detections.embeddings is None or not is_detected.any():
            return
        ids = np.asarray(tracks.ids)[is_detected].tolist()
        embeddings = detections.embeddings[np.asarray(tracks.detection_index)[is_detected]]
        known = [place for place, track in enumerate(ids) if track in self._sums]
        if known:
            cosines = self._directions([ids[place] for place in known]) @ embeddings[known].T
            note(self._same, cosines.trace() / len(known), math.inf, samples=len(known))
            if pairs := cosines.size - len(known):
                note(self._different, (cosines.sum() - cosines.trace()) / pairs, math.inf, samples=pairs)
        for track, embedding in zip(ids, embeddings):
            self._sums[track] = self._sums.get(track, 0) + embedding

    def are_strangers(self, ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
        """For each pair of track ids: whether they are nearer to how two objects look than to how one does."""
        known = np.isin(ours, list(self._sums)) & np.isin(theirs, list(self._sums))
        strangers = np.zeros(len(ours), bool)
        if known.any():
            products = self._directions(ours[known].tolist()) * self._directions(theirs[known].tolist())
            strangers[known] = products.sum(axis=1) < (self._same.mean + self._different.mean) / 2
        return strangers & (ours != theirs)

    def keep_only(self, ids: np.ndarray) -> None:
        self._sums = {track: self._sums[track] for track in self._sums.keys() & set(ids.tolist())}

    def _directions(self, ids: list[int]) -> np.ndarray:
        sums = np.array([self._sums[track] for track in ids])
        return sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(1e-12)
