"""What the questions that were answered have settled. The answers themselves show in the tracks' ids."""

import re
from collections.abc import Iterable

import numpy as np

from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import fits_in
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.pieces import NONE
from mots.revisers.relink.proposals import NEIGHBOURS, is_cut

KEY = re.compile(r"(swap|split|join|false):(-?\d{1,18})@(\d{1,18}):(-?\d{1,18})@(\d{1,18})")
SAME_MOMENT = 2.0  # seconds
Question = tuple[str, int, int]
"""A doubt's kind, and its earlier and its later piece."""


class Keys:
    """A key names two pieces by their ids before any correction and by a frame, so it outlives this cut into pieces."""

    def __init__(self, evidence: Evidence) -> None:
        self._ids = np.ascontiguousarray(evidence.pieces["id"])
        self._frames = evidence.moments["index"][evidence.pieces["first"]]
        self._order = np.argsort(self._ids, kind="stable")
        self._sorted_ids = self._ids[self._order]
        self._known: dict[str | None, Question | None] = {}

    def of(self, kinds: list[str], earlier: np.ndarray, later: np.ndarray) -> list[str]:
        columns = [column[pieces].tolist() for pieces in (earlier, later) for column in (self._ids, self._frames)]
        return list(map("{}:{}@{}:{}@{}".format, kinds, *columns))

    def questions(self, keys: Iterable[str | None]) -> set[Question]:
        """Keys that name no question about these tracks are passed over: a journal also has edits made by hand."""
        keys = set(keys)
        self._known |= {key: self._question(key or "") for key in keys - self._known.keys()}
        return {question for key in keys if (question := self._known[key])}

    def _question(self, key: str) -> Question | None:
        if match := KEY.fullmatch(key):
            earlier, later = (self._piece_at(int(match[place]), int(match[place + 1])) for place in (2, 4))
            return None if NONE in (earlier, later) else (match[1], earlier, later)
        return None

    def _piece_at(self, id_: int, frame: int) -> int:
        pieces = self._order[slice(*np.searchsorted(self._sorted_ids, [id_, id_ + 1]))]
        place = int(np.searchsorted(self._frames[pieces], frame, "right"))
        return int(pieces[max(place - 1, 0)]) if len(pieces) else NONE


class Settled:
    def __init__(self, questions: set[Question], pieces: np.ndarray, chains: Chains, first_links: np.ndarray) -> None:
        """`first_links` has the piece that followed each before any correction. To cut a link is to tell two apart."""
        self.questions = questions
        self._pieces = pieces
        self._chains = chains
        self.real_tracks = [chains.head[piece] for kind, piece, _ in self.questions if kind == "false"]
        self._is_firm = np.zeros(len(pieces) + 1, bool)  # the link from each piece; NONE names the spare last place
        self._parted: dict[int, list[float]] = {}
        for kind, earlier, later in self.questions:
            if kind == "swap" or chains.after[earlier] == later:
                self._confirm(earlier)
                self._confirm(chains.before[later])
            self._part(earlier, later)
        for earlier in np.flatnonzero((first_links != chains.after) & (first_links != NONE)).tolist():
            self._part(earlier, first_links[earlier])

    def _part(self, earlier: int, later: int) -> None:
        if self._chains.head[earlier] != self._chains.head[later]:
            self._parted.setdefault(int(self._track_pairs(earlier, later)), []).append(self._pieces["start"][later])

    def _confirm(self, piece: int) -> None:
        if piece == NONE or self._chains.after[piece] == NONE:
            return
        for steps in (self._chains.after, self._chains.before):
            near = piece
            for _ in range(NEIGHBOURS + 1):
                if near != NONE and self._chains.after[near] != NONE:
                    self._is_firm[near] = True
                    near = steps[near]

    def _track_pairs(self, earlier: np.ndarray | int, later: np.ndarray | int) -> np.ndarray:
        ours = self._chains.head[earlier]
        theirs = self._chains.head[later]
        return np.minimum(ours, theirs) * len(self._pieces) + np.maximum(ours, theirs)

    def allows(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """For each new link: that it undoes no confirmed one, and is not between two tracks that were told apart."""
        fits = fits_in(self._pieces, self._chains, earlier, later)
        is_allowed = fits | ~(self._is_firm[earlier] | self._is_firm[self._chains.before[later]])
        pairs = self._track_pairs(earlier, later)
        for link in np.flatnonzero(is_allowed & np.isin(pairs, list(self._parted))):
            time = self._pieces["start"][later[link]]
            is_same_moment = any(abs(time - parted) < SAME_MOMENT for parted in self._parted[pairs[link]])
            is_allowed[link] = not (fits[link] or is_same_moment)
        return is_allowed

    def leaves_open(self, proposals: np.ndarray) -> np.ndarray:
        earlier = proposals["earlier"]
        return np.where(is_cut(proposals), ~self._is_firm[earlier], self.allows(earlier, proposals["later"]))
