"""Text that a spreadsheet must not take for a formula."""

import re

# The hash is here for our own reader, which takes a line that begins with one for a comment.
_IS_RISKY = re.compile(r"'*[=+\-@#\t\r]")


def as_text(cell: str) -> str:
    """With the apostrophe by which spreadsheets mark text, if the cell needs one."""
    return f"'{cell}" if _IS_RISKY.match(cell) else cell


def unmarked(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if cell.startswith("'") and _IS_RISKY.match(cell) else cell
