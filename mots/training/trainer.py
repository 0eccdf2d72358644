"""Builds Lightning's Trainer, with its callbacks and logger, from the config."""

import logging
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, Trainer
from pytorch_lightning.callbacks import ModelCheckpoint

from mots.errors import InputError, first_line
from mots.models.inference import has_fast_bfloat16
from mots.targets import build
from mots.training.checkpoints import SafeCheckpointIO

log = logging.getLogger(__name__)

LIGHTNING_NAMES = {
    "epochs": "max_epochs",
    "validate_every": "check_val_every_n_epoch",
    "log_every": "log_every_n_steps",
    "nodes": "num_nodes",
}
FP32 = "32-true"


def create_trainer(config: dict[str, Any], output: Path, callbacks: list[Callback], full_precision: bool) -> Trainer:
    """`callbacks` run beside those of the config."""
    settings = config["trainer"]
    arguments = {theirs: settings[ours] for ours, theirs in LIGHTNING_NAMES.items() if ours in settings}
    for key, value in settings.items():
        if key not in (*LIGHTNING_NAMES, "workers") and value is not None:
            arguments[key] = _built(f"trainer.{key}", value)
    arguments["precision"] = _precision(arguments, full_precision)
    arguments["plugins"] = [SafeCheckpointIO(), *_as_list(arguments.get("plugins"))]
    callbacks = [*callbacks, *_as_list(arguments.get("callbacks")), *_configured_callbacks(config, output)]
    if not arguments.get("enable_checkpointing", True):
        callbacks = [callback for callback in callbacks if not isinstance(callback, ModelCheckpoint)]
    arguments["callbacks"] = callbacks
    if "logger" not in arguments:
        arguments["logger"] = _logger(config, output)
    # Under Slurm, Lightning silently loads any hpc_ckpt_* in this folder, and `output` may hold one of an older run.
    arguments.setdefault("default_root_dir", output / "lightning")
    try:
        trainer = build("trainer", arguments)
    except InputError:
        raise
    except Exception as error:  # Lightning's MisconfigurationException is a bare Exception
        raise InputError(f"The trainer settings do not work on this machine: {first_line(error)}") from None
    if getattr(trainer.strategy, "_start_method", "popen") != "popen":
        raise InputError("A strategy that spawns or forks does not hand the scores back. Use trainer.strategy=ddp.")
    return trainer


def _logger(config: dict[str, Any], output: Path) -> Any:
    settings = dict(config["logger"])
    named = {"name": settings.pop("name")} if "name" in settings else {}  # Lightning's loggers take one themselves
    return build("logger", settings, save_dir=str(output), run_config=config, **named)


def _built(key: str, value: Any) -> Any:
    """An argument may itself have a `_target_`, as a strategy, a profiler or a plugin does."""
    if isinstance(value, list):
        return [_built(key, item) for item in value]
    return build(key, value) if isinstance(value, dict) and "_target_" in value else value


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _precision(arguments: dict[str, Any], full_precision: bool) -> Any:
    asked = arguments.get("precision", "auto")
    if full_precision:
        if str(asked) not in ("auto", "32", FP32):
            log.warning("This stage trains in fp32 only, so trainer.precision=%s is not used.", asked)
        return FP32
    if asked != "auto":
        return asked
    accelerator = arguments.get("accelerator", "auto")
    if accelerator != "cpu" and torch.cuda.is_available():
        device_type = "cuda"
    elif accelerator in ("auto", "cpu") and not torch.backends.mps.is_available():
        device_type = "cpu"
    else:
        return FP32
    return "bf16-mixed" if has_fast_bfloat16(device_type) else FP32


def _configured_callbacks(config: dict[str, Any], output: Path) -> list[Callback]:
    callbacks = []
    for name, settings in config["callbacks"].items():
        if settings is None:
            continue
        if "monitor" in settings and settings["monitor"] is None:
            raise InputError(f"callbacks.{name} needs a score to watch, such as monitor=validation/mAP.")
        callbacks.append(build("callback", settings, dirpath=output / "checkpoints"))
    return callbacks
