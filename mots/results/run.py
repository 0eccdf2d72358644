"""A run's folder as an object. Every command that reads tracks opens them here."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mots.datasets import Dataset, Sequence
from mots.datasets.sources import Opener, find_sequences
from mots.errors import InputError, file_error, first_line, unknown_name
from mots.io.text.columns import ColumnNames
from mots.results import tables, track_files
from mots.results.folder import SequenceFiles, sequence_names
from mots.results.record import Header, read_record
from mots.results.recording import Recording
from mots.results.scene.file import Scene, scene_for
from mots.structures import TrackTable

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)
ORIGIN_KEYS = ("source", "fps", "dataset", "classes", "video_options")
"""The keys that say how a source is opened."""


class Run:
    """The tracks in a run's folder. `mots.track` and `mots.open_run` give one.

    An object has one id and one class name in every table, export and video. `run[name]` is one sequence, with its
    masks and frames, and iterating gives each in turn. The files are read anew each time, so a live run's table grows.
    """

    folder: Path
    """Where its files lie."""

    def __init__(self, folder: Path, openers: Mapping[str, Callable[[], Recording]]) -> None:
        self.folder = folder
        self.openers = dict(openers)

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r}, sequences={self.sequences})"

    def __getitem__(self, name: str) -> Recording:
        if name not in self.openers:
            raise unknown_name("sequence", name, self.openers)
        return self.openers[name]()

    def __iter__(self) -> Iterator[Recording]:
        return (opener() for opener in self.openers.values())

    @property
    def sequences(self) -> list[str]:
        """The names of its sequences."""
        return list(self.openers)

    @property
    def metrics(self) -> dict[str, Any] | None:
        """The content of metrics.json, or None if nothing was scored."""
        path = self.folder / "metrics.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None

    def table(self) -> "DataFrame":
        """A pandas DataFrame with a row for each object in each frame."""
        return tables.joined([recording.table() for recording in self])

    def summary(self) -> "DataFrame":
        """A pandas DataFrame with a row for each track."""
        return tables.joined([recording.summary() for recording in self])

    def crossings(self) -> "DataFrame":
        """A row for each time that a track crosses one of the scene's lines."""
        return tables.joined([recording.crossings() for recording in self])

    def visits(self) -> "DataFrame":
        """A row for each stay of a track in one of the scene's zones."""
        return tables.joined([recording.visits() for recording in self])

    def only(self, sequences: str | list[str]) -> "Run":
        """The same run with the sequences that match a name or a glob, or any of a list of them."""
        chosen = set()
        for pattern in [sequences] if isinstance(sequences, str) else sequences:
            matches = [name for name in self.openers if name == pattern or fnmatchcase(name, pattern)]
            if not matches:
                raise unknown_name("sequence", pattern, self.openers)
            chosen.update(matches)
        return Run(self.folder, {name: opener for name, opener in self.openers.items() if name in chosen})


def open_run(folder: str | Path, *, source: str | Path | None = None, scene: str | Path | None = None) -> Run:
    """Opens the output folder of `mots infer` or `mots.track`, of this release or an earlier one.

    Tables need only the folder. Give `source` if pictures are needed and the footage has moved. `scene` takes the
    place of the scene that the run was made with, and changes no file.
    """
    folder = Path(folder).expanduser().absolute()
    if not folder.is_dir():
        raise file_error(folder, "is no folder" if folder.exists() else "no such folder")
    names = sequence_names(folder)
    if not names:
        raise file_error(folder, "holds no tracks; give the output folder of mots infer")
    moved = {} if source is None else {"source": str(Path(source).expanduser().absolute())}
    for name in names if moved else ():
        _reopened(origin_in(read_config(folder)) | moved, name)  # a wrong source must not pass for one without frames
    openers = {name: partial(open_recording, SequenceFiles(folder, name), moved) for name in names}
    if scene is not None:
        path = Path(scene).expanduser()
        openers = {name: partial(_in_scene, opener, scene_for(path, name)) for name, opener in openers.items()}
    return Run(folder, openers)


def open_results(
    sequences: Mapping[str, Opener],
    results: Path,
    output: Path,
    columns: ColumnNames = None,
    first_frame: int | None = None,
) -> Run:
    """Anybody's tracks of these sequences, as a run whose own files go to `output`."""
    reading = (results, columns, first_frame)
    openers = {
        name: partial(_from_results, SequenceFiles(output, name), opener, *reading)
        for name, opener in sequences.items()
    }
    return Run(output, openers)


def open_recording(
    files: SequenceFiles, moved: Mapping[str, Any] | None = None, sequence: Sequence | None = None
) -> Recording:
    """`moved` overrides keys of the source. `sequence` is the source, if it is open already."""
    while paths := files.records:
        with suppress(FileNotFoundError):
            header, frames, tracks = read_record(paths)
            if files.records == paths:  # else a live run rolled its file over meanwhile
                break
        if files.records == paths:
            raise file_error(paths[-1], "cannot be read")
    else:
        return _from_released_run(files, moved or {}, sequence)
    recording = recording_of(files, header, frames, tracks, moved)
    if sequence is not None and not header.is_live:
        recording.sequence = sequence
    return recording


def recording_of(
    files: SequenceFiles, header: Header, frames: np.ndarray, tracks: TrackTable, moved: Mapping[str, Any] | None = None
) -> Recording:
    opener = partial(_reopened, header.origin | dict(moved or {}), files.name, header.is_live)
    size = None if header.image_size is None else (header.image_size[0], header.image_size[1])
    facts = (header.mode, header.is_live, header.has_given_warps)
    return Recording(files, header.fps, header.first_frame, size, frames, tracks, opener, *facts)


def _in_scene(opener: Callable[[], Recording], scene: Scene) -> Recording:
    recording = opener()
    recording.use_scene(scene)
    return recording


def origin_in(config: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that open a run's source again, from any working folder."""
    origin = {key: config.get(key) for key in ORIGIN_KEYS}
    for key in ("source", "classes"):
        value = origin[key]
        with suppress(OSError):  # a name that is too long for a file
            if isinstance(value, str | int) and value != "demo" and Path(str(value)).expanduser().exists():
                origin[key] = str(Path(str(value)).expanduser().absolute())
    return origin


def read_config(folder: Path) -> dict[str, Any]:
    """Empty if the folder has no config.yaml."""
    import yaml

    path = folder / "config.yaml"
    try:
        config = yaml.safe_load(path.read_text(encoding="utf-8")) if path.is_file() else {}
    except (yaml.YAMLError, ValueError) as error:
        raise file_error(path, f"is damaged ({first_line(error)})") from None
    return config if isinstance(config, dict) else {}


def _reopened(origin: Mapping[str, Any], name: str, is_live: bool = False) -> Sequence:
    if is_live:
        raise InputError(f"{name} was a live source, whose frames are not kept.")
    if origin.get("source") is None:
        raise InputError(f"The run does not say where {name} came from.")
    keys = {key: origin.get(key) for key in ("dataset", "classes", "video_options")}
    openers = find_sequences(str(origin["source"]), None, origin.get("fps"), **keys)
    if name not in openers and len(openers) > 1:
        raise file_error(origin["source"], f"has no sequence {name}")
    return openers.get(name, next(iter(openers.values())))()


def _from_released_run(files: SequenceFiles, moved: Mapping[str, Any], sequence: Sequence | None) -> Recording:
    config = read_config(files.output)
    origin = origin_in(config) | dict(moved)
    is_stream = "://" in str(origin["source"]) or str(origin["source"]).isdecimal()
    try:
        sequence = sequence or _reopened(origin, files.name, is_stream)
    except InputError as error:
        sequence = _without_source(files, origin["fps"])
        log.warning("%s Its times assume %g frames a second; source= finds it.", _as_sentence(error), sequence.fps)
    tracks = track_files.read_released_tracks(files, sequence)
    return _from_rows(files, sequence, tracks, config.get("split") or "all")


def _without_source(files: SequenceFiles, fps: float | None) -> Sequence:
    """Some data sets count their frames from 0, which only the rows still tell."""
    path = files.existing("tracks")
    assert path is not None
    with path.open("rb") as file:
        counts_from_zero = file.read(2) in (b"0 ", b"0,")
    return Dataset().sequence(files.name, fps=fps, first_frame=0 if counts_from_zero else 1)


def _as_sentence(error: Exception) -> str:
    return str(error).removesuffix(".") + "."


def _from_results(
    files: SequenceFiles, opener: Opener, results: Path, columns: ColumnNames, first_frame: int | None
) -> Recording:
    sequence = opener()
    numbering = sequence.numbering if first_frame is None else replace(sequence.numbering, first_frame=first_frame)
    tracks = track_files.read_track_file(sequence.file_in(results, "results"), sequence, columns, numbering)
    return _from_rows(files, sequence, tracks, "all")


def _from_rows(files: SequenceFiles, sequence: Sequence, tracks: TrackTable, split: str) -> Recording:
    sequence = sequence.fitted_to(tracks.frames)
    frames = track_files.frames_for(tracks, sequence, split)
    track_files.add_velocities(tracks, lambda indices: frames["time"][np.searchsorted(frames["index"], indices)])
    size = sequence.numbering.image_size
    return Recording(files, sequence.fps, sequence.first_frame, size, frames, tracks, lambda: sequence)
