"""The review of one sequence: its journal, its doubts and its pictures."""

import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from mots.io.footage import file_stamps
from mots.results import Recording
from mots.results.corrections import Edit, Refusal
from mots.review.cards import answers_to, card_of, entry_of
from mots.review.doubts import Doubts
from mots.review.pictures import Pictures
from mots.review.views import Json, Views
from mots.revisers.relink import Doubt

LISTED_DOUBTS = 60
GALLERY_PORTRAITS = 3
REMEMBERED_HISTORIES = 8
Step = Edit | Literal["undo", "redo"]


class Session:
    """Requests come in threads, and take turns. Only pictures, which no edit changes, are cut meanwhile."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.journal = recording.open_journal()
        self.corrections = self.journal.corrections
        self.pictures = Pictures(recording)
        self.doubts = Doubts(recording)
        self._views = Views(recording, self.corrections)
        self._stamps = self._stamps_of_tracks()
        self._lock = threading.Lock()
        self._remembered: dict[tuple[int, tuple[Edit, ...]], list[Doubt]] = {}

    def pulse(self) -> Json:
        """Enough for a tab to see whether it is behind."""
        with self._turn():
            return self._pulse()

    def state(self, skipped: Collection[str] = (), wanted: str | None = None) -> Json:
        """Its card is for the doubt with the key `wanted` if that is still open, else for the first not skipped."""
        with self._turn():
            return self._state(skipped, wanted)

    def take(self, step: Step, revision: int, skipped: Collection[str] = ()) -> Json:
        """Returns the new state, once the step is on the disk. An undone answer brings its question back."""
        with self._turn():
            if self._stamps_of_tracks() != self._stamps:
                raise Refusal("A run has changed these tracks since they were opened. Start mots review again.")
            if isinstance(step, Edit):
                edit = self.journal.add(step, revision)
            else:
                edit = (self.journal.undo if step == "undo" else self.journal.redo)(revision)
            return self._state(skipped, edit.doubt if step == "undo" else None) | {"edit": edit}

    def ahead(self, key: str, skipped: Collection[str] = ()) -> list[Json]:
        """The cards that would follow a skip and the two likely answers, so that their pictures can come early."""
        cards = []
        for answer in (0, 1, None):
            with self._turn():  # one at a time, so that a real answer need not wait for all
                doubt = next((doubt for doubt in self._open_doubts() if doubt.key == key), None)
                if doubt is not None:
                    edit = None if answer is None else answers_to(doubt, self._views)[answer].edit
                    cards.append(self._card_after(edit, {*skipped, key}))
        return [card for card in cards if card]

    def frames(self, frames: range) -> Json:
        with self._turn():
            shots = [self._views.frame(frame) for frame in frames if frame in self.recording.span]
            return {"revision": self.journal.revision, "frames": shots}

    def tracks(self) -> Json:
        with self._turn():
            tracks = self._views.tracks()
            classes = dict.fromkeys([*(track["class"] for track in tracks), *self.corrections.classes])
            return {"revision": self.journal.revision, "tracks": tracks, "classes": list(classes)}

    def portraits(self, ids: list[int]) -> list[list[Json]]:
        with self._turn():
            identities = map(self.corrections.identities.get, ids)
            return [self._views.portraits(one.rows, GALLERY_PORTRAITS) if one else [] for one in identities]

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            self.journal.catch_up()
            yield

    def _stamps_of_tracks(self) -> list[tuple[int, int]]:
        files = self.recording.files
        return file_stamps(files.records or [path for path in [files.existing("tracks")] if path])

    def _pulse(self) -> Json:
        return {"revision": self.journal.revision, "search": self.doubts.search}

    def _open_doubts(self) -> list[Doubt]:
        """They are remembered for the latest few histories, so an answer that `ahead` has tried costs nothing."""
        history = self.doubts.search.round, tuple(self.corrections.edits)
        doubts = self._remembered.pop(history, None)
        self._remembered[history] = self.doubts.remaining(self.corrections) if doubts is None else doubts
        if len(self._remembered) > REMEMBERED_HISTORIES:
            del self._remembered[next(iter(self._remembered))]
        return self._remembered[history]

    def _card_after(self, edit: Edit | None, skipped: Collection[str]) -> Json | None:
        if edit is None:
            return self._card(self._open_doubts(), skipped)
        with suppress(Refusal):
            self.corrections.apply(edit)
            try:
                return self._card(self._open_doubts(), skipped)
            finally:
                self.corrections.undo()
        return None

    def _card(self, doubts: list[Doubt], skipped: Collection[str], wanted: str | None = None) -> Json | None:
        chosen = [doubt for doubt in doubts if doubt.key == wanted]
        doubt = next(iter(chosen or (doubt for doubt in doubts if doubt.key not in skipped)), None)
        return None if doubt is None else card_of(doubt, self._views)

    def _state(self, skipped: Collection[str], wanted: str | None) -> Json:
        pulse = self._pulse()  # before the doubts, which may be replaced meanwhile
        doubts = self._open_doubts()
        waiting = [doubt for doubt in doubts if doubt.key not in skipped]
        recording = self.recording
        edits = self.corrections.edits
        return pulse | {
            "sequence": recording.name,
            "fps": recording.fps,
            "firstFrame": recording.first_frame,
            "start": recording.span.start,
            "stop": recording.span.stop,
            "size": self._views.size[::-1],
            "trackCount": len(self.corrections.identities),
            "answered": sum(edit.doubt is not None for edit in edits),
            "mended": sum(edit.action != "right" for edit in edits),
            "undo": edits[-1] if edits else None,
            "redo": self.journal.undone[-1] if self.journal.undone else None,
            "mistakesLeft": sum(doubt.doubt for doubt in doubts),
            "waiting": len(waiting),
            "skipped": len(doubts) - len(waiting),
            "queue": list(map(entry_of, waiting[:LISTED_DOUBTS])),
            "card": self._card(doubts, skipped, wanted),
        }
