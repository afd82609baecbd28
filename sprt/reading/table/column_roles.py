"""Which column holds the observations, and which hold what goes with them."""

from collections import Counter
from itertools import pairwise

from sprt.errors import DataError, quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, cell_at, key_of
from sprt.reading.cells.notation import hours_in, outlasts_a_day, rough_value
from sprt.reading.cells.numbers import readings
from sprt.reading.request import Request
from sprt.reading.table import shapes
from sprt.reading.table.column_names import (
    ask_to_choose,
    conditions,
    describe,
    flag_of,
    heading_of,
    named_column,
    reading_columns,
)
from sprt.reading.table.interval_columns import advice, pair_among
from sprt.reading.table.layout import Layout
from sprt.reading.table.row_choice import chosen_rows

__all__ = [
    "NAMING",
    "Columns",
    "HeaderOnlyError",
    "choose_columns",
    "describe",
    "is_bookkeeping",
    "is_counter",
    "roles_of",
]

# The index of the column in each role: "value", and any of "lot", "trials", "exposure",
# "status", "start", "quantity", "lot_size" and "series".
Columns = dict[str, int]
NAMING = ("lot", "series")  # the roles whose cells are names

_NO_COLUMN = "none"
_FEW_ROWS = 7  # as many as a multiple plan has stages
_COUNTING = {"n", "no", "number", "total", "units", "parts", "pcs", "sample", "size"}
_HEADINGS = {
    "trials": {"trials"},
    "exposure": {"exposure"},
    "status": {"status"},
    "quantity": {"quantity", "qty"},
}


class HeaderOnlyError(DataError):
    """A file with no rows of data."""

    def __init__(self, source: str, header: str) -> None:
        super().__init__(
            f"{source} has no observations{header and f', only the text {quote(header)}'}. "
            "Give a file with one observation a row."
        )
        self.source, self.header = source, header


def choose_columns(layout: Layout, request: Request, source: str) -> Columns:
    """Give each role its column, or raise `DataError` where that would take a guess."""
    if not layout.rows:
        last = " ".join(layout.above[-1].cells) if layout.above else ""
        raise HeaderOnlyError(source, last)
    spread = reading_columns(layout, request, source)
    taken = {*spread, *conditions(layout, request, source), *request.others}
    layout = chosen_rows(layout, request, source)
    columns: Columns = {}
    for role, wanted in request.named_columns.items():
        if role in (*request.roles, "trials", "start") and wanted.lower() == _NO_COLUMN:
            continue
        if role == "value" and spread:
            columns[role] = spread[0]
            continue
        index = named_column(layout, request, role, source)
        rivals = {i: r for r, i in columns.items()} | dict.fromkeys(spread, request.spread_role)
        if rival := rivals.get(index):
            raise DataError(
                f"{source}: {flag_of(rival)} and {flag_of(role)} both name column "
                f"{describe(layout.names, index)}. Give each its own."
            )
        columns[role] = index
    for role in request.detail_roles:
        if role not in request.named_columns:
            used = {*columns.values(), *spread, *request.others}
            free = [i for i in range(layout.width) if i not in used]
            found = [i for i in free if layout.width > 1 and _plays(layout, i, role, columns)]
            if role == "status" and not (found or request.lifetime_in_doubt):
                found = [i for i in free if layout.width > 1 and _holds_verdicts(layout, i)]
            if len(found) > 1:
                raise ask_to_choose(layout, found, role, source)
            if found:
                columns[role] = found[0]
    if "value" not in columns:
        columns["value"] = _only_measurement(layout, request, {*columns.values(), *taken}, source)
    if "trials" in request.detail_roles and "trials" not in {*columns, *request.named_columns}:
        free = [i for i in range(layout.width) if i not in {*columns.values(), *taken}]
        found = [i for i in free if _is_sample_size(layout, i, columns["value"])]
        if len(found) == 1 and not (
            request.pass_fail and _may_be_units(layout, request, columns, found[0])
        ):
            columns["trials"] = found[0]
    return columns


def roles_of(layout: Layout, request: Request, columns: Columns) -> dict[int, str]:
    """Return the role of each column that is read, or that ``--where`` looks at."""
    return (
        dict.fromkeys(request.others, "other")
        | dict.fromkeys(conditions(layout, request), "where")
        | {index: role for role, index in columns.items()}
        | dict.fromkeys(reading_columns(layout, request), request.spread_role)
    )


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
    numbers = [rough_value(cell) for cell in cells if layout.profile.kind(cell) is Kind.NUMBER]
    return not any(number and number % 1 > 0 for number in numbers)


def is_counter(layout: Layout, index: int) -> bool:
    """Whether a column counts up in ones, beyond the 0 and 1 that could be results."""
    cells = [cell for cell in layout.cells(index) if cell.isdecimal() and len(cell) < 10]
    numbers = list(map(int, cells))
    steps = {later - number for number, later in pairwise(numbers)}
    return steps == {1} and numbers[-1] > 1 and len(cells) > len(layout.rows) / 2


def _plays(layout: Layout, index: int, role: str, columns: Columns) -> bool:
    name = words.stem(layout.names[index]) if index < len(layout.names) else ""
    if name in _HEADINGS[role]:
        return True
    if role == "quantity":
        is_censored = "status" in columns or "start" in columns
        return name in words.QUANTITIES and is_censored and layout.width > 2
    if role != "status" or "status" in layout.stems:
        return False
    # Under any heading, a column of these words must not be passed over: that would count
    # suspended units as failures. Single letters alone could as well be the names of lots.
    keys = [key_of(row.cells[index]) for row in layout.typical_rows if index < len(row.cells)]
    endings = words.FAILED | words.SUSPENDED
    if words.is_status_heading(name) or not (words.BETWEEN | endings).isdisjoint(keys):
        endings |= words.BEFORE | words.BETWEEN | words.BEYOND
    known = [key for key in keys if key in endings]
    spelt_out = any(len(key) > 1 for key in known) or words.are_status_letters(set(keys))
    # Among other words, such as modes of failure, those for a suspension are read as remarks.
    is_remark = set(known) <= words.SUSPENDED and len(known) < len(keys)
    return spelt_out and len(known) > len(keys) / 2 and not is_remark and name not in words.NOTES


def _holds_verdicts(layout: Layout, index: int) -> bool:
    """Whether a column says Pass or Fail of each life."""
    keys = {key_of(cell_at(row, index)) for row in layout.typical_rows} - {""}
    failures = keys & (words.FAILED | words.FAILS)
    is_headed = words.stem(heading_of(layout, index)) in words.RESULTS
    return (
        "status" not in layout.stems
        and bool(keys and (failures or is_headed))
        and keys - failures <= words.PASSES | words.SUSPENDED
        and (is_headed or keys != failures)
    )


def _is_sample_size(layout: Layout, index: int, value: int) -> bool:
    """Whether a column has both the heading and the shape of a sample size."""
    name = " ".join(words.words_of(heading_of(layout, index)))
    if words.SAMPLE_SIZES.isdisjoint([name, *name.split()]) or words.suggests_success(name):
        return False
    rows = [(cell_at(row, index), cell_at(row, value)) for row in layout.typical_rows]
    pairs = [(float(a), float(b)) for a, b in rows if a.isdecimal() and b.isdecimal()]
    others = set(name.split()) - words.SAMPLE_SIZES - words.QUANTITIES - _COUNTING
    return bool(pairs) and not others and shapes.bounds_counts(*zip(*pairs, strict=True))


def _may_be_units(layout: Layout, request: Request, columns: Columns, size: int) -> bool:
    """Whether each row could be one unit, beside the size of the whole sample that it is from."""
    rows, lot = layout.typical_rows, columns.get("lot")
    results = {cell_at(row, columns["value"]) for row in rows}
    if request.options.fail or request.spread:
        return True
    if any(cell.isdecimal() and float(cell) > 1 for cell in results):
        return False
    samples = Counter(("" if lot is None else cell_at(r, lot), cell_at(r, size)) for r in rows)
    return len(samples) == len({name for name, _ in samples}) and max(samples.values()) > _FEW_ROWS


def _only_measurement(layout: Layout, request: Request, taken: set[int], source: str) -> int:
    free = [index for index in range(layout.width) if index not in taken]
    if len(free) == 1:
        return free[0]
    filled = [index for index in free if any(layout.cells(index))]
    measured = [index for index in filled if not is_bookkeeping(layout, index)]
    found = [index for index in measured if _holds_values(layout, index)]
    found = found or [i for i in measured if layout.profile.kinds[i : i + 1] == [Kind.NUMBER]]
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
    if request.lifetime and len(found) == 2 and (pair := pair_among(layout, found)):
        start, end = (describe(layout.names, index) for index in pair)
        raise DataError(
            f"{source}: columns {start} and {end} look like the two ends of an interval in which "
            f"each unit failed. {advice(layout, request, pair)}; or if they are not, choose one "
            "with --column, and give --start-column none."
        )
    raise ask_to_choose(layout, found or free, "value", source)


def _holds_values(layout: Layout, index: int) -> bool:
    rows = layout.typical_rows or layout.rows
    cells = [row.cells[index] for row in rows if index < len(row.cells)]
    kinds = [layout.profile.kind(cell) for cell in cells]
    has_durations = any(map(outlasts_a_day, cells))
    numbers = kinds.count(Kind.OUTCOME) + sum(
        has_durations if hours_in(cell) is not None else _is_meant_as_number(cell)
        for cell, kind in zip(cells, kinds, strict=True)
        if kind in (Kind.NUMBER, Kind.DAMAGED)
    )
    return numbers > 0 and numbers >= (len(kinds) - kinds.count(Kind.EMPTY)) / 4


def _is_meant_as_number(cell: str) -> bool:
    """Names such as 12A, A1001 or 10mm look like values too, but have no fraction and no space."""
    return bool(readings(cell.strip("+<>"))) or any(sign in cell for sign in "., %")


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
