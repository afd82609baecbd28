"""gzip and zip: the bytes inside them, up to a limit."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from io import BufferedReader
from typing import BinaryIO

from sprt.errors import DataError, printable, quote
from sprt.reading.formats.decoding import READ_SIZE, read_errors

MOST_BYTES = 1_000_000_000
# Measurements do not shrink this far, so such a file is refused without unpacking all of it.
_MOST_SHRINKAGE, _ALWAYS_ALLOWED = 200, 100_000_000
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_LITTER = {"__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini"}
_MOST_LISTED = 5


def gunzip(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Unpack each member of a gzip stream, as its bytes arrive."""
    member, packed, unpacked = None, 0, 0
    for chunk in chunks:
        packed += len(chunk)
        pending, is_full = chunk, False
        while is_full or (pending := pending if member else pending.lstrip(b"\0")):
            member = member or zlib.decompressobj(zlib.MAX_WBITS | 16)
            try:
                data = member.decompress(pending, READ_SIZE)
            except zlib.error as error:
                raise _damaged(name, "gzip", error) from error
            unpacked += len(data)
            _check_size(name, packed, unpacked)
            pending, is_full = member.unconsumed_tail, len(data) == READ_SIZE
            if member.eof:
                pending, is_full, member = member.unused_data, False, None
            if data:
                yield data
    if member:
        raise _damaged(name, "gzip", "it is cut short")


def unzip(file: BinaryIO, name: str) -> tuple[str, Iterator[bytes]] | None:
    """Return the name and content of an archive's one file. None if it is, or was, a workbook."""
    try:
        archive = zipfile.ZipFile(file)
    except Exception:  # the reader of workbooks reports the damage
        return None
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/") and _LITTER.isdisjoint(member.filename.split("/"))
    ]
    if len(members) != 1:
        listed = "".join(f", {quote(member.filename)}" for member in members[:_MOST_LISTED])
        raise DataError(
            f"{name} holds {len(members):,} files{listed}{', ...' * (len(members) > _MOST_LISTED)}"
            ". Unpack it, and give the one with the observations."
        )
    (member,) = members
    _check_size(name, member.compress_size, member.file_size)
    if member.flag_bits & 1:
        raise _damaged(name, "zip", "it has a password")
    # zipfile unpacks the other methods without a bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _damaged(name, "zip", "its method is not Deflate")
    return f"{name}, file {quote(member.filename)}", _content(archive, member, name)


def spool(chunks: Iterable[bytes], name: str, stack: ExitStack) -> BufferedReader:
    """Return the bytes as a temporary file, which lasts as long as the stack."""
    with read_errors(name):
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        for chunk in chunks:
            file.write(chunk)
            _check_size(name, file.tell(), file.tell())
        file.flush()
        reader = stack.enter_context(open(file.fileno(), "rb", closefd=False))  # noqa: SIM115
        reader.seek(0)
    return reader


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    try:
        with archive.open(member) as content:
            yield from iter(lambda: content.read(READ_SIZE), b"")
    except Exception as error:  # zipfile has many ways to refuse damage
        raise _damaged(name, "zip", error) from error


def _check_size(name: str, packed: int, unpacked: int) -> None:
    most = min(MOST_BYTES, max(_ALWAYS_ALLOWED, _MOST_SHRINKAGE * packed))
    if unpacked > most:
        raise DataError(f"{name} unpacks to more than {most:,} bytes. Unpack it first.")


def _damaged(name: str, kind: str, reason: object) -> DataError:
    return DataError(
        f"{name} cannot be read as {kind} ({printable(str(reason)[:80])}). "
        "Unpack it first, or fetch it again."
    )
