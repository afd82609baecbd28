"""Bytes into lines of text, handed on as soon as they arrive."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from typing import NamedTuple

from sprt.errors import DataError, quote

LONGEST_LINE = 1_000_000
READ_SIZE = 1 << 18
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOK_SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
_OTHER_SIGNATURES = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff")
# Gauges frame their lines with 02 and 03, and Q-DAS files part their fields with 0F and 14.
_CONTROL = re.compile(r"[\0\x01\x04-\x08\x0e\x10-\x13\x15-\x19]")
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\n")
LINE_END = "|".join(_LINE_ENDS)
_PARQUET_SIGNATURE = b"PAR1"


class Block(NamedTuple):
    """Whole lines, each ending in a newline, and the number of the first."""

    line: int
    text: str


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    # Digits and separators are ASCII in every code page, so a wrong guess here can garble a
    # name but never change a number.
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("sprt-windows-1252", _as_windows_1252)


def decode_unmarked(data: bytes) -> str:
    """Decode bytes as a file is decoded when nothing names its encoding."""
    return data.decode("utf-8", "sprt-windows-1252")


def is_workbook(start: bytes) -> bool:
    """Whether a file's first bytes are those of an xlsx, xls or ods workbook."""
    return start.startswith(_WORKBOOK_SIGNATURES)


def is_parquet(start: bytes) -> bool:
    """Whether a file's first bytes are Parquet's, and not a heading such as ``PAR1``."""
    return start.startswith(_PARQUET_SIGNATURE) and start[4:5] == b"\x15"


def read_chunks(stream: BufferedIOBase, name: str) -> Iterator[bytes]:
    """Yield the stream's bytes as they arrive."""
    with read_errors(name):
        while chunk := stream.read1(READ_SIZE):
            yield chunk


def first_bytes(chunks: Iterator[bytes]) -> bytes:
    """Take enough to tell the format and the encoding."""
    start = next(chunks, b"")
    while _too_short_to_tell(start) and (more := next(chunks, b"")):
        start += more
    return start


def blocks_of(texts: Iterator[str], name: str, line: int) -> Iterator[Block]:
    """Cut text that starts at this line into blocks."""
    partial = ""
    for text in _unify_line_ends(texts):
        whole, newline, partial = (partial + text).rpartition("\n")
        if whole.find("\n", 0, LONGEST_LINE + 1) < 0 and len(whole) > LONGEST_LINE:
            raise _endless(name, line)
        if newline:
            yield Block(line, whole + newline)
            line += whole.count("\n") + 1
        if len(partial) > LONGEST_LINE:
            raise _endless(name, line)
    if partial:
        yield Block(line, partial + "\n")


def _endless(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: the line is longer than {LONGEST_LINE:,} characters. "
        "Write one observation a line."
    )


def _unify_line_ends(texts: Iterator[str]) -> Iterator[str]:
    # A trailing CR ends its line at once, and is kept in case an LF follows in the next read.
    held = ""
    for arrived in texts:
        text, already_ended = held + arrived, bool(held)
        held = "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix(held)
            if "\r\r\r" in text:  # one replacement after another would join two ends
                text = re.sub(LINE_END, "\n", text)
            for end in _LINE_ENDS:
                text = text.replace(end, "\n")
            text += "\n" if held else ""
        yield text[1:] if already_ended else text


@contextmanager
def read_errors(name: str) -> Iterator[None]:
    """Report a failure of the disk or the network."""
    try:
        yield
    except OSError as error:
        raise DataError(f"{name} cannot be read: {error.strerror}.") from error


def decode(chunks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[str]:
    """Yield the text in these bytes, as it arrives."""
    try:
        data = first_bytes(chunks)
        chosen, errors = codec_of(data, name, encoding)
        decoder = codecs.getincrementaldecoder(chosen)(errors)
        text = decoder.decode(data)
        _refuse_binary(data, text, name)
        yield text.removeprefix("\ufeff")
        while data:
            data = next(chunks, b"")
            yield decoder.decode(data, final=not data)
    except UnicodeError as error:
        raise DataError(f"{name} is not {encoding} text. Name another --encoding.") from error


def _too_short_to_tell(start: bytes) -> bool:
    """Whether these bytes could be part of a byte-order mark rather than a whole line."""
    return 0 < len(start) < 4 and not start.endswith((b"\n", b"\r"))


def codec_of(start: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """Return the encoding of a file that starts so, and the handler of its errors."""
    marked = next((code for bom, code in _BYTE_ORDER_MARKS.items() if start.startswith(bom)), None)
    chosen = marked or encoding or _unmarked_encoding(start[:4096])
    try:
        b"0".decode(chosen, "ignore")  # also refuses codecs that are not for text, such as zip
    except (LookupError, ValueError) as error:
        raise DataError(
            f"{name}: the encoding {quote(chosen)} is unknown. "
            "Give --encoding a name such as utf-8, cp1252 or shift_jis."
        ) from error
    return chosen, "sprt-windows-1252" if chosen == "utf-8" else "replace"


def _unmarked_encoding(start: bytes) -> str:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _refuse_binary(start: bytes, text: str, name: str) -> None:
    if is_workbook(start) or is_parquet(start):
        kind = "a workbook" if is_workbook(start) else "Parquet"
        raise DataError(f"{name} holds {kind}, which cannot be piped. Give its file's path.")
    if start[257:263] in (b"ustar\0", b"ustar "):
        raise DataError(f"{name} is a tar archive. Unpack it, and give the file of observations.")
    sample = text[:4096].rstrip("\0") or text[:4096]
    unprintable = len(_CONTROL.findall(sample.replace("\0", "") or sample))
    if start.startswith(_OTHER_SIGNATURES) or unprintable > 2 + len(sample) / 50:
        raise DataError(
            f"{name} is not text or a workbook. Export the data as CSV, "
            "or give --encoding if it is text."
        )
