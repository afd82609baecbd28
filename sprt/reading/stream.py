"""A file or a pipe as a stream of observations."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from sprt.errors import SprtWarning, quote, warn
from sprt.reading.cells.contents import Row
from sprt.reading.fast.regular_lines import PlainRows
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import Splitter, lines_of
from sprt.reading.formats.pieces import Piece
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.converting import Converter
from sprt.reading.observations.outcome_codes import Code
from sprt.reading.request import Request
from sprt.reading.table.column_names import describe, heading_of
from sprt.reading.table.doubtful_rows import end_of, warn_of_rows
from sprt.reading.table.doubts import check_table
from sprt.reading.table.found import Table
from sprt.reading.table.margins import Margins

if TYPE_CHECKING:
    from sprt.reading.fast.slabs import Slab

Cutter = Callable[[int], Iterator[Piece]]
_MOST_NAMED = 12
_SHORTEST_RUN = 200  # characters; fewer are read as quickly row by row


class Observations:
    """Iterates over a table once, in order: batches of observations, and the faults between."""

    def __init__(
        self, table: Table, request: Request, *, live: bool, large: Cutter | None = None
    ) -> None:
        """`large` cuts the rest of a large text file into pieces, from a given line on."""
        self.name = table.name
        self.place = table.place
        self.first_line = table.first_line
        self.live = live  # a pipe, whose end is not waited for
        self.table, self._request = table, request
        self._converter, self._margins = self._prepare()
        self.on_unwanted: Callable[[Row], None] = lambda row: None  # of each that --where drops
        self._large = large if self._converter.is_regular else None
        self.is_large = bool(self._large or table.pieces)  # and so worth reading `in_slabs`

    def _prepare(self) -> tuple[Converter, Margins]:
        table = self.table
        check_table(table, self._request)
        converter = Converter(table.layout, table.columns, table.separator, self._request)
        return converter, Margins(table.layout, table.columns)

    def _all_converters(self) -> list[Converter]:
        return [self._converter]

    def _codes(self) -> list[Code]:
        readers = (read for each in self._all_converters() for read in each.readers.values())
        return [read for read in readers if isinstance(read, Code)]

    def _roles(self) -> dict[int, str]:
        return self._converter.roles()

    def _finish_converters(self) -> None:
        self._converter.finish()

    def __iter__(self) -> Iterator[Batch | Fault]:
        for item in self._read(None):
            yield from [item] if isinstance(item, Batch | Fault) else item.in_batches()

    def in_slabs(self) -> "Iterator[Batch | Fault | Slab]":
        """Iterate, with the regular stretches of a large table as arrays."""
        return self._read(self._large)

    def _read(self, large: Cutter | None) -> "Iterator[Batch | Fault | Slab]":
        table, splitter = self.table, Splitter(self.table.separator or "")
        yield from self._convert(table.layout.rows)
        for block in table.again:
            yield from self._convert_block(block, splitter)
        parts: Iterator[Slab | Block | list[Row]] = table.rest
        pieces = table.pieces
        if large and isinstance(first := next(parts, None), Block):
            pieces = first.line, large(first.line)
        if pieces:
            from sprt.reading.fast.arrow_reader import Bulk

            parts = Bulk(table.layout, self._converter, self._margins).read(
                *pieces, lambda: self._margins.is_idle and not splitter.open_lines
            )
        for part in parts:
            if isinstance(part, Block):
                yield from self._convert_block(part, splitter)
            elif isinstance(part, list):
                yield from self._convert(part)
            else:
                yield part
        yield from self._convert(splitter.finish())
        self._margins.finish()

    @property
    def columns(self) -> dict[str, str]:
        """The number and name of each column that is read, by role."""
        return {role: self._converter.describe(role) for role in self.table.columns}

    @property
    def has_intervals(self) -> bool:
        """Whether rows have a start."""
        return any(converter.has_intervals for converter in self._all_converters())

    def column_of(self, batch: Batch) -> str:
        """The number and name of the column that a batch's values are from."""
        return self._converter.describe("value")

    def absent(self) -> SprtWarning | None:
        """A complaint, if the rows so far have had nothing of some characteristic."""
        return None

    def roles(self) -> list[dict[str, Any]]:
        """Each column's number, name and role, which is None for one that is not read."""
        layout, roles = self.table.layout, self._roles()
        return [
            {"number": index + 1, "name": heading_of(layout, index), "role": roles.get(index)}
            for index in range(layout.width)
            if index in roles or heading_of(layout, index) or any(layout.cells(index))
        ]

    def margin_rows(self) -> Iterator[tuple[Row, str]]:
        """The first rows that were left out as no part of the data, each with the reason."""
        header = self.table.layout.header_line or 0
        for row in self.table.layout.above:
            under = "units or a rule" if 0 < header < row.line else "a title or a setting"
            yield row, "the header" if row.line == header else under
        yield from ((row, reason.value) for row, reason in self._margins.left_out)

    def notes(self) -> list[str]:
        """What was not read, although nothing about it is in doubt."""
        names, notes = self.table.layout.names, []
        if unread := [describe(names, c["number"] - 1) for c in self.roles() if not c["role"]]:
            more = f" and {len(unread) - _MOST_NAMED:,} more" * (len(unread) > _MOST_NAMED)
            notes.append(f"Columns not read: {', '.join(unread[:_MOST_NAMED])}{more}")
        if end := end_of(self._margins):
            closing = quote(" ".join(end.cells).strip())
            notes.append(f"The table ends at {self.table.row_word} {end.line}: {closing}")
        return notes

    @property
    def first_row(self) -> str:
        """Where the observations start, such as ``line 26``."""
        return f"{self.table.row_word} {self.first_line}"

    @property
    def failures(self) -> list[str] | None:
        """The values that count as a failure; None where no column has such values."""
        codes = self._codes()
        seen = [cell for code in codes for cell, failed in code.spellings.items() if failed]
        return list(self._request.options.fail or dict.fromkeys(seen)) if codes else None

    def warn_of_unmet_fail(self) -> None:
        """A mistyped --fail value would pass every unit."""
        for code in self._codes():
            if other := code.doubtful_pass:
                warn(
                    "fail-unmet",
                    f"{self.name}: no row has a value that was named as a failure, and "
                    f"{quote(other)} was taken for no failure.",
                    "Check the spelling of --fail.",
                )

    def warn_of_margins(self) -> None:
        """Say which of the rows read so far were left out as summaries, or perhaps should be."""
        self._finish_converters()
        warn_of_rows(self.table, self._margins, self._request)

    def _expand(self, row: Row) -> list[Row]:
        if not (parts := self._converter.expand(row)):
            self.on_unwanted(row)
        return parts

    def _convert(self, rows: Iterable[Row]) -> Iterator[Batch | Fault]:
        batch = Batch()
        for arrived in rows:
            for row in chain.from_iterable(map(self._expand, self._margins.sift(arrived))):
                if fault := self._converter.add(row, batch):
                    if batch:
                        yield batch
                        batch = Batch()
                    yield fault
        if batch:
            yield batch

    def _convert_block(self, block: Block, splitter: Splitter) -> Iterator[Batch | Fault]:
        plain = PlainRows(self.table.layout, splitter.separator, self._converter, self._margins)
        is_worthwhile = len(block.text) >= _SHORTEST_RUN and self._converter.is_regular
        pattern = plain.pattern() if is_worthwhile else None
        line, text, start = block.line, block.text, 0
        while start < len(text):
            end, batch = start, None
            if pattern and self._margins.is_idle and not splitter.open_lines:
                run = pattern.match(text, start)
                end = run.end() if run else start
            if end - start >= _SHORTEST_RUN:
                batch = plain.read(text[start:end], line)
            else:
                end = text.find("\n", start + _SHORTEST_RUN) + 1 or len(text)
            if batch:
                yield batch
            else:
                yield from self._convert(splitter.rows(lines_of(Block(line, text[start:end]))))
            line, start = line + text.count("\n", start, end), end
