"""Copies anybody's tracks into a folder as a run, so that corrections have tracks that stay as they are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mots.errors import file_error
from mots.files import atomic
from mots.results.journal import digest_of, refuse_to_replace
from mots.results.record import Header, RecordWriter, read_record
from mots.results.recording import Recording
from mots.results.track_files import write_track_files
from mots.structures import Frame

MODE = "imported"


def import_tracks(recording: Recording, origin: Mapping[str, Any]) -> None:
    """Writes to the recording's own files, unless they hold these tracks already. `origin` opens the source again."""
    files = recording.files
    tracks = replace(recording.tracked, boxes=recording.tracked.boxes.round(2))  # as a record keeps them
    if files.records or files.existing("tracks"):
        earlier = read_record(files.records) if files.records else None
        if earlier is None or earlier.header.mode != MODE:
            raise file_error(files.output, f"holds a run's own tracks of {files.name}; choose another output")
        if digest_of(earlier.tracks) == digest_of(tracks) and files.existing("tracks"):
            if earlier.header.origin != origin:
                _write_record(recording, origin)
            return
        refuse_to_replace(files)
        files.remove_stale()
    write_track_files(_write_record(recording, origin), files)


def _write_record(recording: Recording, origin: Mapping[str, Any]) -> Recording:
    """Returns the recording without its corrections."""
    plain = replace(recording)
    plain.tracks = plain.tracked
    size = None if plain.image_size is None else [int(side) for side in plain.image_size]
    header = Header(float(plain.fps), plain.first_frame, size, list(plain.classes), MODE, origin=dict(origin))
    with atomic(plain.files.record) as temporary, temporary.open("wb") as file:
        writer = RecordWriter(file, header)
        for index, time in zip(plain.frames["index"].tolist(), plain.frames["time"].tolist()):
            writer.write(Frame(index, time), plain.tracks_at(index))
        writer.finish()
    return plain
