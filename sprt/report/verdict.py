"""The outcome of a run, as text for people and as JSON for programs."""

import math
from collections import Counter
from dataclasses import asdict
from typing import Any

from sprt.engine import Decision, Step
from sprt.errors import printable, quote
from sprt.plan import Plan
from sprt.reading import Lot, Run

_USUAL_FAILURE = {True: "1, or a word such as 'fail'", False: "the status 'failed'"}
_VERDICTS = {Decision.ACCEPT: "ACCEPT", Decision.REJECT: "REJECT", Decision.CONTINUE: "UNDECIDED"}


def lot_record(lot: Lot, *, trace: bool = False) -> dict[str, Any]:
    """Return a lot's JSON object."""
    record: dict[str, Any] = {"lot": lot.name} if lot.name else {}
    record |= lot.test.state.to_dict() | {"skipped": lot.skipped, "unused": lot.unused}
    if trace and lot.walk:
        record["trace"] = [asdict(step) for step in lot.walk.steps]
    return record


def describe_step(lot: Lot, step: Step) -> str:
    """Return a line of the trace: the row, and where it leaves the lot."""
    value = f"{step.value:.10g}"
    if step.size is not None:
        value += f" in {step.size:.10g}"
    if step.suspended:
        value += " suspended"
    return (
        f"{_prefix(lot)}n {step.n:<5} value {value:<12} llr {step.llr:<+10.5g} "
        f"accept {_boundary(step.accept):<8} reject {_boundary(step.reject):<8} {step.decision}"
    )


def describe_lot(lot: Lot) -> str:
    """Return one line with a lot's verdict and why."""
    return f"{_prefix(lot)}{_headline(lot)}: {_why(lot)}"


def describe_run(run: Run, plan: Plan) -> str:
    """Return what follows the lots' own lines: the tally, and what was read."""
    lines = []
    if run.lots[0].name:
        tally = Counter(lot.test.decision for lot in run.lots)
        lines.append(
            f"{_count(len(run.lots), 'lot')}: {tally[Decision.ACCEPT]:,} accepted, "
            f"{tally[Decision.REJECT]:,} rejected, {tally[Decision.CONTINUE]:,} undecided."
        )
    elif not run.lots[0].is_decided:
        lines.append("The data ended before a decision. Add more observations and run again.")
    if plan.name:
        lines.append(f"Plan: {printable(plan.name)}")
    lines.append(f"Data: {_origin(run)}")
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


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _boundary(llr: float) -> str:
    return f"{llr:+.5g}" if math.isfinite(llr) else "none"


def _headline(lot: Lot) -> str:
    return f"{_VERDICTS[lot.test.decision]} after {_count(lot.test.n, 'observation')}"


def _why(lot: Lot) -> str:
    test = lot.test
    accept, reject = map(_boundary, test.plan.rule.at(max(test.n, 1)))
    llr = f"llr {test.llr:+.5g}"
    if not lot.is_decided:
        return f"{llr} is between the boundaries (accept {accept}, reject {reject})."
    accepted = test.decision is Decision.ACCEPT
    if test.reason == "max_samples":
        side = f"at or below {accept}" if accepted else f"above {accept}"
        return f"the plan's max_samples was reached with {llr}, {side}."
    boundary = f"acceptance boundary, {accept}" if accepted else f"rejection boundary, {reject}"
    return f"{llr} reached the {boundary}."


def _origin(run: Run) -> str:
    parts = [run.source]
    for role, column in run.columns.items():
        parts.append(f"column {column}" if role == "value" else f"{role} in column {column}")
    if run.first_row:
        parts.append(f"from {run.first_row}")
    return ", ".join(parts)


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
