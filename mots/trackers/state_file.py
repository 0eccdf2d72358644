"""A tracker's state as an .npz file: arrays, and a JSON outline of how they nest. Reading it runs no code.

A class that was renamed keeps its name in the file through a class attribute `stored_as`, and a field through the
same key in its metadata.
"""

import io
import json
import os
import zipfile
from dataclasses import Field, fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mots.errors import InputError, file_error, first_line
from mots.files import atomic
from mots.structures import Masks

VERSION = 4
Place = str | os.PathLike[str] | BinaryIO
"""A path, or a binary file that is open."""


def write_state(place: Place, tracker: str, state: Any) -> None:
    arrays: dict[str, Any] = {}
    outline = json.dumps({"version": VERSION, "tracker": tracker, "state": _outline(state, arrays)})
    content = io.BytesIO()
    np.savez_compressed(content, outline=np.frombuffer(outline.encode(), np.uint8), **arrays)
    if isinstance(place, str | os.PathLike):
        with atomic(Path(place)) as temporary:
            temporary.write_bytes(content.getbuffer())
    else:
        _binary(place).write(content.getvalue())


def _binary(file: Any) -> BinaryIO:
    if isinstance(file, io.TextIOBase) or not (hasattr(file, "read") or hasattr(file, "write")):
        raise InputError(f"A tracker's state needs a path or a file opened in binary mode, not {type(file).__name__}.")
    return file


def read_state(place: Place, tracker: str, types: tuple[type, ...]) -> Any:
    is_path = isinstance(place, str | os.PathLike)
    path = str(place if is_path else getattr(place, "name", "The given file"))
    try:
        with np.load(path if is_path else io.BytesIO(_binary(place).read()), allow_pickle=False) as arrays:
            header = json.loads(arrays["outline"].tobytes())
            if header["version"] > VERSION:
                raise file_error(path, f"has state version {header['version']}; upgrade mots to read it")
            if header["tracker"] != tracker:
                raise file_error(path, f"holds the state of {header['tracker']}, and this tracker is {tracker}")
            return _rebuild(header["state"], arrays, {_type_name(kind): kind for kind in types})
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise file_error(path, f"is not a readable tracker state ({first_line(error)})") from None


def _type_name(kind: type) -> str:
    return vars(kind).get("stored_as", kind.__name__)


def _field_name(part: Field) -> str:
    return part.metadata.get("stored_as", part.name)


def _outline(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {"array": name}
    if isinstance(value, Masks):
        return {"masks": value.to_rle(), "size": value.size}
    if is_dataclass(value):
        content = {_field_name(part): _outline(getattr(value, part.name), arrays) for part in fields(value)}
        return {"object": _type_name(type(value)), "fields": content}
    if isinstance(value, dict):
        return {"items": [[_outline(key, arrays), _outline(item, arrays)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return {"list" if isinstance(value, list) else "tuple": [_outline(item, arrays) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def _rebuild(outline: Any, arrays: Any, types: dict[str, type]) -> Any:
    match outline:
        case {"array": name}:
            array = arrays[name]
            return array.astype(_aligned(array.dtype))
        case {"masks": strings, "size": size}:
            return Masks.from_rle(strings, size)
        case {"object": name, "fields": content}:
            field_of = {_field_name(part): part.name for part in fields(types[name])}
            return types[name](**{field_of[key]: _rebuild(part, arrays, types) for key, part in content.items()})
        case {"items": items}:
            return {_rebuild(key, arrays, types): _rebuild(item, arrays, types) for key, item in items}
        case {"list": items}:
            return [_rebuild(item, arrays, types) for item in items]
        case {"tuple": items}:
            return tuple(_rebuild(item, arrays, types) for item in items)
    return outline


def _aligned(dtype: np.dtype) -> np.dtype:
    """The file forgets that records were aligned, and Numba would compile everything again for the unaligned type."""
    if dtype.subdtype:
        return np.dtype((_aligned(dtype.base), dtype.shape))
    return np.dtype([(name, _aligned(dtype[name])) for name in dtype.names], align=True) if dtype.names else dtype
