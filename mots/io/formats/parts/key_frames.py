"""Tracks that are stated only at key frames, and move in straight lines between them."""

import numpy as np

from mots.errors import file_error
from mots.io.rows import FileRows
from mots.structures.limits import MAX_LISTED_ROWS


def filled_in(keys: FileRows, stops: np.ndarray, targets: np.ndarray, step: int = 1) -> FileRows:
    """Each row is repeated up to its frame in `stops`, which it does not reach, while its box moves to its target."""
    spans = np.maximum(stops - keys.frames, 1)
    counts = -(-spans // step)
    if counts.sum() > MAX_LISTED_ROWS:
        raise file_error(keys.path, f"its key frames stand for more than {MAX_LISTED_ROWS} rows")
    sources = np.repeat(np.arange(len(keys)), counts)
    offsets = step * (np.arange(len(sources)) - (np.cumsum(counts) - counts)[sources])
    rows = keys[sources]
    rows.frames = rows.frames + offsets
    rows.boxes = rows.boxes + (offsets / spans[sources])[:, None] * (targets[sources] - rows.boxes)
    return rows


def key_rows(boxes: np.ndarray, tolerances: np.ndarray) -> np.ndarray:
    """Marks enough of a track's consecutive boxes that lines between them miss no edge by more than its tolerance."""
    is_key = np.zeros(len(boxes), bool)
    is_key[[0, -1]] = True
    stretches = [(0, len(boxes) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        shares = np.arange(1, last - first)[:, None] / (last - first)
        line = boxes[first] + shares * (boxes[last] - boxes[first])
        excess = (abs(line - boxes[first + 1 : last]) / tolerances[first + 1 : last]).max(axis=1)
        if excess.max() > 1:
            worst = first + 1 + int(excess.argmax())
            is_key[worst] = True
            stretches += [(first, worst), (worst, last)]
    return is_key
