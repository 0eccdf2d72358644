"""A sequence's doubts: those that its run has left, or else ones that are worked out while the page is open."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mots.errors import InputError, first_line
from mots.results import Recording
from mots.results.corrections import Corrections
from mots.revisers.relink import Doubt, DoubtQueue
from mots.structures import Frame

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    round: int = 0
    """Rises whenever better doubts replace the earlier ones."""
    progress: float | None = None
    """From 0 to 1 while it goes on."""
    failure: str | None = None


class Doubts:
    """A search takes the boxes alone first, which is quick, and then reads the footage for the objects' looks."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._path = recording.files.path("doubts", ".npz")
        self._queue = DoubtQueue.open(recording.tracked, self._path)
        self._is_stopped = False
        self._thread = threading.Thread(target=self._search, daemon=True)
        is_needed = self._queue is None and len(recording.tracked) > 0
        self.search = Search(progress=0.0 if is_needed else None)
        if is_needed:
            self._thread.start()

    def remaining(self, corrections: Corrections) -> list[Doubt]:
        if self._queue is None:
            return []
        answered = {edit.doubt for edit in corrections.edits if edit.doubt is not None}
        return self._queue.remaining(np.where(corrections.is_kept, corrections.ids, -1), answered)

    def wait(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    def stop(self) -> None:
        self._is_stopped = True
        self.wait()

    def _search(self) -> None:
        recording = self._recording
        try:
            blank = map(Frame, recording.frames["index"].tolist(), recording.frames["time"].tolist())
            self._offer(self._with_warps(blank))
            if recording.has_footage:
                self._offer(self._counted(self._with_warps(recording.read_frames()))).save(self._path)
                recording.files.note_derived([self._path])
        except _Stopped:
            pass
        except Exception as error:
            is_explained = isinstance(error, InputError | OSError)
            log.warning("%s: the search for doubts stopped: %s", recording.name, error, exc_info=not is_explained)
            self.search = replace(self.search, failure=first_line(error))
        finally:
            self.search = replace(self.search, progress=None)

    def _offer(self, frames: Iterator[Frame]) -> DoubtQueue:
        self._queue = DoubtQueue.of(self._recording.tracked, frames)
        self.search = replace(self.search, round=self.search.round + 1)
        return self._queue

    def _with_warps(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        warps = self._recording.frames["warp"]
        for frame, warp, is_unknown in zip(frames, warps, np.isnan(warps).any(axis=(1, 2)).tolist()):
            if self._is_stopped:
                raise _Stopped
            frame.camera_motion = None if is_unknown else warp
            yield frame

    def _counted(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        for done, frame in enumerate(frames):
            self.search = replace(self.search, progress=done / len(self._recording.frames))
            yield frame


class _Stopped(Exception):
    pass
