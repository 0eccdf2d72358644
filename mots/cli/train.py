"""`mots train`."""

import os
import shlex
from pathlib import Path
from typing import Any

from hydra import compose
from hydra.core.hydra_config import HydraConfig
from hydra.errors import MissingConfigException
from hydra.types import RunMode
from omegaconf import OmegaConf

from mots.cli.arguments import as_typed
from mots.cli.launch import refuse_changed_config, save_config
from mots.errors import InputError, unknown_name
from mots.targets import group_config, group_names

MAY_CHANGE_ON_RESUME = ("output", "logger", "trainer.workers", "trainer.log_every", "trainer.enable_progress_bar")
TEACHER_GROUPS = {"teacher": "detector", "teacher_masks": "segmenter"}

OmegaConf.register_new_resolver(
    "generated_or_real", lambda generated, real, _root_: generated if _root_.data.root is None else real, replace=True
)


def run(config: dict[str, Any], output: Path) -> None:
    config = config | {group: _chosen_by_name(group, config[group]) for group in ("optimiser", "logger")}
    if "teacher" in config:
        teachers = {key: _teacher(key, config[key]) for key in TEACHER_GROUPS}
        config = config | teachers | {"data": config["data"] | teachers}
    if (output / "checkpoints" / "last.ckpt").exists() or (output / "weights.safetensors").exists():
        refuse_changed_config(config, output, MAY_CHANGE_ON_RESUME)
    if os.environ.get("LOCAL_RANK", "0") == "0":
        save_config(config, output)
    from mots.training.run import train  # Lightning takes seconds to import

    scores = train(config, output, _command(output), in_sweep=HydraConfig.get().mode == RunMode.MULTIRUN)
    if scores:
        print("Validation: " + ", ".join(f"{name} {value:.2f}" for name, value in scores.items()))
    if scores is not None:
        print(f"Weights and metrics are in {output}")


def _chosen_by_name(group: str, config: dict[str, Any] | str) -> dict[str, Any]:
    """`optimiser.name=sgd` does what `optimiser=sgd` does, and a config file may say `logger: csv`."""
    if isinstance(config, str):
        return group_config(group, config)
    name = config.get("name")
    choice = HydraConfig.get().runtime.choices.get(group)
    if name in (None, choice) or choice not in group_names(group):
        return config
    return group_config(group, name) | {key: value for key, value in config.items() if key != "_target_"}


def _teacher(key: str, given: dict[str, Any] | str | None) -> dict[str, Any] | None:
    """The config that `mots infer` has for the detector or segmenter of this name, with the given keys."""
    settings = dict(given) if isinstance(given, dict) else {"name": given}
    name = settings.get("name")
    if "_target_" in settings or ":" in str(name):
        return settings
    del settings["name"]
    if name in (None, "none"):
        if settings:
            raise InputError(f"{key}.{next(iter(settings))} is set, and no {key}=<name> is.")
        return None
    group = TEACHER_GROUPS[key]
    try:
        chosen: Any = OmegaConf.to_container(
            compose(overrides=[f"+{group}={name}", "+device=auto"])[group], resolve=True
        )
    except MissingConfigException as error:
        raise unknown_name(key, name, error.options or []) from None
    return chosen | settings


def _command(output: Path) -> str:
    """One that repeats or resumes this run, also if it is a job of a sweep."""
    hydra = HydraConfig.get()
    folders = [
        f"--config-dir={source.path}" for source in hydra.runtime.config_sources if source.provider == "command-line"
    ]
    overrides = [as_typed(override) for override in hydra.overrides.task if not override.startswith("output=")]
    return shlex.join(["mots", "train", *folders, *overrides, f"output={output}"])
