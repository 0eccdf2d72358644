"""Ids and classes, from the records of any format."""

import numpy as np

from mots.io.rows import NO_CLASS, ClassCoding, FileRows
from mots.io.text.cells import CellRecords
from mots.io.text.records import Records
from mots.io.text.scanned_records import ScannedRecords
from mots.io.text.words import Words
from mots.structures.limits import MAX_CLASS


def track_ids(records: CellRecords[str] | ScannedRecords, column: str) -> np.ndarray:
    numbers = records.values(column)
    if np.isfinite(numbers).all():
        return records.as_integers(numbers, "id")
    cause = f"the entry has no {records.title(column)}, so it belongs to no track; is this a detection file?"
    records.refuse(~records.has(column), cause)
    return named_ids(records, records.words(column))


def named_ids(records: Records, names: Words) -> np.ndarray:
    """Ids that are words are numbered from 1 in order of appearance."""
    records.refuse(np.array([not name for name in names.names], bool)[names.codes], "the row has no id")
    return names.codes + 1


def set_class_names(rows: FileRows, words: Words) -> None:
    for code, name in enumerate(words.names):
        if not name.strip() or _is_spreadsheet_error(name):
            cause = f"the class is {repr(name) if name.strip() else 'missing'}, and other rows name one"
            rows.refuse(words.codes == code, cause)
    rows.classes = words.codes
    rows.class_names = words.names
    rows.class_coding = ClassCoding.NAMES


def _is_spreadsheet_error(name: str) -> bool:
    """#N/A and #NAME?, in any language, and the ##### of a cell that is too narrow."""
    return name.startswith("#") and (name.isupper() or not name.strip("#"))


def class_numbers(records: Records, column: int | str) -> np.ndarray:
    numbers = records.integers(column, "class")
    records.refuse((numbers < NO_CLASS) | (numbers > MAX_CLASS), f"the class is {{}}, not 0 to {MAX_CLASS}", numbers)
    return numbers
