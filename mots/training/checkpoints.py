"""Checkpoints are replaced atomically, read without running code, and resume to where an unbroken run would be."""

import pickle
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.plugins.io import TorchCheckpointIO

from mots.errors import file_error, first_line
from mots.files import atomic, remove_partials

VERSION = 2
"""Version 1 holds the state of a schedule that is no longer used."""
READ_VERSIONS = (1, 2)

_NUMPY_ARRAYS: list[Any] = [
    np.ndarray,
    np.dtype,
    np.empty(0).__reduce__()[0],
    np.float64().__reduce__()[0],
    *{type(np.dtype(code)) for code in "?bhilqBHILQefdUS"},
]


class SafeCheckpointIO(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        remove_partials(Path(path))
        with atomic(Path(path)) as temporary:
            torch.save(checkpoint | {"mots_version": VERSION}, temporary)

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        try:
            with torch.serialization.safe_globals(_NUMPY_ARRAYS):
                checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        except (pickle.UnpicklingError, RuntimeError, EOFError, OSError, LookupError, ValueError) as error:
            raise file_error(path, f"is not a readable checkpoint ({first_line(error)})") from None
        version = checkpoint.get("mots_version") if isinstance(checkpoint, dict) else None
        if version not in READ_VERSIONS:
            raise file_error(path, f"has checkpoint version {version}; we read up to {VERSION}")
        _follow_move(checkpoint["callbacks"], Path(path).resolve().parent)
        return checkpoint


def _follow_move(callback_states: dict[str, Any], folder: Path) -> None:
    """ModelCheckpoint stores absolute paths, and would forget its best score in a run that was moved or copied."""
    for state in callback_states.values():
        if "best_k_models" in state and Path(state["dirpath"]).name == folder.name:
            state["dirpath"] = str(folder)
            for key in ("best_model_path", "kth_best_model_path", "last_model_path"):
                state[key] = state[key] and str(folder / Path(state[key]).name)
            scores = state["best_k_models"]
            state["best_k_models"] = {str(folder / Path(path).name): score for path, score in scores.items()}


class Resumption(Callback):
    """Restores what Lightning does not."""

    def __init__(self) -> None:
        self._steps_to_replay: int | None = None

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        checkpoint["stopped_early"] = trainer.should_stop

    def on_load_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        if trainer.state.fn != "fit":
            return
        trainer.should_stop = checkpoint.get("stopped_early", False)
        if checkpoint["mots_version"] == 1:
            self._steps_to_replay = checkpoint["global_step"]
            checkpoint["lr_schedulers"] = []

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """After a checkpoint of version 1 the schedule is new, and is stepped to where the run was."""
        if self._steps_to_replay is None:
            return
        scheduler: Any = trainer.lr_scheduler_configs[0].scheduler
        for group, first_rate in zip(scheduler.optimizer.param_groups, scheduler.get_last_lr()):
            group["lr"] = first_rate
        with warnings.catch_warnings(action="ignore"):  # torch warns of a schedule that steps alone
            for _ in range(self._steps_to_replay):
                scheduler.step()
