"""Where a run's files lie, who may write them, and which of them a rerun makes stale."""

import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from mots.errors import file_error
from mots.files import write_json
from mots.structures.classes import Classes

log = logging.getLogger(__name__)
SUMMARIES = ("metrics.json", "report.json", "report.html", "crossings.csv", "visits.csv", "submission.zip")
"""Files that describe all sequences at once."""
TRACK_SUFFIXES = (".txt", ".json")
RECORD_SUFFIX = ".rec"


@dataclass(frozen=True)
class SequenceFiles:
    """One sequence's files in a run's folder."""

    output: Path
    name: str

    def path(self, folder: str, suffix: str) -> Path:
        return self.output / folder / f"{self.name}{suffix}"

    def existing(self, folder: str) -> Path | None:
        """Its file in tracks/ or boxes/, whose suffix depends on the data set."""
        return next((path for suffix in TRACK_SUFFIXES if (path := self.path(folder, suffix)).is_file()), None)

    @property
    def record(self) -> Path:
        return self.path("records", RECORD_SUFFIX)

    @property
    def records(self) -> list[Path]:
        """In order: the files that a live run has rolled over, and the newest."""
        rolled = sorted(self.path("records", "").glob(f"[0-9]*{RECORD_SUFFIX}"))
        return rolled + [self.record] * self.record.is_file()

    def rolled(self, path: Path, number: int) -> Path:
        """Where a live run moves one of its files when it starts the next."""
        return path.parent / self.name / f"{number:06d}{path.suffix}"

    @property
    def classes(self) -> Path:
        """The names of the class numbers, if the run found classes that the sequence does not list."""
        return self.path("classes", ".txt")

    @property
    def video(self) -> Path:
        return self.path("videos", ".mp4")

    @property
    def scene(self) -> Path:
        return self.path("sequences", ".scene.yaml")

    @property
    def views(self) -> Path:
        """Where each frame lies in the scene."""
        return self.path("sequences", ".views.npz")

    @property
    def corrections(self) -> Path:
        """A person's work, so no run removes it."""
        return self.path("corrections", ".jsonl")

    @property
    def receipt(self) -> Path:
        return self.path("sequences", ".json")

    @property
    def traceback(self) -> Path:
        return self.path("sequences", ".error.txt")

    @property
    def results(self) -> list[Path]:
        """Every file of tracks or class names that a run may write for the sequence."""
        tracks = [self.path(folder, suffix) for folder in ("tracks", "boxes") for suffix in TRACK_SUFFIXES]
        return [*tracks, self.classes, self.record]

    def read_classes(self) -> Classes | None:
        return Classes(self.classes.read_text(encoding="utf-8").splitlines()) if self.classes.is_file() else None

    def note_derived(self, paths: Iterable[Path]) -> None:
        """Notes exports, videos and the like, so that they go when the tracks are replaced."""
        noted = {path.relative_to(self.output).as_posix(): _last_change(path) for path in paths}
        if noted:
            write_json(self._derived_list, self._derived() | noted)

    def is_derived(self, path: Path) -> bool:
        """Whether it was made from the present tracks, and is unchanged."""
        return path.exists() and self._derived().get(path.relative_to(self.output).as_posix()) == _last_change(path)

    def remove_stale(self, kept: Iterable[Path] = ()) -> None:
        """Removes what describes the sequence's present tracks. Only files that a run is known to have written go."""
        spared = {path.resolve() for path in kept}
        written = []
        with suppress(OSError, ValueError, KeyError, TypeError):
            written = [self.output / name for name in json.loads(self.receipt.read_text())["tracked"]["files"]]
        for name, last_change in self._derived().items():
            path = self.output / name
            if path.exists() and _last_change(path) != last_change and path.resolve() not in spared:
                log.warning("%s is of the earlier tracks. It has been changed since, so it stays.", path)
            else:
                written.append(path)
        for path in (self.receipt, *self.results, *written, self._derived_list, self.traceback):
            if path.resolve() not in spared and self.output.resolve() in path.resolve().parents[1:]:
                _remove(path)
        remove_summaries(self.output)

    @property
    def _derived_list(self) -> Path:
        return self.path("sequences", ".derived")

    def _derived(self) -> dict[str, int]:
        try:
            return dict(json.loads(self._derived_list.read_text()))
        except (OSError, ValueError, TypeError):
            return {}


def class_lines(classes: Classes) -> str:
    """A name with a line break stays one line. Class lists take any white space in a name for one space."""
    return "".join(" ".join(name.split()) + "\n" for name in classes)


def _last_change(path: Path) -> int:
    files = [entry for entry in path.rglob("*") if entry.is_file()] if path.is_dir() else [path]
    return max((file.stat().st_mtime_ns for file in files), default=0)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_summaries(output: Path, names: Iterable[str] = SUMMARIES) -> None:
    for name in names:
        (output / name).unlink(missing_ok=True)


def sequence_names(output: Path) -> list[str]:
    """Of every sequence that has tracks in the folder."""
    records = [path for path in output.glob("records/*") if path.suffix == RECORD_SUFFIX or path.is_dir()]
    tracks = [path for path in output.glob("tracks/*") if path.suffix in TRACK_SUFFIXES and path.is_file()]
    visible = [path for path in records + tracks if not path.name.startswith(".")]
    return sorted({path.name if path.is_dir() else path.stem for path in visible})


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Refuses a folder that another run writes to. The system holds the lock, so a killed run leaves none."""
    output.mkdir(parents=True, exist_ok=True)
    try:
        import fcntl
    except ImportError:  # Windows
        yield
        return
    descriptor = os.open(output, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise file_error(output, "another run is writing to this folder; wait, or choose another output") from None
        except OSError:
            log.warning("%s cannot be locked, so start no second run into it.", output)
        yield
    finally:
        os.close(descriptor)
