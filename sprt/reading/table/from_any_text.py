"""Choosing the reader of a text, by the options and by how it starts."""

import re
from collections.abc import Iterator
from itertools import chain

from sprt.errors import DataError
from sprt.reading.formats.decoding import blocks_of
from sprt.reading.formats.jsonl import is_array
from sprt.reading.request import Request
from sprt.reading.table.found import Table
from sprt.reading.table.from_text import read_text

_ENOUGH = 4096  # characters
_LINE = re.compile(r"\s*+([^\r\n\x03]*+)(.?)", re.DOTALL)
# Parts may be named K1001 too, so a first field alone is not enough.
_Q_DAS = re.compile(r"K0100 +\d+\s*$|K[012]\d{3}/\d+ |K\d{4} (?s:.*)^K[02]\d{3}/\d+ ", re.MULTILINE)
_FRAME_END = re.compile(r"(?<![\r\n])\x03")


def read_any_text(texts: Iterator[str], name: str, request: Request, *, live: bool) -> Table:
    """Find the table. Of a `live` text, no more than the first line is awaited to choose."""
    start = first = ""
    for text in texts:
        start += text
        line = _LINE.match(start, 0, _ENOUGH)
        assert line
        first = line[1].strip()
        if line[2] or len(start) >= _ENOUGH:
            break
    texts = chain([start], texts)
    if first.startswith("\x02"):  # a frame may end without a line's end
        texts = (_FRAME_END.sub("\r", text) for text in texts)
    blocks, options = blocks_of(texts, name, 1), request.options
    is_lone_object = not live and first[:2] == '{"' and "[" in first and "\n" not in start.strip()
    if options.pattern is not None:
        from sprt.reading.table.from_pattern import read_pattern

        refuse_flags(request, name, "is read by --pattern", "transpose")
        return read_pattern(blocks, name, request, live=live)
    if is_array(first) or first == "{" or is_lone_object:
        from sprt.reading.table.from_json import read_json

        refuse_flags(request, name, "is JSON", "transpose")
        return read_json(texts, name, request, live=live, is_array=first[0] == "[")
    if first.startswith("LabVIEW Measurement") and not options.skip_rows and not options.transpose:
        from sprt.reading.table.from_lvm import read_lvm

        return read_lvm(blocks, name, request, live=live)
    if (
        _Q_DAS.match(start[:_ENOUGH].lstrip().replace("\r", "\n"))
        or "\x14" in first
        or "\x0f" in first
    ):
        from sprt.reading.table.from_dfq import read_dfq

        refuse_flags(request, name, "is a Q-DAS file", "transpose")
        return read_dfq(blocks, name, request)
    if options.transpose:
        from sprt.reading.table.from_transposed import read_transposed

        return read_transposed(blocks, name, request)
    return read_text(blocks, name, request, live=live)


def refuse_flags(request: Request, name: str, what: str, *flags: str) -> None:
    """Raise `DataError` for a flag that the format would otherwise ignore."""
    for flag in flags:
        if getattr(request.options, flag):
            raise DataError(f"{name} {what}, so --{flag} does not apply. Leave it out.")
