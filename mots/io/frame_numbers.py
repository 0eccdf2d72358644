"""Finds a row's sequence and frame, from a number or from the name of an image."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mots.errors import file_error
from mots.io.conventions import Numbering
from mots.io.text.records import Located
from mots.io.text.words import Words
from mots.structures.limits import MAX_FRAME_NUMBER

log = logging.getLogger(__name__)
_SUFFIX = re.compile(r"\.(jpe?g|png|bmp|tiff?|webp|p[gp]m|txt|mp4|mov|mkv|avi|webm)$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)[-_ .]*(\d{1,18})\D*")
_CVAT_NAME = re.compile(r"frame_\d{6}")


def frame_indices(
    rows: Located, numbers: np.ndarray, first: int, length: int | None, remedy: bool = True
) -> np.ndarray:
    """Frame numbers as indices from 0. With `remedy`, an error's message suggests the key first_frame."""
    if not len(numbers):
        return numbers
    if numbers.min() < first:
        cause = f"the frame is {{}}, but this sequence counts its frames from {first}"
        if remedy and numbers.min() >= 0:
            cause += f"; if the file counts from {numbers.min()}, give first_frame={numbers.min()}"
        rows.refuse(numbers < first, cause, numbers)
    if length is not None and numbers.max() >= first + length:
        cause = f"the frame is {{}}, but the sequence ends at frame {first + length - 1}"
        if remedy and numbers.max() - numbers.min() < length:
            cause += f"; if the file counts from {numbers.min()}, give first_frame={numbers.min()}"
        rows.refuse(numbers >= first + length, cause, numbers)
    rows.refuse(numbers > MAX_FRAME_NUMBER, f"the frame is {{}}, above the limit of {MAX_FRAME_NUMBER}", numbers)
    return numbers - first


def first_frame_of_indices(path: Path, numbers: np.ndarray, numbering: Numbering) -> int:
    """For formats and columns whose frames usually count from 0, whatever the sequence's do."""
    if numbering.first_frame != 1 or not len(numbers):
        return numbering.first_frame
    if numbers.min() == 0:
        log.info("%s counts its frames from 0.", path)
        return 0
    if numbers.max() != numbering.length:
        log.info("%s has no frame 0, so it is taken to count from 1; first_frame=0 says otherwise.", path)
    return 1


def first_frame_of_numbers(path: Path, numbers: np.ndarray, numbering: Numbering) -> int:
    """For files that count their frames as the sequence does."""
    if numbering.may_count_from_zero and numbering.first_frame == 1 and len(numbers) and numbers.min() == 0:
        log.info("%s counts its frames from 0.", path)
        return 0
    return numbering.first_frame


def plain_name(name: str) -> str:
    """A name from inside a file, made fit to name a sequence and so its files."""
    return re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).strip(". ")[:100]


def stem(name: str) -> str:
    """Without folders, as Windows or Unix writes them, and without the suffix of an image, a video or a label."""
    return _SUFFIX.sub("", re.split(r"[\\/]", name)[-1])


def name_prefix(name: str) -> str:
    """The part of a file's name before its number: "cam" in cam_0012.jpg."""
    numbered = _NUMBERED.fullmatch(stem(name))
    return numbered[1] if numbered else ""


def indices_of_images(images: Words, numbering: Numbering) -> np.ndarray:
    """Each row's place among the sequence's images, or -1."""
    index_of = {stem(str(name)): index for index, name in enumerate(numbering.image_names) if name}
    return np.array([index_of.get(stem(name), -1) for name in images.names], np.int64)[images.codes]


def frames_of_images(
    rows: Located, images: Words, numbering: Numbering, remedy: bool = True, is_cvat: bool = False
) -> np.ndarray:
    """By the sequence's image names if they match, else by the last number in each name.

    CVAT calls the frames of a video frame_000000 onward. They count from 0 if that one is there, or `is_cvat`.
    """
    indices = indices_of_images(images, numbering)
    if (indices >= 0).all():
        return indices
    stems = [stem(name) for name in images.names]
    matches = [_NUMBERED.fullmatch(name) for name in stems]
    numbers = np.array([int(match[2]) if match else -1 for match in matches], np.int64)[images.codes]
    row_names = np.array(images.names, object)[images.codes]
    if (indices >= 0).any():
        rows.refuse(indices < 0, "the sequence has no image '{}'", row_names)
    rows.refuse(numbers < 0, "'{}' is neither an image of the sequence nor numbered as a frame", row_names)
    _, first_rows, places = np.unique(numbers, return_index=True, return_inverse=True)
    stem_codes = np.unique(stems, return_inverse=True)[1][images.codes]
    rows.refuse(stem_codes != stem_codes[first_rows][places], "'{}' has the frame number of another image", row_names)
    has_cvats_names = all(_CVAT_NAME.fullmatch(name) for name in stems)
    counts_from_zero = (numbers.min() == 0 and numbering.may_count_from_zero) or (
        has_cvats_names and (is_cvat or numbers.min() == 0)
    )
    first = 0 if counts_from_zero and numbering.first_frame == 1 else numbering.first_frame
    return frame_indices(rows, numbers, first, numbering.length, remedy)


def videos_of_images(images: Words, sequence: str) -> Words:
    """Images of several videos differ in a folder, or in the part of their names before the number."""
    videos = []
    for name in images.names:
        folders = re.split(r"[\\/]", name)[:-1]
        is_ours = sequence and (sequence in folders or name_prefix(name) == sequence)
        numbered_name = name_prefix(name) if re.search(r"\d$", stem(name)) else ""
        videos.append(sequence if is_ours else "/".join([*folders, numbered_name]).strip("/"))
    names, codes = np.unique(np.array(videos, str), return_inverse=True)
    return Words(codes[images.codes], tuple(names.tolist()))


def rows_of_images(path: Path, images: Words, numbering: Numbering) -> np.ndarray:
    """Marks the rows whose images belong to the sequence."""
    known = {stem(str(name)) for name in numbering.image_names}
    stems = {stem(name) for name in images.names}
    if len(stems) == len(images.names) and stems <= known:
        return np.ones(len(images.codes), bool)
    return rows_of_video(path, videos_of_images(images, numbering.name), numbering.name)


def rows_of_video(path: Path, videos: Words, sequence: str) -> np.ndarray:
    """Marks the sequence's rows. A file with one video serves whatever it calls it."""
    if len(videos.names) <= 1:
        return np.ones(len(videos.codes), bool)
    is_ours = np.array([_is_named(name, sequence) for name in videos.names])
    if not is_ours.any():
        raise file_error(path, f"holds several videos ({_some(videos.names)}), and none is called '{sequence}'")
    return is_ours[videos.codes]


def _is_named(name: str, sequence: str) -> bool:
    lost_its_zeros = name.isdecimal() and name.zfill(len(sequence)) == sequence  # spreadsheets save 0002 as 2
    return sequence in (name, stem(name), plain_name(name)) or lost_its_zeros


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
