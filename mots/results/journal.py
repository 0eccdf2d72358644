"""corrections/<sequence>.jsonl: a person's edits, in the order in which they were made.

The first line gives the version and a digest of the tracks that were reviewed. Each further line is an edit, an undo
or a redo. Lines are only appended, and each is on the disk before it takes effect.
"""

import codecs
import hashlib
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
import numpy as np

from mots.errors import file_error
from mots.results.corrections import Corrections, Edit, Refusal
from mots.results.folder import SequenceFiles
from mots.structures import TrackTable

log = logging.getLogger(__name__)
VERSION = 1
KIND = "mots corrections"
UNDO = "undo"
REDO = "redo"
KEYS = frozenset([*Edit.__annotations__, "time"])


class Journal:
    """Several may be open on one file, in one process or in many. Each catches up with the others before it writes."""

    def __init__(self, path: Path, tracked: TrackTable, first_frame: int = 1) -> None:
        self.path = path
        self.corrections = Corrections(tracked, first_frame)
        self.undone: list[Edit] = []
        """What `redo` would bring back, the next one last."""
        self.revision = 0
        """The number of lines so far."""
        self._read = b""
        self._is_of_other_tracks = False
        self.catch_up()

    def add(self, edit: Edit, revision: int | None = None) -> Edit:
        """With a `revision`, the edit is refused if the journal has moved on since. So it is with undo and redo."""
        with self._writing(revision) as file:
            edit = self.corrections.checked(edit)
            values = asdict(_shifted(edit, self.corrections.first_frame))
            self._append(file, {key: value for key, value in values.items() if value is not None})
        return edit

    def undo(self, revision: int | None = None) -> Edit:
        with self._writing(revision) as file:
            self._check_step(UNDO)
            self._append(file, {"action": UNDO})
        return self.undone[-1]

    def redo(self, revision: int | None = None) -> Edit:
        with self._writing(revision) as file:
            self._check_step(REDO)
            self._append(file, {"action": REDO})
        return self.corrections.edits[-1]

    def catch_up(self) -> None:
        """Takes in what others have written."""
        try:
            content = self.path.read_bytes()
        except FileNotFoundError:
            content = b""
        if not content.startswith(self._read):
            raise file_error(self.path, "was changed or removed while it was open; open the run again")
        for line in content[len(self._read) :].splitlines(keepends=True):
            if _is_torn(line):
                log.warning("%s: its last line was cut off while it was written, and is left out.", self.path)
                break
            self._take(line.removeprefix(codecs.BOM_UTF8))
            self._read += line
            self.revision += 1
        if self._is_of_other_tracks:
            raise file_error(
                self.path,
                "corrects other tracks than the run has now, so it cannot be applied. "
                "Bring those tracks back, or move this file away to go on without it",
            )

    @cached_property
    def _digest(self) -> str:
        return digest_of(self.corrections.tracked)

    def _take(self, line: bytes) -> None:
        if not line.strip() or self._is_of_other_tracks:
            return
        try:
            values = msgspec.json.decode(line, type=dict[str, Any])
            if self._has_header:
                self._replay(values)
            else:
                self._check_header(values)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError, OverflowError, Refusal) as error:
            raise file_error(self.path, str(error), self.revision + 1) from None

    @property
    def _has_header(self) -> bool:
        return bool(self._read.removeprefix(codecs.BOM_UTF8).strip())

    def _check_header(self, header: dict[str, Any]) -> None:
        if header.get("kind") != KIND:
            raise Refusal("This is not how a journal of corrections starts.")
        if header.get("version") != VERSION:
            raise Refusal(f"The journal has version {header.get('version')!r}, and this release reads {VERSION}.")
        self._is_of_other_tracks = header.get("tracks") != self._digest

    def _replay(self, values: dict[str, Any]) -> None:
        if unknown := values.keys() - KEYS:
            raise Refusal(f"An edit has no key '{min(unknown)}'.")
        action = values.get("action")
        self._check_step(action)
        if action == UNDO:
            self.undone.append(self.corrections.undo())
        elif action == REDO:
            self.corrections.apply(self.undone.pop())
        else:
            self.corrections.apply(_shifted(msgspec.convert(values, Edit), -self.corrections.first_frame))
            self.undone.clear()

    def _check_step(self, action: object) -> None:
        if (action == UNDO and not self.corrections.edits) or (action == REDO and not self.undone):
            raise Refusal(f"There is nothing to {action}.")

    @contextmanager
    def _writing(self, revision: int | None) -> Iterator[BinaryIO]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab", buffering=0) as file:
            with suppress(ImportError):  # Windows
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX)
            self.catch_up()
            if revision not in (None, self.revision):
                raise Refusal("The tracks were edited elsewhere meanwhile. Look again, and then repeat the edit.")
            yield file

    def _append(self, file: BinaryIO, values: dict[str, Any]) -> None:
        lines = [] if self._has_header else [{"kind": KIND, "version": VERSION, "tracks": self._digest}]
        lines.append(values | {"time": datetime.now(UTC).isoformat(timespec="seconds")})
        content = b"".join(msgspec.json.encode(line) + b"\n" for line in lines)
        line_end = b"\n" if self._read and not self._read.endswith(b"\n") else b""
        file.truncate(len(self._read))  # a line that a kill has cut off
        try:
            rest = line_end + content
            while rest:
                rest = rest[file.write(rest) :]
            os.fsync(file.fileno())
        except OSError as error:
            file.truncate(len(self._read))
            raise file_error(self.path, f"{error.strerror}; the edit was not made") from None
        self._read += line_end
        self.catch_up()


def digest_of(tracks: TrackTable) -> str:
    """Of what edits rely on: which id has which box in which frame."""
    digest = hashlib.sha256()
    for column, kind in ((tracks.frames, "<i8"), (tracks.ids, "<i8"), (tracks.boxes, "<f4")):
        digest.update(np.ascontiguousarray(column, kind).ravel().data)
    return digest.hexdigest()


def refuse_to_replace(files: SequenceFiles) -> None:
    """Corrections are worth nothing without the tracks that they correct, so nothing may replace those."""
    has_edits = files.corrections.is_file() and files.corrections.stat().st_size > 0
    if has_edits and (files.records or files.existing("tracks")):
        raise file_error(
            files.corrections,
            "holds a review of the tracks that this run would replace, so nothing was changed. "
            "Choose another output, or move this file away to start afresh",
        )


def _shifted(edit: Edit, frames: int) -> Edit:
    """The file numbers frames as tracks/ does."""
    first, last = (None if frame is None else frame + frames for frame in (edit.frame, edit.last))
    return replace(edit, frame=first, last=last)


def _is_torn(line: bytes) -> bool:
    if line.endswith((b"\n", b"\r")) or not line.strip():
        return False
    try:
        msgspec.json.decode(line.removeprefix(codecs.BOM_UTF8))
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return True
    return False
