"""Whether a table gives each failure as an interval, whose end must not pass for an exact age."""

import math
import re
from collections.abc import Sequence
from itertools import permutations

from sprt.errors import DataError, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, cell_at, is_missing, key_of
from sprt.reading.cells.notation import rough_value
from sprt.reading.cells.numbers import readings
from sprt.reading.request import Request
from sprt.reading.table import shapes
from sprt.reading.table.column_names import describe, heading_of
from sprt.reading.table.layout import Layout

# The words by which the headings of the two ends differ.
_ENDS = [
    (set(first.split()), set(second.split()))
    for first, second in (
        ("from von", "to until bis"),
        ("start begin beginning", "end stop finish"),
        ("lower low lo", "upper high hi up"),
        ("left l xl tl", "right r xr tr"),
    )
]
_SIDES = _ENDS[-1][0]  # also the two sides of a part
# With any other word, as in "start weight", they are two measurements.
_OF_AGES = words.LIVES | {
    *("t", "x", "h", "hr", "hrs", "hour", "hours", "day", "days", "week", "weeks", "month"),
    *("months", "year", "years", "cycle", "cycles", "inspection", "interval", "bound", "end"),
    *("endpoint", "point", "of", "at", "failure", "failed"),
}
_LAST_SEEN = re.compile(
    r"\b(?:last|previous|prev|prior) (?:known |seen )?(?:insp|check|read ?out|good|ok\b|seen|pass)"
)
_SPECIFYING = {"limit", "spec", "tol", "tolerance", "lsl", "usl"}
_NOT_ENDINGS = {"side", "hand", "position", "location", "direction", "wheel"}
_CONVINCING_ROWS = 8
_LONG_HEAD = 900  # rows, below which there may be others that are never judged
_WIDEST = 50


def advice(layout: Layout, request: Request, pair: tuple[int, int] | None) -> str:
    """Return what to do about intervals, in these columns if they are known."""
    if not request.takes_starts:
        return "This plan needs exact values: use a plain plan of a lifetime family"
    start, end = (_flag_value(layout, index) for index in pair) if pair else ("FROM", "TO")
    return f"Give --start-column {start} --column {end}"


def pair_among(layout: Layout, indices: Sequence[int]) -> tuple[int, int] | None:
    """Return the columns that have the headings and the order of a start and an end."""
    rows = layout.typical_rows
    return next((pair for pair in permutations(indices, 2) if are_ends(layout, rows, *pair)), None)


def are_ends(layout: Layout, rows: Sequence[Row], start: int, end: int) -> bool:
    """Whether two columns are headed as a start and an end, and no row says otherwise."""
    first, second = (words.words_of(heading_of(layout, index)) for index in (start, end))
    is_headed = any(_names_an_end(first, one) and _names_an_end(second, two) for one, two in _ENDS)
    if _SPECIFYING.intersection(first) or not (is_headed or _LAST_SEEN.search(" ".join(first))):
        return False
    starts, ends = _ages(rows, start, 0.0), _ages(rows, end, math.inf)
    if not (starts and ends) or (starts == ends and len(rows) < _LONG_HEAD):
        return False
    if sum(map(float.__gt__, starts, ends)) > len(rows) / 10:  # a slip or two changes nothing
        return False
    is_sided = _SIDES.intersection(first) and len(rows) < _CONVINCING_ROWS
    return not is_sided or 0 in starts or math.inf in ends or shapes.start_intervals(starts, ends)


def is_a_limit(layout: Layout, index: int, value: int) -> bool:
    """Whether a column specifies the readings, alone or as one of a pair that they are not in."""
    if not _SPECIFYING.isdisjoint(words.words_of(heading_of(layout, index))):
        return True
    others = (other for other in range(min(layout.width, _WIDEST)) if other not in (index, value))
    return any(pair_among(layout, [index, other]) for other in others)


def check_words(layout: Layout, request: Request, columns: dict[str, int], source: str) -> None:
    """Stop where some column says how lives ended, and the flags would not have it heard."""
    if not request.measures or request.characteristics:
        return
    if request.characteristic and not request.lifetime:
        return  # the words are of another characteristic
    has_start, settled = "start" in columns, {*columns, *request.named_columns}
    for index in range(layout.width):
        keys = {key_of(cell_at(row, index)) for row in layout.rows[:1000]}
        is_status = index == columns.get("status")
        if (is_status and has_start) or not _tells_of_intervals(layout, index, keys, has_start):
            continue
        if is_status and request.takes_starts and keys.isdisjoint(words.BETWEEN):
            continue  # each unit was inspected once, and so needs no start
        if has_start and "status" in settled and keys.isdisjoint(words.BETWEEN):
            continue
        complaint = (
            f"{source}: column {describe(layout.names, index)} says that some failures are known "
            "only to lie between inspections, or before the first."
        )
        remedy = advice(layout, request, pair_among(layout, range(min(layout.width, _WIDEST))))
        if request.takes_starts and not is_status:
            remedy += f" --status-column {_flag_value(layout, index)}"
        if request.dismisses("start") and (request.dismisses("status") or not request.lifetime):
            warn("unread-column", f"{complaint} They are read as exact values.", f"{remedy}.")
        else:
            raise DataError(f"{complaint} {remedy}.")


def _names_an_end(heading: list[str], names: set[str]) -> bool:
    return not names.isdisjoint(heading) and set(heading) <= names | _OF_AGES


def _tells_of_intervals(layout: Layout, index: int, keys: set[str], has_start: bool) -> bool:
    """Left and right alone may be the sides of a part, and interval a kind of maintenance."""
    if any("censored" in key for key in keys & (words.BETWEEN | words.BEFORE)):
        return True
    endings = keys & (words.BEFORE | words.BETWEEN | words.BEYOND | words.FAILED | words.SUSPENDED)
    if "interval" in keys:
        return len(endings) > 1 or words.is_status_heading(heading_of(layout, index))
    is_side = not _NOT_ENDINGS.isdisjoint(words.words_of(heading_of(layout, index)))
    return "left" in keys and (
        words.is_status_heading(heading_of(layout, index))
        or (has_start and "right" in keys and not is_side)
    )


def _ages(rows: Sequence[Row], index: int, blank: float) -> list[float]:
    """Return a column's numbers, or none if it holds anything else, such as dates."""
    ages = []
    for cell in (cell_at(row, index) for row in rows):
        is_open = is_missing(cell) or cell.casefold() in words.OPEN_ENDS
        age = blank if is_open else rough_value(cell) if readings(cell.split()[0]) else None
        if age is None:
            return []
        ages.append(float(age))
    return ages if any(cell_at(row, index) for row in rows) else []


def _flag_value(layout: Layout, index: int) -> str:
    name = heading_of(layout, index)
    is_plain = name.isidentifier() and name.isascii() and layout.names.count(name) == 1
    return name if is_plain else str(index + 1)
