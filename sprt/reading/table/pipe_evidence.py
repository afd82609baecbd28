"""Whether the few rows that a pipe has sent are a table, and not the start of a title block."""

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, cell_at, kind_of
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout, header_may_be_a_pass, is_rule


def is_evident(layout: Layout, request: Request, *, aligned: bool = False) -> bool:
    """Whether the table has surely begun. `aligned` says that spaces separate the columns."""
    if not layout.typical_rows or header_may_be_a_pass(layout, request):
        return False
    if layout.rows[-1].text.startswith(",0") and len(layout.rows) == 1 and not layout.names:
        return False  # a number, or the header that pandas gives to unnamed columns
    if layout.width == 1 and layout.names:
        return True
    if "\t\t" in layout.rows[0].text and "" in layout.names[1:-1]:
        return False  # tabs may only line up the columns
    if _is_settled_by_flags(layout, request) and not (aligned and _may_be_prose(layout)):
        return True
    profile, names, first = layout.profile, layout.names, layout.rows[0]
    if not profile.is_typical(first):
        return False
    kinds = [profile.kind(cell) for cell in first.cells]
    if not names:
        # One pass/fail word alone may yet prove to be the heading of a column of 0 and 1.
        needed = 3 if kinds[0] is Kind.TEXT else 1 if Kind.NUMBER in kinds else 2
        return not layout.above and len(layout.typical_rows) == len(layout.rows) >= needed
    if kinds[0] is not Kind.TEXT:
        return not aligned or len(layout.above) == 1 or Kind.TEXT not in kinds
    familiar = any(map(request.names_column, names)) or all(map(words.is_familiar, names))
    if aligned:
        return familiar and len(layout.rows) > 1 and profile.is_typical(layout.rows[1])
    return familiar or (words.is_identifier(names[0]) and any(map(str.isdigit, first.cells[0])))


def _may_be_prose(layout: Layout) -> bool:
    """Whether rows split at spaces could be sentences of a title that happen to hold numbers."""
    if len(layout.typical_rows) < len(layout.rows):
        return True
    lead, heading = layout.rows[0].cells[0], "".join(layout.names[:1])
    if len(layout.rows) == 1 and heading and _is_word(lead) and not words.is_familiar(heading):
        return True
    has_title = len(layout.above) > bool(layout.names)
    return Kind.TEXT in layout.profile.kinds and has_title and not any(map(is_rule, layout.above))


def _is_settled_by_flags(layout: Layout, request: Request) -> bool:
    """Whether ``--column`` points at a heading, or at values in rows that are not settings."""
    wanted = request.named_columns.get("value", "")
    if not wanted.isdecimal() or len(wanted) > 8:
        spellings = (spell(name) for name in layout.names for spell in (words.fold, words.stem))
        return bool(wanted) and words.fold(wanted) in spellings
    rows, kind = layout.typical_rows, layout.profile.kind
    found = kind(cell_at(rows[-1], int(wanted) - 1))
    if layout.width == 1 or found not in (Kind.NUMBER, Kind.OUTCOME):
        return False
    # Settings, such as "Temperature, 23", each start with a different word.
    leads = [row.cells[0] for row in rows]
    are_words = all(map(_is_word, leads))
    may_be_settings = are_words and len(set(leads)) == len(leads) and found is Kind.NUMBER
    return not may_be_settings or request.options.skip_rows is not None


def _is_word(cell: str) -> bool:
    return kind_of(cell) is Kind.TEXT and not any(map(str.isdigit, cell))
