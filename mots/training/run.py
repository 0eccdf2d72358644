"""Runs one training stage into its output folder."""

import logging
import sys
import warnings
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Trainer, seed_everything
from pytorch_lightning.loggers import CSVLogger, Logger, WandbLogger
from pytorch_lightning.utilities import rank_zero_only

from mots.errors import InputError, first_line, unknown_name
from mots.files import write_json
from mots.models.inference import has_fast_bfloat16
from mots.models.weights import Weights, write_weights
from mots.training.batches import StageData
from mots.training.checkpoints import SafeCheckpointIO, SaveEachEpoch
from mots.training.model_card import write_model_card
from mots.training.stage import Optimisation, Stage
from mots.viz.wandb_run import finish_wandb, wandb_arguments

log = logging.getLogger(__name__)
METRICS_VERSION = 1


@dataclass(frozen=True)
class TrainerSettings:
    epochs: int
    validate_every: int
    log_every: int
    accelerator: str
    devices: int | str | list[int]
    nodes: int
    strategy: str
    precision: str
    workers: int


@dataclass(frozen=True)
class StageRequest:
    """What the `build` function of a stage's package is given."""

    model: dict[str, Any]
    data: dict[str, Any]
    loss: dict[str, Any]
    optimisation: Optimisation
    weights: str | None
    fit: bool
    seed: int
    workers: int


def train(config: dict[str, Any], output: Path, command: str) -> dict[str, float]:
    """`config` is configs/train.yaml, resolved. Returns the validation scores."""
    _quieten_lightning()
    settings = TrainerSettings(**config["trainer"])
    seed_everything(config["seed"], verbose=False)
    request = StageRequest(
        **{key: config[key] for key in ("model", "data", "loss", "weights", "fit", "seed")},
        optimisation=Optimisation(**config["optimiser"]),
        workers=settings.workers,
    )
    if config["data"]["root"] is None:
        log.info("No data.root: using generated data. For real data: data.root=<folder> (docs/reference/training.md).")
    module, data = import_module(f"mots.training.{config['stage']}.module").build(request)
    log.info("Data: %s", data.description)
    checkpoint = output / "checkpoints" / "last.ckpt"
    trainer = _create_trainer(settings, _create_logger(config, output), checkpoint)
    try:
        if request.fit:
            if checkpoint.exists():
                log.info("Resuming from %s", checkpoint)
            trainer.fit(module, data, ckpt_path=checkpoint if checkpoint.exists() else None)
        if not module.validation.scores or settings.epochs % settings.validate_every:
            trainer.validate(module, data, verbose=False)
        if trainer.is_global_zero:
            _write_results(module, data, trainer.logger, output, command)
    finally:
        if isinstance(trainer.logger, WandbLogger):
            finish_wandb(failed=sys.exc_info()[0] is not None)
    return module.validation.scores if trainer.is_global_zero else {}


def _quieten_lightning() -> None:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    for advice in ("many workers", "logging interval", "in eval mode", "LeafSpec", "log.* directory .* exists"):
        warnings.filterwarnings("ignore", f".*{advice}")


def _create_logger(config: dict[str, Any], output: Path) -> Logger | bool:
    if config["logger"] == "csv":
        return CSVLogger(output, name="csv")
    if config["logger"] != "wandb":
        raise unknown_name("logger", config["logger"], ["wandb", "csv"])
    arguments = rank_zero_only(wandb_arguments)(output, config, config["stage"]) or {}
    logger = WandbLogger(save_dir=arguments.pop("dir", output), **arguments)
    getattr(logger, "_wandb_init", {}).pop("anonymous", None)  # Lightning passes it, and wandb warns the user of it
    return logger


def _create_trainer(settings: TrainerSettings, logger: Logger | bool, checkpoint: Path) -> Trainer:
    precision: Any = settings.precision
    if precision == "auto":
        on_gpu = settings.accelerator != "cpu" and torch.cuda.is_available()
        precision = "bf16-mixed" if has_fast_bfloat16("cuda" if on_gpu else "cpu") else "32-true"
    try:
        return Trainer(
            max_epochs=settings.epochs,
            check_val_every_n_epoch=settings.validate_every,
            log_every_n_steps=settings.log_every,
            accelerator=settings.accelerator,
            devices=settings.devices,
            num_nodes=settings.nodes,
            strategy=settings.strategy,
            precision=precision,
            logger=logger,
            callbacks=[SaveEachEpoch(checkpoint)],
            plugins=[SafeCheckpointIO()],
            default_root_dir=checkpoint.parents[1],
            enable_checkpointing=False,
            enable_model_summary=False,
            num_sanity_val_steps=0,
            use_distributed_sampler=False,
        )
    except Exception as error:  # Lightning's MisconfigurationException is a bare Exception
        raise InputError(f"The trainer settings do not work on this machine: {first_line(error)}") from None


def _write_results(module: Stage, data: StageData, logger: Logger | None, output: Path, command: str) -> None:
    network, validation = module.network, module.validation
    path = output / "weights.safetensors"
    weights = Weights(path, module.kind, asdict(network.architecture), validation.fitted, network.state_dict())
    write_weights(weights)
    write_model_card(output / "model-card.md", weights, data.description, command, validation.scores)
    write_json(output / "metrics.json", {"version": METRICS_VERSION, "validation": validation.scores})
    if isinstance(logger, WandbLogger):
        logger.experiment.log_artifact(str(path), name=f"{module.kind}-weights", type="model")
