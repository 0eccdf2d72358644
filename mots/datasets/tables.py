"""From a file's rows to tracks with named classes."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from mots.errors import InputError
from mots.evaluation.rules import classes_among
from mots.io.class_numbers import class_ids
from mots.io.conventions import Numbering
from mots.io.rows import NO_CLASS, ClassCoding, FileRows
from mots.structures import TrackTable
from mots.structures.classes import IGNORED, Classes

log = logging.getLogger(__name__)


def drop_scores_among_flags(rows: FileRows, is_benchmark: bool) -> None:
    """A tracker's rows have their score where the truth has its flag, and a flag under 1 means "do not score".

    A benchmark's truth is read as its evaluator reads it, unless no row would count.
    """
    flags = rows.fields.get("flag")
    if flags is None or not (flags % 1).any():
        return
    has_a_trackers_form = (rows.classes == NO_CLASS).all() or (rows.fields.get("visibility", flags) < 0).all()
    if not np.trunc(flags).any() or (has_a_trackers_form and not is_benchmark):
        log.info("%s: field 7 has fractions, so it is a tracker's score and no flag. Every row counts.", rows.path)
        del rows.fields["flag"]


def truth_table(
    rows: FileRows,
    numbering: Numbering,
    numbers: Mapping[int, str] | None = None,
    *,
    region_names: Iterable[str] = (),
    is_region: np.ndarray | None = None,
) -> TrackTable:
    """`numbers` names the class numbers of a box file; by default they are places in the sequence's list."""
    labels = rows.classes if rows.class_coding is ClassCoding.NUMBERS else None
    if labels is not None:
        rows = _with_names(rows, dict(enumerate(numbering.classes)) if numbers is None else numbers)
    classes, names = class_ids(rows, numbering)
    for region in names.ids_of(region_names):
        classes[classes == region] = IGNORED
    for marks in (is_region, rows.is_region):
        if marks is not None:
            classes[marks] = IGNORED
    if numbering.needs_ids:
        _check_ids(rows, classes)
    fields = dict(rows.fields)
    flags = fields.pop("flag", None)
    counted = None if flags is None else np.trunc(flags) != 0
    visibility = fields.pop("visibility", None)
    if visibility is not None:
        visibility = np.where(visibility < 0, 1.0, visibility)  # not stated
    table = _table(rows, classes, names)
    return replace(table, labels=labels, counted=counted, visibility=visibility, attributes=fields)


def results_table(
    rows: FileRows, numbering: Numbering, numbers: Mapping[int, str] | None, region_names: Iterable[str] = ()
) -> TrackTable:
    """Its `names` are None if no row states a class. Truth may serve as results, so regions need no ids."""
    classes, names = class_ids(rows, replace(numbering, class_numbers=numbers))
    if (is_region := classes == IGNORED).any():
        names = names.extended(["ignore region"])
        classes[is_region] = names.id_of("ignore region")
    is_region |= np.isin(classes, names.ids_of(region_names))
    _check_ids(rows, np.where(is_region, IGNORED, classes))
    has_classes = rows.list_places is not None or (rows.classes != NO_CLASS).any()
    return _table(rows, classes, names if has_classes else None)


def _table(rows: FileRows, classes: np.ndarray, names: Classes | None) -> TrackTable:
    return TrackTable(
        rows.frames,
        rows.ids,
        rows.boxes,
        classes,
        rows.masks,
        names=names,
        has_own_boxes=rows.has_own_boxes,
        labelled_frames=rows.labelled_frames,
        left_out=rows.left_out,
    )


def _with_names(rows: FileRows, numbers: Mapping[int, str]) -> FileRows:
    highest = int(rows.classes.max(initial=NO_CLASS))
    names = tuple(numbers.get(number, f"class {number}") for number in range(highest + 1))
    return replace(rows, class_names=names, class_coding=ClassCoding.NAMES)


def _check_ids(rows: FileRows, classes: np.ndarray) -> None:
    is_object = classes != IGNORED
    lacks_id = is_object & (rows.ids < 0)
    rows.refuse(lacks_id, "the id is {}, so the row belongs to no track; is this a detection file?", rows.ids)
    try:
        rows.refuse_repeated_ids(is_object)
    except InputError:  # classes are scored apart, so each may count its ids from 1
        for class_ in classes_among(classes[is_object]):
            rows.refuse_repeated_ids(classes == class_)
