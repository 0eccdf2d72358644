"""COCO's compressed RLE strings, to and from runs.

A string lists the lengths of alternating stretches of background and foreground. From the fourth on, a length is
stored as its difference from the one two before. Each number is split into signed 5-bit groups, one per character.
"""

from typing import Any

import numpy as np

from mots.jit import kernel, leaf
from mots.structures.runs import Runs, allocate, trimmed

FIRST_CHARACTER = 48
VALUE_BITS = 0x1F
SIGN_BIT = 0x10
MORE_BIT = 0x20
LONGEST_NUMBER = 7  # characters; enough for any image within our limits
BAD_CHARACTER = -1
CUT_SHORT = -2
WRONG_TOTAL = -3
NO_ROOM = -4
FAULTS = {
    BAD_CHARACTER: "it has a character that RLE does not use",
    CUT_SHORT: "it ends in the middle of a number",
    WRONG_TOTAL: "its runs do not add up to the image's height times its width",
}


@leaf
def _decode_one(text: np.ndarray, at: int, stop: int, runs: Runs, mask: int) -> int:
    """Returns 0 or a fault. Unsigned indices spare Numba the test for negative ones."""
    used = runs.offsets[mask]
    pixels = runs.height * runs.width
    position: Any = 0
    column_end = 0
    count = 0
    previous: Any = 0
    before_previous = 0
    while at < stop:
        group = np.int64(text[np.uint64(at)]) - FIRST_CHARACTER
        if not 0 <= group < 2 * MORE_BIT:
            return BAD_CHARACTER
        length = group & VALUE_BITS
        shift = 5
        at += 1
        while group & MORE_BIT:
            if at == stop:
                return CUT_SHORT
            group = np.int64(text[np.uint64(at)]) - FIRST_CHARACTER
            if not 0 <= group < 2 * MORE_BIT or shift == 5 * LONGEST_NUMBER:
                return BAD_CHARACTER
            length |= (group & VALUE_BITS) << shift
            shift += 5
            at += 1
        length -= (group & SIGN_BIT) << (shift - 4)  # the sign is as good as random, so a branch would be slow
        if count > 2:
            length += before_previous
        end = position + length
        if length < 0 or end > pixels:
            return WRONG_TOTAL
        is_foreground = count % 2 == 1
        while is_foreground and position < end:
            if column_end <= position:
                column_end += runs.height
            if column_end <= position:
                column_end = (position // runs.height + 1) * runs.height
            if used == len(runs.starts):
                return NO_ROOM
            runs.starts[np.uint64(used)] = position
            position = min(end, column_end)
            runs.ends[np.uint64(used)] = position
            used += 1
        position = end
        count += 1
        before_previous = previous
        previous = length
    runs.offsets[mask + 1] = used
    return 0 if position == pixels else WRONG_TOTAL


@kernel
def decode(text: np.ndarray, starts: np.ndarray, stops: np.ndarray, height: int, width: int) -> tuple[Runs, int, int]:
    """Decodes text[starts[i]:stops[i]] for each i. Also returns a fault (0 for none) and the mask that has it."""
    capacity = width
    for mask in range(len(starts)):
        capacity += (stops[mask] - starts[mask]) // 2 + 1
    while True:  # a stretch that covers whole columns takes more runs than its characters suggest
        runs = allocate(capacity, len(starts), height, width)
        fault = 0
        mask = 0
        while mask < len(starts) and fault == 0:
            fault = _decode_one(text, starts[mask], stops[mask], runs, mask)
            mask += 1
        if fault != NO_ROOM:
            return trimmed(runs), fault, mask - 1
        capacity *= 2


@kernel
def _lengths(runs: Runs, mask: int) -> np.ndarray:
    first = runs.offsets[mask]
    last = runs.offsets[mask + 1]
    lengths = np.empty(2 * (last - first) + 1, np.int64)
    count = 0
    position = 0
    for run in range(first, last):
        if count and runs.starts[run] == position:
            lengths[count - 1] += runs.ends[run] - position
        else:
            lengths[count] = runs.starts[run] - position
            lengths[count + 1] = runs.ends[run] - runs.starts[run]
            count += 2
        position = runs.ends[run]
    lengths[count] = runs.height * runs.width - position
    return lengths[: count + (lengths[count] > 0)]


@kernel
def encode(runs: Runs, mask: int) -> np.ndarray:
    lengths = _lengths(runs, mask)
    text = np.empty(LONGEST_NUMBER * len(lengths), np.uint8)
    at = 0
    for index in range(len(lengths)):
        number = lengths[index] - (lengths[index - 2] if index > 2 else 0)
        more = True
        while more:
            group = number & VALUE_BITS
            number >>= 5
            more = number != (-1 if group & SIGN_BIT else 0)
            text[at] = FIRST_CHARACTER + group + MORE_BIT * more
            at += 1
    return text[:at]
