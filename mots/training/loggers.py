"""The targets of the `logger` group."""

from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import CSVLogger, WandbLogger
from pytorch_lightning.utilities import rank_zero_only

from mots.viz.wandb_run import wandb_arguments


def wandb_logger(save_dir: str, run_config: dict[str, Any], **options: Any) -> WandbLogger:
    """`options` are WandbLogger's, such as project, entity or tags."""
    arguments = rank_zero_only(wandb_arguments)(Path(save_dir), run_config, run_config["stage"]) or {}
    arguments.pop("dir", None)
    logger = WandbLogger(save_dir=save_dir, **arguments | options)
    getattr(logger, "_wandb_init", {}).pop("anonymous", None)  # Lightning passes it, and wandb warns the user of it
    return logger


def csv_logger(save_dir: str, **options: Any) -> CSVLogger:
    return CSVLogger(save_dir, name="csv", **options)


def no_logger() -> bool:
    return False
