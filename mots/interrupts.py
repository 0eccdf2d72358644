"""Ctrl-C and SIGTERM: both ask a run to stop, and neither may tear a file or a tracker's state."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

SIGNALS = (signal.SIGINT, signal.SIGTERM)
PRESSES_THAT_FORCE = 3  # two may be one press: `timeout` and `make` pass on what the terminal has already sent
POLL_SECONDS = 0.1


def interrupt_behind(error: BaseException) -> BaseException:
    """The KeyboardInterrupt or SystemExit that caused the error, or else the error itself.

    When a signal's handler raises while Numba hands back a kernel's result, Python reports a SystemError.
    """
    cause: BaseException | None = error
    while isinstance(cause, SystemError):
        cause = cause.__cause__ or cause.__context__
    return cause if isinstance(cause, KeyboardInterrupt | SystemExit) else error


class Stop:
    """Notes the signals. They raise KeyboardInterrupt too, unless `is_patient` says that someone looks at `is_asked`.

    Workers on other machines get no signal, and are asked by the file `flag`.
    """

    def __init__(self, flag: Path | None = None, on_signal: Callable[[], Any] = lambda: None) -> None:
        self.is_patient = False
        self._flag = flag
        self._on_signal = on_signal
        self._is_asked = False
        self._presses = 0
        self._next_poll = 0.0

    @property
    def is_asked(self) -> bool:
        if self._flag is not None and not self._is_asked and time.monotonic() >= self._next_poll:
            self._next_poll = time.monotonic() + POLL_SECONDS
            if self._flag.exists():
                self._is_asked = True
        return self._is_asked

    @contextmanager
    def listening(self) -> Iterator["Stop"]:
        with handled_by(self._note):
            yield self

    def _note(self, number: int, frame: FrameType | None) -> None:
        is_first = not self._is_asked
        self._is_asked = True
        self._presses += number == signal.SIGINT
        self._on_signal()
        if (is_first and not self.is_patient) or self._presses >= PRESSES_THAT_FORCE:
            raise KeyboardInterrupt


@contextmanager
def handled_by(handler: Any) -> Iterator[None]:
    """A signal that is ignored stays so, and only the main thread can have handlers."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in SIGNALS if is_main and signal.getsignal(number) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)
