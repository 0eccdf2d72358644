"""Holds the steps of a whole recording as one table, and gives them back under new ids."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from mots.ops.overlap import box_centres
from mots.revisers.base import Step
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.pieces import MOMENT, NONE
from mots.structures import Tracks, TrackTable
from mots.trackers.borrowing import MIN_VISIBLE, borrow

NO_TRACKS = Tracks.empty()
COLUMNS = ("ids", "boxes", "scores", "classes", "detection_index", "velocities", "ages")
BLOCK = 1024  # frames


class Filler(NamedTuple):
    """A row in a gap. It takes all but its box, velocity and age from the nearer end."""

    lender: Tracks
    row: int
    box: np.ndarray
    velocity: np.ndarray
    age: float


class HeldSteps:
    """The tracks' numbers are packed as they come, since a frame's small arrays take several times their memory."""

    def __init__(self, steps: Iterable[Step]) -> None:
        self._steps: deque[Step] = deque()
        self._rest: list[tuple] = []
        models = {name: getattr(NO_TRACKS, name) for name in COLUMNS}
        buffers = {name: bytearray() for name in COLUMNS}  # these grow in place, where joining arrays would copy all
        counts = []
        steps = iter(steps)
        while block := list(islice(steps, BLOCK)):
            for name, model in models.items():
                values = [_column(step.tracks, name) for step in block if len(step.tracks)]
                buffers[name] += np.concatenate([model, *values], dtype=model.dtype, casting="unsafe").tobytes()
            counts += [len(step.tracks) for step in block]
            self._rest += [(step.tracks.masks, step.tracks.extras or None, step.tracks.ended) for step in block]
            self._steps += [Step(step.frame, NO_TRACKS, step.elapsed, step.warp) for step in block]
        self._columns = {
            name: np.frombuffer(buffers[name], model.dtype).reshape(-1, *model.shape[1:])
            for name, model in models.items()
        }
        self._edges = np.cumsum([0, *counts])
        self._ended: list[np.ndarray] | None = None
        self._fillers: dict[int, list[Filler]] = defaultdict(list)
        self.moments = np.zeros(len(counts), MOMENT)
        self.moments["index"] = [step.frame.index for step in self._steps]
        self.moments["time"] = np.cumsum([step.elapsed for step in self._steps])
        self.moments["warp"] = np.reshape([step.warp for step in self._steps], (-1, 2, 3))

    def table(self) -> TrackTable:
        columns = self._columns
        frames = self.moments["index"].repeat(np.diff(self._edges))
        attributes = {"score": columns["scores"], "detected": columns["detection_index"] >= 0}
        return TrackTable(frames, columns["ids"], columns["boxes"], columns["classes"], attributes=attributes)

    def rename(self, ids: np.ndarray) -> None:
        """The new ids count from 1, and a row with NONE goes. Ages and ends follow."""
        length = len(self.moments)
        places = np.arange(length).repeat(np.diff(self._edges))
        first_places = np.full(max(ids.max(), 0) + 2, length - 1)  # NONE names the spare last place
        last_places = np.zeros_like(first_places)
        np.minimum.at(first_places, ids, places)
        np.maximum.at(last_places, ids, places)
        self._columns["ids"] = ids
        self._columns["ages"] = self.moments["time"][places] - self.moments["time"][first_places][ids]
        end_places = (last_places[1:-1] + 1).clip(max=length - 1)
        by_end = np.argsort(end_places, kind="stable")
        self._ended = np.split(by_end + 1, np.searchsorted(end_places[by_end], np.arange(1, length)))

    def fill_new_links(self, evidence: Evidence, longest: float) -> None:
        """Crosses their short gaps in a straight line. The rows have the ids of the evidence."""
        pieces = evidence.pieces
        after = Chains.from_ids(pieces["id"]).after
        is_new = (after != NONE) & (pieces["number"][after] != pieces["number"] + 1)
        for piece in np.flatnonzero(is_new & (pieces["start"][after] - pieces["end"] <= longest)):
            self._fill(pieces["id"][piece], pieces["last"][piece], pieces["first"][after[piece]])

    def _fill(self, id_: int, last: int, first: int) -> None:
        times = self.moments["time"]
        ends = [(tracks, int((tracks.ids == id_).argmax())) for tracks in map(self._tracks_at, (last, first))]
        boxes = np.array([tracks.boxes[row] for tracks, row in ends])
        first_age, last_age = (tracks.ages[row] for tracks, row in ends)
        gap = max(times[first] - times[last], 1e-6)
        velocity = np.diff(box_centres(boxes), axis=0)[0] / gap
        for place in range(last + 1, first):
            share = (times[place] - times[last]) / gap
            box = np.array([1 - share, share]) @ boxes
            lender, row = ends[round(share)]
            self._fillers[place].append(Filler(lender, row, box, velocity, first_age + share * (last_age - first_age)))

    def _tracks_at(self, place: int) -> Tracks:
        rows = slice(self._edges[place], self._edges[place + 1])
        masks, extras, ended = self._rest[place]
        columns = {name: column[rows] for name, column in self._columns.items()}
        tracks = Tracks(**columns, masks=masks, extras=extras or {}, ended=ended)
        if self._ended is None:
            return tracks
        tracks.ended = self._ended[place]
        return tracks[tracks.ids != NONE] if NONE in tracks.ids else tracks

    def release(self) -> Iterator[Step]:
        for place in range(len(self.moments)):
            step = self._steps.popleft()
            step.tracks = self._tracks_at(place)
            if place in self._fillers:
                step.tracks = _with_fillers(step.tracks, self._fillers[place])
            yield step


def _column(tracks: Tracks, name: str) -> np.ndarray:
    """A user's reviser may have left out the velocities and the ages."""
    column = getattr(tracks, name)
    return np.zeros((len(tracks), *getattr(NO_TRACKS, name).shape[1:])) if column is None else column


def _with_fillers(tracks: Tracks, fillers: list[Filler]) -> Tracks:
    def lent(name: str) -> np.ndarray:
        return np.append(getattr(tracks, name), [getattr(filler.lender, name)[filler.row] for filler in fillers])

    filled = Tracks(
        lent("ids"),
        np.vstack([tracks.boxes, *(filler.box for filler in fillers)]),
        lent("scores"),
        lent("classes"),
        np.append(tracks.detection_index, [NONE] * len(fillers)),
        velocities=np.vstack([tracks.velocities, *(filler.velocity for filler in fillers)]),
        ages=np.append(tracks.ages, [filler.age for filler in fillers]),
        ended=tracks.ended,
    )
    sources = [(tracks, row) for row in range(len(tracks))] + [(filler.lender, filler.row) for filler in fillers]
    borrow(filled, sources, np.arange(len(filled)) >= len(tracks), MIN_VISIBLE)
    return filled
