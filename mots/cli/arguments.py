"""Prepares a command line for Hydra, so that paths and names need only the shell's quoting."""

import os
import re
from fnmatch import fnmatchcase
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

MULTIRUN_FLAGS = ("-m", "--multirun")
PATH_KEYS = (
    *("source", "detections", "camera_motion", "results", "run", "output", "weights"),
    *("tracker.weights", "tracker.*.weights", "tracker.association_weights", "embedder.weights"),
    *("detector.weights", "detector.config", "segmenter.weights"),
    *("data_sets.*.source", "data_sets.*.detections", "data_sets.*.camera_motion"),
    *("data.camera_motion", "model.pretrained", "model.backbone", "teacher.weights", "teacher_masks.weights"),
    *("scene", "reviser.*.weights"),
)
LIST_KEYS = (
    "runs",
    "also",
    "data.root",
    "sequences",
    "data_sets.*.sequences",
    "held_out",
    "classes",
    "columns",
    "data.classes",
    "data.detections",
    "data.sequences",
)
"""Their values are text too, or lists of it."""
OPEN_PARTS = ("tracker.", "embedder.", "reviser.", "video_options.", "teacher.", "teacher_masks.")
"""They take keys that no config file lists, since the part or FFmpeg checks its own."""
CHOSEN_BY_NAME = ("teacher", "teacher_masks")
_OVERRIDE = re.compile(r"(?P<prefix>\+{0,2})(?P<key>[\w.]+)=(?P<value>.+)", re.DOTALL)
_ITEM = re.compile(r"""\s*('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(?:\$\{[^}]*\}|\\.|[^,])+)\s*(?:,|$)""")
_SWEEP_FUNCTION = re.compile(r"(choice|glob|range|sort|shuffle)\(.*\)")
_UNREADABLE = object()


def for_hydra(arguments: list[str]) -> list[str]:
    is_sweep = any(flag in arguments for flag in MULTIRUN_FLAGS)
    # Hydra refuses a flag that has overrides on both sides.
    ordered = sorted(arguments, key=lambda argument: argument not in MULTIRUN_FLAGS)
    return [_prepared(argument, is_sweep) for argument in ordered]


def as_typed(override: str) -> str:
    """Without the quotes that `for_hydra` puts around a value, for a command that is shown to the user."""
    plain = override.replace("'", "")
    return plain if _prepared(plain, is_sweep=False) == override else override


def _prepared(argument: str, is_sweep: bool) -> str:
    override = _OVERRIDE.fullmatch(argument)
    if override is None:
        return argument
    prefix, key, value = override.groups()
    if key in CHOSEN_BY_NAME and not value.startswith("{"):
        key = f"{key}.name"
    if key.startswith(OPEN_PARTS) or (f"{key}." in OPEN_PARTS and value.startswith("{")):
        prefix = "++"
    if _is_among(key, LIST_KEYS):
        value = _text_or_list(value, is_sweep)
    elif _is_among(key, PATH_KEYS):
        value = _text_or_sweep(value, is_sweep)
    return f"{prefix}{key}={value}"


def _is_among(key: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns)


def _text_or_list(value: str, is_sweep: bool) -> str:
    if _exists(value) or value[0] + value[-1] not in ("[]", "{}"):
        return _text_or_sweep(value, is_sweep)
    inside = value[1:-1]
    is_nested = re.search(r"(^|,)\s*[\[{]|\]\s*,", inside) is not None
    if (value[0] == "{" or is_nested) and _as_hydra_reads(value) is not _UNREADABLE:
        return value
    return f"[{_items(inside)}]" if value[0] == "[" else _text(value)


def _text_or_sweep(value: str, is_sweep: bool) -> str:
    if not is_sweep or _exists(value):
        return _text(value)
    return value if _SWEEP_FUNCTION.fullmatch(value) else _items(value)


def _items(listed: str) -> str:
    return ",".join(_text(item.strip()) for item in _ITEM.findall(listed) if item.strip())


def _text(value: str) -> str:
    """Hydra's own quotes, escapes and interpolations keep their meaning, unless a file has that very name."""
    read = _as_hydra_reads(value)
    if read is None or (isinstance(read, str | bool) and not _exists(value)):
        return value
    if _exists(value):
        value = value.replace("${", r"\${")
    return QuotedString(value, Quote.single).with_quotes()


def _exists(value: str) -> bool:
    return os.path.exists(os.path.expanduser(value))  # noqa: PTH110, PTH111 - Path raises on a name that is too long


def _as_hydra_reads(value: str) -> Any:
    try:
        override = OverridesParser.create().parse_override(f"key={value}")
    except HydraException:
        return _UNREADABLE
    return _UNREADABLE if override.is_sweep_override() else override.value()
