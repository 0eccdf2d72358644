"""A recording as pandas tables: a row for each object in each frame, and a row for each track."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mots.ops.overlap import box_centres
from mots.results.rows import ByTrack

if TYPE_CHECKING:
    from pandas import DataFrame

    from mots.results.recording import Recording

CORNERS = ("left", "top", "right", "bottom")


def table_of(recording: "Recording") -> "DataFrame":
    tracks = recording.tracks
    columns = moments(recording, np.arange(len(tracks))) | identities(recording, np.arange(len(tracks)))
    columns |= dict(zip(CORNERS, tracks.boxes.T))
    columns |= {name: tracks.attributes[name] for name in ("score", "detected", "vx", "vy")}
    return as_table(recording, columns)


def summary_of(recording: "Recording") -> "DataFrame":
    tracks = recording.tracks
    by_track = ByTrack(tracks.ids)
    first = moments(recording, by_track.first_rows)
    last = moments(recording, by_track.last_rows)
    counts = np.diff(by_track.edges)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(by_track.track, values[by_track.order], len(counts))

    columns = identities(recording, by_track.first_rows)
    columns |= {"first_frame": first["frame"], "last_frame": last["frame"], "start": first["time"], "end": last["time"]}
    columns["seconds"] = (last["time"] - first["time"] + 1 / recording.fps).round(6)
    columns["rows"] = counts
    columns["detected"] = total(tracks.attributes["detected"]).astype(np.int64)
    columns["score"] = total(tracks.attributes["score"]) / counts
    columns["pixels"] = _path_lengths(by_track, box_centres(tracks.boxes)).round(1)
    return as_table(recording, columns)


def _path_lengths(by_track: ByTrack, points: np.ndarray) -> np.ndarray:
    steps = np.hypot(*np.diff(points[by_track.order], axis=0).T)
    is_within = np.diff(by_track.track) == 0
    return np.bincount(by_track.track[1:][is_within], steps[is_within], len(by_track.ids)).astype(float)


def moments(recording: "Recording", rows: np.ndarray) -> dict[str, Any]:
    """The columns that say when: frame, time, and for a live source the clock."""
    import pandas as pd

    frames = recording.tracks.frames[rows]
    places = recording.places_of(frames)
    columns = {"frame": frames + recording.first_frame, "time": recording.frames["time"][places].round(6)}
    if recording.is_live:
        columns["clock"] = pd.to_datetime((recording.frames["clock"][places] * 1000).round(), unit="ms", utc=True)
    return columns


def identities(recording: "Recording", rows: np.ndarray) -> dict[str, Any]:
    """The columns that say who: id, class, and the name that a person gave."""
    tracks = recording.tracks
    present, class_ = np.unique(tracks.classes[rows], return_inverse=True)
    names = np.array([recording.classes.name_of(number) for number in present.tolist()], object)
    columns = {"id": tracks.ids[rows], "class": names[class_]}
    if "name" in tracks.attributes:
        columns["name"] = tracks.attributes["name"][rows]
    return columns


def as_table(recording: "Recording", columns: dict[str, Any]) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame(columns)
    table.insert(0, "sequence", recording.name)
    if recording.is_corrected:
        table["corrected"] = True
    return table


def joined(tables: list["DataFrame"]) -> "DataFrame":
    import pandas as pd

    filled = [table for table in tables if len(table)] or tables[:1]
    table = pd.concat(filled, ignore_index=True)
    if "corrected" in table:
        table["corrected"] = table["corrected"].eq(True)
    return table
