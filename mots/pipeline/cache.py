"""Keeps what a stage computed for each frame of a sequence.

An entry is one file: a version line, then for each frame a JSON line of names and one .npy array per name, and at the
end the SHA-256 of all that. It gets its name only once it is whole, and is read only if the digest is right.
"""

import hashlib
import io
import json
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import read_array, write_array

from mots.files import atomic

VERSION = 1
HEADER = f"mots cache {VERSION}\n".encode()
DIGEST_SIZE = 32
Arrays = dict[str, np.ndarray]


def key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


def _digest(path: Path, length: int) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(1 << 20, length - file.tell())):
            digest.update(block)
    return digest.digest()


def is_whole(path: Path) -> bool:
    length = path.stat().st_size - DIGEST_SIZE if path.is_file() else 0
    if length < len(HEADER):
        return False
    with path.open("rb") as file:
        header = file.read(len(HEADER))
        file.seek(length)
        return header == HEADER and file.read() == _digest(path, length)


def read_entry(path: Path) -> Generator[Arrays, None, None]:
    with path.open("rb") as file:
        end = path.stat().st_size - DIGEST_SIZE
        file.seek(len(HEADER))
        while file.tell() < end:
            yield {name: read_array(file, allow_pickle=False) for name in json.loads(file.readline())}


@contextmanager
def write_entry(path: Path) -> Iterator[Callable[[Arrays], None]]:
    with atomic(path) as temporary, temporary.open("wb") as file:

        def add(arrays: Arrays) -> None:
            file.write(json.dumps(list(arrays)).encode() + b"\n")
            for array in arrays.values():
                content = io.BytesIO()  # given a file, NumPy reports a full disk without its cause
                write_array(content, array, allow_pickle=False)
                file.write(content.getbuffer())

        file.write(HEADER)
        yield add
        file.flush()
        file.write(_digest(temporary, file.tell()))
