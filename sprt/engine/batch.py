"""Many observations at once, in numba, to the same bits as one at a time."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from sprt.compiling import kernel, make_callable
from sprt.engine.many import increments
from sprt.engine.weighing import valid_range
from sprt.families.increment import LARGEST, Formula, Statistic
from sprt.plan import Plan
from sprt.plan.rule import Continuation, continuation, entry_of

_entry_of = kernel(entry_of)


@kernel
def undecided(limits: Continuation, n: int) -> tuple[float, float]:
    """`Rule.continues(n)`."""
    lows, highs, last, _ = limits
    index = len(lows) - 1 if n >= last else _entry_of(limits, n) if len(lows) > 2 else 0
    return lows[index], highs[index]


@kernel
def walk(
    values: np.ndarray,
    line: tuple[float, float, float],
    support: tuple[float, float],
    limits: Continuation,
    n: int,
    llr: float,
) -> tuple[int, float]:
    """Add offset + slope·(x - centre) while x is in the support and the test stays undecided.

    Returns the index of the first value that was not added, and the sum before it.
    """
    offset, slope, centre = line
    least, most = support
    lows, highs, last, _ = limits
    low, high = lows[0], highs[0]
    varies = len(lows) > 2
    stop = min(len(values), last - 1 - n)
    for index in range(stop):
        x = values[index]
        if varies:
            low, high = undecided(limits, n + index + 1)
        moved = llr + (offset + slope * (x - centre))
        if not (least <= x <= most and low < moved < high):
            return index, llr
        llr = moved
    return stop, llr


@cache
def _compiled(formula: Formula) -> Callable[[np.ndarray, Any, np.ndarray], None]:
    """A formula over an array. numpy's own log and exp can differ from `math` in the last bit."""
    make_callable(formula)

    def apply(values: np.ndarray, constants: Any, result: np.ndarray) -> None:
        for index in range(len(values)):
            result[index] = formula(values[index], constants, math)

    return kernel(apply, cache=False)  # numba would not notice a change in the formula


def _in_numba(statistic: Statistic, x: np.ndarray) -> np.ndarray:
    _compiled(statistic.formula)(x, statistic.constants, result := np.empty(len(x)))
    return result


def as_numbers(
    values: Any, details: dict[str, Any]
) -> tuple[np.ndarray, dict[str, np.ndarray]] | None:
    """The block as arrays of floats, or None if it holds anything but numbers."""
    try:
        arrays = [np.asarray(column) for column in (values, *details.values())]
    except ValueError:
        return None
    if np.ma.is_masked(values) or any(a.dtype.kind not in "biuf" or a.ndim != 1 for a in arrays):
        return None
    first, *rest = (np.ascontiguousarray(array, dtype=float) for array in arrays)
    return first, dict(zip(details, rest, strict=True))


class Batch:
    """A block of rows, ready for the kernel."""

    def __init__(self, plan: Plan, values: np.ndarray, details: dict[str, np.ndarray]) -> None:
        model, increment = plan.model, plan.model.increment
        self._limits = continuation(plan.rule)
        if details or model.whole or increment.statistic or increment.clip:
            self._values = increments(model, values, details, _in_numba)
            self._line, self._support = (0.0, 1.0, 0.0), (-LARGEST, LARGEST)
        else:
            self._values = values
            self._line = increment.offset, increment.slope, increment.centre
            self._support = valid_range(model)

    def advance(self, row: int, n: int, llr: float) -> tuple[int, float]:
        added, llr = walk(self._values[row:], self._line, self._support, self._limits, n, llr)
        return row + added, llr
