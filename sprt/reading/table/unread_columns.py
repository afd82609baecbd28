"""Unread columns that could change the verdict. Their shape raises a doubt; words settle it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, is_missing, key_of, kind_of
from sprt.reading.cells.notation import MINUSES, SIGNS, rough_value
from sprt.reading.cells.units import in_brackets, known_unit
from sprt.reading.request import Request
from sprt.reading.table import shapes
from sprt.reading.table.column_names import describe, flag_of, heading_of
from sprt.reading.table.column_roles import Columns, is_bookkeeping
from sprt.reading.table.interval_columns import advice, are_ends, is_a_limit
from sprt.reading.table.layout import Layout
from sprt.reading.table.row_choice import list_cells

_FLAG_CODES = words.ANSWERS | {"0", "1"}
_MOST_DECIMALS = 12


class Doubt(NamedTuple):
    """Something about an unread column that the user should settle."""

    fact: str
    advice: str
    is_grave: bool = False  # it stops the run, unless rows have been weighed already
    code: str = "unread-column"

    @property
    def message(self) -> str:
        return f"{self.fact} {self.advice}"


class Unread:
    """Judges the unread columns by some rows of data."""

    def __init__(
        self, layout: Layout, request: Request, columns: Columns, rows: Sequence[Row]
    ) -> None:
        self._layout, self._request, self._columns = layout, request, columns
        self._open = {*request.roles} - {*columns, *request.named_columns}
        read = _outcome_number if request.pass_fail else rough_value
        found = [(row, read(cell_at(row, columns["value"]))) for row in rows]
        self._rows = [row for row, value in found if value is not None and math.isfinite(value)]
        self._values = [value for _, value in found if value is not None and math.isfinite(value)]

    def doubts(self, indices: Sequence[int]) -> Iterator[Doubt]:
        """Yield the first doubt about each of these columns."""
        for index in indices if self._rows else ():
            rules = [self._interval, self._status]
            if any(self._cells(index)):  # the others need numbers
                rules += [self._quantity, self._size, self._counts_among]
            if doubt := next(filter(None, (rule(index) for rule in rules)), None):
                yield doubt

    def groups(self, indices: Sequence[int]) -> Iterator[Doubt]:
        """Yield a doubt about each column that splits a lot's readings into groups far apart."""
        if not (indices and self._rows and self._request.measures):
            return
        values, resolution = self._values, _resolution(self._values)
        if self._request.lifetime and min(values) > 0:  # lives scatter by ratios
            values, resolution = list(map(math.log, values)), resolution / max(values)
        lots = self._role("lot")
        for index in sorted(indices, key=lambda index: self._numbers(index) is not None):
            codes = self._cells(index)
            parts_a_lot = len(set(zip(lots, codes, strict=True))) > len(set(lots))
            if parts_a_lot and shapes.lie_far_apart(codes, values, resolution):
                name = heading_of(self._layout, index) or index + 1
                remedy = f"To test one kind, give --where {f'{name}={codes[0]}'!r}"
                runs = 1 + sum(map(str.__ne__, codes, codes[1:]))
                if "lot" not in self._columns and runs == len(set(codes)):
                    remedy += f"; if they are lots, --lot-column {index + 1}"
                yield Doubt(
                    f"{self._name(index)} splits the readings into groups far apart "
                    f"({list_cells(dict.fromkeys(codes))}), which are tested as one.",
                    f"{remedy}.",
                    code="groups",
                )

    def _interval(self, index: int) -> Doubt | None:
        request, layout, value = self._request, self._layout, self._columns["value"]
        if not request.measures or "start" in request.named_columns:
            return None
        pairs = [(index, value), (value, index)]
        headed = [pair for pair in pairs if are_ends(layout, self._rows, *pair)]
        if not (found := headed or [pair for pair in pairs if self._start_intervals(index, pair)]):
            return None
        start, end = map(self._name, found[0])
        return Doubt(
            f"{start} and {end} look like the two ends of an interval in which each unit failed.",
            f"{advice(layout, request, found[0])}; or if they are not, give --start-column none.",
            request.lifetime and (bool(headed) or not request.lifetime_in_doubt),
        )

    def _start_intervals(self, index: int, pair: tuple[int, int]) -> bool:
        """Whether their shape alone makes these columns a start and an end."""
        if not self._request.lifetime or (numbers := self._numbers(index, blank=0.0)) is None:
            return False
        units = {in_brackets(heading_of(self._layout, i)) for i in pair}
        if len(units - {""}) > 1 or is_bookkeeping(self._layout, index):
            return False
        if shapes.counts_rows(numbers) and max(numbers) <= len(numbers) and min(numbers) > 0:
            return False
        fit = shapes.start_intervals(*(numbers if i == index else self._values for i in pair))
        return fit and not is_a_limit(self._layout, index, self._columns["value"])  # which is slow

    def _status(self, index: int) -> Doubt | None:
        if not self._is_open("status"):
            return None
        codes = ["" if is_missing(cell) else key_of(cell) for cell in self._cells(index)]
        keys, lives = set(codes), self._values
        heading = words.words_of(heading_of(self._layout, index))
        is_flag = keys - {""} <= _FLAG_CODES and keys != {""}
        is_pair = len(keys) == 2 and all(len(key) == 1 for key in keys)
        is_sure = not self._request.lifetime_in_doubt
        if words.CENSORING.intersection(heading):
            is_grave = True
        elif (is_flag or is_pair) and words.FAILED.intersection(heading):
            is_grave = is_sure and keys != {"1"}
        elif not is_sure or keys == {""} or self._is_label(index):
            return None
        elif any(number % 1 for number in self._numbers(index) or ()):
            return None  # another measurement
        elif len(keys) == 1:
            ends_together = len(lives) > 2 and len(set(lives)) == 1
            is_word = kind_of(self._cells(index)[0]) is Kind.TEXT and codes[0] not in words.FAILS
            if not (keys <= words.PASSES - {"p"} or (ends_together and is_word)):
                return None
            is_grave = True
        elif shapes.marks_longest(codes, lives) or words.are_status_letters(keys):
            is_grave = True
        elif is_flag or shapes.holds_last_tie(codes, lives):
            is_grave = False
        else:
            return None
        return Doubt(
            f"{self._name(index)} seems to mark suspended units, which must not count as failures.",
            f"Give --status-column {index + 1} and --fail with its code for a failure "
            "(--fail NA for a blank), or --status-column none.",
            is_grave,
        )

    def _quantity(self, index: int) -> Doubt | None:
        request, values = self._request, self._values
        counts_units = request.for_test or request.lifetime or request.pass_fail
        is_sized = request.size and not request.lifetime
        if is_sized or not counts_units or not self._is_open("quantity"):
            return None
        is_named = self._is_headed(index, words.QUANTITIES)
        if not (is_named or request.lifetime or self._may_be_tally()):
            return None
        numbers = self._numbers(index)
        if not numbers or set(numbers) == {1} or not all(map(float.is_integer, numbers)):
            return None
        if self._is_label(index) or _steps_by_one(numbers):
            return None
        if not is_named and shapes.counts_rows(numbers):
            return None
        lots = self._role("lot")
        varies = len(set(zip(lots, numbers, strict=True))) > len(set(lots))
        is_tally = shapes.tallies(numbers, list(zip(lots, values, strict=True)))
        is_grave = is_tally and self._may_be_tally()
        if request.lifetime:
            statuses, longest = map(key_of, self._role("status")), max(values)
            is_last = [
                status in words.SUSPENDED or life == longest
                for status, life in zip(statuses, values, strict=True)
            ]
            is_grave = is_grave or shapes.counts_units(numbers, is_last)
        if is_named and varies:
            is_grave = is_grave or request.pass_fail or values == sorted(set(values))
        if not (is_grave or (is_named and (varies or "lot" not in self._columns))):
            return None
        caveat = "" if request.lifetime else ", provided that the rows are in the order of testing"
        return Doubt(
            f"{self._name(index)} may say how many units each row stands for.",
            f"If it does, give "
            f"--quantity-column {index + 1}{caveat}; if not, --quantity-column none.",
            is_grave and not request.lifetime_in_doubt,
        )

    def _may_be_tally(self) -> bool:
        if self._request.pass_fail:
            return len(self._values) <= 2 * len(set(self._role("lot")))
        return shapes.are_classes(self._values)

    def _size(self, index: int) -> Doubt | None:
        role = self._request.size
        if not role or not self._is_open(role) or not (numbers := self._numbers(index)):
            return None
        if (
            set(numbers) == {self._request.usual_size}
            or self._is_label(index)
            or _steps_by_one(numbers)
        ):
            return None
        is_named = self._is_headed(index, words.SIZES[role])
        is_plain = len(numbers) > 1 and not shapes.are_codes(numbers)
        if not is_named and (not is_plain or shapes.counts_rows(numbers)):
            return None
        if role == "trials":
            has_unit = known_unit(in_brackets(heading_of(self._layout, index)))
            is_grave = not has_unit and shapes.bounds_counts(numbers, self._values)
        else:
            is_grave = min(numbers) > 0 and (is_named or shapes.vary_widely(numbers))
        if not (is_grave or is_named):
            return None
        what = "sample size" if role == "trials" else role
        return Doubt(
            f"{self._name(index)} may hold each row's {what}.",
            f"If it does, give {flag_of(role)} {index + 1}; if not, {flag_of(role)} none.",
            is_grave,
        )

    def _counts_among(self, index: int) -> Doubt | None:
        """Results that are all whole numbers may be counts, each among a sample of its own."""
        request, cells = self._request, self._role("value")
        if not request.pass_fail or "trials" in {*self._columns, *request.named_columns}:
            return None
        if request.options.fail or request.spread or not all(map(str.isdecimal, cells)):
            return None
        numbers, counts = self._numbers(index), list(map(float, cells))
        if not numbers or not shapes.bounds_counts(numbers, counts) or _steps_by_one(numbers):
            return None
        heading = heading_of(self._layout, index)
        is_named = self._is_headed(index, words.SIZES["trials"] | {"trials"})
        if known_unit(in_brackets(heading)) or (self._is_label(index) and not is_named):
            return None
        lots = self._role("lot")
        is_short = len(counts) <= 2 * len(set(lots))
        is_steady = len(set(zip(lots, numbers, strict=True))) == len(set(lots))
        is_plain = is_named and self._is_headed(index, words.SAMPLE_SIZES - {"size"} | {"trials"})
        if not (is_plain or is_short) and (
            shapes.counts_rows(numbers)
            or shapes.are_codes(numbers)
            or not (max(counts) > 1 or (is_named and not is_steady))
        ):
            return None
        remedy = (
            f"give --trials-column {index + 1}"
            if request.may_count
            else "the plan must be of `family: binomial`, or have stages"
        )
        return Doubt(
            f"{self._name(index)} may hold each row's sample size, but each row is read as one "
            f"unit.",
            f"If it does, {remedy}; if not, give --trials-column none.",
            is_named and (is_short or max(counts) > 1 or request.may_count),
        )

    def _is_open(self, role: str) -> bool:
        """Whether the plan takes a column in this role, and none is read or dismissed."""
        return role in self._open

    def _is_headed(self, index: int, names: frozenset[str]) -> bool:
        return not names.isdisjoint(words.words_of(heading_of(self._layout, index)))

    def _is_label(self, index: int) -> bool:
        """Whether the heading says that the column names the units, or gives their conditions."""
        name = heading_of(self._layout, index)
        parts = words.words_of(name)
        if words.is_condition(name) or words.stem(name) in words.CALENDAR:
            return True
        return words.is_identifier(name) and parts not in (["number"], ["num"], ["no"])

    def _name(self, index: int) -> str:
        return f"column {describe(self._layout.names, index)}"

    def _cells(self, index: int) -> list[str]:
        return [cell_at(row, index) for row in self._rows]

    def _role(self, role: str) -> list[str]:
        is_read = role in self._columns
        return self._cells(self._columns[role]) if is_read else [""] * len(self._rows)

    def _numbers(self, index: int, blank: float | None = None) -> list[float] | None:
        """Return a column's numbers, if it has nothing else but a few gaps."""
        cells = self._cells(index)
        numbers = []
        for cell in cells:
            if is_missing(cell):
                numbers.append(blank)
            elif kind_of(cell) is not Kind.NUMBER:
                return None
            else:
                numbers.append(rough_value(cell))
        known = [number for number in numbers if number is not None and math.isfinite(number)]
        if len(known) <= len(cells) / 2:
            return None
        largest = max(known)
        return [n if n is not None and math.isfinite(n) else largest for n in numbers]


def looks_like_signs(cells: set[str]) -> bool:
    """Whether a column has a minus for some rows, and a plus or nothing for the others."""
    return cells <= SIGNS | {""} and bool(cells & MINUSES) and bool(cells - MINUSES)


def _outcome_number(cell: str) -> float | None:
    """Return a number that is the same for equal results."""
    return None if is_missing(cell) else float(hash(key_of(cell)))


def _steps_by_one(numbers: Sequence[float]) -> bool:
    return len(numbers) > 2 and all(n == numbers[0] + i for i, n in enumerate(numbers))


def _resolution(values: Sequence[float]) -> float:
    """Return the last decimal place that the values use."""
    places = (p for p in range(_MOST_DECIMALS) if all(round(x, p) == x for x in values))
    return 10.0 ** -next(places, _MOST_DECIMALS)
