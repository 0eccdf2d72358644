"""Which frame an image is, going by the number in its name."""

import logging
import re
from collections import Counter
from pathlib import Path

import numpy as np

from mots.errors import file_error

log = logging.getLogger(__name__)
DIGITS = re.compile(r"[0-9]+")
LARGEST_FRAME_NUMBER = 1_000_000  # a larger number in a name is a date or a time
SPARSEST = 4  # frames per image, beyond which unevenly spaced numbers are taken for times
MOST_STRAYS = 0.1  # as a share of the images


def _pattern(path: Path) -> str:
    return DIGITS.sub("#", path.stem.lower())


def without_strays(paths: list[Path]) -> list[Path]:
    """Leaves out a thumbnail or a copy among numbered images, which would shift all the frames after it."""
    usual, count = Counter(map(_pattern, paths)).most_common(1)[0]
    strays = [path for path in paths if _pattern(path) != usual]
    if not strays or "#" not in usual or count < 3 or len(strays) > max(1, MOST_STRAYS * count):
        return paths
    names = ", ".join(path.name for path in strays[:5]) + ", ..." * (len(strays) > 5)
    log.warning("%s: left out, as not named like the other %d images: %s", paths[0].parent, count, names)
    return [path for path in paths if _pattern(path) == usual]


def frame_numbers(paths: list[Path]) -> list[int] | None:
    """The one number that differs between the names, or None where the names do not count frames."""
    if len(paths) < 2 or len(set(map(_pattern, paths))) > 1:
        return None
    columns = zip(*([int(digits) for digits in DIGITS.findall(path.stem)] for path in paths))
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) != 1 or max(varying[0]) > LARGEST_FRAME_NUMBER:
        return None
    numbers = list(varying[0])
    steps = np.diff(numbers)
    if not steps.all():
        place = int(np.flatnonzero(steps == 0)[0])
        raise file_error(paths[place + 1], f"has the same frame number as {paths[place].name}; remove one of them")
    is_dense = numbers[-1] - numbers[0] < SPARSEST * len(numbers)
    is_evenly_spaced = np.median(steps) == steps.min() and not (steps % steps.min()).any()
    return numbers if is_dense or is_evenly_spaced else None


def spans(numbers: np.ndarray, most: int = 5) -> str:
    """Sorted numbers for a message.

    >>> spans(np.array([1, 2, 3, 7]))
    '1 to 3, 7'
    """
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
    named = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    return ", ".join(named) + ", ..." * (len(runs) > most)
