"""Whether a row's number is a statistic of the readings, which shows in any language."""

import math
import re
from collections.abc import Iterator, Sequence

from sprt.reading.cells.numbers import readings

_FAR = 2  # times the readings' own range, beyond either end of it
_DECIMALS = re.compile(r"(?:[.,](\d*))?(?:[eE]([-+]?\d{1,3}))?$")


def value_of(cell: str) -> float | None:
    """Return a cell's number, taking a lone mark for a decimal one."""
    value = min(readings(cell).values(), key=abs, default=math.inf)
    return value if abs(value) < 1e100 else None


def _step(cell: str) -> float:
    """Return the worth of the last digit written.

    >>> _step("12"), _step("1,25"), round(1 / _step("1.25E-03"))
    (1.0, 0.01, 100000)
    """
    decimals, exponent = next(_DECIMALS.finditer(cell)).groups()
    return 10.0 ** max(-300, min(int(exponent or 0) - len(decimals or ""), 300))


def _statistics(values: Sequence[float], named: bool) -> Iterator[float]:
    count, total, ordered = len(values), math.fsum(values), sorted(values)
    yield from (total, total / count, (ordered[count // 2] + ordered[~(count // 2)]) / 2)
    squares = math.fsum((value - total / count) ** 2 for value in values)
    yield from (math.sqrt(squares / (count - 1)), math.sqrt(squares / count))
    if named:
        yield from (ordered[0], ordered[-1], count, squares / (count - 1))


def _shows(cell: str, statistic: float) -> bool:
    value = value_of(cell)
    return value is not None and abs(value - statistic) <= 0.51 * _step(cell) + 1e-12 * abs(value)


def is_statistic(cell: str, values: Sequence[float], *, named: bool = False) -> bool:
    """Whether the cell is their sum, mean, median or standard deviation, as far as it is written.

    Under a label that is `named` as a summary's, an extreme, a count or a variance will do too.

    >>> is_statistic("2,33", [1, 2, 4]), is_statistic("2,4", [1, 2, 4])
    (True, False)
    """
    return len(values) > 1 and any(_shows(cell, each) for each in _statistics(values, named))


def is_total(cell: str, values: Sequence[float]) -> bool:
    """Whether the cell is their sum, and too large to be another reading."""
    total = math.fsum(values)
    return len(values) > 3 and _shows(cell, total) and abs(total) > 3 * max(map(abs, values))


def is_unlike(cell: str, values: Sequence[float]) -> bool:
    """Whether the cell lies far outside the readings."""
    if (value := value_of(cell)) is None or not values:
        return False
    low, high = min(values), max(values)
    room = _FAR * max(high - low, _step(cell) / 2 if value % 1 else 0.0, 1e-3 * abs(high))
    return not low - room <= value <= high + room
