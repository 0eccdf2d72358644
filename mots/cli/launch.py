"""Hands a command line to Hydra, and a plain dictionary and an output folder to the command."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mots.errors import InputError, first_line, unknown_name
from mots.files import write_text

_PACKAGE = Path(__file__).parents[1]
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"

Command = Callable[[dict[str, Any], Path], Any]


def launch(name: str, command: Command, arguments: list[str]) -> None:
    typed = sys.argv
    refusals: list[Exception] = []

    def job(config: DictConfig) -> Any:
        sys.argv = typed  # Lightning starts the other processes of a distributed run from it
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
        output = Path(HydraConfig.get().runtime.output_dir)
        try:
            return command(resolved | {"output": str(output)}, output)
        except (InputError, OSError) as error:
            if HydraConfig.get().mode == RunMode.MULTIRUN:
                raise  # Hydra adds a line with the job's overrides, which helps only in a sweep
            refusals.append(error)
            return None

    os.environ["HYDRA_FULL_ERROR"] = "1"  # errors reach us instead of being printed as tracebacks
    # Hydra refuses a flag that has overrides on both sides.
    sys.argv = [typed[0], *sorted(arguments, key=lambda argument: argument not in ("-m", "--multirun"))]
    try:
        hydra.main(str(CONFIGS), name, version_base="1.3")(job)()
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from None
    finally:
        sys.argv = typed
    if refusals:
        raise refusals[0]


def _explain(error: Exception) -> InputError:
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        return unknown_name(group, name, error.options)
    if isinstance(error, OverrideParseException) or "Ambiguous value" in str(error):
        argument = getattr(error, "override", None) or str(error).split("'")[1]
        key, _, value = argument.partition("=")
        return InputError(
            f"Hydra cannot read {argument}. Quote a value with commas, brackets, accents or '=' twice: "
            f"\"{key}='{value or '...'}'\". To sweep over several values, add --multirun."
        )
    lines = [first_line(error), *([first_line(error.__cause__)] if error.__cause__ else [])]
    return InputError(" ".join(lines) + " (--help lists the keys)")


def save_config(config: dict[str, Any], output: Path) -> None:
    write_text(output / "config.yaml", OmegaConf.to_yaml(config))


def refuse_changed_config(config: dict[str, Any], output: Path, may_change: tuple[str, ...]) -> None:
    """A run resumes only under the config it began with."""
    path = output / "config.yaml"
    before, now = _flatten(OmegaConf.to_container(OmegaConf.load(path))), _flatten(config)
    changes = [
        f"{key} was {before[key]} and is now {now.get(key)}"
        for key in before
        if not key.startswith(may_change) and before[key] != now.get(key)
    ]
    if changes:
        raise InputError(
            f"{path}: this folder holds a run with another config ({'; '.join(changes[:5])}). "
            "Nothing was overwritten; choose another output."
        )


def _flatten(config: Any, prefix: str = "") -> dict[str, Any]:
    if not isinstance(config, dict):
        return {prefix[:-1]: config}
    return {key: value for name, part in config.items() for key, value in _flatten(part, f"{prefix}{name}.").items()}
