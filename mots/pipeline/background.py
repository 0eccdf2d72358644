"""Runs a stage in a thread of its own, a bounded number of items ahead of its reader."""

import queue
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import Any, TypeVar

Item = TypeVar("Item")
AHEAD = 4
_END = object()


def in_background(items: Iterator[Item]) -> Generator[Item, None, None]:
    """An error in the stage is raised in the reader, after the items that came before it."""
    ready: queue.Queue[tuple[Any, BaseException | None]] = queue.Queue(AHEAD)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            for item in items:
                ready.put((item, None))
                if abandoned.is_set():
                    getattr(items, "close", lambda: None)()
                    return
            ready.put((_END, None))
        except BaseException as error:
            ready.put((_END, error))

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        item, failure = ready.get()
        while item is not _END:
            yield item
            item, failure = ready.get()
        if failure is not None:
            raise failure
    finally:
        abandoned.set()
        while thread.is_alive():  # make room, in case it waits to hand over an item
            with suppress(queue.Empty):
                ready.get_nowait()
            thread.join(0.005)
