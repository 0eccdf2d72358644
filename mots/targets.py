"""Builds a part from its config: a `name`, a `_target_`, and the target's keyword arguments.

Hydra composes the configs. Building them needs no Hydra, so that a worker process or `create_tracker` starts quickly.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from mots.errors import InputError, first_line, missing_library, unknown_name

_PACKAGE = Path(__file__).parent
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
IDENTIFYING_KEYS = ("name", "_target_")

Config = Mapping[str, Any]


def locate(path: str) -> Any:
    """What "module.Class", "module.Class.method" or "module:Class" names."""
    module, _, attributes = path.partition(":") if ":" in path else path.rpartition(".")
    try:
        found = import_module(module)
    except ModuleNotFoundError as error:
        if ":" in path or error.name != module or "." not in module:
            raise
        found = locate(module)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    return found


def group_names(group: str) -> list[str]:
    return sorted(path.stem for path in (CONFIGS / group).glob("*.yaml"))


def group_config(group: str, name: str) -> dict[str, Any]:
    """The keys in one of the package's config files, without those that its `defaults` would add."""
    if name not in group_names(group):
        raise unknown_name(group, name, group_names(group))
    return {key: value for key, value in _read_config(group, name).items() if key != "defaults"}


@cache
def _read_config(group: str, name: str) -> dict[str, Any]:
    import yaml

    return yaml.safe_load((CONFIGS / group / f"{name}.yaml").read_text(encoding="utf-8")) or {}


def target_path(group: str, config: Config) -> str:
    """A name alone is enough: that of a config in the group, or "module:Class".

    A name that was overridden, as in `detector.name=maskrcnn`, outranks the built-in target that is left beside it.
    """
    name = config.get("name")
    target = config.get("_target_")
    if name is not None and ":" in str(name):
        return str(name)
    if target is None and name is None:
        raise InputError(f"The config of a {group} needs a _target_, such as mine.MyClass.")
    if target is None or (name in group_names(group) and _is_built_in(group, target)):
        target = group_config(group, str(name)).get("_target_", target)
    if target is None:
        raise InputError(f"The {group} '{name}' has no _target_.")
    return str(target)


def _is_built_in(group: str, target: str) -> bool:
    return any(_read_config(group, name).get("_target_") == target for name in group_names(group))


def target_of(group: str, config: Config) -> Any:
    path = target_path(group, config)
    try:
        return locate(path)
    except InputError:
        raise
    except (ImportError, AttributeError, ValueError) as error:
        if refusal := missing_library(error, f"The {group} {config.get('name') or path}"):
            raise refusal from None
        hint = " Is its folder on PYTHONPATH?" if isinstance(error, ModuleNotFoundError) else ""
        raise InputError(f"The {group} {path} cannot be imported: {first_line(error)}.{hint}") from None


def arguments_of(config: Config) -> dict[str, Any]:
    return {key: value for key, value in config.items() if key not in IDENTIFYING_KEYS}


def portable(group: str, config: Config) -> dict[str, Any]:
    """The config without a `_target_` that its name implies. Stored in this form, it survives a move of the code."""
    name = str(config.get("name"))
    is_implied = name in group_names(group) and target_path(group, config) == _read_config(group, name).get("_target_")
    return {key: value for key, value in config.items() if key != "_target_" or not is_implied}


def build(group: str, config: Config, **offered: Any) -> Any:
    """Calls the target. Of `offered` it gets the arguments that it names and the config does not set."""
    target = target_of(group, config)
    signature = _signature(target)
    arguments = arguments_of(config)
    if signature is not None:
        arguments = {key: value for key, value in offered.items() if key in signature.parameters} | arguments
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise InputError(f"The {group} {target_path(group, config)} does not fit its config: {error}.") from None
    return target(**arguments)


def _signature(target: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(target)
    except ValueError:  # a class written in C
        return None
