"""Runs one training stage into its output folder."""

import logging
import sys
import warnings
from pathlib import Path
from typing import Any

from pytorch_lightning import Trainer, seed_everything
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.loggers import WandbLogger
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from mots.errors import InputError, first_line
from mots.targets import build
from mots.training.batches import StageData
from mots.training.checkpoints import Resumption
from mots.training.optimisation import Optimisation
from mots.training.results import KeepFinishedWeights, write_results
from mots.training.signals import SignalHandling
from mots.training.stage import StageModule
from mots.training.trainer import create_trainer
from mots.viz.wandb_run import finish_wandb

log = logging.getLogger(__name__)
NEEDLESS_ADVICE = (
    "The epoch parameter in",  # which SequentialLR itself passes, in older versions of torch
    "many workers",
    "`srun` command is available",
    "logging interval",
    "in eval mode",
    "LeafSpec",
    "directory .* exists",
    "overridden `on_before_batch_transfer`",
)


def train(config: dict[str, Any], output: Path, command: str, in_sweep: bool = False) -> dict[str, float] | None:
    """`config` is configs/train.yaml, resolved. Returns the validation scores, in the first process only."""
    _quieten_lightning()
    signals = SignalHandling(command)
    with signals.installed():
        seed_everything(config["seed"], verbose=False)
        module, data = build_stage(config)
        callbacks = [signals, Resumption(), KeepFinishedWeights(output)]
        trainer = create_trainer(config, output, callbacks, module.full_precision)
        if in_sweep and _starts_other_processes(trainer):
            raise InputError("A job of a --multirun cannot start more processes: each would run the sweep again.")
        try:
            best = _fit(trainer, module, data, output) if config["fit"] else None
            if best or module.validated_step != trainer.global_step:
                trainer.validate(module, data, ckpt_path=best, verbose=False)
            if trainer.is_global_zero:
                write_results(module, output, data.description, command)
        except MisconfigurationException as error:
            raise InputError(f"The trainer settings do not work: {first_line(error)}") from None
        finally:
            if isinstance(trainer.logger, WandbLogger):
                finish_wandb(failed=sys.exc_info()[0] is not None)
    return module.validation.scores if trainer.is_global_zero else None


def build_stage(config: dict[str, Any]) -> tuple[StageModule, StageData]:
    """Each part's target gets `seed`, `weights` and the parts before it, if it has arguments of those names."""
    if config["data"].get("root", "") is None:
        log.info("No data.root: using generated data. For real data: data.root=<folder> (docs/reference/training.md).")
    offered = {"seed": config["seed"], "weights": config["weights"]}
    for key, argument in (("data", "data"), ("model", "network"), ("loss", "loss"), ("module", "module")):
        if key != "loss" or config[key]:
            offered[argument] = _build_part(key, config[key], offered)
    module = offered["module"]
    module.kind = getattr(module, "kind", config["stage"])
    module.optimisation = Optimisation(config["optimiser"], config["scheduler"], config["monitor"])
    data = offered["data"]
    data.workers = config["trainer"]["workers"]
    if data.description:
        log.info("Data: %s", data.description)
    return module, data


def _build_part(key: str, config: dict[str, Any], offered: dict[str, Any]) -> Any:
    try:
        return build(key, config, **offered)
    except TypeError as error:
        if "unexpected keyword argument" not in str(error):  # from a target that hands **settings on
            raise
        raise InputError(f"The {key} {config['_target_']} does not fit its config: {error}.") from None


def _starts_other_processes(trainer: Trainer) -> bool:
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    return trainer.num_devices > 1 and cluster is not None and not cluster.creates_processes_externally


def _fit(trainer: Trainer, module: StageModule, data: StageData, output: Path) -> str | None:
    """Returns the best checkpoint, if a callback has kept one."""
    if trainer.limit_val_batches:
        data.validation_batch(0)  # data without anything to validate on is refused now, not after the training
    last = output / "checkpoints" / "last.ckpt"
    if last.exists():
        log.info("Resuming from %s", last)
    trainer.fit(module, data, ckpt_path=last if last.exists() else None)
    for callback in trainer.checkpoint_callbacks:
        if isinstance(callback, ModelCheckpoint) and callback.monitor and callback.best_model_path:
            log.info("The weights are those with the best %s, from %s", callback.monitor, callback.best_model_path)
            return callback.best_model_path
    return None


def _quieten_lightning() -> None:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    for advice in NEEDLESS_ADVICE:
        warnings.filterwarnings("ignore", f".*{advice}")
