"""The table in a Parquet file."""

from contextlib import ExitStack
from typing import BinaryIO

from sprt.reading.formats.parquet import open_parquet
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns
from sprt.reading.table.found import Table, head_rows
from sprt.reading.table.layout import named_layout


def read_parquet(stream: BinaryIO, name: str, request: Request, stack: ExitStack) -> Table:
    """Return the file's table. Its rows are numbered from 1."""
    skip = request.options.skip_rows or 0
    names, rows, pieces = open_parquet(stream, name, skip, head_rows, stack)
    layout = named_layout(names, rows, request)
    columns = choose_columns(layout, request, name)
    later = skip + len(rows) + 1, pieces
    return Table(name, layout, columns, iter(()), row_word="row", pieces=later)
