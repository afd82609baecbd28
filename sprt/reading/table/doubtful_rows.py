"""Rows that were read one way, and could be meant another. Each gets a warning."""

import re
from collections.abc import Iterator
from itertools import pairwise

from sprt.errors import quote, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at
from sprt.reading.formats.delimited import SPACES
from sprt.reading.request import Request
from sprt.reading.table import summary_labels as labels
from sprt.reading.table.found import Table
from sprt.reading.table.label_patterns import pattern_of
from sprt.reading.table.layout import table_above
from sprt.reading.table.margins import Margins, Reason

_MOST_WARNED, _MOST_LISTED = 3, 5
_WHOLE = re.compile(r"\d{1,9}")
# What a gauge prints in place of a reading: OL, ERR, (0.02), ----. Headings can look the same.
_CODE = re.compile(r"[-+]?[A-Z][A-Z.]{1,4}|(?i:err(?:or)?|over|under)\W*\d*|[\W\d_]+")
_ABBREVIATIONS = frozenset({"od", "id", "uts", "ttf", "tbf", "mtbf", "hrc", "hrb", "hv", "hb"})


def warn_of_rows(table: Table, margins: Margins, request: Request) -> None:
    """Say which of the rows so far were left out, or perhaps should be, or should not."""
    margins.precedent.settle()
    if name := _reading_in_header(table, margins, request):
        warn(
            "heading",
            f"{table.place(table.layout.header_line or 1)}: {quote(name)} is taken as a heading, "
            "but could be a reading.",
            "If it is a heading, give it as --column; if not, correct it.",
        )
    if line := _passed_over(table, request):
        warn(
            "table-end",
            f"{table.place(line)}: a shorter table starts here, and was not read.",
            "Give --column the name of the column that you want, in either table.",
        )
    doubts = sorted(dict(_doubtful(table, margins)).items())
    for count, (line, what) in enumerate(doubts[:_MOST_WARNED], 1):
        more = len(doubts) - count if count == _MOST_WARNED else 0
        warn(
            "doubtful-row",
            f"{table.place(line)}: the row {what} is read as an observation"
            f"{f', as are {more:,} more like it' * bool(more)}. If it is a summary, a setting or a "
            "heading, remove it.",
        )
    kinds = Reason.SUMMARY, Reason.NOTE, Reason.DISABLED
    if count := sum(margins.counts[reason] for reason in kinds):
        rows = sorted(row for row, reason in margins.left_out if reason in kinds)[:_MOST_LISTED]
        listed = [f"{row.line} ({quote(_lead(row))})" for row in rows]
        others = f" and {count - len(rows):,} more" if count > len(rows) else ""
        warn(
            "left-out",
            f"{table.name}: left out as a summary or a note, not an observation: "
            f"{table.row_word}{'s' * (count > 1)} {', '.join(listed)}{others}.",
        )
    if (end := end_of(margins)) and (beyond := margins.counts[Reason.BEYOND]):
        warn(
            "table-end",
            f"{table.place(end.line)}: the table ends at {quote(' '.join(end.cells).strip())}, and "
            f"{beyond:,} later row{'s were' if beyond > 1 else ' was'} not read.",
            f"To read from there instead, give --skip-rows {end.line - 1}.",
        )


def end_of(margins: Margins) -> Row | None:
    """Return the row that first closed the table, if one did."""
    ends = Reason.END, Reason.OTHER_TABLE
    return next((row for row, reason in margins.left_out if reason in ends), None)


def _passed_over(table: Table, request: Request) -> int | None:
    """Return the line of an earlier table of numbered rows, unless a name chose the later."""
    if any(map(request.names_column, table.layout.names)):
        return None
    if (earlier := table_above(table.layout, request, aligned=table.separator == SPACES)) is None:
        return None
    pattern = pattern_of([row.cells[0] for row in earlier.typical_rows])
    return earlier.header_line if pattern and pattern.is_series and earlier.width > 1 else None


def _lead(row: Row) -> str:
    return next(filter(None, row.cells), "")


def _doubtful(table: Table, margins: Margins) -> Iterator[tuple[int, str]]:
    """Each row's line, and the words that pick it out."""
    precedent, first, last = margins.precedent, margins.first, margins.last
    if first is None or last is None:
        return
    lot, value = table.columns.get("lot"), table.columns["value"]
    uses = precedent.labels
    for row in (*precedent.taken, *margins.late_oddities.values()):
        label = margins.odd_label(row)
        if label and lot is not None and label == cell_at(row, lot) and uses[label] > 1:
            continue  # a lot with a name of another kind
        word = _summary_word(table, margins, row)
        if label := label or (word if labels.names_a_statistic(word) and uses[word] == 1 else ""):
            yield row.line, f"labelled {quote(label)}"
    for row in (first, last):
        for index in margins.labelled[:1]:
            label = cell_at(row, index)
            if index != lot and precedent.is_alone_in_form(index, label):
                yield row.line, f"labelled {quote(label)}"
    if any(not _summary_word(table, margins, row) for row in precedent.taken):
        if labels.is_target(word := _summary_word(table, margins, first)):
            yield first.line, f"labelled {quote(word)}"
        word = _summary_word(table, margins, last)
        if word and not (uses[word] > 1 and labels.is_summary(word)):
            yield last.line, f"labelled {quote(word)}"
    if _stands_out_at_the_foot(margins, last) or _may_be_header(table, margins, first):
        row = last if _stands_out_at_the_foot(margins, last) else first
        yield row.line, f"that holds {quote(cell_at(row, value))}"


def _summary_word(table: Table, margins: Margins, row: Row) -> str:
    """Return a word for a summary from a row of data that no number or date identifies."""
    if any(cell_at(row, key)[-1:].isdecimal() for key in margins.keys):
        return ""
    unlabelled = {*table.layout.note_columns, table.columns["value"], *margins.unlabelled}
    cells = (cell for i, cell in enumerate(row.cells) if i not in unlabelled and len(cell) > 1)
    return next((c for c in cells if not c[-1].isdecimal() and labels.may_be_summary(c)), "")


def _stands_out_at_the_foot(margins: Margins, last: Row) -> bool:
    """Whether the last row looks worked out from the others, and no label denies it."""
    precedent = margins.precedent
    own = [(index, cell_at(last, index)) for index in margins.labelled]
    if any(precedent.keeps(*label) or label[1] in precedent.names - {""} for label in own):
        return False
    is_newcomer = len(precedent.taken) > 4 and any(
        precedent.is_newcomer(index, label) and not words.is_unit(label) for index, label in own
    )
    return (
        precedent.is_total(last)
        or ((is_newcomer or margins.last_is_apart) and precedent.sums_up(last))
        or (is_newcomer and precedent.is_unlike(last))
    )


def _may_be_header(table: Table, margins: Margins, first: Row) -> bool:
    """Whether a table without a header opens with whole numbers, as ``Cavity,1,2,3`` does."""
    layout, later = table.layout, margins.precedent.taken[1:]
    measured = [
        index
        for index in layout.profile.value_columns
        if sum(not _WHOLE.fullmatch(cell_at(row, index)) for row in later) > len(later) / 2
    ]
    cells = [
        cell_at(first, index)
        for index in layout.profile.value_columns
        if index or measured[:1] == [0]
    ]
    if layout.names or not cells or not all(map(_WHOLE.fullmatch, cells)):
        return False
    counts_up = len(cells) > 2 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
    return counts_up or (table.columns["value"] in measured and margins.precedent.is_unlike(first))


def _reading_in_header(table: Table, margins: Margins, request: Request) -> str:
    """Return the heading of the values, if its row could as well be the first unit's."""
    layout = table.layout
    header = Row(0, layout.names)
    name = cell_at(header, table.columns["value"])
    if not (layout.header_line and name) or request.names_column(name) or words.is_familiar(name):
        return ""
    if table.layout.rows[0].line > layout.header_line + 1:
        return ""  # units, a rule or a gap under it show it to be a header
    if layout.width == 1:
        is_known = words.fold(name) in _ABBREVIATIONS or (name.isalpha() and words.is_unit(name))
        return name if _CODE.fullmatch(name) and not is_known else ""
    for index in margins.labelled:
        label, first = cell_at(header, index), cell_at(layout.rows[0], index)
        is_sibling = margins.precedent.keeps(index, label) and (
            label[:-1] == first[:-1] and (len(label) > 1 or ord(first or " ") - ord(label) == 1)
        )
        is_text = layout.profile.kind(label) in (Kind.TEXT, Kind.DAMAGED)
        if is_text and (is_sibling or label in (cell_at(r, index) for r in layout.typical_rows)):
            return name
    return ""
