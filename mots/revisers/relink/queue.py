"""The doubts of a recording, kept up to date as a person answers them."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from mots.errors import first_line
from mots.files import atomic
from mots.jit import kernel
from mots.revisers.relink.answers import Keys, Question, Settled
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.cues import track_cues
from mots.revisers.relink.doubts import Doubt, Spans, Standing, false_doubts, link_doubts
from mots.revisers.relink.evidence import Evidence, Usual, gather_evidence
from mots.revisers.relink.networks import Networks, load_networks
from mots.revisers.relink.pieces import MOMENT, NONE, PIECE
from mots.revisers.relink.proposals import PROPOSAL, compatible, is_cut, probability, propose
from mots.revisers.relink.views import LOOK_LENGTH
from mots.revisers.relink.watching import watched
from mots.structures import Frame, TrackTable

log = logging.getLogger(__name__)
VERSION = 1
LEAST_DOUBT = 0.02
WINDOW = 3000  # pieces around an answer that are judged again
NO_EVIDENCE = Evidence(np.zeros(0, PIECE), np.zeros((0, LOOK_LENGTH)), np.zeros(0, MOMENT), Usual(1, 1, 1, 0, 0, 0, 0))


class Rows(NamedTuple):
    """All that a queue needs of a table, once it has its evidence."""

    frames: np.ndarray
    ids: np.ndarray


class DoubtQueue:
    """It needs nothing saved between calls: `remaining` is told all that has been mended and answered so far."""

    def __init__(
        self,
        tracked: TrackTable | Rows,
        evidence: Evidence,
        networks: Networks | None = None,
        proposals: np.ndarray | None = None,
        least_doubt: float = LEAST_DOUBT,
    ) -> None:
        """The pieces of `evidence` are those of `tracked`, under its ids."""
        self._tracked = tracked
        self._evidence = evidence
        self._networks = networks or load_networks()
        self._least_doubt = least_doubt
        self._by_track = np.argsort(tracked.ids, kind="stable")
        self._frames_by_track = tracked.frames[self._by_track]
        pieces = evidence.pieces
        frames = evidence.moments["index"][pieces["middle"]]
        self._rows = _rows_of(
            np.searchsorted(tracked.frames, frames), pieces["id"].copy(), tracked.ids.astype(np.int64)
        )
        self._links = self._first_links = Chains.from_ids(pieces["id"]).after
        self._questions: set[Question] = set()
        self._keys = Keys(evidence)
        if proposals is None:
            proposals = self._judged(np.arange(len(pieces)), pieces["id"], None)
        self._proposals = self._first_proposals = proposals

    @classmethod
    def of(cls, tracked: TrackTable, frames: Iterable[Frame]) -> "DoubtQueue":
        """For anybody's tracks. Frames without images give doubts from the boxes alone."""
        if not len(tracked):
            return cls(tracked, NO_EVIDENCE)
        return cls(tracked, gather_evidence(tracked, *watched(tracked, frames))[0])

    @classmethod
    def open(cls, tracked: TrackTable, path: Path) -> "DoubtQueue | None":
        """What `save` wrote. None if the file is missing or of other tracks; `of` then gives a new queue."""
        if not path.is_file():
            return None
        try:
            with np.load(path) as stored:
                if stored["version"] != VERSION or stored["checksum"] != _checksum(tracked):
                    return None
                parts = (
                    stored["pieces"].astype(PIECE),
                    stored["looks"].astype(np.float32),
                    stored["moments"].astype(MOMENT),
                )
                evidence = Evidence(*parts, Usual(*stored["usual"].tolist()))
                return cls(tracked, evidence, proposals=stored["proposals"].astype(PROPOSAL))
        except (OSError, ValueError, KeyError, TypeError, IndexError, EOFError, BadZipFile) as error:
            log.warning("%s is damaged (%s), so the doubts are found anew.", path, first_line(error))
            return None

    def save(self, path: Path) -> None:
        """As it was before any answer."""
        evidence = self._evidence
        with atomic(path) as temporary, temporary.open("wb") as file:
            np.savez(
                file,
                version=VERSION,
                checksum=_checksum(self._tracked),
                pieces=_packed(evidence.pieces),
                looks=evidence.looks.astype(np.float16),
                moments=_packed(evidence.moments),
                usual=np.array(evidence.usual),
                proposals=_packed(self._first_proposals),
            )

    def remaining(self, ids: np.ndarray | None = None, answered: Iterable[str | None] = ()) -> list[Doubt]:
        """The best question first. `ids` has each row's id as it is now, or -1; `answered` has the doubts' keys."""
        pieces = self._evidence.pieces
        if not len(pieces):
            return []
        ids = self._tracked.ids if ids is None else ids
        piece_ids = ids[self._rows]
        is_kept = piece_ids != NONE
        chains = Chains.from_ids(np.where(is_kept, piece_ids, min(piece_ids.min(), 0) - 1 - np.arange(len(pieces))))
        settled = Settled(self._keys.questions(answered), pieces, chains, self._first_links)
        self._catch_up(chains, piece_ids, settled)

        proposals = self._proposals
        earlier = proposals["earlier"]
        later = proposals["later"]
        holds = (chains.after[earlier] == proposals["resumes"]) & (chains.before[later] == proposals["paused"])
        holds &= is_kept[earlier] & is_kept[later] & (is_cut(proposals) | (piece_ids[earlier] != piece_ids[later]))
        proposals = proposals[holds & settled.leaves_open(proposals)]
        spans = Spans.of(ids[self._by_track], self._frames_by_track)
        now = Standing(self._evidence, chains, piece_ids, self._keys)
        doubts = link_doubts(_one_for_each_place(proposals, pieces, chains), now, spans)

        heads = chains.heads
        chances = probability(self._networks.false(track_cues(self._evidence, chains))[:, 0])
        is_open = (chances >= self._least_doubt) & is_kept[heads] & ~np.isin(heads, settled.real_tracks)
        doubts += false_doubts(heads[is_open], chances[is_open], now)
        return sorted(doubts, key=lambda doubt: -doubt.stake)

    def _catch_up(self, chains: Chains, ids: np.ndarray, settled: Settled) -> None:
        """Judges the links again around whatever has changed since the last call."""
        links = np.where(ids == NONE, NONE - 1, chains.after)
        asked = [piece for _, *both in settled.questions ^ self._questions for piece in both]
        changed = np.union1d(np.flatnonzero(links != self._links), np.array(asked, np.int64))
        self._links = links
        self._questions = settled.questions
        count = len(ids)
        size = count if len(np.unique(changed // (WINDOW // 2))) * WINDOW >= count else WINDOW
        while len(changed):
            first = int(np.clip(changed[0] - size // 4, 0, count - size))
            inner = range(
                first + (size // 8 if first else 0), first + size - (size // 8 if first + size < count else 0)
            )
            window = first + np.flatnonzero(ids[first : first + size] != NONE)
            fresh = self._judged(window, ids, settled)
            stale = self._proposals
            self._proposals = np.concatenate([stale[~_lie_in(stale, inner)], fresh[_lie_in(fresh, inner)]])
            changed = changed[changed >= inner.stop]

    def _judged(self, window: np.ndarray, ids: np.ndarray, settled: Settled | None) -> np.ndarray:
        if not len(window):
            return np.zeros(0, PROPOSAL)

        def is_allowed(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
            return settled.allows(window[earlier], window[later]) if settled else np.ones(len(earlier), bool)

        proposals = propose(self._evidence[window], Chains.from_ids(ids[window]), self._networks, is_allowed)
        proposals = proposals[proposals["doubt"] >= self._least_doubt]
        for name in ("earlier", "later", "resumes", "paused"):
            proposals[name] = np.append(window, NONE)[proposals[name]]
        return proposals


def _one_for_each_place(proposals: np.ndarray, pieces: np.ndarray, chains: Chains) -> np.ndarray:
    """A swap that stands for a place is as doubtful as the links that it would cut."""
    chosen = proposals[compatible(proposals, proposals["doubt"], pieces, chains)]
    cuts = proposals[is_cut(proposals)]
    for name in ("doubt", "lasting"):
        at_piece = np.zeros(len(pieces) + 1)  # NONE names the spare last place
        at_piece[cuts["earlier"]] = cuts[name]
        chosen[name] = np.maximum.reduce([chosen[name], at_piece[chosen["earlier"]], at_piece[chosen["paused"]]])
    return chosen


def _lie_in(proposals: np.ndarray, pieces: range) -> np.ndarray:
    return (proposals["earlier"] >= pieces.start) & (proposals["later"] < pieces.stop)


def _packed(records: np.ndarray) -> np.ndarray:
    """Without the padding, whose bytes differ from run to run."""
    return records.astype([(name, records.dtype[name]) for name in records.dtype.names or ()])


def _checksum(table: TrackTable | Rows) -> np.uint64:
    """Of the frames and ids, in any order."""
    mixed = table.frames.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + table.ids.astype(np.uint64)
    return ((mixed ^ mixed >> np.uint64(29)) * (mixed | np.uint64(1))).sum()


@kernel
def _rows_of(first_rows: np.ndarray, wanted: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """For each wanted id, its first row from that one on."""
    rows = first_rows.copy()
    for place in range(len(rows)):
        while rows[place] < len(ids) - 1 and ids[rows[place]] != wanted[place]:
            rows[place] += 1
    return rows
