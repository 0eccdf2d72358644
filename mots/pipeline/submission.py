"""Checks the tracks of runs against what a benchmark's server wants, and packs them."""

import json
import logging
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import yaml

from mots.datasets import Dataset, catalogue
from mots.datasets.folders import files_in
from mots.datasets.plain import Plain
from mots.datasets.sequence import Sequence
from mots.datasets.sources import Opener
from mots.errors import InputError, file_error, unknown_name
from mots.evaluation.rules import classes_among
from mots.files import atomic
from mots.io.formats import Source, format_of
from mots.io.formats.bdd import with_last_pixels
from mots.io.matching import file_for
from mots.io.reading import read_rows
from mots.io.rows import FileRows
from mots.io.text.layout import read_layout
from mots.io.track_files import as_tracks
from mots.results.folder import SequenceFiles

log = logging.getLogger(__name__)
MOST_NAMES_SHOWN = 6
# By format: the delimiter and the number of fields.
PLAIN_ROWS = {"mot": (",", 10), "mots": (" ", 6), "kitti": (" ", 18)}
FORMAT_NAMES = {"mot": "MOTChallenge rows", "kitti": "KITTI rows", "bdd": "BDD100K JSON"}


@dataclass(frozen=True)
class Packed:
    names: list[str]
    lacking: list[str]
    """Sequences that the server also asks for."""


def pack_submission(
    runs: list[Path],
    archive: Path,
    benchmark: str | None = None,
    sequences: dict[str, Opener] | None = None,
    *,
    dataset: Dataset | None = None,
    only_these: bool = False,
) -> Packed:
    """Checks every file first. With `sequences`, also that none is missing and each fits its sequence."""
    files = _track_files(runs)
    sequences = sequences or {}
    for name in sequences:
        if name not in files:
            raise file_error(runs[0] / "tracks" / f"{name}.txt", "is missing, and the server wants every sequence")
    if only_these:
        files = {name: files[name] for name in sequences}
    opened = {name: opener() for name, opener in sequences.items()}
    dataset = dataset or _choose_dataset(benchmark, files, list(opened.values()))
    halves = []
    for name, path in files.items():
        sequence = opened.get(name) or dataset.sequence(name)
        _check_name(path, dataset)
        _check_run_is_whole(path)
        rows = read_rows(path, sequence.numbering, "results")
        _check_content(rows, sequence, dataset)
        if len(rows):
            halves.append(_half_covered(rows, sequence))
    _check_halves(halves, runs[0] / "tracks")
    to_shift = {path for path in files.values() if dataset.submission.counts_last_pixel and _has_our_corners(path)}
    if to_shift:
        log.info("The server takes x2 and y2 for a box's last pixels, so they are written 1 lower than in tracks/.")
    with atomic(archive) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as packed:
        for path in files.values():
            member = Path(dataset.submission.folder, path.name).as_posix()
            if path in to_shift:
                packed.writestr(member, with_last_pixels(path))
            else:
                packed.write(path, member)
    lacking = [name for name in dataset.submission.sequences if name not in files]
    if lacking:
        listed = ", ".join(lacking[:MOST_NAMES_SHOWN]) + " and more" * (len(lacking) > MOST_NAMES_SHOWN)
        log.warning("The server also asks for %s. Track them, and add that run with also=[<folder>].", listed)
    return Packed(list(files), lacking)


def _track_files(runs: list[Path]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for run in runs:
        paths = files_in(run / "tracks", ".txt", ".json")
        if not paths:
            raise file_error(run / "tracks", "holds no track files")
        for path in paths:
            if files.setdefault(path.stem, path) != path:
                raise file_error(path, f"{files[path.stem]} is of the same sequence, and only one can be submitted")
    return files


def _choose_dataset(benchmark: str | None, files: dict[str, Path], sequences: list[Sequence]) -> Dataset:
    """The name kitti stands for both of KITTI's benchmarks, which the tracks' kind tells apart."""
    kinds = catalogue.built_in()
    if benchmark not in (None, "motchallenge", *kinds):
        raise unknown_name("benchmark", benchmark, ["motchallenge", *kinds])
    if benchmark not in (None, "motchallenge", "kitti"):
        return kinds[str(benchmark)]()
    source = cast(Dataset, sequences[0].dataset) if sequences else None
    candidates = [kind for kind in kinds.values() if any(map(kind.claims, files))]
    if benchmark == "kitti":
        candidates = [kinds["kitti"], kinds["kitti_mots"]]
    elif benchmark == "motchallenge":
        candidates = [kind for kind in candidates if issubclass(kind, Plain)]
    elif source is not None and (type(source) not in candidates or sequences[0].ground_truth):
        return source
    has_masks = any(_has_masks(path) for path in files.values())
    fitting = [kind for kind in candidates if kind.submission.masks == has_masks]
    return (fitting or candidates or [Plain])[0]()


def _has_masks(path: Path) -> bool:
    return path.suffix == ".txt" and len(read_layout(path).first_row) == PLAIN_ROWS["mots"][1]


def _has_our_corners(path: Path) -> bool:
    """Whether `mots infer` made the tracks from anything but BDD100K's JSON, whose corners it passes on as they are."""
    try:
        config = yaml.safe_load((path.parents[1] / "config.yaml").read_text(encoding="utf-8"))
        given = config["detections"]
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return False
    if not given:
        return True
    try:
        return format_of(Source(file_for(Path(str(given)).expanduser(), [path.stem], "detections"))).name != "bdd"
    except InputError:
        log.warning("%s: its detections, %s, cannot be read now, so its corners are left as they are.", path, given)
        return False


def _check_name(path: Path, dataset: Dataset) -> None:
    form = dataset.submission
    if not re.fullmatch(form.name_pattern, path.stem):
        raise file_error(path, f"the server wants files named {form.name_example}")
    if form.sequences and path.stem not in form.sequences:
        raise file_error(path, f"the server knows no such sequence; it has {form.sequences[0]} to {form.sequences[-1]}")


def _check_run_is_whole(path: Path) -> None:
    """By what `mots infer` left beside the tracks, if it made them."""
    run = path.parents[1]
    split = "all"
    with suppress(OSError, yaml.YAMLError, AttributeError):
        split = yaml.safe_load((run / "config.yaml").read_text(encoding="utf-8")).get("split", "all")
    receipt = run / "sequences" / f"{path.stem}.json"
    is_finished = False
    with suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads(receipt.read_text())
        is_finished = content["key"] is not None
        if content["tracked"]["frames"][0] > 0:
            split = "second_half"
    if split != "all":
        raise file_error(path, f"was tracked with split={split}, and the server wants whole sequences")
    if SequenceFiles(run, path.stem).corrections.is_file():
        log.warning("%s: a submission holds the tracker's own tracks, without the corrections.", path)
    if (run / "config.yaml").is_file() and not is_finished:
        log.warning("%s: the run has no record that it finished this sequence.", path)


def _check_content(rows: FileRows, sequence: Sequence, dataset: Dataset) -> None:
    form = dataset.submission
    path = rows.path
    has_masks = rows.masks is not None
    if len(rows) and form.masks not in (None, has_masks):
        if has_masks:
            raise file_error(path, f"has masks, and {dataset.rules.name} takes boxes. A run's folder boxes/ has them.")
        raise file_error(path, f"has boxes, and {dataset.rules.name} takes masks. segmenter=learned makes them.")
    wanted_format = "mot" if dataset.track_format == "class_column" else dataset.track_format
    if not has_masks and rows.format != wanted_format and (len(rows) or wanted_format == "bdd"):
        raise file_error(path, f"the server wants {FORMAT_NAMES[wanted_format]}")
    tracks = as_tracks(rows, sequence.numbering)
    names = map((tracks.names or sequence.classes).name_of, classes_among(tracks.classes[tracks.classes >= 0]))
    if others := [name for name in names if form.classes is not None and name not in form.classes]:
        cause = f"has classes that {dataset.rules.name} does not score ({', '.join(others)})"
        raise file_error(path, f"{cause}; choose the classes with detector.classes")
    if dataset.track_format == "class_column":
        rows.refuse(rows.classes < 1, "the server wants the class's number in field 8")
    if rows.format == "bdd":
        _check_frame_count(rows, sequence)
    elif len(rows):
        _check_rows_are_plain(rows)


def _check_frame_count(rows: FileRows, sequence: Sequence) -> None:
    if sequence.numbering.length not in (None, rows.length):
        raise file_error(rows.path, f"lists {rows.length} frames, and the server wants {sequence.numbering.length}")


def _check_rows_are_plain(rows: FileRows) -> None:
    """Our readers pass over headers, comments and blank lines, and the servers' do not."""
    delimiter, count = PLAIN_ROWS[rows.format]
    for number, line in enumerate(rows.path.read_bytes().splitlines(), 1):
        if not line[:1].isdigit() or line.rstrip().count(delimiter.encode()) != count - 1:
            cause = f"the server wants plain rows of {count} fields separated by '{delimiter}'"
            raise file_error(rows.path, cause, number)


def _half_covered(rows: FileRows, sequence: Sequence) -> str | None:
    """The split that the rows fill from end to end, give or take a tenth, with none outside it."""
    for split in ("first_half", "second_half"):
        frames = sequence.frames(split, int(rows.frames[-1]) + 1)
        lies_inside = rows.frames[0] in frames and rows.frames[-1] in frames
        is_half = len(frames) < len(sequence.frames("all", int(rows.frames[-1]) + 1))
        if is_half and lies_inside and rows.frames[-1] - rows.frames[0] >= 0.9 * (len(frames) - 1):
            return split
    return None


def _check_halves(halves: list[str | None], tracks: Path) -> None:
    """For tracks that others made, which have no config beside them."""
    if halves and halves[0] and len(set(halves)) == 1 and not (tracks.parent / "config.yaml").is_file():
        half = halves[0].replace("_", " ")
        raise file_error(tracks, f"every file covers only the {half} of its sequence, and the server wants all of it")
