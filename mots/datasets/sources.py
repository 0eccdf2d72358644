"""Recognises what `source` is and lists its sequences."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from mots.datasets.sequence import Sequence
from mots.errors import InputError, file_error
from mots.files import visible_entries
from mots.io.conventions import Numbering
from mots.io.footage import ImageFootage
from mots.io.images import list_images, read_image
from mots.io.sequence_info import SequenceInfo, read_seqinfo, read_sequence_map
from mots.structures.masks import checked_size

DEFAULT_FPS, KITTI_FPS = 30.0, 10.0
VIDEO_SUFFIXES = {".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v", ".mpg", ".mpeg", ".ts"}
KITTI_FOLDERS = ("instances_txt", "instances", "image_02", "training/image_02")

Opener = Callable[[], Sequence]
"""Sequences are opened one by one, so that a bad one does not stop the others."""


def find_sequences(
    source: str, selection: str | Iterable[str] | None = None, fps: float | None = None
) -> dict[str, Opener]:
    """`selection` is a glob, a list of them, or a sequence map. `fps` is for sources that do not state theirs."""
    found = _list_source(source, fps)
    if selection is None:
        return found
    if isinstance(selection, str):
        selection = list(read_sequence_map(Path(selection))) if Path(selection).is_file() else [selection]
    chosen = set()
    for pattern in selection:
        matches = [name for name in found if pattern == name or fnmatchcase(name, pattern) or name == pattern.zfill(4)]
        if not matches:
            raise InputError(f"No sequence in {source} matches '{pattern}'. It has: {', '.join(found)}.")
        chosen.update(matches)
    return {name: opener for name, opener in found.items() if name in chosen}


def _list_source(source: str, fps: float | None) -> dict[str, Opener]:
    path = Path(source).expanduser()
    if source == "demo":
        from mots.datasets.demo.files import demo_folder

        path = demo_folder()
    elif "://" in source or (source.isdecimal() and not path.exists()):
        return {"live": partial(_open_live, source)}
    if not path.exists():
        raise file_error(path, "no such file or folder")
    path = path.absolute() if path.name not in ("", "..") else path.resolve()
    if path.is_file():
        return {path.stem: partial(_open_video, path)}
    if any((path / folder).is_dir() for folder in KITTI_FOLDERS):
        return _list_kitti(path, fps or KITTI_FPS)
    entries = [path] if _is_marked_sequence(path) else visible_entries(path)
    found: dict[str, Opener] = {
        entry.name: partial(_open_folder, entry, fps) for entry in entries if _is_marked_sequence(entry)
    }
    if not found and list_images(path):
        return {path.name: partial(_open_folder, path, fps)}
    found = found or {e.name: partial(_open_folder, e, fps) for e in entries if e.is_dir() and list_images(e)}
    found = found or {e.stem: partial(_open_video, e) for e in entries if e.suffix.lower() in VIDEO_SUFFIXES}
    if not found:
        inner = [entry for entry in entries if entry.is_dir() and any(map(_is_marked_sequence, entry.iterdir()))]
        raise file_error(path, "holds no sequences, images or videos" + "".join(f"; try {entry}" for entry in inner))
    return found


def _is_marked_sequence(folder: Path) -> bool:
    return folder.is_dir() and any(_entry(folder, name) for name in ("seqinfo.ini", "img1", "det/det.txt", "gt/gt.txt"))


def _entry(folder: Path, name: str) -> Path | None:
    """The file or folder of that name, in any case."""
    for part in Path(name).parts:
        entries = folder.iterdir() if folder.is_dir() and not (folder / part).exists() else [folder / part]
        folder = next((entry for entry in entries if entry.name.lower() == part.lower()), folder / part)
    return folder if folder.exists() else None


def _open_folder(folder: Path, fps: float | None) -> Sequence:
    ini = _entry(folder, "seqinfo.ini")
    info = read_seqinfo(ini) if ini else SequenceInfo()
    images = _entry(folder, info.image_folder) or (None if _is_marked_sequence(folder) else folder)
    fps = info.fps or fps or DEFAULT_FPS
    footage, numbering = _image_footage(images, fps, Numbering(1, info.length, info.image_size))
    return Sequence(folder.name, fps, numbering, footage, _entry(folder, "gt/gt.txt"), _entry(folder, "det/det.txt"))


def _image_footage(folder: Path | None, fps: float, stated: Numbering) -> tuple[ImageFootage | None, Numbering]:
    if folder is None or not (paths := list_images(folder)):
        return None, stated
    if stated.length not in (None, len(paths)):
        raise file_error(folder, f"holds {len(paths)} images, and the sequence is stated to have {stated.length}")
    try:
        size = stated.image_size or checked_size(read_image(paths[0]).shape[:2])
    except InputError as error:
        raise error if str(paths[0]) in str(error) else file_error(paths[0], str(error)) from None
    return ImageFootage(paths, fps, size), Numbering(stated.first_frame, len(paths), size)


def _list_kitti(root: Path, fps: float) -> dict[str, Opener]:
    maps = [entry for entry in visible_entries(root) if "seqmap" in entry.name.lower() and entry.is_file()]
    lengths = {name: length for path in maps for name, length in read_sequence_map(path).items()}
    entries = [entry for name in KITTI_FOLDERS if (root / name).is_dir() for entry in visible_entries(root / name)]
    names = sorted({entry.stem for entry in entries if entry.is_dir() or entry.suffix.lower() == ".txt"})
    if not names:
        raise file_error(root, "has KITTI-MOTS folders, but no sequences in them")
    return {name: partial(_open_kitti, root, name, lengths.get(name), fps) for name in names}


def _open_kitti(root: Path, name: str, length: int | None, fps: float) -> Sequence:
    images = _entry(root, f"image_02/{name}") or _entry(root, f"training/image_02/{name}")
    footage, numbering = _image_footage(images, fps, Numbering(0, length))
    truth = _entry(root, f"instances_txt/{name}.txt") or _entry(root, f"instances/{name}")
    return Sequence(name, fps, numbering, footage, truth)


def _open_video(path: Path) -> Sequence:
    from mots.io.video import VideoFootage

    video = VideoFootage(path)
    return Sequence(path.stem, video.fps, Numbering(1, len(video.timestamps), video.size), video)


def _open_live(source: str) -> Sequence:
    from mots.io.video import LiveFootage

    live = LiveFootage(source)
    return Sequence("live", live.fps, Numbering(), live, is_live=True)
