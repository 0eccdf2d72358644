"""`mots infer` as a function."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mots.errors import InputError
from mots.results import Run, open_run


def track(source: str | int | Path, **keys: Any) -> Run:
    """Tracks a video, a folder, a camera or a stream, as `mots infer` does, and returns the finished run.

    The keyword arguments are that command's keys. A dictionary sets a part's keys, and its `name` chooses the part:
    `tracker={"name": "mat", "max_window": 2}`. Bad input raises InputError. Ctrl-C keeps the tracks so far, and
    raises KeyboardInterrupt.
    """
    from mots.cli import infer
    from mots.cli.launch import composed

    with composed("infer", list(_overrides({"source": source} | keys))) as config:
        output = Path(str(config["output"])).expanduser().absolute()
        infer.infer(config | {"output": str(output)}, output, prints=False)
    return open_run(output)


def _overrides(keys: Mapping[str, Any]) -> Iterator[str]:
    from mots.cli.arguments import OPEN_PARTS
    from mots.targets import group_names

    for key, value in keys.items():
        if not isinstance(value, Mapping):
            is_choice = isinstance(value, str) and group_names(key) and re.fullmatch(r"\w+", value)
            yield f"{'++' * key.startswith(OPEN_PARTS)}{key}={value if is_choice else _written(value)}"
            continue
        settings = dict(value)
        if "name" in settings and ":" not in str(settings["name"]) and "_target_" not in settings and group_names(key):
            yield f"{key}={settings.pop('name')}"
        yield from (f"++{key}.{name}={_written(setting)}" for name, setting in settings.items())


def _written(value: Any) -> str:
    """In the grammar of Hydra's overrides. Text stays text, whatever it holds."""
    from hydra.core.override_parser.types import Quote, QuotedString

    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | os.PathLike):
        return QuotedString(str(os.fspath(value)).replace("${", r"\${"), Quote.single).with_quotes()
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_written, value)) + "]"
    if value is None or isinstance(value, bool | int | float):
        return "null" if value is None else str(value).lower()
    raise InputError(f"mots.track takes plain values, not a {type(value).__name__}. Name a class as module:Class.")
