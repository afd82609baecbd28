"""Parquet files, read a few rows at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any, BinaryIO

import pyarrow as pa
from pyarrow import parquet, types

from sprt.errors import DataError, printable
from sprt.progress import meter
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.pieces import Array, Piece

_CELLS = 1_000_000  # in a piece
_BYTES = 1 << 26  # likewise, where cells are long
_SMALLEST_PIECE = 1000  # rows


@dataclass(frozen=True, slots=True)
class _Piece:
    batch: Any
    name: str
    codec: tuple[str, str] = ("utf-8", "replace")

    def columns(
        self, numbers: dict[int, str | None], texts: list[int], watched: list[int]
    ) -> dict[int, Array] | None:
        arrays = list(map(_decoded, self.batch.columns))
        if not all(_is_numeric(arrays[index]) for index in numbers):
            return None
        worded = [index for index in watched if _is_text(arrays[index])]
        with _errors(self.name):
            columns = {index: arrays[index] for index in watched}
            columns |= {index: _spelt(arrays[index]) for index in (*texts, *worded)}
            return columns | {index: _floats(arrays[index]) for index in numbers}

    def last_row(self, line: int) -> Row:
        return _Piece(self.batch.slice(len(self.batch) - 1), self.name).as_rows(line)[0]

    def parts(self) -> list["_Piece"]:
        size = max(-(-len(self.batch) // 16), _SMALLEST_PIECE)
        starts = range(0, len(self.batch), size)
        parts = [_Piece(self.batch.slice(start, size), self.name) for start in starts]
        return parts if len(parts) > 1 else []

    def rows(self, line: int) -> Iterator[tuple[Block | list[Row], int]]:
        yield self.as_rows(line), line + len(self.batch)

    def as_rows(self, line: int) -> list[Row]:
        with _errors(self.name):
            columns = [self._cells(_decoded(array)) for array in self.batch.columns]
        return [Row(n, list(cells)) for n, cells in enumerate(zip(*columns, strict=True), line)]

    def _cells(self, array: Array) -> list[str]:
        cells = [trim((cell or b"").decode(*self.codec)) for cell in _spelt(array).to_pylist()]
        if _is_numeric(array):  # nan and inf stay words
            return [Exact(cell) if cell[-1:].isdecimal() else cell for cell in cells]
        return cells


def open_parquet(
    stream: BinaryIO, name: str, skip: int, head_rows: Callable[[int], int], stack: ExitStack
) -> tuple[list[str], list[Row], Iterator[Piece]]:
    """Return the columns' names, the first rows after `skip`, and the rest in pieces.

    `head_rows` says how many are wanted at a given width. Rows are numbered from 1.
    """
    with _errors(name):
        file = parquet.ParquetFile(stream, buffer_size=1 << 20, pre_buffer=False)
        names = [
            field.name
            for field in file.schema_arrow
            if not (types.is_nested(field.type) or field.name.startswith("__index_level_"))
        ]
    reach = stack.enter_context(meter("Reading", file.metadata.num_rows, " rows"))
    pieces = _pieces(file, names, name, skip, reach)
    if not names or (first := next(pieces, None)) is None:
        raise DataError(f"{name} is empty. Give a file with one observation a row.")
    count = head_rows(len(names))
    rows = _Piece(first.batch.slice(0, count), name).as_rows(skip + 1)
    rest = [_Piece(first.batch.slice(count), name)] if len(first.batch) > count else []
    return list(map(trim, first.batch.schema.names)), rows, chain(rest, pieces)


def _batches(file: Any, names: list[str], size: int) -> Iterator[Any]:
    """A name also selects any nested column that shares it, which is dropped again."""
    for batch in file.iter_batches(size, columns=names, use_threads=False):
        yield batch.select([i for i, f in enumerate(batch.schema) if not types.is_nested(f.type)])


def _rows_in_a_piece(file: Any, names: list[str]) -> int:
    """Judged by the first rows: the file's own sizes count a repeated text only once."""
    first = next(_batches(file, names, 16), None)
    row = sum(_decoded(array).nbytes for array in first.columns) // len(first) if first else 0
    return max(min(_CELLS // max(len(names), 4), _BYTES // (row + 1)), 1)


def _pieces(
    file: Any, names: list[str], name: str, skip: int, reach: Callable[[int], None]
) -> Iterator[_Piece]:
    with _errors(name):
        size, done = _rows_in_a_piece(file, names), 0
        for batch in _batches(file, names, size):
            reach(done := done + len(batch))
            if done > skip:
                yield _Piece(batch.slice(max(skip - done + len(batch), 0)), name)


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DataError(
            f"{name} cannot be read as Parquet ({printable(str(error)[:80])}). "
            "Write it again, or as CSV."
        ) from error


def _decoded(array: Array) -> Array:
    return array.dictionary_decode() if types.is_dictionary(array.type) else array


def _is_numeric(array: Array) -> bool:
    return any(test(array.type) for test in (types.is_integer, types.is_floating, types.is_decimal))


def _is_text(array: Array) -> bool:
    return "string" in str(array.type) or "binary" in str(array.type)


def _spelt(array: Array) -> Array:
    """Each entry as bytes of text; a length of time with its unit, so that none is assumed."""
    if types.is_duration(array.type):
        unit = array.type.unit
        counts = array.cast(pa.int64()).to_pylist()
        return pa.array([None if n is None else f"{n} {unit}" for n in counts], pa.binary())
    if isinstance(array, pa.ExtensionArray):
        return pa.array([None if x is None else str(x) for x in array.to_pylist()], pa.binary())
    return (array if _is_text(array) else array.cast(pa.string())).cast(pa.binary())


def _floats(array: Array) -> Array:
    if not (types.is_float64(array.type) or types.is_integer(array.type)):
        array = array.cast(pa.string())  # a 32-bit 74.01 is 74.01, and not 74.0100021
    return array.cast(pa.float64(), safe=False)
