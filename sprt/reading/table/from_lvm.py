"""The table in a LabVIEW measurement file."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import lines_of
from sprt.reading.formats.lvm import COMMENT, X_COLUMN, Segments
from sprt.reading.formats.statements import Stated
from sprt.reading.request import Request
from sprt.reading.table.found import Table, first_rows, named_table, preferring, until_fault


def read_lvm(blocks: Iterator[Block], name: str, request: Request, *, live: bool) -> Table:
    """Return the segments as one table, whose columns are numbered as in the file."""
    segments = Segments(name)
    parts = chain.from_iterable(until_fault(segments.rows(lines_of(block))) for block in blocks)
    head, rest = first_rows(parts, live=live, enough=bool)
    channels = [i for i, heading in enumerate(segments.names) if heading not in (X_COLUMN, COMMENT)]
    table = named_table(name, segments.names, head, rest, preferring(channels, request))
    return replace(table, stated={i: Stated(unit) for i, unit in enumerate(segments.units) if unit})
