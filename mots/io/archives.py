"""Zip archives, which are unpacked into the cache and then read as folders."""

import logging
import shutil
import stat
import tempfile
import zipfile
import zlib
from pathlib import Path, PureWindowsPath

from mots.errors import InputError, file_error, first_line
from mots.files import cache_folder, digest, visible_entries
from mots.structures.limits import MAX_ZIP_MEMBERS, MAX_ZIP_SWELLING, SMALL_ZIP_BYTES

log = logging.getLogger(__name__)
_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_ENCRYPTED = 1
# What a tool puts at the top of its archive. Any other lone folder was only wrapped around the content.
_OWN_FOLDERS = ("gt", "det", "img1", "annotations", "labels", "images", "instances", "instances_txt", "label_02")


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def unpacked(path: Path) -> Path:
    """The folder with an archive's content. Any other path comes back as it is."""
    if not is_archive(path):
        return path
    folder = cache_folder() / "archives" / digest(path)[:32] / (path.stem.strip(". ") or "archive")
    if not folder.is_dir():
        _unpack(path, folder)
    entries = visible_entries(folder)
    while len(entries) == 1 and entries[0].is_dir() and entries[0].name.lower() not in _OWN_FOLDERS:
        folder = entries[0]
        entries = visible_entries(folder)
    return folder


def _unpack(path: Path, folder: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder.parent))
    try:
        with zipfile.ZipFile(path) as archive:
            _check(path, archive.infolist(), shutil.disk_usage(scratch).free)
            for member in archive.infolist():
                _extract(archive, member, scratch)
        scratch.rename(folder)
        log.info("%s is unpacked in %s.", path, folder)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise file_error(path, f"is a damaged zip archive ({first_line(error)})") from None
    except OSError as error:
        if not folder.is_dir():  # else another process was quicker
            raise file_error(path, f"cannot be unpacked in {folder.parent} ({error.strerror or error})") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _check(path: Path, members: list[zipfile.ZipInfo], free_bytes: int) -> None:
    """By the sizes that the archive states. `zipfile` never gives more of a member than that."""
    if any(member.filename in ("[Content_Types].xml", "mimetype") for member in members):
        raise file_error(path, "is a spreadsheet or another office document; save it as CSV")
    if len(members) > MAX_ZIP_MEMBERS:
        raise file_error(path, f"has more than {MAX_ZIP_MEMBERS} members; unpack it yourself if you trust it")
    seen = set()
    for member in members:
        name = PureWindowsPath(member.filename)
        if name.anchor or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
            raise file_error(path, f"the member {member.filename!r} is a link or points outside the archive")
        if member.flag_bits & _ENCRYPTED:
            raise file_error(path, f"the member {member.filename!r} is encrypted; unpack the archive yourself")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise file_error(path, f"the member {member.filename!r} is not deflated; unpack the archive yourself")
        if name.parts in seen and not member.is_dir():
            raise file_error(path, f"has two members called {member.filename!r}")
        seen.add(name.parts)
    total = sum(member.file_size for member in members)
    if total > max(SMALL_ZIP_BYTES, MAX_ZIP_SWELLING * path.stat().st_size):
        cause = f"would swell to {total / 1e6:.0f} MB, over {MAX_ZIP_SWELLING} times its size"
        raise file_error(path, f"{cause}; unpack it yourself if you trust it")
    if total > free_bytes:
        raise file_error(path, f"needs {total / 1e6:.0f} MB to unpack, and {cache_folder()} has less room")


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path) -> None:
    target = folder.joinpath(*PureWindowsPath(member.filename).parts)  # some Windows tools write backslashes
    if member.filename.endswith(("/", "\\")):
        target.mkdir(parents=True, exist_ok=True)
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(member) as content, target.open("wb") as file:
        shutil.copyfileobj(content, file)
