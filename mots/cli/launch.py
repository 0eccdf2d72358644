"""Hands a command line to Hydra, and a plain dictionary and an output folder to the command."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mots.cli.arguments import for_hydra
from mots.errors import InputError, first_line, unknown_name
from mots.files import write_text
from mots.targets import CONFIGS

Command = Callable[[dict[str, Any], Path], Any]

OmegaConf.register_new_resolver(
    "path_or", lambda path, other: other if path is None else str(Path(str(path)).expanduser()), replace=True
)


def launch(name: str, command: Command, arguments: list[str]) -> None:
    _refuse_folders_named_as_keys(arguments)
    typed = sys.argv
    refusals: list[Exception] = []

    def job(config: DictConfig) -> Any:
        sys.argv = typed  # Lightning starts the other processes of a distributed run from it
        _find_users_modules()
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        output = Path(HydraConfig.get().runtime.output_dir)
        try:
            return command(resolved | {"output": str(output)}, output)
        except (InputError, OSError, ModuleNotFoundError) as error:
            if HydraConfig.get().mode == RunMode.MULTIRUN:
                raise  # Hydra adds a line with the job's overrides, which helps only in a sweep
            refusals.append(error)
            return None

    os.environ["HYDRA_FULL_ERROR"] = "1"  # errors reach us instead of being printed as tracebacks
    sys.argv = [typed[0], *for_hydra(arguments)]
    try:
        hydra.main(str(CONFIGS), name, version_base="1.3")(job)()
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from None
    finally:
        sys.argv = typed
    if refusals:
        raise refusals[0]


@contextmanager
def composed(name: str, overrides: list[str]) -> Iterator[dict[str, Any]]:
    """A command's config, for a caller in Python. That may be a Hydra application itself, whose state is put back."""
    callers_hydra = GlobalHydra.instance().hydra
    callers_config = HydraConfig.instance().cfg
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(CONFIGS), version_base="1.3"):
            config = hydra.compose(name, overrides, return_hydra_config=True)
        HydraConfig.instance().set_config(config)
        keys = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
        resolved: Any = OmegaConf.to_container(keys, resolve=True, throw_on_missing=True)
        yield resolved
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from None
    finally:
        GlobalHydra.instance().hydra = callers_hydra
        HydraConfig.instance().cfg = callers_config


def _refuse_folders_named_as_keys(arguments: list[str]) -> None:
    """Hydra takes every folder in a --config-dir for a config group, and then misreads a key of that name."""
    words = [word for argument in arguments for word in re.split(r"(?<=^--config-dir)=", argument)]
    config_folders = [Path(folder) for flag, folder in pairwise(words) if flag in ("--config-dir", "-cd")]
    for config_folder, word in product(config_folders, words):
        key, _, value = word.partition("=")
        if not (key.isidentifier() and value and (config_folder / key).is_dir()) or (CONFIGS / key).is_dir():
            continue
        if not any(path.name != "config.yaml" for path in (config_folder / key).glob("*.yaml")):
            raise InputError(
                f"--config-dir {config_folder} holds the folder {key}, so Hydra takes {key}= for a config group. "
                "Keep your configs in a folder of their own."
            )


def _find_users_modules() -> None:
    """A `_target_` may lie in the working folder or in a --config-dir. They come last, so that they hide no package."""
    runtime = HydraConfig.get().runtime
    config_folders = [source.path for source in runtime.config_sources if source.provider == "command-line"]
    sys.path.extend(folder for folder in dict.fromkeys([*config_folders, runtime.cwd]) if folder not in sys.path)


def typed_keys(part: str) -> set[str]:
    """The keys directly under `part` that the command line sets."""
    keys = [override.lstrip("+").partition("=")[0].split(".") for override in HydraConfig.get().overrides.task]
    return {key[1] for key in keys if len(key) > 1 and key[0] == part}


def _explain(error: Exception) -> InputError:
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        return unknown_name(group, name, error.options)
    if isinstance(error, OverrideParseException) or "Ambiguous value" in str(error):
        argument = getattr(error, "override", None) or str(error).split("'")[1]
        key, _, value = argument.partition("=")
        return InputError(
            f"Hydra cannot read {argument}. Quote such a value twice: "
            f"\"{key}='{value or '...'}'\". To sweep over several values, add --multirun."
        )
    lines = [first_line(error), *([first_line(error.__cause__)] if error.__cause__ else [])]
    return InputError(" ".join(lines) + " (--help lists the keys)")


def write_yaml(path: Path, config: dict[str, Any]) -> None:
    write_text(path, OmegaConf.to_yaml(_without_interpolations(config)))


def _without_interpolations(value: Any) -> Any:
    """The config is resolved, so a "${" in it is part of a name."""
    if isinstance(value, dict):
        return {key: _without_interpolations(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_interpolations(item) for item in value]
    return value.replace("${", r"\${") if isinstance(value, str) else value


def save_config(config: dict[str, Any], output: Path) -> None:
    write_yaml(output / "config.yaml", config)


def read_config(output: Path) -> dict[str, Any]:
    stored: Any = OmegaConf.to_container(OmegaConf.load(output / "config.yaml"), resolve=True)
    return stored


def refuse_changed_config(config: dict[str, Any], output: Path, may_change: tuple[str, ...]) -> None:
    """A run resumes only under the config it began with. Keys that the stored config lacks are newer than it."""
    before = _flatten(read_config(output))
    now = _flatten(config)
    changes = [
        f"{key} was {before[key]} and is now {now.get(key)}"
        for key in before
        if not key.startswith(may_change) and not _is_same(before[key], now.get(key))
    ]
    if changes:
        raise InputError(
            f"{output / 'config.yaml'}: this folder holds a run with another config ({'; '.join(changes[:5])}). "
            "Nothing was overwritten; choose another output."
        )


def _is_same(before: Any, now: Any) -> bool:
    if isinstance(before, list) and isinstance(now, list | tuple):
        return len(before) == len(now) and all(map(_is_same, before, now))
    # Release 0.1.0 stored a name such as 2 as a number.
    return before == now or (isinstance(before, int | float) and str(before) == now)


def _flatten(config: Any, prefix: str = "") -> dict[str, Any]:
    if not isinstance(config, dict):
        return {prefix[:-1]: config}
    return {key: value for name, part in config.items() for key, value in _flatten(part, f"{prefix}{name}.").items()}
