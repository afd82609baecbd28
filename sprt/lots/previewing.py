"""What a preview asks of a file: that which a plan would, or else what the file seems to hold."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from sprt.engine import SequentialTest
from sprt.errors import DataError
from sprt.plan import DataOptions, Plan
from sprt.reading.cells.contents import Kind
from sprt.reading.opening import Source, open_observations
from sprt.reading.preview import Observation
from sprt.reading.request import Request
from sprt.reading.table.summary_values import value_of

_DETAILS = ("trials", "exposure", "quantity", "start")


def likely_request(source: Source, options: DataOptions) -> Request:
    """The flags say what kind of data it is, or else the first rows do."""
    size = "trials" if options.trials_column else "exposure" if options.exposure_column else None
    if size or options.status_column or options.start_column:
        return Request(options, size=size, lifetime=not size)
    if options.fail or options.any_of:
        return Request(options, pass_fail=True)
    results = Request(options, pass_fail=True)
    with warnings.catch_warnings(action="ignore"), suppress(DataError):
        with open_observations(source, results) as data:
            layout, value = data.table.layout, data.table.columns["value"]
        cells = (cell for row in layout.typical_rows for cell in row.cells)
        is_measured = any((value_of(cell) or 0) % 1 for cell in cells)
        if layout.profile.kinds[value : value + 1] == [Kind.OUTCOME] and not is_measured:
            return results
    return Request(options, lifetime=True, lifetime_in_doubt=True)


def check_under(plan: Plan) -> Callable[[Observation], None]:
    """Return a check that raises `ObservationError` if the plan would refuse a row."""

    @lru_cache(2**16)  # a gauge gives few different readings, and a new test for each is slow
    def check(part: str, value: Any, suspended: bool, *details: tuple[str, Any]) -> None:
        test = SequentialTest(plan.parts.get(part, plan))
        test.update(value, suspended=suspended, **dict(details))

    def check_row(row: Observation) -> None:
        details = [(role, row[role]) for role in _DETAILS if role in row]
        check(row.get("characteristic", ""), row["value"], not row.get("status", 1), *details)

    return check_row
