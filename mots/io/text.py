"""Opens text files however they were saved."""

import codecs
import io
from pathlib import Path
from typing import BinaryIO

from mots.errors import file_error

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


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
