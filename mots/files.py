"""Writing files so that a reader never sees half of one, and listing folders as a person would."""

import errno
import glob
import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PARTIAL = re.compile(r"^\.(.*)\.[0-9a-f]{8}\.partial$")


def partial_path(path: Path) -> Path:
    """A hidden name beside `path`, for its content until that is whole."""
    stem = _PARTIAL.sub(r"\1", path.stem)
    return path.with_name(f".{stem}.{uuid.uuid4().hex[:8]}.partial{path.suffix}")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name, and rename it to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = partial_path(path)
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.errno in DISK_FULL:  # a write names no file, and the temporary name would tell nothing
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)


def remove_partials(path: Path) -> None:
    """What a killed writer of `path` left behind."""
    for leftover in path.parent.glob(f".{glob.escape(path.stem)}.{'?' * 8}.partial{path.suffix}"):
        leftover.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1) + "\n")


def visible_entries(folder: Path) -> list[Path]:
    """The entries in natural order (2 before 10), without what macOS and Windows leave behind."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "__MACOSX", "~$"))]
    return sorted(entries, key=_natural_order)


def _natural_order(path: Path) -> tuple[list[Any], str]:
    pieces = re.split(r"(\d+)", path.name.lower())
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], path.name


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_folder() -> Path:
    user_caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.environ.get("MOTS_CACHE") or Path(user_caches, "mots")).expanduser()


def weights_path(source: str | Path, kind: str) -> Path:
    shipped = Path(__file__).parent / "weights" / f"{kind}.safetensors"
    return shipped if source == "shipped" else Path(source).expanduser()
