"""Turns a column of words, such as class names, into numbers without making a Python string per row."""

from typing import NamedTuple

import numpy as np

from mots.io.text.number_parser import byte_at
from mots.jit import inlined, leaf

HASH_FACTOR = 1_099_511_628_211
NOWHERE = -1


class Words(NamedTuple):
    codes: np.ndarray
    """Per row, its place in `names`."""
    names: tuple[str, ...]


def distinct_spans(text: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, list[bytes]]:
    """The distinct pieces of the text in order of appearance, and each row's place among them."""
    codes = np.empty(len(starts), np.int64)
    first_rows = np.empty(len(starts), np.int64)
    buckets = np.full(2 << len(starts).bit_length(), NOWHERE, np.int32)
    count = _number_spans(text, starts, stops, buckets, codes, first_rows)
    firsts = first_rows[:count]
    return codes, [text[start:stop].tobytes() for start, stop in zip(starts[firsts].tolist(), stops[firsts].tolist())]


@leaf
def _number_spans(
    text: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    buckets: np.ndarray,
    codes: np.ndarray,
    first_rows: np.ndarray,
) -> int:
    count = 0
    last_bucket = len(buckets) - 1
    for row in range(len(starts)):
        hashed = 0
        for at in range(starts[row], stops[row]):
            hashed = (hashed + byte_at(text, at)) * HASH_FACTOR
        bucket = (hashed ^ (hashed >> 32)) & last_bucket
        while buckets[bucket] != NOWHERE and not _are_equal(text, starts, stops, row, first_rows[buckets[bucket]]):
            bucket = (bucket + 1) & last_bucket
        if buckets[bucket] == NOWHERE:
            buckets[bucket] = count
            first_rows[count] = row
            count += 1
        codes[row] = buckets[bucket]
    return count


@inlined
def _are_equal(text: np.ndarray, starts: np.ndarray, stops: np.ndarray, row: int, other: int) -> bool:
    length = stops[row] - starts[row]
    if length != stops[other] - starts[other]:
        return False
    same = 0
    while same < length and byte_at(text, starts[row] + same) == byte_at(text, starts[other] + same):
        same += 1
    return same == length
