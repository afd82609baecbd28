"""Which character separates a text file's columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sprt.errors import DataError, quote
from sprt.reading.cells import Kind, Row, trim
from sprt.reading.layout import Layout, find_layout
from sprt.reading.request import Request
from sprt.reading.splitting import SPACES, WHOLE_LINE, Line, Splitter, is_comment, split_line

_SEPARATORS = (WHOLE_LINE, "\t", ";", ",", "|", SPACES)  # the earlier wins a tie
_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\t]*', re.IGNORECASE)


def find_separator(lines: Sequence[Line], request: Request, name: str) -> tuple[str, Layout]:
    """Return the separator under which the lines make the best table, and that table."""
    if declared := _DECLARED.fullmatch(lines[0][1]):
        return declared[1], _layout(lines[1:], declared[1], request)
    text = "\n".join(line.replace("\t", "\t ") for _, line in lines if not is_comment(line))
    layouts = {mark: _layout(lines, mark, request) for mark in _SEPARATORS if mark in text}
    layouts = {
        mark: layout for mark, layout in layouts.items() if mark == WHOLE_LINE or layout.width > 1
    }
    counts = {mark: len(layout.typical_rows) for mark, layout in layouts.items()}
    most = max(counts.values())

    def merit(mark: str) -> tuple[float, ...]:
        layout = layouts[mark]
        named = any(map(request.names_column, layout.names))
        if not most:
            return (named, mark not in (WHOLE_LINE, SPACES))
        headed = len(layout.names) >= layout.profile.width and counts[mark] > most / 2
        kinds = layout.profile.kinds
        recognised = 1 - (kinds.count(Kind.TEXT) + kinds.count(Kind.DAMAGED)) / max(len(kinds), 1)
        return (named and counts[mark] > 0, headed, counts[mark], recognised)

    best = max(layouts, key=merit)
    if best in (WHOLE_LINE, ",") and 0 < counts.get(",", 0) == counts[WHOLE_LINE]:
        best = _comma_or_decimal(layouts[","], layouts[WHOLE_LINE], request, name)
    return best, layouts[best]


def _comma_or_decimal(split: Layout, whole: Layout, request: Request, name: str) -> str:
    """Choose between two columns and one number for rows such as ``1,5``."""
    options = request.options
    if options.decimal == "," or (whole.names and not split.names):
        return WHOLE_LINE
    if split.names or options.column or options.lot_column or split.width != 2:
        return "," if split.names or options.column or options.lot_column else WHOLE_LINE
    row = whole.typical_rows[0]
    if options.decimal == "." or "." in row.cells[0]:
        return WHOLE_LINE if re.search(r",\d{3}(?!\d)", row.cells[0]) else ","
    raise DataError(
        f"{name}, line {row.line}: {quote(row.cells[0])} could be one number or two columns. "
        "Give --decimal , for a decimal comma, --decimal . for a comma between thousands, "
        "or --column 1 or 2."
    )


def _layout(lines: Sequence[Line], separator: str, request: Request) -> Layout:
    splitter = Splitter(separator)
    rows = [*splitter.rows(lines), *splitter.finish()]
    layout = find_layout(rows, request, aligned=separator == SPACES)
    return (
        layout if layout.names or not layout.rows else _headed_by_comment(layout, lines, separator)
    )


def _headed_by_comment(layout: Layout, lines: Sequence[Line], separator: str) -> Layout:
    """Take the names from a comment just above the data, where `numpy.savetxt` puts them."""
    number = layout.rows[0].line - 1
    text = trim(dict(lines).get(number, ""))
    if not text.startswith("#"):
        return layout
    names = split_line(text, separator)
    if len(names) != layout.width or names[0] != "#":
        names = split_line(text.lstrip("# "), separator)
    is_remark = layout.width == 1 and " " in names[0]
    if len(names) != layout.width or is_remark or layout.profile.has_values(names):
        return layout
    return replace(layout, names=names, header_line=number, above=[Row(number, names)])
