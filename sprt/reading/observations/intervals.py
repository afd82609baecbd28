"""A row's start, end and status into a failure between inspections, an exact age or a survivor."""

import math

from sprt.errors import quote
from sprt.reading.cells import words
from sprt.reading.cells.numbers import AmbiguousCellError, BiasingCellError
from sprt.reading.observations.batches import FAILED, SUSPENDED, UNSTATED


def settle(numbers: dict[str, float], word: str) -> None:
    """Complete a row whose empty ends are `UNSTATED`, or raise `CellError` about its value.

    `word` is its folded status. Afterwards the start equals the value, unless the unit failed
    at some unknown age between the two.
    """
    start, end, status = numbers.get("start", UNSTATED), numbers["value"], numbers.get("status")
    has_start = start not in (UNSTATED, 0)
    if end == UNSTATED:
        if status == FAILED and word not in words.BEFORE | words.EXACT:
            raise AmbiguousCellError("gives no end, although the unit has failed. Correct one")
        end, status = start, SUSPENDED if status is None else status
    if start > end:
        raise BiasingCellError(
            f"is before its start, {quote(start)}. Correct it, or exchange --start-column and "
            "--column"
        )
    one_age = word in words.BEFORE | words.BEYOND | words.EXACT
    if one_age and has_start and start < end:
        raise AmbiguousCellError(
            f"differs from the start, {quote(start)}, but a row marked {quote(word)} has one age. "
            "Correct it"
        )
    if word in words.BETWEEN and (start == end or "start" not in numbers):
        raise AmbiguousCellError(
            f"is marked {quote(word)}, but has no earlier start. Give one, in --start-column"
        )
    if word in words.BEFORE:
        start = -math.inf
    elif status == SUSPENDED or word in words.EXACT or "start" not in numbers:
        start = end
    numbers.update(value=end, start=start, status=FAILED if status is None else status)
