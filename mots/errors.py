"""The error for bad input. The command line shows its message without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Something the user gave us is wrong, and the message says what."""


def file_error(path: Path | str, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    choices = sorted(choices)
    guess = "".join(f" Did you mean '{close}'?" for close in get_close_matches(str(name), choices, n=1))
    return InputError(f"There is no {kind} '{name}'.{guess} The choices are: {', '.join(choices)}.")


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]
