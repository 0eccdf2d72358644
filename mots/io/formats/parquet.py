"""Parquet: a table with named columns."""

from importlib.util import find_spec
from pathlib import Path

from mots.errors import InputError, file_error, first_line
from mots.io.formats.base import Format, Request, Source, Video
from mots.io.formats.parts.named_columns import read_cell_table, videos_in
from mots.io.rows import FileRows
from mots.io.sequence_tracks import SequenceTracks
from mots.io.text.cells import CellTable
from mots.io.text.columns import NAMING_ADVICE, columns_of
from mots.io.text.records import NumberedRows
from mots.structures.limits import MAX_DOCUMENT_BYTES, MAX_LISTED_ROWS


class Parquet(Format):
    name = "parquet"
    suffix = ".parquet"
    rank = 10
    takes_columns = True

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"PAR1")

    def read(self, source: Source, request: Request) -> FileRows:
        return read_cell_table(_table(source.path), request, source.columns, NAMING_ADVICE)

    def videos(self, source: Source) -> list[Video]:
        table = _table(source.path)
        return videos_in(table, columns_of(table.titles))

    def check_export(self) -> None:
        _need_pyarrow()

    def export(self, path: Path, sequence: SequenceTracks) -> None:
        sequence.table().to_parquet(path, index=False)


def _need_pyarrow() -> None:
    if find_spec("pyarrow") is None:
        raise InputError("Parquet needs pyarrow: pip install pyarrow.")


def _table(path: Path) -> CellTable:
    _need_pyarrow()
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path) as file:
            groups = [file.metadata.row_group(group) for group in range(file.metadata.num_row_groups)]
            size = sum(group.total_byte_size for group in groups)
            if sum(group.num_rows for group in groups) > MAX_LISTED_ROWS or size > 4 * MAX_DOCUMENT_BYTES:
                raise file_error(path, f"has over {MAX_LISTED_ROWS} rows or 4 GB; split it into a file for each video")
            table = file.read(use_threads=False)
        columns = [
            column.to_numpy() if pa.types.is_floating(column.type) else column.to_pylist() for column in table.columns
        ]
        titles = table.column_names
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise file_error(path, f"is a damaged Parquet file ({first_line(error)})") from None
    if not titles:
        raise file_error(path, "has no columns")
    return CellTable(path, titles, columns, NumberedRows(path))
