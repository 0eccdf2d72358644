"""Which frames a teacher is shown: short bursts, in which a tracker can check it, at moments that look different."""

import cv2
import numpy as np

from mots.datasets.sequence import Sequence
from mots.training.detector.examples import read_frames

BURST = 6  # frames
PAUSE = 0.12  # seconds between two frames of a burst
CANDIDATES = 4  # for each burst that is chosen
THUMBNAIL = (32, 18)


def choose_bursts(sequence: Sequence, frames: range, budget: int) -> list[range]:
    """The footage is cut into as many stretches as there are bursts. Each gives its moment least like those before."""
    step = max(round(PAUSE * sequence.fps), 1)
    spaced = frames[::step]
    if len(spaced) <= budget:
        return [spaced]
    length = min(BURST, budget)
    stretches = np.array_split(np.arange(len(spaced)), budget // length)
    candidates = [_spread(stretch[: len(stretch) - length + 1]) for stretch in stretches]
    shown = read_frames(sequence, [spaced[place] for places in candidates for place in places])
    thumbnails = {frame.index: _thumbnail(frame.image) for frame in shown}
    bursts = []
    seen: list[np.ndarray] = []
    for places in candidates:
        present = [place for place in places if spaced[place] in thumbnails]
        if present:
            start = max(present, key=lambda place: _novelty(thumbnails[spaced[place]], seen))
            seen.append(thumbnails[spaced[start]])
            bursts.append(spaced[start : start + length])
    return bursts


def _spread(places: np.ndarray) -> list[int]:
    return np.unique(np.linspace(places[0], places[-1], CANDIDATES).round().astype(int)).tolist()


def _thumbnail(image: np.ndarray | None) -> np.ndarray:
    assert image is not None
    return cv2.resize(image[::4, ::4], THUMBNAIL, interpolation=cv2.INTER_AREA).astype(np.float32)


def _novelty(thumbnail: np.ndarray, seen: list[np.ndarray]) -> float:
    """A blank frame, as in a fade, differs from all others and shows nothing. So contrast limits it."""
    contrast = float(thumbnail.std(axis=(0, 1)).mean())
    return min([contrast, *(float(np.abs(thumbnail - other).mean()) for other in seen)])
