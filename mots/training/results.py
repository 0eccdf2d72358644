"""What a run leaves in its folder: weights, a model card and metrics."""

import logging
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.loggers import WandbLogger

from mots.files import write_json
from mots.models.weights import Weights, write_weights
from mots.training.model_card import write_model_card
from mots.training.stage import StageModule

log = logging.getLogger(__name__)
METRICS_VERSION = 1
WEIGHTS_FILE = "weights.safetensors"


class KeepFinishedWeights(Callback):
    """Writes the weights straight after the last step, so that nothing that fails later can lose them."""

    def __init__(self, output: Path) -> None:
        self.output = output

    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *_: Any) -> None:
        if trainer.global_step >= trainer.estimated_stepping_batches:
            self.on_train_end(trainer, pl_module)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        assert isinstance(pl_module, StageModule)
        if trainer.is_global_zero and not (self.output / WEIGHTS_FILE).exists():
            write_weights(_weights_of(pl_module, self.output))

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        if trainer.is_global_zero and (self.output / WEIGHTS_FILE).exists():
            log.warning("Training had finished. Its weights are safe in %s", self.output / WEIGHTS_FILE)


def write_results(module: StageModule, output: Path, data_description: str, command: str) -> None:
    weights = _weights_of(module, output)
    write_weights(weights)
    module.validation.scores |= module.export(weights)
    scores = {name: float(value) for name, value in module.validation.scores.items()}
    write_model_card(output / "model-card.md", weights, data_description, command, scores)
    write_json(output / "metrics.json", {"version": METRICS_VERSION, "validation": scores})
    if not all(tensor.isfinite().all() for tensor in module.network.parameters()):
        log.warning("Training diverged: some weights are not finite. Lower optimiser.learning_rate.")
    if isinstance(module.logger, WandbLogger):
        module.logger.experiment.log_artifact(str(weights.path), name=f"{module.kind}-weights", type="model")


def _weights_of(module: StageModule, output: Path) -> Weights:
    architecture: Any = getattr(module.network, "architecture", {})
    if is_dataclass(architecture):
        architecture = asdict(architecture)  # type: ignore[arg-type]
    fitted = {name: float(value) for name, value in module.validation.fitted.items()}
    return Weights(output / WEIGHTS_FILE, module.kind, architecture, fitted, module.network.state_dict())
