"""Image files and folders of them."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from mots.errors import file_error
from mots.files import visible_entries

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".jp2"}
WHITE_16_BIT = 65535
JPEG_EXIF = 0xE1
JPEG_FRAME_MARKERS = (0xC0, 0xC1, 0xC2)


class Levels(NamedTuple):
    """The values that become black and white, in an image of more than 8 bits."""

    black: float
    white: float

    def to_8_bit(self, image: np.ndarray) -> np.ndarray:
        shares = (np.nan_to_num(image.astype(np.float32)) - self.black) / (self.white - self.black)
        return np.rint(255 * shares.clip(0, 1)).astype(np.uint8)


def levels_of(images: Iterable[np.ndarray]) -> Levels | None:
    """The type's own range where the images use it, and None if they all have 8 bits.

    Scientific and thermal cameras fill a narrow band of it, in which everything would be one grey. That is stretched.
    """
    ranges = [_range_of(image) for image in images if image.dtype != np.uint8]
    if not ranges:
        return None
    black = min(levels.black for levels in ranges)
    white = max(levels.white for levels in ranges)
    return Levels(black, white if white > black else black + 255)


def _range_of(image: np.ndarray) -> Levels:
    values = image[np.isfinite(image)] if image.dtype.kind == "f" else image
    lowest = float(values.min()) if values.size else 0.0
    highest = float(values.max()) if values.size else 0.0
    if image.dtype.kind == "f" and 0 <= lowest <= highest <= 1:
        return Levels(0.0, 1.0)
    if image.dtype == np.uint16 and highest > 0:
        was_8_bit = not (image % 257).any()
        is_bright_and_varied = highest > WHITE_16_BIT / 4 and highest - lowest > WHITE_16_BIT / 16
        if was_8_bit or is_bright_and_varied:
            return Levels(0.0, WHITE_16_BIT)
    return Levels(lowest, highest)


def list_images(folder: Path) -> list[Path]:
    return [entry for entry in visible_entries(folder) if entry.suffix.lower() in IMAGE_SUFFIXES]


def decode_file(path: Path, flags: int) -> np.ndarray:
    # Reading the bytes ourselves copes with accents on Windows, and makes a cut-off JPEG an error.
    try:
        content = np.fromfile(path, np.uint8)
        image = cv2.imdecode(content, flags) if len(content) else None
    except OSError as error:
        raise file_error(path, f"cannot be read ({error.strerror})") from None
    except cv2.error:
        image = None
    if image is None:
        raise file_error(path, "is not a readable image; it is corrupt, cut short or far too large")
    return image


def read_at_full_depth(path: Path) -> np.ndarray:
    """Grey or RGB, in the file's own number type."""
    if path.suffix.lower() in (".jpg", ".jpeg"):
        return decode_file(path, cv2.IMREAD_COLOR_RGB)
    image = decode_file(path, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
    if image.ndim == 2:
        return image
    return cv2.cvtColor(image, cv2.COLOR_BGR2RGB) if image.dtype == np.uint8 else image[..., 2::-1]


def as_8_bit_rgb(image: np.ndarray, levels: Levels | None = None) -> np.ndarray:
    if image.dtype != np.uint8 and (levels := levels or levels_of([image])):
        image = levels.to_8_bit(image)
    return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB) if image.ndim == 2 else np.ascontiguousarray(image)


def read_image(path: Path, levels: Levels | None = None) -> np.ndarray:
    """8-bit RGB, whatever the file's depth and channels."""
    return as_8_bit_rgb(read_at_full_depth(path), levels)


def image_size(path: Path) -> tuple[int, int]:
    """Height and width, as `read_image` gives them. A PNG's header tells, and a JPEG's if it has no EXIF to turn it."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if head.startswith(b"\x89PNG") and head[12:16] == b"IHDR" and b"eXIf" not in head:
        return int.from_bytes(head[20:24]), int.from_bytes(head[16:20])
    at = 2
    while head.startswith(b"\xff\xd8") and at + 9 <= len(head) and head[at] == 0xFF and head[at + 1] != JPEG_EXIF:
        if head[at + 1] in JPEG_FRAME_MARKERS:
            return int.from_bytes(head[at + 5 : at + 7]), int.from_bytes(head[at + 7 : at + 9])
        at += 2 + int.from_bytes(head[at + 2 : at + 4])
    height, width = read_at_full_depth(path).shape[:2]
    return height, width
