"""Large tables, read by Arrow in threads. Any doubtful stretch is left to the careful reader."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprt.errors import DataError
from sprt.reading.cells.contents import Kind, Row, is_missing, kind_of, trim
from sprt.reading.cells.numbers import NumberReader
from sprt.reading.fast.arrow_numpy import as_mask, as_numpy, ends_of, is_complete, pick
from sprt.reading.fast.lot_numbering import Lookup, Roster
from sprt.reading.fast.regular_lines import are_plain_names
from sprt.reading.fast.slabs import Slab
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.pieces import Array, Piece
from sprt.reading.observations.converting import Converter, lot_name
from sprt.reading.observations.outcome_codes import Code
from sprt.reading.table.layout import Layout
from sprt.reading.table.margins import Margins
from sprt.reading.table.summary_labels import is_subtotal

_THREADS = 2  # with more, the thread that weighs the slabs cannot keep up
_BYTES = [bytes([byte]) for byte in range(256)]
_IS_DIGIT = np.array([byte.isdigit() for byte in _BYTES])
_STARTS_NAME = np.array([byte.isalnum() for byte in _BYTES])
_ENDS_STAMP = np.array([byte in b"0123456789ZMmC" for byte in _BYTES])  # as no subtotal does
_BARE = re.compile(rb"[!-~\0]+")  # ASCII with nothing to trim
_SPLITS_LABEL = re.compile(r"[\s:=,;]")


class _Draft(NamedTuple):
    numbers: dict[str, np.ndarray]
    codes: dict[str, Array]  # dictionary-encoded
    lots: Lookup | None
    names: Array = None  # the lot column


class Bulk:
    """Reads the rows that `Converter` and `Margins` would take as they stand, as they would."""

    def __init__(self, layout: Layout, converter: Converter, margins: Margins) -> None:
        self._converter, self._margins, self._roster = converter, margins, Roster()
        self._columns, self._heading = converter.columns, layout.names
        readers = converter.readers.items()
        self._numbers = {role: r for role, r in readers if isinstance(r, NumberReader)}
        self._codes = {role: r for role, r in readers if isinstance(r, Code)}
        self._numeric = {
            i for i, kind in enumerate(layout.profile.kinds) if kind in (Kind.NUMBER, Kind.DATE)
        }
        # Unread columns in which a word could mark the row as a summary.
        self._watched = sorted((margins.naming | self._numeric) - set(self._columns.values()))
        # A row that starts with an empty value is headed by one of these.
        lot = self._columns.get("lot", len(layout.names))
        self._heads = list(range(1, lot)) if self._columns["value"] == 0 else []
        self._line = 0

    def read(
        self, line: int, pieces: Iterator[Piece], is_ready: Callable[[], bool]
    ) -> Iterator[Slab | Block | list[Row]]:
        """`is_ready` says that the careful reader holds no row back."""
        self._line = line
        ahead: deque[tuple[Piece, Future[_Draft | None]]] = deque()
        failure = None
        with ThreadPoolExecutor(_THREADS) as pool:
            while True:
                try:
                    while len(ahead) <= _THREADS and (piece := next(pieces, None)):
                        ahead.append((piece, pool.submit(self._draft, piece)))
                except DataError as error:
                    failure = error  # the rows before it come first
                if not ahead:
                    break
                piece, draft = ahead.popleft()
                yield from self._take(piece, draft.result(), is_ready)
        if failure:
            raise failure

    def _take(
        self, piece: Piece, draft: _Draft | None, is_ready: Callable[[], bool]
    ) -> Iterator[Slab | Block | list[Row]]:
        if (
            draft
            and is_ready()
            and self._converter.is_regular
            and (slab := self._finish(draft, piece))
        ):
            self._line += len(slab)
            self._margins.note_data(piece.last_row(self._line - 1))
            yield slab
        elif parts := piece.parts():
            for part in parts:
                yield from self._take(part, self._draft(part), is_ready)
        else:
            for rows, following in piece.rows(self._line):
                self._line = following
                yield rows

    def _draft(self, piece: Piece) -> _Draft | None:
        """Runs in any thread. It depends only on decimal marks, which never change once set."""
        marks = {self._columns[role]: reader.mark for role, reader in self._numbers.items()}
        texts = [index for index in self._columns.values() if index not in marks]
        if (columns := piece.columns(marks, texts, self._watched)) is None:
            return None
        if not all(self._is_plain(i, columns[i], piece) for i in self._watched):
            return None
        numbers = {}
        for role in self._numbers:
            column = columns[self._columns[role]]
            values = as_numpy(column, np.float64)
            is_number = np.isfinite(values)
            if column.null_count:
                empty = as_mask(column.is_null())
                values, is_number = np.where(empty, np.nan, values), is_number | empty
            if not is_number.all():
                return None
            numbers[role] = values
        codes = {r: columns[self._columns[r]].dictionary_encode("encode") for r in self._codes}
        if "lot" not in self._columns:
            return _Draft(numbers, codes, None)
        names = columns[self._columns["lot"]]
        lots = self._roster.look_up(names)
        return lots and _Draft(numbers, codes, lots, names)

    def _is_plain(self, index: int, cells: Array, piece: Piece) -> bool:
        """Whether no cell of an unread column is a label, or the start of a comment."""
        if not pa.types.is_binary(cells.type):
            return index not in self._margins.keys or is_complete(cells)
        first, last = ends_of(cells)
        if index in self._numeric:
            usual = _IS_DIGIT[first] | ((first == ord("-")) & _IS_DIGIT[last])
            if index in self._margins.naming:
                usual &= _ENDS_STAMP[last]
        else:
            usual = _STARTS_NAME[first] & _IS_DIGIT[last]
        others = _texts(pc.unique(pick(cells, np.flatnonzero(~usual))).to_pylist(), piece)
        if index in self._numeric:
            return all(
                (_is_number(cell) and not is_subtotal(cell))
                or (is_missing(cell) and index not in self._margins.naming)
                for cell in others
            )
        return are_plain_names(others, index, self._margins)

    def _heads_are_plain(self, gaps: np.ndarray, piece: Piece) -> bool:
        """Whether none of these rows, which have no value, is a summary or a comment."""
        if not (self._heads and len(gaps)):
            return True
        if (columns := piece.columns({}, self._heads, [])) is None:
            return False
        for index, column in columns.items():
            cells = _texts(pc.unique(pick(column, gaps)).to_pylist(), piece)
            worded = [cell for cell in cells if cell and kind_of(cell) is not Kind.NUMBER]
            if not are_plain_names(worded, index, self._margins):
                return False
        return True

    def _passes_guards(self, piece: Piece) -> bool:
        """Whether each column that the converter watches holds only what it has already seen."""
        if not (guards := self._converter.guards):
            return True
        columns = piece.columns({}, list(guards), [])
        return columns is not None and all(
            harmless.issuperset(_texts(pc.unique(columns[index]).to_pylist(), piece))
            for index, harmless in guards.items()
        )

    def _finish(self, draft: _Draft, piece: Piece) -> Slab | None:
        numbers = dict(draft.numbers)
        for role, cells in draft.codes.items():
            spellings = self._codes[role].spellings
            distinct = _texts(cells.dictionary.to_pylist(), piece)
            if not all(cell in spellings or is_missing(cell) for cell in distinct):
                return None
            meanings = np.array([spellings.get(cell, np.nan) for cell in distinct])
            numbers[role] = meanings[as_numpy(cells.indices)]
        if any(np.isnan(column).any() for role, column in numbers.items() if role != "value"):
            return None
        gaps = np.flatnonzero(np.isnan(numbers["value"]))
        if not (self._heads_are_plain(gaps, piece) and self._passes_guards(piece)):
            return None
        lots = None
        if draft.lots:
            # A row with nothing but words in it may be a note, such as "End of shift". That is
            # settled first, since every cell that the roster numbers becomes a lot.
            bare = pc.unique(pick(draft.names, gaps)).to_pylist()
            if _SPLITS_LABEL.search("".join(_texts(bare, piece))):
                return None
            lots = self._roster.number(draft.lots, lambda cells: self._names(cells, piece))
            if lots is None:
                return None
        column = self._converter.describe("value")
        return Slab(self._line, numbers, lots, self._roster.names, column)

    def _names(self, cells: list[bytes], piece: Piece) -> list[str] | None:
        names, index = _texts(cells, piece), self._columns["lot"]
        heading = "".join(self._heading[index : index + 1])
        if not are_plain_names(names, index, self._margins) or heading.lower() in map(
            str.lower, names
        ):
            return None
        return names if "".join(names).isascii() else list(map(lot_name, names))


def _texts(cells: Sequence[bytes | None], piece: Piece) -> list[str]:
    if all(cells) and _BARE.fullmatch(joined := b"\0".join(cast(Sequence[bytes], cells))):
        texts = joined.decode("ascii").split("\0")  # one call in place of two for each name
        if len(texts) == len(cells):
            return texts
    return [trim(cell.decode(*piece.codec)) if cell else "" for cell in cells]


def _is_number(cell: str) -> bool:
    return cell.lstrip("+-.,")[:1].isdecimal()
