"""A run as a data set to train on. Its tracks, with a person's corrections, stand in for the ground truth."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

from mots.datasets import Dataset, Sequence, catalogue
from mots.datasets.sources import Opener, find_sequences
from mots.errors import file_error
from mots.results.folder import sequence_names
from mots.results.recording import Recording
from mots.results.run import Run, open_run, read_config
from mots.structures import TrackTable

log = logging.getLogger(__name__)


def is_a_run(root: Path) -> bool:
    return bool(sequence_names(root)) and ((root / "records").is_dir() or (root / "config.yaml").is_file())


def labelled_sequences(
    source: str,
    selection: str | Iterable[str] | None = None,
    fps: float | None = None,
    *,
    dataset: catalogue.Choice = None,
    classes: str | Iterable[str] | None = None,
) -> dict[str, Opener]:
    """As `find_sequences`, and it also takes a run's folder."""
    root = Path(source).expanduser()
    if catalogue.chosen(dataset) or not is_a_run(root):
        return find_sequences(source, selection, fps, dataset=dataset, classes=classes)
    if fps is not None or classes is not None:
        raise file_error(
            root, "is a run, which knows its frame rate and its classes; leave out data.fps and data.classes"
        )
    run = open_run(root)
    if selection is not None:
        run = run.only(selection if isinstance(selection, str) else list(selection))
    return {name: partial(_as_sequence, run, name) for name in run.sequences}


class _Labels(Dataset):
    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    def read_truth(self, sequence: Sequence) -> TrackTable:
        """A row that no detection backs counts as hidden. Among masks, a row without one is no label."""
        tracks = self.recording.tracks
        labels = replace(tracks, visibility=tracks.attributes["detected"].astype(float), attributes={})
        return labels if labels.masks is None else labels[labels.masks.areas > 0]


@dataclass(frozen=True)
class _Tracked(Sequence):
    span: range = range(0)

    def frames(self, split: str, rows_reach: int = 0) -> range:
        """Frames that were not tracked have no labels, and must not pass for empty."""
        frames = super().frames(split, self.span.stop)
        return range(max(frames.start, self.span.start), min(frames.stop, self.span.stop))


def _as_sequence(run: Run, name: str) -> Sequence:
    recording = run[name]
    source = recording.sequence
    log.info("%s: the labels are its tracks, %s.", name, "as corrected" if recording.is_corrected else "uncorrected")
    values = {field.name: getattr(source, field.name) for field in fields(Sequence)}
    values["name"] = name
    values["dataset"] = _Labels(recording)
    values["ground_truth"] = recording.files.existing("tracks") or recording.files.record
    values["detections"] = _detections_of(recording)
    values["numbering"] = replace(source.numbering, classes=source.classes.extended(recording.classes))
    return _Tracked(**values, span=recording.span)


def _detections_of(recording: Recording) -> Path | None:
    """The file of those that the tracks were made from, if there is one that can be read without further keys."""
    if (exported := recording.files.path("detections", ".txt")).is_file():
        return exported
    config = read_config(recording.files.output)
    if config.get("columns") is not None or config.get("first_frame") is not None:
        return None
    if config.get("detections") is None:
        return recording.sequence.detections if (config.get("detector") or {}).get("fallback") else None
    given = Path(str(config["detections"])).expanduser()
    return recording.sequence.file_in(given, "detections") if given.exists() else None
