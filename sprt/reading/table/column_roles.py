"""Which column holds the observations, and which hold what goes with them."""

from collections.abc import Sequence
from itertools import pairwise

from sprt.errors import DataError, quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, key_of
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout

# The index of the column in each role: "value", and any of "lot", "trials", "exposure",
# "status" and "quantity".
Columns = dict[str, int]

_NO_COLUMN = "none"
_MOST_LISTED = 20
_HEADINGS = {
    "trials": {"trials"},
    "exposure": {"exposure"},
    "status": {"status"},
    "quantity": {"quantity", "qty"},
}
_CENSORING = {"censored", "censor", "censoring", "cens", "suspended"}
# Words that suggest a role without settling it.
_HINTS = {
    "trials": {"n", "size", "inspected", "tested", "total"},
    "exposure": {"area", "size", "length", "hours", "units"},
    "status": {"event", "fail", "failed"},
    "quantity": {"count", "freq", "frequency", "n"},
}


class HeaderOnlyError(DataError):
    """A file with no rows of data."""

    def __init__(self, source: str, header: str) -> None:
        super().__init__(
            f"{source} has no observations{header and f', only the text {quote(header)}'}. "
            "Give a file with one observation a row."
        )
        self.source, self.header = source, header


def flag_of(role: str) -> str:
    """Return the flag that names the column in a role."""
    return "--column" if role == "value" else f"--{role}-column"


def describe(names: Sequence[str], index: int) -> str:
    """Return a column's number and, where it has one, its name: ``3 ('load')``."""
    name = names[index] if index < len(names) else ""
    return f"{index + 1} ({quote(name)})" if name else str(index + 1)


def choose_columns(layout: Layout, request: Request, source: str) -> Columns:
    """Give each role its column, or raise `DataError` where that would take a guess."""
    if not layout.rows:
        last = " ".join(layout.above[-1].cells) if layout.above else ""
        raise HeaderOnlyError(source, last)
    columns: Columns = {}
    for role, wanted in request.named_columns.items():
        if role in request.detail_roles and wanted.lower() == _NO_COLUMN:
            continue
        index = _find(layout, wanted, role, source)
        if rival := next((other for other, taken in columns.items() if taken == index), None):
            raise DataError(
                f"{source}: {flag_of(rival)} and {flag_of(role)} both name column "
                f"{describe(layout.names, index)}. Give each its own."
            )
        columns[role] = index
    for role in request.detail_roles:
        if role not in request.named_columns:
            free = [i for i in range(layout.width) if i not in columns.values()]
            found = [i for i in free if layout.width > 1 and _plays(layout, i, role, columns)]
            if len(found) > 1:
                raise _choice(layout, found, role, source)
            if found:
                columns[role] = found[0]
    if "value" not in columns:
        columns["value"] = _only_measurement(layout, request, columns, source)
    if request.lifetime and "status" not in {*columns, *request.named_columns}:
        for index, name in enumerate(layout.names):
            if index not in columns.values() and _CENSORING.intersection(words.words_of(name)):
                raise DataError(
                    f"{source}: column {describe(layout.names, index)} seems to mark suspended "
                    f"units, which must not count as failures. Give --status-column {index + 1} "
                    "and --fail with its code for a failure, or --status-column none."
                )
    return columns


def doubts_about(layout: Layout, request: Request, columns: Columns) -> list[str]:
    """Point out columns that are left unread although their names suggest a role."""
    return [
        f"column {describe(layout.names, index)} is not used. If it holds each row's {role}, give "
        f"{flag_of(role)} {index + 1}; if not, {flag_of(role)} {_NO_COLUMN}."
        for role in request.detail_roles
        if role not in columns and role not in request.named_columns
        for index, name in enumerate(layout.names)
        if index not in columns.values() and _HINTS[role].intersection(words.words_of(name))
    ]


def is_bookkeeping(layout: Layout, index: int) -> bool:
    """Whether a column numbers, dates or annotates the units rather than measuring them."""
    if index >= len(layout.names):
        return False
    name = words.stem(layout.names[index])
    if name in words.NOTES or name in words.CALENDAR:
        return True
    if name == "time" and "value" in layout.stems:
        return True
    is_index = not name and index == 0
    if not (is_index or words.is_identifier(layout.names[index])):
        return False
    cells = [row.cells[index] for row in layout.typical_rows if index < len(row.cells)]
    numbers = [key_of(cell) for cell in cells if layout.profile.kind(cell) is Kind.NUMBER]
    return "." not in "".join(numbers)


def is_counter(layout: Layout, index: int) -> bool:
    """Whether a column counts up in ones, beyond the 0 and 1 that could be results."""
    cells = [cell for cell in layout.cells(index) if cell.isdecimal() and len(cell) < 10]
    numbers = list(map(int, cells))
    steps = {later - number for number, later in pairwise(numbers)}
    return steps == {1} and numbers[-1] > 1 and len(cells) > len(layout.rows) / 2


def _find(layout: Layout, wanted: str, role: str, source: str) -> int:
    names = layout.names
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= layout.width:
        return int(wanted) - 1
    for spell in (str.strip, words.fold, words.stem):
        sought = words.fold(wanted) if spell is words.stem else spell(wanted)
        found = [index for index, name in enumerate(names) if name and spell(name) == sought]
        if len(found) > 1:
            raise _choice(layout, found, role, source)
        if found and _may_have_row_names(layout):
            raise DataError(
                f"{source}: the header has {len(names)} names for {layout.width} columns, so "
                f"{quote(wanted)} could be column {found[0] + 1} or {found[0] + 2}. "
                "Add the missing name, or leave the header out with "
                f"--skip-rows {layout.header_line} and give {flag_of(role)} the number."
            )
        if found:
            return found[0]
    known = f"Its columns are {_listing(layout, range(layout.width))}"
    if not names:
        known = f"It has no header, and columns numbered from 1 to {layout.width}"
    raise DataError(
        f"{source} has no column {quote(wanted)}. {known}. Give {flag_of(role)} one of them."
    )


def _may_have_row_names(layout: Layout) -> bool:
    """Whether the column that lacks a heading could be the first as well as the last."""
    kinds = layout.profile.kinds
    return (
        len(layout.names) == len(kinds) - 1
        and kinds[0] is kinds[-1] is Kind.NUMBER
        and layout.rows[0].cells[0].isdecimal()
        and not words.is_identifier(layout.names[0])
    )


def _plays(layout: Layout, index: int, role: str, columns: Columns) -> bool:
    name = words.stem(layout.names[index]) if index < len(layout.names) else ""
    if name in _HEADINGS[role]:
        return True
    if role == "quantity":
        return name == "count" and "status" in columns and layout.width > 2
    if role != "status" or "status" in layout.stems:
        return False
    # Under any heading, a column of these words must not be passed over: that would count
    # suspended units as failures. Single letters alone could as well be the names of lots.
    keys = [key_of(row.cells[index]) for row in layout.typical_rows if index < len(row.cells)]
    known = [key for key in keys if key in words.FAILED | words.SUSPENDED]
    spelt_out = any(len(key) > 1 for key in known) or set(keys) == {"f", "s"}
    return spelt_out and len(known) > len(keys) / 2 and name not in words.NOTES


def _only_measurement(layout: Layout, request: Request, columns: Columns, source: str) -> int:
    free = [index for index in range(layout.width) if index not in columns.values()]
    if len(free) == 1:
        return free[0]
    filled = [index for index in free if any(layout.cells(index))]
    measured = [index for index in filled if not is_bookkeeping(layout, index)]
    found = [index for index in measured if _holds_values(layout, index)]
    if request.pass_fail:
        found = (
            [index for index in measured if _holds_outcomes(layout, index, request)]
            or [index for index in measured if _is_meant_for_outcomes(layout, index)]
            or found
        )
    if len(found) == 1:
        return found[0]
    if not found and len(measured) == 1:
        return measured[0]
    raise _choice(layout, found or free, "value", source)


def _holds_values(layout: Layout, index: int) -> bool:
    rows = layout.typical_rows or layout.rows
    cells = [row.cells[index] for row in rows if index < len(row.cells)]
    kinds = [layout.profile.kind(cell) for cell in cells]
    # Serial numbers such as 12A or A1001 look damaged too, but have no fraction and no unit.
    damaged = [c for c, kind in zip(cells, kinds, strict=True) if kind is Kind.DAMAGED]
    spoilt = sum(any(sign in cell for sign in "., %") for cell in damaged)
    numbers = kinds.count(Kind.NUMBER) + kinds.count(Kind.OUTCOME) + spoilt
    return numbers > 0 and numbers >= (len(kinds) - kinds.count(Kind.EMPTY)) / 4


def _holds_outcomes(layout: Layout, index: int, request: Request) -> bool:
    keys = {key_of(cell) for cell in layout.cells(index)}
    if fail_keys := request.fail_keys:
        return bool(keys & fail_keys) or (len(keys) <= 2 and _holds_values(layout, index))
    usual = layout.profile.kinds[index : index + 1]
    return usual == [Kind.OUTCOME] or (bool(keys & {"0", "1"}) and not is_counter(layout, index))


def _is_meant_for_outcomes(layout: Layout, index: int) -> bool:
    """Whether a column's heading, or any of its cells, is that of pass/fail results."""
    verdicts = (words.PASSES | words.FAILS) - {"p", "f"}
    is_headed = words.stem("".join(layout.names[index : index + 1])) in words.RESULTS
    return is_headed or not verdicts.isdisjoint(map(key_of, layout.cells(index)))


def _listing(layout: Layout, indices: Sequence[int]) -> str:
    listed = [describe(layout.names, index) for index in indices[:_MOST_LISTED]]
    return ", ".join(listed + ["..."] * (len(indices) > _MOST_LISTED))


def _choice(layout: Layout, indices: Sequence[int], role: str, source: str) -> DataError:
    if not indices:
        return DataError(f"{source} has no column left for the observations. Check the flags.")
    what = "observations" if role == "value" else role
    return DataError(
        f"{source}: the {what} could be in any of the columns {_listing(layout, indices)}. "
        f"Choose one with {flag_of(role)}, by name or number."
    )
