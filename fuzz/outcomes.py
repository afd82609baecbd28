"""Two readings of one file, which must agree in all that a user is told."""

import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from sprt.errors import SprtError, SprtWarning
from sprt.plan import DataOptions, Plan
from sprt.reading import decide_lots


class Outcome(NamedTuple):
    error: str
    told: dict[str, Any]
    llrs: list[float]


def outcome(plan: Plan, path: Path, options: DataOptions) -> Outcome:
    """A run that stops is judged by its error alone: the warnings before it may count less."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SprtWarning)
        try:
            run = decide_lots(plan, path, options)
        except SprtError as error:
            return Outcome(str(error), {}, [])
    lots = list(run.lots)
    told = {
        "lots": [lot.name for lot in lots],
        "verdicts": [(lot.test.decision, lot.test.n, lot.line) for lot in lots],
        "skipped": [lot.skipped for lot in lots],
        "unused": [lot.unused for lot in lots],
        "totals": (run.rows, run.saved, run.failures),
        "warnings": [str(warning.message) for warning in caught],
    }
    return Outcome("", told, [lot.test.llr for lot in lots])


def assert_same(fast: Outcome, careful: Outcome, plan: Plan) -> None:
    """Each kind of difference has its own line, so that the harness keeps a case of each."""
    ours, theirs = fast.told, careful.told
    assert fast.error or not careful.error, f"no error, against: {careful.error}"
    assert careful.error or not fast.error, f"{fast.error}, against no error"
    assert fast.error == careful.error, f"{fast.error}, against: {careful.error}"
    if careful.error:
        return
    assert ours["lots"] == theirs["lots"], f"lots: {ours['lots']}, against {theirs['lots']}"
    for key in ("verdicts", "skipped", "unused", "totals"):
        assert ours[key] == theirs[key], f"{key}: {ours[key]}, against {theirs[key]}"
    assert ours == theirs, f"warnings: {ours['warnings']}, against {theirs['warnings']}"
    slack = 0.0 if plan.model.increment.statistic is None else 1e-12
    for a, b in zip(fast.llrs, careful.llrs, strict=True):
        assert math.isclose(a, b, rel_tol=slack, abs_tol=slack), f"llr: {a}, against {b}"
