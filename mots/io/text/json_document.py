"""A JSON file, decoded by msgspec, that can still say on which line a value stands."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from mots.errors import InputError, file_error
from mots.io.text.files import decode, read_whole

Steps = tuple[int | str, ...]
"""The way to a value: which object at the top of the file, then keys and places in lists."""
SHORT_LINE = 200
_STRING_OR_SLIP = re.compile(rb'"(?:[^"\\]|\\.)*+"|NaN|-?Infinity|,(?=\s*[\]}])')
_ESCAPE = re.compile(rb'(\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})|\\')
_STEP = re.compile(r"\.(\w+)|\[(\d+)\]")


class JsonDocument:
    """The file may hold one object, a list of them, or one on each line. `objects` has them as `shape`s."""

    def __init__(self, path: Path, text: bytes, shape: Any) -> None:
        self.path = path
        self._text = text
        try:
            self.objects = self._decode_or_mend(shape)
        except RecursionError:
            raise file_error(path, "the JSON is nested too deeply") from None

    def _decode_or_mend(self, shape: Any) -> list[Any]:
        try:
            return self._decode(shape)
        except (msgspec.DecodeError, UnicodeError):
            self._text = _mended(self._text)
        try:
            tops = self._tops()
        except msgspec.DecodeError as error:
            raise self._broken(str(error)) from None
        return [self._decode_top(place, top, shape) for place, top in enumerate(tops)]

    def _decode(self, shape: Any) -> list[Any]:
        values = _decoder(shape | list[shape]).decode_lines(self._text)
        return [entry for value in values for entry in (value if isinstance(value, list) else [value])]

    def _tops(self) -> list[msgspec.Raw]:
        return list(_flattened(_decoder(msgspec.Raw).decode_lines(self._text)))

    def _decode_top(self, place: int, top: msgspec.Raw, shape: Any) -> Any:
        if _first_byte(top) != b"{":
            raise error_at(
                self.path, self._text, self._offset(top), "is JSON without objects at its top, and those are needed"
            )
        try:
            return _decoder(shape).decode(top)
        except msgspec.DecodeError as error:
            cause, _, way = str(error).replace("`", "").partition(" - at $")
            steps = [key or int(index) for key, index in _STEP.findall(way)]
            where = f" at {way.lstrip('.')}" if way else ""
            raise self.error((place, *steps), f"the JSON has the wrong form{where}: {cause.lower()}") from None

    def error(self, steps: Steps, cause: str) -> InputError:
        value = self._tops()[int(steps[0])]
        for step in steps[1:]:
            container = dict[str, msgspec.Raw] if isinstance(step, str) else list[msgspec.Raw]
            try:
                value = _decoder(container).decode(value)[step]
            except (msgspec.DecodeError, UnicodeError, LookupError):
                break
        return error_at(self.path, self._text, self._offset(value), cause)

    def _offset(self, value: msgspec.Raw) -> int:
        """A raw value is a view into the text."""
        return np.frombuffer(value, np.uint8).ctypes.data - np.frombuffer(self._text, np.uint8).ctypes.data

    def _broken(self, message: str) -> InputError:
        byte = re.search(r"\(byte (\d+)\)", message)
        offset = int(byte[1]) if byte else len(self._text.rstrip())
        rest = decode(self._text[offset : offset + 30]).strip().splitlines()
        cause = f"the JSON is broken at '{rest[0]}'" if rest else "the JSON breaks off before its end"
        return error_at(self.path, self._text, offset, cause)


def error_at(path: Path, text: bytes, offset: int, cause: str) -> InputError:
    lines = (text[:offset] + b".").splitlines()
    if len(lines[-1]) > SHORT_LINE:
        cause += f" (character {len(lines[-1])})"
    return file_error(path, cause, len(lines))


@cache
def _decoder(shape: Any) -> msgspec.json.Decoder:
    return msgspec.json.Decoder(shape)


def _first_byte(value: msgspec.Raw) -> bytes:
    return bytes(memoryview(value)[:1])


def _flattened(values: Sequence[msgspec.Raw]) -> Iterator[msgspec.Raw]:
    for value in values:
        if _first_byte(value) == b"[":
            yield from _flattened(_decoder(list[msgspec.Raw]).decode(value))
        else:
            yield value


def _mended(text: bytes) -> bytes:
    """Makes JSON of what tools write as JSON: NaN, Windows' encoding and paths, a last comma. No line moves."""
    return _STRING_OR_SLIP.sub(_mend, decode(text).rstrip("\x1a").encode())


def _mend(match: re.Match[bytes]) -> bytes:
    piece = match[0]
    if piece == b",":
        return b" "
    if not piece.startswith(b'"'):
        return b'"' + piece + b'"'
    has_lone_backslash = not all(escape[1] for escape in _ESCAPE.finditer(piece))
    return piece.replace(b"\\", b"\\\\") if has_lone_backslash and b'\\"' not in piece else piece


def read_json(path: Path, shape: Any) -> JsonDocument:
    """`shape` is a msgspec struct, or `dict`."""
    return read_whole(path, JsonDocument, shape)
