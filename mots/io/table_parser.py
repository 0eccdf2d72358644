"""The compiled part of the table reader. Every read is guarded by the end of its field or line."""

from typing import NamedTuple

import numpy as np

from mots.jit import leaf

TAB, LINE_FEED, RETURN, SPACE, QUOTE, HASH, PLUS, COMMA, MINUS, POINT, ZERO, NINE, END_OF_FILE = b'\t\n\r "#+,-.09\x1a'
LOWER_E, UPPER_E = b"eE"
POWERS = np.array([float(10**exponent) for exponent in range(23)])  # the ones a float holds exactly
LARGEST_MANTISSA = 9 * 10**17


class Rows(NamedTuple):
    values: np.ndarray
    """NaN where a field is absent or no number."""
    lines: np.ndarray
    text_starts: np.ndarray
    text_stops: np.ndarray


@leaf
def _halves(value: float) -> tuple[float, float]:
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


@leaf
def _divide(mantissa: int, power: float) -> float:
    """mantissa / power, rounded as Python's float() would. Scores at an IoU threshold hang on the last bit."""
    quotient = mantissa / power
    if mantissa < 2**53:
        return quotient
    (q_high, q_low), (p_high, p_low), product = _halves(quotient), _halves(power), quotient * power
    product_error = ((q_high * p_high - product) + q_high * p_low + q_low * p_high) + q_low * p_low
    remainder = (float(mantissa) - product) - product_error + (mantissa - int(float(mantissa)))
    return quotient + remainder / power


@leaf
def _exponent(text: np.ndarray, at: int, stop: int) -> tuple[int, int]:
    """The value of an exponent that begins at `at`, and where it ends. If there is none, 0 and `at`."""
    if at + 1 >= stop or (text[at] != LOWER_E and text[at] != UPPER_E):
        return 0, at
    first = end = at + 1 + (text[at + 1] == MINUS or text[at + 1] == PLUS)
    value = 0
    while end < stop and ZERO <= text[end] <= NINE:
        value, end = min(value * 10 + text[end] - ZERO, 9999), end + 1
    return (0, at) if end == first else (-value if text[at + 1] == MINUS else value, end)


@leaf
def _number(text: np.ndarray, at: int, stop: int, other_point: int) -> tuple[float, int]:
    """The number that begins at `at` < `stop`, or NaN, and where it ends."""
    sign = -1.0 if text[at] == MINUS else 1.0
    at += text[at] == MINUS or text[at] == PLUS
    mantissa, exponent, digits, in_fraction = 0, 0, 0, False
    while at < stop:
        character = text[at]
        if ZERO <= character <= NINE:
            digits += 1
            if mantissa < LARGEST_MANTISSA:
                mantissa, exponent = mantissa * 10 + character - ZERO, exponent - in_fraction
            else:
                exponent += not in_fraction
        elif (character == POINT or character == other_point) and not in_fraction:  # noqa: SIM109
            in_fraction = True
        else:
            break
        at += 1
    if at < stop and text[at] >= UPPER_E:
        written, at = _exponent(text, at, stop)
        exponent += written
    if digits == 0:
        return np.nan, at
    if exponent == 0:
        return sign * mantissa, at
    if -len(POWERS) < exponent < 0:
        return sign * _divide(mantissa, POWERS[-exponent]), at
    return sign * mantissa * 10.0**exponent, at


@leaf
def _skip_padding(text: np.ndarray, at: int, stop: int) -> int:
    while at < stop and text[at] <= QUOTE and (text[at] == SPACE or text[at] == TAB or text[at] == QUOTE):
        at += 1
    return at


@leaf
def _ends_line(character: int) -> bool:
    return character <= END_OF_FILE and (character == LINE_FEED or character == RETURN or character == END_OF_FILE)  # noqa: SIM109


@leaf
def _parse_line(text: np.ndarray, at: int, delimiter: int, text_column: int, rows: Rows, row: int) -> tuple[int, bool]:
    """Returns where it stopped reading, and whether the line has any content."""
    stop, other_point, has_content = len(text), POINT if delimiter == COMMA else COMMA, False
    for column in range(rows.values.shape[1] + 1):
        at = _skip_padding(text, at, stop)
        if at == stop or _ends_line(text[at]) or text[at] == HASH:
            break
        if column == text_column:
            rows.text_starts[row] = at
            while at < stop and text[at] > COMMA:  # RLE has none of the characters up to the comma
                at += 1
            rows.text_stops[row] = at
            return at, has_content
        value, end = _number(text, at, stop, other_point)
        has_content |= text[at] != delimiter
        if at > 0 and text[at - 1] == QUOTE and at < end < stop and text[end] == delimiter:
            value = np.nan  # "1,250" is one field, and its meaning is unclear
        at = _skip_padding(text, end, stop)
        while at < stop and not _ends_line(text[at]) and text[at] != delimiter and (delimiter != SPACE or at == end):
            value, end = np.nan, at + 1
            at = _skip_padding(text, end, stop)
        if column < rows.values.shape[1]:
            rows.values[row, column] = value
        at += at < stop and text[at] == delimiter
    return at, has_content


@leaf
def parse(text: np.ndarray, delimiter: int, text_column: int, line: int, rows: Rows) -> tuple[int, int]:
    """Fills `rows` from lines numbered from `line`. Returns how many rows it filled, and the next line's number."""
    at, row = 0, 0
    while at < len(text) and row < len(rows.lines):
        at, has_content = _parse_line(text, at, delimiter, text_column, rows, row)
        while at < len(text) and text[at] != LINE_FEED and text[at] != RETURN:
            at += 1
        while at + 1 < len(text) and text[at] == RETURN and text[at + 1] == LINE_FEED:
            at += 1
        rows.lines[row], row, line, at = line, row + has_content, line + 1, at + 1
    return row, line
