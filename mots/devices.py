"""Apple's GPU crashes when two threads use it at once, and each stage of a run has a thread of its own."""

import sys
import threading
from contextlib import AbstractContextManager, nullcontext
from typing import Any

ONE_THREAD_ONLY = {"mps", "auto"} if sys.platform == "darwin" else {"mps"}
_turn = threading.RLock()


def turn_on(device: str) -> AbstractContextManager[Any]:
    """Waits until no other thread uses the device, if it is of that kind."""
    return _turn if str(device).partition(":")[0] in ONE_THREAD_ONLY else nullcontext()
