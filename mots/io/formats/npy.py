"""NumPy's .npy: a matrix with the fields of MOTChallenge rows, as DeepSORT keeps detections with their embeddings."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from mots.errors import file_error, first_line
from mots.io.formats.base import Format, Request, Source
from mots.io.formats.mot import refuse_other_order, usual_plan
from mots.io.formats.parts.box_tables import box_rows, with_frames
from mots.io.formats.parts.named_columns import plan_by_user, read_cell_table
from mots.io.rows import FileRows
from mots.io.text.cells import CellTable
from mots.io.text.columns import NAMING_ADVICE, USUAL_ORDER
from mots.io.text.layout import SAMPLE_ROWS, Layout
from mots.io.text.records import NumberedRows


class Npy(Format):
    name = "npy"
    rank = 10
    takes_columns = True

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"\x93NUMPY")

    def read(self, source: Source, request: Request) -> FileRows:
        path = source.path
        matrix = _load(path)
        if names := matrix.dtype.names:
            table = CellTable(path, list(names), [matrix[name] for name in names], NumberedRows(path))
            return read_cell_table(table, request, source.columns, NAMING_ADVICE)
        titles = [f"column {place + 1}" for place in range(matrix.shape[1])]
        table = CellTable(path, titles, list(matrix.T), NumberedRows(path))
        if source.columns:
            plan = plan_by_user(source.columns, table.width)
        else:
            sample = [list(map(str, row)) for row in matrix[:SAMPLE_ROWS].tolist()]
            plan = usual_plan(path, Layout(",", 0, 1, sample, []), None, request.kind)
            refuse_other_order(table, request.kind)
        return with_frames(box_rows(table, plan, request), table, plan.columns, request)


def _load(path: Path) -> np.ndarray:
    """Mapping the file first checks its stated shape against its size, and never unpickles."""
    try:
        matrix = np.array(np.load(path, mmap_mode="r", allow_pickle=False))
    except (ValueError, OSError, EOFError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        raise file_error(
            path, f"is damaged, or holds Python objects in place of numbers ({first_line(error)})"
        ) from None
    if not matrix.size:
        return np.zeros((0, len(USUAL_ORDER)))
    is_matrix = matrix.ndim == 2 and matrix.dtype.kind in "iuf"
    if not is_matrix and not (matrix.ndim == 1 and matrix.dtype.names):
        raise file_error(path, f"holds {matrix.dtype} of the shape {matrix.shape}; a row of numbers a box is needed")
    return matrix
