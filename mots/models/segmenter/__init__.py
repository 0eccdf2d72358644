"""From boxes to masks: our own light network for people, and SAM for anything."""

from mots.models.segmenter.learned import Segmenter
from mots.models.segmenter.network import SegmenterArchitecture, SegmenterNetwork
from mots.models.segmenter.windows import CROP_SIZE, MASK_SIZE, hints_for, windows_of

__all__ = [
    "CROP_SIZE",
    "MASK_SIZE",
    "Segmenter",
    "SegmenterArchitecture",
    "SegmenterNetwork",
    "hints_for",
    "windows_of",
]
