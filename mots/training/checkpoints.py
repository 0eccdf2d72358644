"""One checkpoint per run, replaced atomically after each epoch and read without running code."""

import pickle
from pathlib import Path
from typing import Any

import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.plugins.io import TorchCheckpointIO

from mots.errors import file_error, first_line
from mots.files import atomic, remove_partials

VERSION = 1


class SafeCheckpointIO(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        remove_partials(Path(path))
        with atomic(Path(path)) as temporary:
            torch.save(checkpoint | {"mots_version": VERSION}, temporary)

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        try:
            checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        except (pickle.UnpicklingError, RuntimeError, EOFError, OSError) as error:
            raise file_error(path, f"is not a readable checkpoint ({first_line(error)})") from None
        if checkpoint.get("mots_version") != VERSION:
            raise file_error(path, f"has checkpoint version {checkpoint.get('mots_version')}; we read {VERSION}")
        return checkpoint


class SaveEachEpoch(Callback):
    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        trainer.save_checkpoint(self.path, weights_only=False)
