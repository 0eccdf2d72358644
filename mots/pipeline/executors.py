"""Where independent tasks run: here, in local processes, or on Dask."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from mots.errors import InputError, first_line, unknown_name
from mots.interrupts import handled_by

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]
"""Like `map`: the results come in the order of the tasks."""
CONNECT_SECONDS = 20


@contextmanager
def open_executor(name: str, workers: int | None = None, address: str | None = None) -> Iterator[Map]:
    workers = workers or _usable_cores()
    if name == "serial":
        yield map
    elif name == "processes":
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)
    elif name == "dask":
        with _dask_client(workers, address) as client:
            try:
                yield lambda function, tasks: (future.result() for future in client.map(function, tasks, pure=False))
            finally:
                if address is None:  # a heartbeat that meets the closing scheduler would print a traceback
                    client.run(logging.disable, on_error="ignore")
    else:
        raise unknown_name("executor", name, ["serial", "processes", "dask"])


def _usable_cores() -> int | None:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def _end_with_parent() -> None:
    """A pool's workers would otherwise outlive a killed run. Ctrl-C reaches them too, and is the parent's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def wait() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _dask_client(workers: int | None, address: str | None) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("executor=dask needs Dask. In the checkout: pip install '.[dask]'") from None
    if address is None:
        with handled_by(signal.SIG_IGN):  # the workers inherit that, so a signal to the whole group spares their work
            return Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {first_line(error)}") from None
