"""Writes a finished sequence for other tools."""

import shutil
import tempfile
from pathlib import Path

from mots.errors import unknown_name
from mots.files import atomic
from mots.io.formats import able_to
from mots.io.sequence_tracks import SequenceTracks

__all__ = ["SequenceTracks", "check_export", "export_names", "export_path", "export_tracks"]


def export_names() -> list[str]:
    return sorted(able_to("export"))


def check_export(name: str) -> None:
    """For before a run, so that a wrong name or a missing library does not show only at its end."""
    if name not in export_names():
        raise unknown_name("export", name, export_names())
    able_to("export")[name].check_export()


def export_path(name: str, folder: Path, sequence_name: str) -> Path:
    return folder / f"{sequence_name}{able_to('export')[name].suffix}"


def export_tracks(name: str, folder: Path, sequence: SequenceTracks) -> Path:
    """The file or folder appears when it is whole, and replaces an earlier one."""
    check_export(name)
    format_ = able_to("export")[name]
    path = export_path(name, folder, sequence.name)
    if format_.suffix:
        with atomic(path) as temporary:
            format_.export(temporary, sequence)
        return path
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    try:
        format_.export(scratch / "new", sequence)
        if path.exists():
            path.rename(scratch / "old")
        (scratch / "new").rename(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return path
