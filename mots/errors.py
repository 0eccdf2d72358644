"""The error for bad input. The command line shows its message without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec
from pathlib import Path

FULL_INSTALL_ONLY = {
    "torch": "torch",
    "torchvision": "torchvision",
    "timm": "timm",
    "transformers": "transformers",
    "pytorch_lightning": "pytorch-lightning",
    "lightning_utilities": "lightning-utilities",
    "onnx": "onnx",
    "wandb": "wandb",
}
"""The libraries that the core install leaves out: their modules, and their names for pip."""


class InputError(ValueError):
    """Something the user gave us is wrong, and the message says what."""


def file_error(path: Path | str, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def unknown_name(kind: str, name: object, choices: Iterable[str]) -> InputError:
    choices = sorted(choices)
    guess = "".join(f" Did you mean '{close}'?" for close in get_close_matches(str(name), choices, n=1))
    return InputError(f"There is no {kind} '{name}'.{guess} The choices are: {', '.join(choices)}.")


def missing_library(error: BaseException, part: str = "This") -> InputError | None:
    """What to tell the user, if the error comes from a library that the core install leaves out."""
    module = error.name if isinstance(error, ModuleNotFoundError) else None
    if module not in FULL_INSTALL_ONLY:
        return None
    if module == "wandb":
        return InputError("Logging to wandb needs that library: pip install wandb. Or set logger=none.")
    absent = [name for other, name in FULL_INSTALL_ONLY.items() if other == module or find_spec(other) is None]
    return InputError(f"{part} needs {module}, which the core install leaves out: pip install {' '.join(absent)}")


def first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]
