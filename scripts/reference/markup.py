"""Markdown that reads alike as a plain file, on a code host and on the site."""

import re
from collections.abc import Iterable, Sequence

NOTICE = "<!-- Made from the code by `make reference`. Edit the docstring or the config's comment instead. -->"
UNEXPLAINED = "UNEXPLAINED"
"""Stands where the code has no explanation. A test refuses it."""


def page(title: str, blocks: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", NOTICE, *filter(None, blocks)]) + "\n"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Empty without rows."""
    lines = ["| " + " | ".join(" ".join(cell.split()) for cell in row) + " |" for row in rows]
    return "\n".join(["| " + " | ".join(header) + " |", "|" + "---|" * len(header), *lines]) if lines else ""


def code(text: object) -> str:
    return f"`{text}`"


def prose(text: str) -> str:
    """Escapes what Markdown would take for a tag, emphasis or a table's column. Code spans stay."""
    pieces = re.split(r"(`[^`]*`)", text)
    pieces[::2] = [re.sub(r"([|*])", r"\\\1", piece).replace("<", "&lt;") for piece in pieces[::2]]
    return "".join(pieces)
