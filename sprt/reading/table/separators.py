"""Which character separates a text file's columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sprt.errors import DataError, quote
from sprt.reading.cells.contents import Kind, Row, kind_of, trim
from sprt.reading.cells.numbers import readings
from sprt.reading.cells.words import is_familiar
from sprt.reading.formats.delimited import (
    SPACES,
    TAB_RUNS,
    WHOLE_LINE,
    Line,
    Splitter,
    is_comment,
    is_hashed_row,
    is_remark,
    split_line,
)
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout, find_layout
from sprt.reading.table.row_profile import Profile

_SEPARATORS = (WHOLE_LINE, "\t", ";", ",", "|", SPACES)  # the earlier wins a tie
_LIKELY = re.compile(r"[\t;]|,(?! )")
_DECLARED = re.compile(r'"?sep=([^\w"])"?[,;\t]*', re.IGNORECASE)


def find_separator(lines: Sequence[Line], request: Request, name: str) -> tuple[str, Layout]:
    """Return the separator under which the lines make the best table, and that table."""
    if declared := _DECLARED.fullmatch(lines[0][1]):
        return declared[1], _layout(lines[1:], declared[1], request)
    lines = _without_banners(lines)
    text = "\n".join(line.replace("\t", "\t ") for _, line in lines if not is_remark(line))
    marks = [mark for mark in _SEPARATORS if mark in text and mark != WHOLE_LINE]
    split = {mark: _layout(lines, mark, request) for mark in marks}
    layouts = {mark: layout for mark, layout in split.items() if layout.width > 1}
    if not any(layout.typical_rows for layout in layouts.values()) or _has_lone_value(
        lines, request
    ):
        layouts = {WHOLE_LINE: _layout(lines, WHOLE_LINE, request), **layouts}
    counts = {mark: len(layout.typical_rows) for mark, layout in layouts.items()}
    most = max(counts.values())

    def merit(mark: str) -> tuple[float, ...]:
        layout = layouts[mark]
        named = any(map(request.names_column, layout.names))
        if not most:
            return (named, mark not in (WHOLE_LINE, SPACES))
        # Spaces, or nothing, can hardly be the separator if its cells hold likelier ones.
        sample = [*layout.names, *(layout.typical_rows[0].cells if counts[mark] else ())]
        is_clean = mark not in (WHOLE_LINE, SPACES) or not any(
            _LIKELY.search(cell) and not readings(cell) for cell in sample
        )
        headed = len(layout.names) >= layout.profile.width and counts[mark] > most / 2
        kinds = layout.profile.kinds
        recognised = 1 - (kinds.count(Kind.TEXT) + kinds.count(Kind.DAMAGED)) / max(len(kinds), 1)
        return (
            named and counts[mark] > 0,
            headed and is_clean,
            mark in ("\t", ";", "|") and counts[mark] >= most / 2 > 0,  # never part of a number
            counts[mark],
            recognised * is_clean,
        )

    best = max(layouts, key=merit)
    if best == "\t" and _is_lined_up_by_tabs(layouts[best]):
        return TAB_RUNS, _layout(lines, TAB_RUNS, request)
    for rival in (WHOLE_LINE, SPACES):
        if best in (rival, ",") and 0 < counts.get(",", 0) == counts.get(rival):
            is_close = rival == WHOLE_LINE or merit(rival) == merit(",")
            if is_close or (layouts[","].names and not _has_header(layouts[","], request)):
                if _is_in_numbers(layouts[","], layouts[rival], request, name):
                    best = rival
                elif is_close:
                    best = ","
            break
    return best, layouts[best]


def _has_lone_value(lines: Sequence[Line], request: Request) -> bool:
    """Whether any whole line could be an observation, as it must for there to be no separator."""
    rows = [Row(number, split_line(text, WHOLE_LINE)) for number, text in lines]
    return bool(Profile(rows, request).value_columns)


def _without_banners(lines: Sequence[Line]) -> Sequence[Line]:
    """Drop the lines such as ``######`` that frame a comment, or stand above the first words."""
    is_single = [is_comment(text) and is_hashed_row(text, WHOLE_LINE) for _, text in lines]
    if not any(is_single):
        return lines
    remarks = {number for number, text in lines if is_remark(text)}
    start, text = next(((n, text) for n, text in lines if not is_comment(text)), (0, "0"))
    top = start if kind_of(trim(text)) is Kind.TEXT else 0
    return [
        (number, text)
        for (number, text), single in zip(lines, is_single, strict=True)
        if not single
        or any(map(str.isdigit, text))
        or (number > top and remarks.isdisjoint((number - 1, number + 1)))
    ]


def _is_lined_up_by_tabs(layout: Layout) -> bool:
    """Whether rows differ in their tabs, yet each fills as many cells as the header does."""
    header = [row for row in layout.above if row.line == layout.header_line]
    texts = [row.text.rstrip() for row in (*header, *layout.rows) if not row.fault]
    if len({text.count("\t") for text in texts}) < 2 or not any(TAB_RUNS in t for t in texts):
        return False
    widths = [len(split_line(text, TAB_RUNS)) for text in texts]
    return bool(header) and widths.count(widths[0]) >= 0.9 * len(widths)


def _has_header(split: Layout, request: Request) -> bool:
    """Whether a table split at commas has a header, and not a title such as ``Lot 7, line 3``."""
    text = next((row.text for row in split.above if row.line == split.header_line), "")
    is_prose = ", " in text and not _LIKELY.search(text) and ", " not in split.typical_rows[0].text
    is_known = any(map(request.names_column, split.names)) or all(map(is_familiar, split.names))
    return bool(split.names) and (is_known or not is_prose)


def _is_in_numbers(split: Layout, unsplit: Layout, request: Request, name: str) -> bool:
    """Whether the commas of rows such as ``1,5`` belong to numbers rather than part columns."""
    options, row = request.options, unsplit.typical_rows[0]
    number = next((cell for cell in row.cells if "," in cell and readings(cell)), None)
    if number is None or request.pass_fail:
        return False
    is_headed = _has_header(split, request)
    has_own_header = unsplit.names and not is_headed and unsplit.header_line != split.header_line
    if options.decimal == "," or has_own_header or "  " in trim(row.text):
        return True
    if is_headed or (unsplit.width == 1 and request.named_columns not in ({}, {"value": "1"})):
        return False
    if options.decimal == ".":
        return "." in readings(number) and not (options.column and unsplit.width == 1)
    raise DataError(
        f"{name}, line {row.line}: {quote(number)} could be one number or two columns. Give "
        "--decimal , if that is a decimal comma. If not, give --decimal . and, for columns, "
        "--column."
    )


def _layout(lines: Sequence[Line], separator: str, request: Request) -> Layout:
    splitter = Splitter(separator)
    rows = [*splitter.rows(lines), *splitter.finish()]
    layout = find_layout(rows, request, aligned=separator == SPACES)
    if layout.names and is_comment(layout.names[0]) and layout.names[0][1:2].isalpha():
        layout = replace(layout, names=[layout.names[0][1:], *layout.names[1:]])  # as in #x1,x2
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
    is_prose = layout.width == 1 and " " in names[0]
    if len(names) != layout.width or is_prose or layout.profile.has_values(names):
        return layout
    return replace(layout, names=names, header_line=number, above=[Row(number, names)])
