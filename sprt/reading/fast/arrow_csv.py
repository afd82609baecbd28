"""The rest of a large text file, as pieces of bytes for Arrow's CSV parser."""

import codecs
import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, BinaryIO

import pyarrow as pa
from pyarrow import csv

from sprt.reading.cells import words
from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import LINE_END, LONGEST_LINE, Block, blocks_of, read_errors
from sprt.reading.formats.delimited import Splitter, split_line
from sprt.reading.formats.pieces import Array

PIECE = 1 << 23  # bytes
SMALLEST_PIECE = 1 << 15
_MISSING = sorted({case(word) for word in words.MISSING for case in (str, str.upper)})


@dataclass(frozen=True, slots=True)
class TextPiece:
    data: bytes
    name: str
    codec: tuple[str, str]
    separator: str
    width: int

    def columns(
        self, numbers: dict[int, str | None], texts: list[int], watched: list[int]
    ) -> dict[int, Array] | None:
        columns: dict[int, Array] = {}
        for mark in set(numbers.values()) or {None}:  # Arrow takes one mark at a time
            types = {i: pa.binary() for i in (*texts, *watched) if i not in columns}
            types |= {i: pa.float64() for i in numbers if numbers[i] == mark}
            if (table := self._parse({str(i): kind for i, kind in types.items()}, mark)) is None:
                return None
            columns |= {i: table[str(i)].combine_chunks() for i in types}
        return columns

    def _parse(self, types: dict[str, Any], mark: str | None) -> Any:
        data, quoted = self.data, b'"' in self.data
        if data.startswith(codecs.BOM_UTF8) or (quoted and self._has_odd_quoting()):
            return None
        names = [str(index) for index in range(self.width)]
        try:
            table = csv.read_csv(
                pa.py_buffer(data),
                csv.ReadOptions(use_threads=False, block_size=1 << 18, column_names=names),
                csv.ParseOptions(
                    delimiter=self.separator, quote_char=quoted and '"', ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=_MISSING,
                    decimal_point=mark or "\n",  # with no mark yet, only whole numbers will parse
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):  # the second, if rows outgrow the header
            return None
        spans_lines = quoted and table.num_rows != data.count(b"\n") + (data[-1:] != b"\n")
        return None if spans_lines else table

    def _has_odd_quoting(self) -> bool:
        """To Arrow, a quoted CR ends no line, and a mark after a space opens no quotation.

        The end of the piece closes one, which an inch mark elsewhere can hide from the count.
        """
        data, start = self.data, re.escape(self.separator.encode())
        return bool(
            data.count(b'"') % 2
            or (b"\r" in data and re.search(rb"\r(?!\n)", data))
            or (b' "' in data and re.search(rb'[\n%b] +"' % start, b"\n" + data))
            or Splitter(self.separator).is_open(self._last_line())
        )

    def _last_line(self) -> str:
        return self.data[self.data.rfind(b"\n", 0, -1) + 1 :].splitlines()[-1].decode(*self.codec)

    def last_row(self, line: int) -> Row:
        return Row(line, split_line(self._last_line(), self.separator))

    def parts(self) -> list["TextPiece"]:
        data, parts, start = self.data, [], 0
        while start < len(data):
            end = data.find(b"\n", start + max(len(data) // 16, SMALLEST_PIECE)) + 1 or len(data)
            parts.append(replace(self, data=data[start:end]))
            start = end
        return parts if len(parts) > 1 else []

    def rows(self, line: int) -> Iterator[tuple[Block | list[Row], int]]:
        text = self.data.decode(*self.codec)
        if text.endswith("\r"):  # which no newline will follow, as it might on a pipe
            text = re.sub(LINE_END, "\n", text)
        for block in blocks_of(iter([text]), self.name, line):
            yield block, block.line + block.text.count("\n")


def pieces_from(file: BinaryIO, line: int, model: TextPiece) -> Iterator[TextPiece]:
    """The file from this line on, in pieces like `model` that end with a line."""
    with read_errors(model.name):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            ends = (end.end() for end in re.finditer(LINE_END.encode(), content))
            file.seek(next(islice(ends, line - 2, None), len(content)))
            del ends  # a map cannot close while a search holds it
        while True:
            start = file.tell()
            file.seek(start + PIECE)
            size = PIECE + len(file.readline(4 * LONGEST_LINE + 4))
            file.seek(start)
            if not (data := file.read(size)):
                return
            if len(data) == size and not data.endswith(b"\n"):  # lines that end in CR alone
                data = data[: max(map(data.rstrip(b"\r").rfind, (b"\r", b"\n"))) + 1] or data
                file.seek(start + len(data))
            yield replace(model, data=data)
