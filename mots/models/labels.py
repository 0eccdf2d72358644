"""A detector's labels as class ids, and which of them the user wants."""

import logging
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from mots.errors import unknown_name
from mots.structures.classes import COCO, Classes

log = logging.getLogger(__name__)
UNWANTED = -1
UNUSED_LABELS = ("", "n/a", "__background__")  # gaps in a model's numbering
STREET_CLASSES = ["pedestrian", "car"]  # the default of the detectors that come with COCO's weights
MISSPELT_FROM = 0.85  # a name this like one of the model's, by difflib, is taken for a typing error
PASCAL_SPELLINGS = {
    "motorbike": "motorcycle",
    "aeroplane": "airplane",
    "sofa": "couch",
    "pottedplant": "potted plant",
    "diningtable": "dining table",
    "tvmonitor": "tv",
}


def listed(names: Sequence[str]) -> list[str]:
    """A command line may give a list, one name, or names with commas between them."""
    given = names if isinstance(names, Sequence) and not isinstance(names, str) else str(names).split(",")
    return [str(name).strip() for name in given]


def names_by_label(names: Mapping[int, str]) -> list[str]:
    return [names.get(label, "") for label in range(max(names) + 1)]


def map_labels(
    names: Sequence[str], wanted: Sequence[str] | None, first: Sequence[str] = ()
) -> tuple[Classes, np.ndarray]:
    """The detector's class list, and for each of the model's labels its place in that list, or UNWANTED.

    The list starts with `first`, and goes on with the model's other names. `wanted` may be None for all.
    """
    if all(name in names for name in PASCAL_SPELLINGS):  # a published list, as RT-DETR's, and not a user's own words
        names = _as_coco_spells(names)
        wanted = None if wanted is None else _as_coco_spells(listed(wanted))
    available = Classes(name for name in names if name.lower() not in UNUSED_LABELS)
    class_names = Classes(first).extended(available)
    table = class_names.ids_of(names)
    if wanted is not None:
        chosen = class_names.ids_of(_choose(listed(wanted), available))
        table[~np.isin(table, chosen)] = UNWANTED
    return class_names, table


def _as_coco_spells(names: Sequence[str]) -> list[str]:
    return [PASCAL_SPELLINGS.get(name, name) for name in names]


def _choose(wanted: list[str], available: Classes) -> Sequence[str]:
    """A data set may score classes that the model lacks, so those are passed over, unless they look misspelt."""
    chosen = [name for name in wanted if name in available]
    lacking = [name for name in wanted if name not in available]
    if not chosen and wanted == STREET_CLASSES:
        log.info("The detector has neither pedestrians nor cars, so all its classes are kept.")
        return available
    unasked = [name for name in available if name not in Classes(chosen)]  # nobody lists a class twice
    for name in lacking:
        is_misspelt = name not in COCO and get_close_matches(name.lower(), unasked, cutoff=MISSPELT_FROM)
        if is_misspelt or not chosen:
            raise unknown_name("class", name, list(available))
    if lacking:
        log.warning("The detector has no class %s.", ", ".join(lacking))
    if len(chosen) < len(set(available)):
        kept = ", ".join(chosen) or "none"
        log.info("Of the detector's %d classes it keeps %s. detector.classes=null keeps all.", len(available), kept)
    return chosen
