"""What a person's edits do to a sequence's tracks. `journal` keeps the edits."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta

from mots.errors import InputError
from mots.results.rows import ByTrack
from mots.structures import TrackTable
from mots.structures.classes import COCO

LONGEST_TEXT = 60
Bounded = Annotated[int, Meta(ge=0, lt=2**40)]
Action = Literal["right", "swap", "split", "join", "delete", "class", "name"]
MEANINGS = {
    "right": "changes nothing, and answers a doubt",
    "swap": "`id` and `other` exchange their rows from `frame` on",
    "split": "the rows of `id` from `frame` on get a new id, which becomes `other`",
    "join": "the rows of `other` go to `id`",
    "delete": "the rows of `id` go: all, or those from `frame` to `last`",
    "class": "`id` gets the class `text`",
    "name": "`id` gets the name `text`, or loses its name if that is empty",
}


class Refusal(InputError):
    """The edit cannot be made, and the message says why."""


@dataclass(frozen=True)
class Edit:
    """Ids are those that the earlier edits have left. Frames are indices from 0."""

    action: Action
    id: int
    frame: Bounded | None = None
    other: int | None = None
    last: Bounded | None = None
    text: str | None = None
    doubt: str | None = None
    """The key of the doubt that it answers."""


class Identity(NamedTuple):
    """A class and a name belong to an id, and stay with it when its rows change."""

    rows: np.ndarray
    """Rising places in the tracked table."""
    class_name: str
    name: str = ""


Change = dict[int, Identity | None]
"""What some ids stand for, with None for an id that is not in use."""


class Corrections:
    """The tracks after some edits. An edit takes time in proportion to its own tracks, however long the sequence."""

    def __init__(self, tracked: TrackTable, first_frame: int = 1) -> None:
        self.tracked = tracked
        self.first_frame = first_frame
        self.edits: list[Edit] = []
        self.ids = tracked.ids.copy()
        """The present id of each tracked row."""
        self.is_kept = np.ones(len(tracked), bool)
        listed = tracked.names or COCO
        self.classes = listed.extended(map(listed.name_of, range(len(listed), tracked.classes.max(initial=0) + 1)))
        by_track = ByTrack(tracked.ids)
        classes = map(self.classes.name_of, tracked.classes[by_track.first_rows].tolist())
        rows = np.split(by_track.order, by_track.edges[1:-1])
        self.identities = dict(zip(by_track.ids.tolist(), map(Identity, rows, classes)))
        self._highest_id = max(self.identities, default=0)
        self._before: list[Change] = []

    @property
    def changes_tracks(self) -> bool:
        return any(edit.action != "right" for edit in self.edits)

    def frames_of(self, track_id: int) -> np.ndarray:
        return self.tracked.frames[self._identity(track_id).rows]

    def checked(self, edit: Edit) -> Edit:
        """The edit as it would be kept. Raises Refusal if it cannot be made."""
        if edit.action == "split" and edit.other is None:
            given = [earlier.other or 0 for earlier in self.edits if earlier.action == "split"]
            edit = replace(edit, other=max([self._highest_id, *given]) + 1)
        if edit.text is not None:
            edit = replace(edit, text=" ".join(edit.text.split()))
        self._change_by(edit)
        return edit

    def apply(self, edit: Edit) -> Edit:
        edit = self.checked(edit)
        change = self._change_by(edit)
        self._before.append({track_id: self.identities.get(track_id) for track_id in change})
        self.edits.append(edit)
        self._make(change)
        return edit

    def undo(self) -> Edit:
        self._make(self._before.pop())
        return self.edits.pop()

    def table(self) -> TrackTable:
        """A new table, or `tracked` itself if no edit changes it."""
        if not self.changes_tracks:
            return self.tracked
        classes = self.classes.extended(identity.class_name for identity in self.identities.values())
        table = replace(self.tracked, ids=self.ids.copy(), classes=self.tracked.classes.copy(), names=classes)
        for identity in self.identities.values():
            table.classes[identity.rows] = classes.id_of(identity.class_name)
        if named := [identity for identity in self.identities.values() if identity.name]:
            names = np.full(len(table), "", object)
            for identity in named:
                names[identity.rows] = identity.name
            table.attributes = table.attributes | {"name": names}
        return table if self.is_kept.all() else table[self.is_kept]

    def _make(self, change: Change) -> None:
        for track_id in change.keys() & self.identities.keys():
            self.is_kept[self.identities.pop(track_id).rows] = False
        for track_id, identity in change.items():
            if identity is not None and len(identity.rows):
                self.identities[track_id] = identity
                self.ids[identity.rows] = track_id
                self.is_kept[identity.rows] = True

    def _change_by(self, edit: Edit) -> Change:
        match edit:
            case Edit("right"):
                return {}
            case Edit("swap", frame=int(frame), other=int(other)):
                return self._swapped(edit.id, other, frame)
            case Edit("split", frame=int(frame), other=int(other)):
                return self._split(edit.id, other, frame)
            case Edit("join", other=int(other)):
                return self._joined(edit.id, other)
            case Edit("delete"):
                return self._deleted(edit.id, edit.frame, edit.last)
            case Edit("class", text=str(text)) if text:
                return {edit.id: self._identity(edit.id)._replace(class_name=self._class_called(text))}
            case Edit("name", text=str(text)):
                return {edit.id: self._identity(edit.id)._replace(name=_checked_text(text))}
        raise Refusal(f"The edit lacks a value. {edit.action}: {MEANINGS.get(edit.action, 'is no action')}.")

    def _identity(self, track_id: int) -> Identity:
        if track_id not in self.identities:
            raise Refusal(f"There is no track {track_id}.")
        return self.identities[track_id]

    def _pair(self, track_id: int, other: int) -> tuple[Identity, Identity]:
        if track_id == other:
            raise Refusal(f"That takes two tracks, and both are {track_id}.")
        return self._identity(track_id), self._identity(other)

    def _cut(self, identity: Identity, frame: int) -> list[np.ndarray]:
        """Its rows before the frame, and from there on."""
        return np.split(identity.rows, [np.searchsorted(self.tracked.frames[identity.rows], frame)])

    def _swapped(self, track_id: int, other: int, frame: int) -> Change:
        one, two = self._pair(track_id, other)
        one_before, one_after = self._cut(one, frame)
        two_before, two_after = self._cut(two, frame)
        if not len(one_after) and not len(two_after):
            raise Refusal(f"Tracks {track_id} and {other} both end before frame {frame + self.first_frame}.")
        return {
            track_id: one._replace(rows=np.concatenate([one_before, two_after])),
            other: two._replace(rows=np.concatenate([two_before, one_after])),
        }

    def _split(self, track_id: int, new_id: int, frame: int) -> Change:
        identity = self._identity(track_id)
        before, after = self._cut(identity, frame)
        if not len(before) or not len(after):
            side = "from" if len(before) else "before"
            raise Refusal(f"Track {track_id} has nothing to split off {side} frame {frame + self.first_frame}.")
        if new_id in self.identities or not 0 <= new_id < 2**62:
            raise Refusal(f"The id {new_id} is not free.")
        return {track_id: identity._replace(rows=before), new_id: Identity(after, identity.class_name)}

    def _joined(self, track_id: int, other: int) -> Change:
        one, two = self._pair(track_id, other)
        rows = np.sort(np.concatenate([one.rows, two.rows]), kind="stable")
        frames = self.tracked.frames[rows]
        shared = frames[1:][np.diff(frames) == 0] + self.first_frame
        if len(shared):
            where = f"frame {shared[0]}" if len(shared) == 1 else f"{len(shared)} frames, {shared[0]} to {shared[-1]}"
            raise Refusal(f"Tracks {track_id} and {other} are both in {where}. One id cannot be in a frame twice.")
        return {track_id: one._replace(rows=rows, name=one.name or two.name), other: None}

    def _deleted(self, track_id: int, first: int | None, last: int | None) -> Change:
        identity = self._identity(track_id)
        frames = self.tracked.frames[identity.rows]
        goes = (frames >= (frames[0] if first is None else first)) & (frames <= (frames[-1] if last is None else last))
        if not goes.any():
            raise Refusal(f"Track {track_id} is not in those frames.")
        return {track_id: identity._replace(rows=identity.rows[~goes])}

    def _class_called(self, text: str) -> str:
        classes = self.classes.extended([_checked_text(text)])
        return classes.name_of(int(classes.ids_of([text])[0]))


def _checked_text(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise Refusal(f"A name has at most {LONGEST_TEXT} characters, and this one {len(text)}.")
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in text):
        raise Refusal("A name cannot hold control characters.")
    return text
