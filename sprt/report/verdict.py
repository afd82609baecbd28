"""The outcome of a run, as text for people and as JSON for programs."""

import math
from collections import Counter
from dataclasses import asdict
from typing import Any

from sprt.engine import Decision, Step
from sprt.errors import printable, quote
from sprt.plan import Plan
from sprt.reading import Lot, Run
from sprt.reading.lots import describe_origin
from sprt.report.kinds import view_of
from sprt.report.text import counted

_USUAL_FAILURE = {True: "1, or a word such as 'fail'", False: "the status 'failed'"}
_VERDICTS = {Decision.ACCEPT: "ACCEPT", Decision.REJECT: "REJECT", Decision.CONTINUE: "UNDECIDED"}


def lot_record(lot: Lot, *, trace: bool = False) -> dict[str, Any]:
    """Return a lot's JSON object."""
    record: dict[str, Any] = {"lot": lot.name} if lot.name else {}
    record |= lot.test.state.to_dict() | {"skipped": lot.skipped, "unused": lot.unused}
    if trace and lot.walk:
        record["trace"] = [_step_record(step) for step in lot.walk.steps]
    return record


def _step_record(step: Step) -> dict[str, Any]:
    return {k: v for k, v in asdict(step).items() if k != "total_time" or v is not None}


def describe_step(lot: Lot, step: Step) -> str:
    """Return a line of the trace: the row, and where it leaves the lot."""
    return _prefix(lot) + view_of(lot.test.plan).step(step)


def describe_lot(lot: Lot) -> str:
    """Return one line with a lot's verdict and why."""
    test, view = lot.test, view_of(lot.test.plan)
    return f"{_prefix(lot)}{_VERDICTS[test.decision]} after {view.progress(test)}: {view.why(test)}"


def describe_quality(lot: Lot, value: float, lower: float, upper: float) -> str:
    from sprt.report.plan_words import quality, quality_name

    plan = lot.test.plan
    best, low, high = (
        quality(plan, x, 4) if math.isfinite(x) else "unbounded" for x in (value, lower, upper)
    )
    interval = f"from {low} to {high} with 95% confidence"
    return f"{_prefix(lot)}Estimated {quality_name(plan)}: {best}, {interval}."


def describe_run(run: Run, plan: Plan) -> str:
    """Return what follows the lots' own lines: the tally, and what was read."""
    lines = []
    if run.lots[0].name:
        tally = Counter(lot.test.decision for lot in run.lots)
        lines.append(
            f"{counted(len(run.lots), 'lot')}: {tally[Decision.ACCEPT]:,} accepted, "
            f"{tally[Decision.REJECT]:,} rejected, {tally[Decision.CONTINUE]:,} undecided."
        )
    elif not run.lots[0].is_decided:
        lines.append("The data ended before a decision. Add more observations and run again.")
    if plan.name:
        lines.append(f"Plan: {printable(plan.name)}")
    lines.append(f"Data: {describe_origin(run.source, run.columns, run.first_row)}")
    if failure := _failure(run, plan):
        lines.append(f"Counted as a failure: {failure}")
    skipped, unused = (
        sum(getattr(lot, key) or 0 for lot in run.lots) for key in ("skipped", "unused")
    )
    if skipped or unused:
        lines.append(f"Rows not used: {skipped:,} skipped, {unused:,} after the decision")
    return "\n".join(lines)


def _prefix(lot: Lot) -> str:
    return f"Lot {printable(lot.name)}: " if lot.name else ""


def _failure(run: Run, plan: Plan) -> str:
    if run.failures is not None:
        return (
            ", ".join(map(quote, run.failures[:10]))
            or f"{_USUAL_FAILURE[plan.pass_fail]} (none was read)"
        )
    if plan.limits and plan.model.family.discrete:
        sides = {"below": plan.limits.lower, "above": plan.limits.upper}
        beyond = [f"{side} {limit:.12g}" for side, limit in sides.items() if limit is not None]
        return f"a value {' or '.join(beyond)}"
    return ""
