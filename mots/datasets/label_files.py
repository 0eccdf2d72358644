"""What a labelling tool exports, or `export=` writes: a file that labels one video or several."""

import re
from collections import Counter
from pathlib import Path

from mots.datasets.folders import entry, files_in, subfolders
from mots.datasets.plain import IMAGE_FOLDERS, Plain, is_marked, stated_videos, truth_in
from mots.datasets.sequence import Sequence
from mots.datasets.videos import videos_in
from mots.errors import InputError
from mots.files import visible_entries
from mots.io import frame_numbers
from mots.io.footage import is_video
from mots.io.formats import Source, Video, format_of
from mots.io.formats.parts.named_columns import is_exported
from mots.io.formats.parts.yolo_sets import data_yaml_in, is_data_yaml
from mots.io.images import list_images
from mots.structures.classes import COCO, Classes
from mots.structures.masks import Size, checked_size

SUFFIXES = (".xml", ".json", ".parquet", ".csv")
# Tools give every export the same file name, so the folder says more.
_USUAL_STEMS = re.compile(r"annotations?|instances_\w+|_annotations\.coco|data(set)?", re.IGNORECASE)


class LabelFiles(Plain):
    is_fallback = False

    def __init__(self, size: str | None = None) -> None:
        """`size` is the video's, as in 1920x1080, for labels that are shares of an image that they do not state."""
        super().__init__()
        self.size = None if size is None else _parsed_size(size)
        self._videos: dict[Path, dict[str, tuple[Path, Video]]] = {}

    @classmethod
    def recognises(cls, root: Path) -> bool:
        if root.is_file():
            is_in_a_sequence = truth_in(root.parent.parent) == root
            return not is_video(root) and not is_in_a_sequence and _names_its_videos(root)
        if is_marked(root) or any(map(is_marked, subfolders(root))):
            return False
        files = _label_files(root)
        return bool(files) and all(_names_its_videos(file) and _has_tracks(file) for file in files)

    def sequence_names(self, root: Path) -> list[str]:
        return list(self._videos_in(root))

    def _videos_in(self, root: Path) -> dict[str, tuple[Path, Video]]:
        if root not in self._videos:
            files = [root] if root.is_file() else _label_files(root)
            found = [(file, video) for file in files for video in _videos_of(file)]
            self._videos[root] = dict(zip(_names(found), found))
        return self._videos[root]

    def aliases(self, name: str) -> list[str]:
        found = [videos[name] for videos in self._videos.values() if name in videos]
        return [frame_numbers.plain_name(alias) for file, video in found for alias in video.aliases]

    def open(self, root: Path, name: str) -> Sequence:
        file, video = self._videos_in(root)[name]
        is_alone = len(self._videos_in(root)) == 1
        top = _top(file)
        images = video.images or _images_in(top, file, name, is_alone)
        clips = {clip_name.lower(): clip for clip_name, clip in videos_in(top).items()}
        clip = next((clips[known.lower()] for known in (name, *video.aliases) if known.lower() in clips), None)
        if root.is_dir() and is_alone and len(clips) == 1:
            (clip,) = clips.values()
        has_cvats_names = images is not None and re.fullmatch(r"frame_\d{6}", list_images(images)[0].stem)
        return self.sequence(
            name,
            images=images,
            video=clip,
            ground_truth=file,
            fps=self.overrides.fps or video.fps,
            image_size=None if images else self.size or video.image_size,
            first_frame=video.first_frame,
            first_image=0 if has_cvats_names else None,
            labels=_own_classes(video),
            may_count_from_zero=video.numbers_its_frames,
        )


def _parsed_size(size: str) -> Size:
    sides = re.fullmatch(r"(\d+)\s*[x,]\s*(\d+)", str(size).strip("[]() ").lower())
    if not sides:
        raise InputError(f"dataset.size is {size}, and must be a width and a height, as in 1920x1080.")
    return checked_size((int(sides[2]), int(sides[1])))


def _label_files(folder: Path) -> list[Path]:
    """Beside footage only a file of the usual name counts, as any other may hold detections."""
    if found := entry(folder, "annotations.xml") or data_yaml_in(folder):
        return [found]
    if (folder / "obj.names").is_file():
        return [folder]
    if instances := [path for path in files_in(folder / "annotations", ".json") if path.name.startswith("instances")]:
        return instances
    children = visible_entries(folder)
    if all(child.is_dir() for child in children):
        found_in = [entry(child, "annotations.xml", "data.yaml") for child in children]
        return [file for file in found_in if file] if all(found_in) else []
    has_footage = any(child.is_dir() or is_video(child) for child in children) or list_images(folder)
    return [] if has_footage or files_in(folder, ".txt") else files_in(folder, *SUFFIXES)


def _names_its_videos(path: Path) -> bool:
    """A plain table is one sequence under its file's name, and so is left to `Plain`."""
    try:
        source = Source(path)
        name = format_of(source).name
        if name == "csv":
            return bool(source.header and is_exported(source.header.cells)) or len(stated_videos(path)) > 1
    except InputError:
        return False
    return is_data_yaml(path) or not source.is_table or name in ("cvat", "parquet")


def _has_tracks(path: Path) -> bool:
    """A broken file is taken to have them, so that its fault is named."""
    return all(video.has_ids for video in stated_videos(path))


def _videos_of(path: Path) -> list[Video]:
    source = Source(path)
    return list(format_of(source).videos(source)) or [Video(numbers_its_frames=False)]


def _top(file: Path) -> Path:
    if file.is_dir():
        return file
    return file.parent.parent if file.parent.name == "annotations" else file.parent


def _names(found: list[tuple[Path, Video]]) -> list[str]:
    """Without a video's folders and suffix, unless two videos need them to differ."""
    files = Counter(file for file, _ in found)
    fallbacks = {
        file: _top(file).name if _USUAL_STEMS.fullmatch(file.stem) or file.is_dir() else file.stem for file in files
    }
    short = [frame_numbers.stem(video.name) or fallbacks[file] for file, video in found]
    counts = Counter(short)
    names = [name if counts[name] == 1 else video.name or file.stem for name, (file, video) in zip(short, found)]
    names = [frame_numbers.plain_name(name) or "video" for name in names]
    for name, count in Counter(names).items():
        if count > 1:
            sources = ", ".join(dict.fromkeys(str(file) for other, (file, _) in zip(names, found) if other == name))
            raise InputError(f"{sources}: {count} videos are called '{name}'; give one file as the source.")
    return names


def _images_in(top: Path, file: Path, name: str, is_alone: bool) -> Path | None:
    places = [f"images/{name}", name]
    if is_alone and _USUAL_STEMS.fullmatch(file.stem):
        places += [f"images/{file.stem.removeprefix('instances_')}", "images/default", *IMAGE_FOLDERS]
    folders = (entry(top, place) for place in places)
    return next((folder for folder in folders if folder and folder.is_dir() and list_images(folder)), None)


def _own_classes(video: Video) -> Classes | None:
    """None where COCO's list serves. The tracks of a COCO detector then keep the meaning of their numbers."""
    classes = Classes(video.classes)
    if classes[: len(COCO)] == COCO.names:
        return None
    return classes if classes and (video.numbers_its_classes or not all(name in COCO for name in classes)) else None
