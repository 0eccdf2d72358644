"""Opens text files however they were saved."""

import codecs
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from mots.errors import file_error
from mots.structures.limits import MAX_DOCUMENT_BYTES

Parsed = TypeVar("Parsed")
LARGE_FILE = 1 << 24
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_last_parsed: list[tuple[Any, Any]] = []


def open_text(path: Path) -> BinaryIO:
    """A seekable stream in which ASCII characters are single bytes, placed after any byte-order mark."""
    if not path.is_file():
        raise file_error(path, "is a folder, and a file is needed" if path.is_dir() else "no such file")
    file = path.open("rb")
    head = file.read(4)
    if (encoding := _wide_encoding(head)) is None:
        file.seek(len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0)
        return file
    with file:
        try:
            return io.BytesIO((head + file.read()).decode(encoding).encode())
        except UnicodeError:
            raise file_error(path, "is not a text file") from None


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, the zero half of an ASCII character shows the byte order.
    first_is_zero = head[:1] == b"\0"
    second_is_zero = head[1:2] == b"\0"
    if first_is_zero == second_is_zero:
        return None
    return "utf-16-be" if first_is_zero else "utf-16-le"


def decode(text: bytes) -> str:
    """UTF-8, or else what Windows writes in Western languages."""
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("cp1252", errors="replace")


def read_lines(path: Path) -> list[tuple[int, str]]:
    """The numbered, stripped lines of a small file, without blank ones and comments."""
    with open_text(path) as file:
        lines = [decode(line).strip() for line in file.read().splitlines()]
    return [(number, line) for number, line in enumerate(lines, 1) if line and not line.startswith(("#", ";"))]


def read_whole(path: Path, parse: Callable[..., Parsed], *arguments: Any) -> Parsed:
    """Calls `parse(path, text, *arguments)`. The last file is remembered, as its videos are read one by one."""
    status = path.stat()
    if status.st_size > MAX_DOCUMENT_BYTES:
        raise file_error(path, f"is larger than {MAX_DOCUMENT_BYTES >> 20} MB; split it into a file for each video")
    text = _text_of(path) if status.st_size < LARGE_FILE else None  # a quick change may leave size and time alike
    key = path, parse, arguments, status.st_size, status.st_mtime_ns, text
    for last_key, parsed in _last_parsed[:]:
        if last_key == key:
            return parsed
    _last_parsed.clear()
    parsed = parse(path, _text_of(path) if text is None else text, *arguments)
    _last_parsed[:] = [(key, parsed)]
    return parsed


def _text_of(path: Path) -> bytes:
    with open_text(path) as file:
        return file.read()
