"""Reads weight files without torch: safetensors whose header says which network they belong to."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open

from mots.errors import file_error, first_line
from mots.files import weights_path

VERSION = 1


@dataclass(frozen=True)
class Header:
    path: Path
    kind: str
    architecture: dict[str, Any]
    """What it takes to build the network again."""
    fitted: dict[str, float]
    """Values that hold for these weights only, such as a similarity threshold."""
    base: str | None = None
    """The kind of the file beside this one that holds the `shared` tensors."""
    shared: tuple[str, ...] = ()


def read_header(source: str | Path, *kinds: str) -> Header:
    """`source` is a path, or "shipped" for the first of the `kinds`. If any are given, the file must be of one."""
    path = weights_path(source, kinds[0]) if kinds else Path(source).expanduser()
    with _opened(path, "numpy") as file:
        stored = json.loads((file.metadata() or {}).get("mots", "{}"))
    if not isinstance(stored, dict) or not isinstance(stored.get("version"), int):
        raise file_error(path, "was not written by mots; give the weights.safetensors of a training run")
    if stored["version"] > VERSION:
        raise file_error(path, f"has format version {stored['version']}; upgrade mots to read it")
    for key, kind in (("kind", str), ("architecture", dict), ("fitted", dict)):
        if not isinstance(stored.get(key), kind):
            raise file_error(path, f"is damaged: its header has no usable '{key}'")
    if kinds and stored["kind"] not in kinds:
        raise file_error(path, f"holds {stored['kind']} weights, and {kinds[0]} weights are needed")
    shared = tuple(stored.get("shared", ()))
    return Header(path, stored["kind"], stored["architecture"], stored["fitted"], stored.get("base"), shared)


def read_tensors(header: Header, framework: str = "numpy") -> dict[str, Any]:
    """`framework` is "numpy", or "pt" for torch's tensors."""
    with _opened(header.path, framework) as file:
        tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    if header.base is None:
        return tensors
    base = read_tensors(read_header(header.path.with_name(f"{header.base}.safetensors"), header.base), framework)
    if missing := set(header.shared) - base.keys():
        raise file_error(header.path, f"takes {min(missing)} from {header.base}.safetensors, which does not have it")
    return {name: base[name] for name in header.shared} | tensors


@contextmanager
def _opened(path: Path, framework: str) -> Iterator[Any]:
    if not path.is_file():
        raise file_error(path, "no such weight file")
    try:
        with safe_open(path, framework) as file:
            yield file
    except (SafetensorError, ValueError) as error:
        raise file_error(path, f"is not a safetensors file ({first_line(error)})") from None
