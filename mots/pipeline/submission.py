"""Packs a run's tracks as the benchmarks' servers want them."""

import re
import zipfile
from pathlib import Path

from mots.datasets.sources import Opener
from mots.errors import file_error, unknown_name
from mots.files import atomic, visible_entries
from mots.io.conventions import Numbering
from mots.io.table import read_layout
from mots.io.track_files import read_tracks
from mots.structures.classes import CAR, PEDESTRIAN

BENCHMARKS = ("motchallenge", "kitti")


def pack_submission(
    tracks: Path, archive: Path, benchmark: str | None, sequences: dict[str, Opener] | None
) -> list[str]:
    """Checks every file first. With `sequences`, also that none is missing and each fits its sequence."""
    files = (
        {entry.stem: entry for entry in visible_entries(tracks) if entry.suffix == ".txt"} if tracks.is_dir() else {}
    )
    if not files:
        raise file_error(tracks, "holds no track files")
    benchmark = benchmark or ("kitti" if all(re.fullmatch(r"\d{4}", name) for name in files) else "motchallenge")
    if benchmark not in BENCHMARKS:
        raise unknown_name("benchmark", benchmark, BENCHMARKS)
    for name in sequences or files:
        if name not in files:
            raise file_error(tracks / f"{name}.txt", "is missing, and the server wants every sequence")
        numbering = sequences[name]().numbering if sequences else Numbering(0 if benchmark == "kitti" else 1)
        _check(files[name], numbering, benchmark)
    with atomic(archive) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in sequences or files:
            packed.write(files[name], files[name].name)
    return list(sequences or files)


def _check(path: Path, numbering: Numbering, benchmark: str) -> None:
    tracks, layout = read_tracks(path, numbering), read_layout(path)
    if benchmark == "kitti" and (not re.fullmatch(r"\d{4}", path.stem) or (len(tracks) and tracks.masks is None)):
        raise file_error(path, "KITTI-MOTS takes masks, in files named 0000.txt onward")
    if set(tracks.classes.tolist()) - ({CAR, PEDESTRIAN} if benchmark == "kitti" else {PEDESTRIAN}):
        raise file_error(path, f"has classes that {benchmark} does not score; choose them with detector.classes")
    delimiter, count = (",", 10) if tracks.masks is None else (" ", 6)
    if len(tracks) and (layout.start, layout.delimiter, len(layout.first_row)) != (0, delimiter, count):
        raise file_error(path, f"the server wants plain rows of {count} fields separated by '{delimiter}'", 1)
