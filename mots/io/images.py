"""Image files and folders of them."""

from pathlib import Path

import cv2
import numpy as np

from mots.errors import file_error
from mots.files import visible_entries

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp"}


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


def read_image(path: Path) -> np.ndarray:
    """8-bit RGB, whatever the file's depth and channels."""
    return decode_file(path, cv2.IMREAD_COLOR_RGB)
