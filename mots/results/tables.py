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
    columns |= recording.placement.ground_columns if recording.placement else {}
    return as_table(recording, columns)


def summary_of(recording: "Recording") -> "DataFrame":
    tracks = recording.tracks
    by_track = ByTrack(tracks.ids)
    counts = np.diff(by_track.edges)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(by_track.track, values[by_track.order], len(counts))

    columns = identities(recording, by_track.first_rows)
    columns |= stretches(recording, by_track.first_rows, by_track.last_rows)
    columns["rows"] = counts
    columns["detected"] = total(tracks.attributes["detected"]).astype(np.int64)
    columns["score"] = total(tracks.attributes["score"]) / counts
    times = recording.times_of(tracks.frames)
    pixel_speeds = np.hypot(*by_track.rates(box_centres(tracks.boxes), times).T)
    columns["pixels"] = _distances(by_track, pixel_speeds, times).round(1)
    if recording.placement and (ground := recording.placement.ground_columns):
        columns["distance"] = _distances(by_track, ground["speed"], times).round(3)
        with np.errstate(invalid="ignore"):
            columns["speed"] = (columns["distance"] / (columns["end"] - columns["start"])).round(3)
    return as_table(recording, columns)


def _distances(by_track: ByTrack, speeds: np.ndarray, times: np.ndarray) -> np.ndarray:
    """From the speeds, since a sum of the steps from frame to frame would count a box's trembling as a way gone."""
    speeds = speeds[by_track.order]
    steps = (speeds[1:] + speeds[:-1]) / 2 * np.diff(times[by_track.order])
    is_within = np.diff(by_track.track) == 0
    return np.bincount(by_track.track[1:][is_within], steps[is_within], len(by_track.ids)).astype(float)


def stretches(recording: "Recording", first_rows: np.ndarray, last_rows: np.ndarray) -> dict[str, Any]:
    """The columns that say from when to when. Each frame counts with its own length."""
    first = moments(recording, first_rows)
    last = moments(recording, last_rows)
    columns = {"first_frame": first["frame"], "last_frame": last["frame"], "start": first["time"], "end": last["time"]}
    columns |= {"clock": first["clock"]} if "clock" in first else {}
    return columns | {"seconds": (last["time"] - first["time"] + 1 / recording.fps).round(6)}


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
    for mark in {"corrected", "drifted"} & set(table):  # only some sequences may have them
        table[mark] = table[mark].eq(True)
    return table
