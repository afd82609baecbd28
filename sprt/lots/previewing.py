"""What a preview asks of a file: that which a plan would, or else what the file seems to hold."""

import warnings
from contextlib import suppress

from sprt.engine import SequentialTest
from sprt.errors import DataError
from sprt.plan import DataOptions, Plan
from sprt.reading.cells.contents import Kind
from sprt.reading.opening import Source, open_observations
from sprt.reading.preview import Observation
from sprt.reading.request import Request
from sprt.reading.table.summary_values import value_of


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


def check_under(plan: Plan, observation: Observation) -> None:
    """Raise `ObservationError` if the plan would refuse this row."""
    plan = plan.parts.get(observation.get("characteristic", ""), plan)
    roles = ("trials", "exposure", "quantity", "start")
    details = {k: v for k, v in observation.items() if k in roles}
    suspended = not observation.get("status", 1)
    SequentialTest(plan).update(observation["value"], suspended=suspended, **details)
