"""Recognises what `source` is and lists its sequences."""

import copy
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from mots.datasets import catalogue
from mots.datasets.base import Dataset
from mots.datasets.folders import subfolders
from mots.datasets.plain import Plain
from mots.datasets.sequence import Overrides, Sequence
from mots.datasets.videos import open_stream
from mots.errors import InputError, file_error
from mots.io.archives import unpacked
from mots.io.sequence_info import read_class_names, read_sequence_map
from mots.structures.classes import Classes

MOST_NAMES_SHOWN = 30

Opener = Callable[[], Sequence]
"""Sequences are opened one by one, so that a bad one does not stop the others."""


def find_sequences(
    source: str,
    selection: str | Iterable[str] | None = None,
    fps: float | None = None,
    *,
    dataset: catalogue.Choice = None,
    classes: str | Iterable[str] | None = None,
    video_options: Mapping[str, Any] | None = None,
) -> dict[str, Opener]:
    """`selection` is a glob, a list of them, or a sequence map. The other arguments are the keys of their names."""
    overrides = Overrides(fps, given_classes(classes), dict(video_options or {}))
    found = _list_source(str(source), catalogue.chosen(dataset), overrides)
    if selection is None:
        return found
    if isinstance(selection, str):
        is_map = selection not in found and Path(selection).is_file()
        selection = list(read_sequence_map(Path(selection))) if is_map else [selection]
    chosen = {name for pattern in selection for name in _matching(pattern, list(found), source)}
    return {name: opener for name, opener in found.items() if name in chosen}


def _matching(pattern: str, names: list[str], source: str) -> list[str]:
    if pattern in names:
        return [pattern]
    if matches := [name for name in names if fnmatchcase(name, pattern) or name == pattern.zfill(4)]:
        return matches
    shown = ", ".join(names[:MOST_NAMES_SHOWN]) + " and more" * (len(names) > MOST_NAMES_SHOWN)
    raise InputError(f"No sequence in {source} matches '{pattern}'. It has: {shown}.")


def given_classes(value: str | Iterable[str] | None) -> Classes | None:
    """From the key `classes`: a list of names, names with commas between them, or a file with one a line."""
    if value is None:
        return None
    if not isinstance(value, Iterable):
        raise InputError(f"classes is {value}, and must list names, as in classes=[player,ball].")
    if isinstance(value, str):
        path = Path(value).expanduser()
        if path.is_file() or path.suffix in (".txt", ".names"):
            return read_class_names(path)
        value = value.split(",")
    classes = Classes(value)
    if not classes or "" in classes.names:
        raise InputError("classes lacks a name; give them as in classes=[player,ball].")
    if repeated := [name for place, name in enumerate(classes) if classes.id_of(name) != place]:
        raise InputError(f"classes lists '{repeated[0]}' twice.")
    return classes


def _list_source(source: str, dataset: Dataset | None, overrides: Overrides) -> dict[str, Opener]:
    root = Path(source).expanduser()
    if source == "demo":
        from mots.datasets.demo.files import demo_folder

        root = demo_folder()
    elif "://" in source or (source.isdecimal() and not root.exists()):
        return open_stream(source, _with_overrides(dataset or Dataset(), overrides))
    if not root.exists():
        raise file_error(root, "no such file or folder")
    root = unpacked(root.absolute() if root.name not in ("", "..") else root.resolve())
    lister = dataset or catalogue.recognised(root)
    if lister is None:
        raise file_error(root, "holds no sequences, images or videos" + _suggestions(root))
    lister = _with_overrides(lister, overrides)
    names = lister.sequence_names(root)
    if not names:
        raise file_error(root, f"holds no sequences as {type(lister).__name__} lays them out" + _suggestions(root))
    goes_by_name = dataset is None and type(lister) is Plain  # the benchmarks in this layout differ only in their names
    openers: dict[str, Opener] = {}
    claimants: dict[type, Dataset] = {}
    for name in names:
        claimant = catalogue.claimant(name) if goes_by_name else None
        owner = lister
        if isinstance(claimant, Plain):
            owner = claimants.setdefault(type(claimant), _with_overrides(claimant, overrides))
        openers[name] = partial(owner.open, root, name)
    return openers


def _with_overrides(dataset: Dataset, overrides: Overrides) -> Dataset:
    dataset = copy.copy(dataset)
    dataset.overrides = overrides
    return dataset


def _suggestions(root: Path) -> str:
    return "".join(f"; try {folder}" for folder in subfolders(root)[:MOST_NAMES_SHOWN] if catalogue.recognised(folder))
