"""Translates between the class names and numbers of files, and places in a class list."""

import logging
from collections.abc import Mapping

import numpy as np

from mots.io.conventions import MASK_CLASSES, Numbering
from mots.io.rows import NO_CLASS, ClassCoding, FileRows
from mots.structures.classes import COCO, IGNORED, Classes

log = logging.getLogger(__name__)
IGNORE_REGION = 10
OTHER_CLASSES_FROM = 20  # a class that mask files have no number for is written as this plus its id
_UNUSED_CATEGORY_IDS = (12, 26, 29, 30, 45, 66, 68, 69, 71, 83)
COCO_CATEGORIES = dict(zip((number for number in range(1, 91) if number not in _UNUSED_CATEGORY_IDS), COCO))


def class_ids(rows: FileRows, numbering: Numbering) -> tuple[np.ndarray, Classes]:
    """Each row's place in the sequence's class list, and that list, extended by the classes that it lacks."""
    written = np.flatnonzero(np.bincount(rows.classes - NO_CLASS)) + NO_CLASS
    stated = [number for number in written.tolist() if number != NO_CLASS]
    meanings = _meanings(rows, stated, numbering)
    classes = numbering.class_list
    highest = max((meaning for meaning in meanings.values() if isinstance(meaning, int)), default=0)
    if rows.list_places is not None:
        highest = max(highest, int(rows.list_places.max(initial=0)))
    if highest >= len(classes):
        classes = Classes(classes.name_of(class_) for class_ in range(highest + 1))
    classes = classes.extended(meaning for meaning in meanings.values() if isinstance(meaning, str))
    table = np.full(max(stated, default=0) + 1 - NO_CLASS, numbering.default_class)
    for number, meaning in meanings.items():
        table[number - NO_CLASS] = classes.id_of(meaning) if isinstance(meaning, str) else meaning
    if meanings and rows.class_coding in (ClassCoding.NUMBERS, ClassCoding.INDEX, ClassCoding.CATEGORY_IDS):
        _say_how_numbers_were_read(rows, {number: table[number - NO_CLASS] for number in stated}, classes, numbering)
    ids = table[rows.classes - NO_CLASS]
    if rows.list_places is not None:
        ids = np.where(rows.list_places == NO_CLASS, ids, rows.list_places)
    return ids, classes


def _meanings(rows: FileRows, numbers: list[int], numbering: Numbering) -> Mapping[int, int | str]:
    """For each number, a place in the list or a name."""
    coding = rows.class_coding
    if rows.class_names is not None:
        return {number: rows.class_names[number] for number in numbers}
    if coding is ClassCoding.MASK_NUMBERS:
        return _mask_meanings(rows, numbers, numbering)
    names = numbering.class_numbers
    if coding is ClassCoding.CATEGORY_IDS and names is None:
        begins_with_coco = numbering.class_list[: len(COCO)] == COCO.names
        names = COCO_CATEGORIES if begins_with_coco else dict(enumerate(numbering.class_list, 1))
    counts_from_zero = 0 in numbers and 0 not in (names or {})
    if coding is ClassCoding.INDEX or counts_from_zero:
        return {number: number for number in numbers}
    if names is not None:
        return {number: names.get(number, f"class {number}") for number in numbers}
    if numbers == [1]:  # the constant that files in the shape of MOTChallenge's truth have there
        return {1: numbering.default_class}
    return {number: number for number in numbers}


def _say_how_numbers_were_read(rows: FileRows, ids: dict[int, int], classes: Classes, numbering: Numbering) -> None:
    if list(ids.values()) != [numbering.default_class]:
        pairs = [f"{number} = {classes.name_of(class_)}" for number, class_ in ids.items()]
        listed = ", ".join(pairs[:8] + ["..."] * (len(pairs) > 8))
        log.info("%s: its classes are read as %s; classes= gives other names.", rows.path, listed)


def _mask_meanings(rows: FileRows, numbers: list[int], numbering: Numbering) -> dict[int, int | str]:
    meanings = {number: mask_meaning(number, numbering) for number in numbers}
    for number, meaning in meanings.items():
        if meaning is None:
            known = " and ".join(f"{key} is {name}" for key, name in (numbering.mask_classes or MASK_CLASSES).items())
            rows.refuse(rows.classes == number, f"the class is {number}; {known}")
    return {number: meaning for number, meaning in meanings.items() if meaning is not None}


def mask_meaning(number: int, numbering: Numbering) -> int | str | None:
    """A name, a place in the class list or IGNORED. None if the number means nothing."""
    names = numbering.mask_classes or MASK_CLASSES
    if number in names:
        return names[number]
    if number == IGNORE_REGION:
        return IGNORED
    first_other = _first_other_number(names)
    return number - first_other if number >= first_other else None


def mask_numbers(numbering: Numbering) -> dict[int, int]:
    """By class id, for the classes that have a number of their own in mask files."""
    names = numbering.mask_classes or MASK_CLASSES
    return {IGNORED: IGNORE_REGION} | numbers_by_id(names, numbering)


def numbers_by_id(names: Mapping[int, str], numbering: Numbering) -> dict[int, int]:
    ids = {number: numbering.class_list.id_of(name) for number, name in sorted(names.items(), reverse=True)}
    return {class_: number for number, class_ in ids.items() if class_ is not None}


def mask_number(class_: int, numbering: Numbering) -> int:
    return mask_numbers(numbering).get(class_, _first_other_number(numbering.mask_classes or MASK_CLASSES) + class_)


def _first_other_number(names: Mapping[int, str]) -> int:
    return max(OTHER_CLASSES_FROM, max(names) + 1)


def mask_id(track_id: int, class_number: int) -> int:
    """class * 1000 + id, as in annotations. The id's thousands go in front, so a class of three digits is left out."""
    class_part = class_number if class_number < 100 else 0
    return track_id // 1000 * 100_000 + class_part * 1000 + track_id % 1000
