"""Opening a file or a pipe, and choosing its reader by its first bytes."""

import codecs
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase, BufferedReader
from typing import Any, cast

from sprt.errors import DataError, printable
from sprt.progress import meter
from sprt.reading.formats.decoding import codec_of, is_parquet, is_workbook, read_blocks
from sprt.reading.request import Request
from sprt.reading.stream import Cutter, Observations
from sprt.reading.table.found import Table
from sprt.reading.table.from_text import read_text

STANDARD_INPUT = "-"
LARGE = 3_000_000  # bytes; a smaller file is read in less time than Arrow takes to load
Source = str | os.PathLike[str] | BufferedIOBase


@contextmanager
def open_observations(source: Source, request: Request) -> Iterator[Observations]:
    """Open a path, ``-`` for standard input, or a binary stream, which is read as a pipe."""
    with ExitStack() as stack:
        if isinstance(source, BufferedIOBase):
            yield _from_pipe(source, "the stream", request)
        elif source == STANDARD_INPUT:
            if sys.stdin is None:
                raise DataError("standard input is closed. Give a data file.")
            yield _from_pipe(cast(BufferedIOBase, sys.stdin.buffer), "standard input", request)
        else:
            yield _from_path(source, request, stack)


def _from_pipe(stream: BufferedIOBase, name: str, request: Request) -> Observations:
    blocks = read_blocks(stream, name, request.options.encoding)
    return Observations(read_text(blocks, name, request, live=True), request, live=True)


def _from_path(path: str | os.PathLike[str], request: Request, stack: ExitStack) -> Observations:
    name = printable(os.fspath(path))
    try:
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        status = os.fstat(file.fileno())
        start = file.peek(4096) if stat.S_ISREG(status.st_mode) else None
    except OSError as error:
        reason = "it is a folder" if os.path.isdir(path) else error.strerror
        raise DataError(f"{name} cannot be read: {reason}. Check the path.") from error
    if start is None:
        return _from_pipe(file, name, request)
    if is_workbook(start):
        from sprt.reading.table.from_workbook import read_workbook

        return Observations(read_workbook(file, name, request), request, live=False)
    if is_parquet(start):
        from sprt.reading.table.from_parquet import read_parquet

        return Observations(read_parquet(file, name, request, stack), request, live=False)
    reach = stack.enter_context(meter("Reading", status.st_size, "B"))
    blocks = _told(read_blocks(file, name, request.options.encoding), file, reach)
    table = read_text(blocks, name, request, live=False)
    codec = codec_of(start, name, request.options.encoding)
    is_large = status.st_size >= LARGE and b"\n" in start and _suits_arrow(table, codec[0])
    cutter = _cutter(file, table, codec, reach) if is_large else None
    return Observations(table, request, live=False, large=cutter)


def _told(
    parts: Iterator[Any], file: BufferedReader, reach: Callable[[int], None]
) -> Iterator[Any]:
    for part in parts:
        reach(file.tell())
        yield part


def _suits_arrow(table: Table, encoding: str) -> bool:
    """It takes one separator between cells, in an encoding that never uses its byte otherwise."""
    simple = codecs.lookup(encoding).name.startswith(("utf-8", "ascii", "cp125", "iso8859"))
    return simple and table.separator in (",", ";", "\t", "|")


def _cutter(
    file: BufferedReader, table: Table, codec: tuple[str, str], reach: Callable[[int], None]
) -> Cutter:
    def cut(line: int) -> Iterator[Any]:
        from sprt.reading.fast.arrow_csv import TextPiece, pieces_from

        width = len(table.layout.names) or table.layout.width
        encoding = codecs.lookup(codec[0]).name.removesuffix("-sig")  # no piece starts the file
        model = TextPiece(b"", table.name, (encoding, codec[1]), table.separator or "", width)
        return _told(pieces_from(file, line, model), file, reach)

    return cut
