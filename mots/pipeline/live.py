"""What only a live source needs: a name that overwrites nothing, and a table that can be read as it grows."""

import csv
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import TextIO

import numpy as np

from mots.io.text.spreadsheets import as_text
from mots.results.folder import sequence_names
from mots.structures import Frame, Tracks
from mots.structures.classes import Classes

COLUMNS = ("sequence", "frame", "time", "clock", "id", "class", "left", "top", "right", "bottom", "score", "detected")


def free_name(output: Path, name: str) -> str:
    """A stream cannot be tracked again, so a restart into the same folder is a new sequence: live, live-2 and so on."""
    taken = set(sequence_names(output))
    names = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(candidate for candidate in names if candidate not in taken)


class LiveTable:
    """The columns of a run's table, a frame at a time. A row has the class that its track had then."""

    def __init__(self, file: TextIO, name: str, first_frame: int, classes: Classes) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._name = name
        self._first_frame = first_frame
        self._classes = classes
        self._writer.writerow([*COLUMNS, "vx", "vy"])

    def write(self, frame: Frame, tracks: Tracks, clock: float) -> None:
        wall_time = datetime.fromtimestamp(clock, UTC).isoformat(timespec="milliseconds")
        moment = (self._name, frame.index + self._first_frame, round(frame.timestamp, 6), wall_time)
        velocities = np.full((len(tracks), 2), np.nan) if tracks.velocities is None else tracks.velocities
        for row, track_id in enumerate(tracks.ids.tolist()):
            name = as_text(self._classes.name_of(int(tracks.classes[row])))
            box = [f"{corner:.2f}" for corner in tracks.boxes[row]]
            velocity = [f"{part:.2f}" for part in velocities[row]]
            is_detected = bool(tracks.detection_index[row] >= 0)
            self._writer.writerow([*moment, track_id, name, *box, f"{tracks.scores[row]:g}", is_detected, *velocity])
