"""Opening a file or a pipe, and choosing its reader by its first bytes."""

import codecs
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from io import BufferedIOBase, BufferedReader
from itertools import chain
from typing import Any, cast

from sprt.errors import DataError, printable
from sprt.progress import meter
from sprt.reading.formats.decoding import (
    GZIP,
    ZIP,
    codec_of,
    decode,
    first_bytes,
    is_parquet,
    is_workbook,
    read_chunks,
    read_errors,
)
from sprt.reading.part_stream import PartObservations
from sprt.reading.request import Request
from sprt.reading.stream import Cutter, Observations
from sprt.reading.table.found import Table
from sprt.reading.table.from_any_text import read_any_text, refuse_flags

STANDARD_INPUT = "-"
LARGE = 3_000_000  # bytes; a smaller file is read in less time than Arrow takes to load
_MOST_LAYERS = 3  # of gzip and zip, one inside another
File = str | os.PathLike[str]
Source = File | BufferedIOBase


@dataclass(frozen=True, slots=True)
class Copy:
    """A file that messages call by the name of its original."""

    path: str
    name: str

    def __fspath__(self) -> str:
        return self.path


def name_of(file: File) -> str:
    """Return what messages call a file."""
    return printable(file.name if isinstance(file, Copy) else os.fspath(file))


@contextmanager
def open_observations(source: Source, request: Request) -> Iterator[Observations]:
    """Open a path, ``-`` for standard input, or a binary stream, which is read as a pipe."""
    with ExitStack() as stack:
        if isinstance(source, BufferedIOBase):
            yield _from_pipe(read_chunks(source, "the stream"), "the stream", request, stack)
        elif source == STANDARD_INPUT:
            if sys.stdin is None:
                raise DataError("standard input is closed. Give a data file.")
            chunks = read_chunks(cast(BufferedIOBase, sys.stdin.buffer), "standard input")
            yield _from_pipe(chunks, "standard input", request, stack)
        else:
            yield _from_path(source, request, stack)


def _from_pipe(
    chunks: Iterator[bytes], name: str, request: Request, stack: ExitStack, layers: int = 0
) -> Observations:
    start = first_bytes(chunks)
    chunks = chain([start], chunks)
    if start.startswith((GZIP, ZIP)):
        from sprt.reading.formats.packing import gunzip, spool

        if start.startswith(GZIP):
            return _from_pipe(gunzip(chunks, name), name, request, stack, _deeper(layers, name))
        return _from_file(spool(chunks, name, stack), name, request, stack, layers)
    table = read_any_text(decode(chunks, name, request.options.encoding), name, request, live=True)
    return _stream(request)(table, request, live=True)


def _stream(request: Request) -> type[Observations]:
    return PartObservations if request.characteristics else Observations


def _deeper(layers: int, name: str) -> int:
    if layers == _MOST_LAYERS:
        raise DataError(f"{name} is packed more than {_MOST_LAYERS} times over. Unpack it first.")
    return layers + 1


def _from_path(path: File, request: Request, stack: ExitStack) -> Observations:
    name = name_of(path)
    try:
        file = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        is_regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except OSError as error:
        reason = "it is a folder" if os.path.isdir(path) else error.strerror
        raise DataError(f"{name} cannot be read: {reason}. Check the path.") from error
    if is_regular:
        return _from_file(file, name, request, stack)
    return _from_pipe(read_chunks(file, name), name, request, stack)


def _from_file(
    file: BufferedReader, name: str, request: Request, stack: ExitStack, layers: int = 0
) -> Observations:
    with read_errors(name):
        start, size = file.peek(4096), os.fstat(file.fileno()).st_size
    if start.startswith((GZIP, ZIP)):
        from sprt.reading.formats.packing import gunzip, spool, unzip

        # Unpacked whole, so that damage is found before any verdict, and large files read fast.
        is_zip = start.startswith(ZIP)
        if inner := unzip(file, name) if is_zip else (name, gunzip(read_chunks(file, name), name)):
            layers = _deeper(layers, name)
            return _from_file(spool(inner[1], name, stack), inner[0], request, stack, layers)
    if is_workbook(start):
        from sprt.reading.table.from_workbook import read_workbook

        refuse_flags(request, name, "is a workbook", "pattern")
        return _stream(request)(read_workbook(file, name, request), request, live=False)
    if is_parquet(start):
        from sprt.reading.table.from_parquet import read_parquet

        refuse_flags(request, name, "is Parquet", "pattern", "transpose")
        return _stream(request)(read_parquet(file, name, request, stack), request, live=False)
    reach = stack.enter_context(meter("Reading", size, "B"))
    chunks = _told(read_chunks(file, name), file, reach)
    table = read_any_text(decode(chunks, name, request.options.encoding), name, request, live=False)
    codec = codec_of(start, name, request.options.encoding)
    is_large = size >= LARGE and b"\n" in start and _suits_arrow(table, codec[0])
    cutter = _cutter(file, table, codec, reach) if is_large else None
    return _stream(request)(table, request, live=False, large=cutter)


def _told(
    parts: Iterator[Any], file: BufferedReader, reach: Callable[[int], None]
) -> Iterator[Any]:
    for part in parts:
        reach(file.tell())
        yield part


def _suits_arrow(table: Table, encoding: str) -> bool:
    """It takes one separator between cells, in an encoding that never uses its byte otherwise."""
    simple = codecs.lookup(encoding).name.startswith(("utf-8", "ascii", "cp125", "iso8859"))
    return simple and table.separator in (",", ";", "\t", "|") and table.row_word == "line"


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
