"""Appearance affinities: the protocol, and the ones that need no network of their own."""

from typing import Protocol

import numpy as np

from mots.ops import kcf
from mots.ops.crops import cut, cut_mask
from mots.ops.overlap import box_centres, box_sizes, boxes_around
from mots.structures import Detections
from mots.trackers.networks import Embedder, embeddings_of

Look = dict[str, np.ndarray]
"""What an `Appearance` keeps of one detection."""
SCALE_STEP = 1.05
SCALE_WEIGHT = 0.95


class Appearance(Protocol):
    def describe(self, frame: np.ndarray | None, detections: Detections) -> list[Look]:
        """What each detection looks like. A track keeps the description of its last detection."""

    def affinities(self, tracks: list[Look], detections: list[Look]) -> np.ndarray:
        """From 0 to 1, for each pair (tracks[k], detections[k])."""


class KcfAppearance:
    def __init__(self, multi_scale: bool, blank: bool, response: str) -> None:
        self.scales = (1.0, 1 / SCALE_STEP, SCALE_STEP) if multi_scale else (1.0,)
        self.blank = blank
        self.response = response

    def describe(self, frame: np.ndarray | None, detections: Detections) -> list[Look]:
        assert frame is not None
        patches = [self.patch(frame, detections, row, scale) for row in range(len(detections)) for scale in self.scales]
        spectra, energies = kcf.transform(np.stack(patches))
        count = len(self.scales)
        filters = kcf.train(spectra[::count], energies[::count])
        return [
            {
                "spectra": spectra[at : at + count].copy(),
                "energies": energies[at : at + count],
                "filter": trained.copy(),
            }
            for at, trained in zip(range(0, len(patches), count), filters)
        ]

    def patch(self, frame: np.ndarray, detections: Detections, row: int, scale: float) -> np.ndarray:
        """The window around a detection. Blanking blackens what is in its box but not in its mask."""
        box = detections.boxes[row]
        window = boxes_around(box_centres(box), box_sizes(box) * kcf.PADDING * scale)
        size = (kcf.SIDE, kcf.SIDE)
        patch = cut(frame, window, size)
        if self.blank and detections.masks is not None:
            margin = round(kcf.SIDE * (1 - 1 / (kcf.PADDING * scale)) / 2)
            inner = patch[margin:-margin, margin:-margin]
            inner *= cut_mask(detections.masks, row, box, inner.shape[:2])[..., None] > 127
        return patch

    def affinities(self, tracks: list[Look], detections: list[Look]) -> np.ndarray:
        filters = np.stack([look["filter"] for look in tracks])
        templates = [look["spectra"][0] for look in tracks]
        energies = np.array([track["energies"][0] + found["energies"] for track, found in zip(tracks, detections)])
        responses = np.stack(
            [
                kcf.respond(filters, templates, [look["spectra"][scale] for look in detections], energies[:, scale])
                for scale in range(len(self.scales))
            ]
        ).reshape(len(self.scales), len(tracks), -1)
        peaks = responses.max(axis=2) * np.where(np.array(self.scales) == 1, 1, SCALE_WEIGHT)[:, None]
        if self.response == "peak":
            return peaks.max(axis=0).clip(0, 1)
        best = responses[peaks.argmax(axis=0), np.arange(len(tracks))]
        return 1 - (best.mean(axis=1) - best.min(axis=1)) / np.maximum(np.ptp(best, axis=1), 1e-12)


class ReidAppearance:
    def __init__(self, embedder: Embedder | None) -> None:
        self.embedder = embedder

    def describe(self, frame: np.ndarray | None, detections: Detections) -> list[Look]:
        return [{"embedding": vector.copy()} for vector in embeddings_of(detections, frame, self.embedder)]

    def affinities(self, tracks: list[Look], detections: list[Look]) -> np.ndarray:
        cosines = [track["embedding"] @ found["embedding"] for track, found in zip(tracks, detections)]
        return np.clip(cosines, 0, 1)
