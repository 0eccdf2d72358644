"""A finished run as labels: its tracks, with the corrections of a review."""

from pathlib import Path

import numpy as np

from mots.results.recording import Recording
from mots.results.run import open_run
from mots.structures import Detections, Masks
from mots.structures.classes import IGNORED
from mots.training.detector.examples import Labelled, examples_of
from mots.training.detector.mask_teacher import LEAST_QUALITY

PAUSE = 0.12  # seconds; closer frames teach the same
MOST_FRAMES = 400  # of a sequence


def labels_of_run(root: Path) -> list[Labelled]:
    return [_labels_of(recording) for recording in open_run(root)]


def _labels_of(recording: Recording) -> Labelled:
    indices = recording.frames["index"]
    step = max(round(PAUSE * recording.fps), -(-len(indices) // MOST_FRAMES), 1)
    labels = {frame: _rows_at(recording, frame) for frame in indices[::step].tolist()}
    origin = "model-labelled and corrected" if recording.is_corrected else "model-labelled"
    return Labelled(recording.name, examples_of(recording.sequence, labels), list(recording.classes), note=origin)


def _rows_at(recording: Recording, frame: int) -> Detections:
    """A row that the tracker only predicted is in doubt. One that hindsight or a review has seen is an object."""
    rows = recording.tracks.at(frame)
    is_sure = rows.attributes["detected"] | (recording.mode == "offline" or recording.is_corrected)
    masks = rows.masks
    if masks is not None:
        is_trusted = rows.attributes.get("mask_quality", np.ones(len(rows))) >= LEAST_QUALITY
        masks = Masks.concatenate([masks, Masks.empty(1, masks.size)])
        masks = masks[np.where(is_trusted & rows.attributes["detected"], np.arange(len(rows)), -1)]
    return Detections(rows.boxes, None, np.where(is_sure, rows.classes, IGNORED), masks)
