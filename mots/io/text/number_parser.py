"""Compiled reading of decimal numbers, shared by the table parser and the JSON scanner."""

from typing import cast

import numpy as np

from mots.jit import inlined

PLUS = ord("+")
MINUS = ord("-")
LONG_MINUS = tuple("\N{MINUS SIGN}".encode())  # as spreadsheets write it in Nordic locales
POINT = ord(".")
ZERO = ord("0")
NINE = ord("9")
LOWER_E = ord("e")
UPPER_E = ord("E")
POWERS = np.array([float(10**exponent) for exponent in range(23)])  # the ones a float holds exactly
LARGEST_MANTISSA = 9 * 10**17
# Numba compiles a function anew for each constant that it is called with, unless the constant goes through this.
as_int64 = cast(type[int], np.int64)


@inlined
def byte_at(text: np.ndarray, at: int) -> int:
    """0 past the end, so that no caller reads out of bounds. Unsigned indices skip Numba's test for negative ones."""
    return int(text[np.uintp(at)]) if at < len(text) else 0


@inlined
def _is_sign(character: int) -> bool:
    return (character == MINUS) | (character == PLUS)


@inlined
def _halves(value: float) -> tuple[float, float]:
    """Two floats that sum to the value, each short enough that their products are exact."""
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


@inlined
def _divide(mantissa: int, power: float) -> float:
    """mantissa / power, rounded as Python's float() would. Scores at an IoU threshold hang on the last bit."""
    quotient = mantissa / power
    if mantissa < 2**53:
        return quotient
    quotient_high, quotient_low = _halves(quotient)
    power_high, power_low = _halves(power)
    product = quotient * power
    product_error = (quotient_high * power_high - product) + quotient_high * power_low + quotient_low * power_high
    product_error += quotient_low * power_low
    remainder = (float(mantissa) - product) - product_error + (mantissa - int(float(mantissa)))
    return quotient + remainder / power


@inlined
def _exponent(text: np.ndarray, at: int) -> tuple[int, int]:
    """The value of the exponent whose "e" is at `at`, and where it ends. If it has no digits, 0 and `at`."""
    sign = byte_at(text, at + 1)
    first = at + 1 + _is_sign(sign)
    end = first
    value = 0
    while ZERO <= byte_at(text, end) <= NINE:
        value = min(value * 10 + byte_at(text, end) - ZERO, 9999)
        end += 1
    if end == first:
        return 0, at
    return -value if sign == MINUS else value, end


@inlined
def _append_digits(text: np.ndarray, at: int, mantissa: int) -> tuple[int, int, int]:
    """Returns the longer mantissa, where the digits end, and how many of them did not fit."""
    dropped = 0
    while ZERO <= byte_at(text, at) <= NINE:
        if mantissa >= LARGEST_MANTISSA:
            break
        mantissa = mantissa * 10 + (byte_at(text, at) - ZERO)
        at += 1
    while ZERO <= byte_at(text, at + dropped) <= NINE:
        dropped += 1
    return mantissa, at + dropped, dropped


@inlined
def parse_number(text: np.ndarray, at: int, other_point: int) -> tuple[float, int]:
    """The number that begins at `at`, or NaN, and where it ends. `other_point` is a second decimal mark."""
    first = byte_at(text, at)
    sign = -1.0 if first == MINUS else 1.0
    start = at + _is_sign(first)
    if first == LONG_MINUS[0] and byte_at(text, at + 1) == LONG_MINUS[1] and byte_at(text, at + 2) == LONG_MINUS[2]:
        sign = -1.0
        start = at + len(LONG_MINUS)
    mantissa, at, exponent = _append_digits(text, start, as_int64(0))
    digits = at - start
    if byte_at(text, at) == POINT or byte_at(text, at) == other_point:
        start = at + 1
        mantissa, at, dropped = _append_digits(text, start, mantissa)
        digits += at - start
        exponent -= at - start - dropped
    if digits == 0:
        return np.nan, at
    if byte_at(text, at) == LOWER_E or byte_at(text, at) == UPPER_E:
        written, at = _exponent(text, at)
        exponent += written
    if exponent == 0:
        return sign * mantissa, at
    if -len(POWERS) < exponent < 0:
        return sign * _divide(mantissa, POWERS[-exponent]), at
    return sign * mantissa * 10.0**exponent, at
