"""Hands a recording to the formats' writers, and writes the tables of a scene."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mots.errors import file_error
from mots.files import atomic
from mots.io.exporting import SequenceTracks, export_tracks
from mots.io.text.spreadsheets import as_text
from mots.results.recording import Recording

if TYPE_CHECKING:
    from pandas import DataFrame


def export(recording: Recording, formats: Iterable[str], output: Path) -> list[Path]:
    tracks = recording.tracks
    attributes = {name: values for name, values in tracks.attributes.items() if name != "detection"}
    attributes["time"] = recording.times_of(tracks.frames).round(6)
    attributes |= recording.placement.ground_columns if recording.placement else {}
    numbering = recording.numbering
    content = SequenceTracks(
        recording.name,
        recording.fps,
        recording.first_frame,
        recording.span,
        replace(tracks, attributes=attributes),
        numbering.image_size,
        recording.read_frames if recording.has_footage else None,
        numbering.image_names,
        is_corrected=recording.is_corrected,
    )
    return [export_tracks(name, output / name, content) for name in formats]


def write_csv(path: Path, table: "DataFrame") -> None:
    texts = [name for name in ("sequence", "line", "direction", "zone", "class", "name") if name in table]
    safe = table.assign(**{name: table[name].map(as_text, na_action="ignore") for name in texts})
    with atomic(path) as temporary:
        safe.to_csv(temporary, index=False, lineterminator="\n")


def rows_of_others(path: Path, sequences: list[str]) -> list["DataFrame"]:
    """What a file of `write_csv` holds of other sequences than these: one table, or none."""
    import pandas as pd

    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        table = table[~table["sequence"].isin(list(map(as_text, sequences)))]
    except (ValueError, KeyError):
        raise file_error(path, "is not as a run wrote it; move it away") from None
    marks = {name: table[name] == "True" for name in ("drifted", "corrected") if name in table}
    return [table.assign(**marks)] if len(table) else []
