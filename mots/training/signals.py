"""What a run does when it is told to stop, or to go back into Slurm's queue."""

import logging
import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer
from pytorch_lightning.plugins.environments import SLURMEnvironment

log = logging.getLogger(__name__)
TERMINATED = 128 + signal.SIGTERM
INTERRUPTED = 128 + signal.SIGINT


class SignalHandling(Callback):
    """Stands in for Lightning's handlers.

    Those exit with 0 on SIGTERM and save in the middle of a step on SIGUSR1. Both also talk to the other processes,
    which may be anywhere in their own step. Here the last epoch's checkpoint is the only place to resume from.
    """

    def __init__(self, command: str) -> None:
        self.command = command
        self._exit_code: int | None = None
        self._trainer: Trainer | None = None

    @contextmanager
    def installed(self) -> Iterator[None]:
        before = {signal.SIGTERM: _handle(signal.SIGTERM, self._terminate)}
        before[signal.SIGINT] = signal.getsignal(signal.SIGINT)  # Lightning leaves it ignored after a Ctrl-C
        if SLURMEnvironment.detect():
            before[signal.SIGUSR1] = _handle(signal.SIGUSR1, self._requeue)
        try:
            yield
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt):
                self._exit_code = INTERRUPTED
            if self._exit_code is None:
                raise
            # The error may also be that of a worker or another process, which the same signal has ended.
            cause = "SIGTERM" if self._exit_code == TERMINATED else "Ctrl-C"
            log.warning("Stopped by %s. To resume after the last whole epoch: %s", cause, self.command)
            self._end_other_processes()
            raise SystemExit(self._exit_code) from None
        finally:
            for number, handler in before.items():
                _handle(number, handler)

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        self._trainer = trainer

    def on_train_start(self, *_: Any) -> None:
        _handle(signal.SIGTERM, self._terminate)  # Lightning has just put its own in place

    def on_validation_start(self, *_: Any) -> None:
        _handle(signal.SIGTERM, self._terminate)

    def on_train_batch_start(self, *_: Any) -> None:
        if self._exit_code is not None:  # the handler ran where exceptions are swallowed, as in a finaliser
            raise SystemExit(self._exit_code)

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        if isinstance(exception, KeyboardInterrupt):
            self._exit_code = INTERRUPTED

    def _terminate(self, number: int, frame: FrameType | None) -> None:
        if self._exit_code is None:
            self._exit_code = TERMINATED
            raise SystemExit(TERMINATED)

    def _end_other_processes(self) -> None:
        launcher: Any = self._trainer and self._trainer.strategy.launcher
        for process in getattr(launcher, "procs", []):
            process.kill()

    def _requeue(self, number: int, frame: FrameType | None) -> None:
        if os.environ.get("SLURM_PROCID", "0") != "0":
            return
        job = os.environ["SLURM_JOB_ID"]
        if "SLURM_ARRAY_JOB_ID" in os.environ:
            job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
        try:
            subprocess.run(["scontrol", "requeue", job], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            log.warning("Slurm job %s could not be requeued (%s). Training goes on.", job, error)
        else:
            log.info("Slurm job %s is requeued, and will resume after its last whole epoch.", job)


def _handle(number: signal.Signals, handler: Any) -> Any:
    """Returns the handler that it replaces. Only the main thread may set one."""
    if handler is None or threading.current_thread() is not threading.main_thread():
        return None
    return signal.signal(number, handler)
