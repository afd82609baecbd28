"""The outcome of a run, as text for people and as JSON for programs."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from sprt.engine import Decision, Step
from sprt.errors import SprtWarning, advice, printable, quote
from sprt.lots import Lot, Run
from sprt.plan import Plan
from sprt.plan.standing import DISCONTINUED
from sprt.reading.observations.batches import describe_origin
from sprt.report.switching_words import series_lines
from sprt.report.text import counted, percent
from sprt.report.view import View, unit_after, view_of

if TYPE_CHECKING:
    from sprt.lots.lot_table import LotTable

_USUAL_FAILURE = {True: "1, or a word such as 'fail'", False: "the status 'failed'"}
_VERDICTS = {Decision.ACCEPT: "ACCEPT", Decision.REJECT: "REJECT", Decision.CONTINUE: "UNDECIDED"}


def lot_record(lot: Lot, *, trace: bool = False) -> dict[str, Any]:
    """Return a lot's JSON object."""
    record: dict[str, Any] = {"lot": lot.name} if lot.name else {}
    record |= lot.test.state.to_dict() | {"skipped": lot.skipped, "unused": lot.unused}
    record["certain"] = lot.certain and lot.certain.value
    if lot.inspection:
        record |= {"series": lot.series} if lot.series else {}
        record |= {"inspection": lot.inspection, "next_inspection": lot.next_inspection}
    if lot.parts:
        record["characteristics"] = {
            name: lot_record(replace(part, name="", series=""), trace=trace)
            | {"warnings": [each.to_dict() for each in part.warnings]}
            for name, part in lot.parts.items()
        }
    elif lot.test.plan.limits:
        record["outside"] = lot.seen.outside
    if trace and lot.walk:
        record["trace"] = [_step_record(step) for step in lot.walk.steps]
    return record


def _step_record(step: Step) -> dict[str, Any]:
    return {
        k: v for k, v in asdict(step).items() if k not in ("total_time", "start") or v is not None
    }


def describe_step(lot: Lot, step: Step) -> str:
    """Return a line of the trace: the row, and where it leaves the lot."""
    return _prefix(lot) + view_of(lot.test.plan).step(step)


def describe_lot(lot: Lot) -> str:
    """Return one line with a lot's verdict and why, and under it one for each characteristic."""
    if lot.inspection == DISCONTINUED:
        return f"{_prefix(lot)}NO VERDICT: inspection is discontinued."
    lines = [_prefix(lot) + _standing(lot)]
    lines += [f"  {printable(n)}: {_standing(x)}" for n, x in lot.parts.items()]
    lines += [describe_switch(lot)] if lot.switch else []
    return "\n".join(lines)


def describe_switch(lot: Lot, *, late: bool = False) -> str:
    """Return the line that follows a lot which changes the inspection, at once or `late`."""
    when = f"after lot {printable(lot.title)} is" if late else "is now"
    return f"  Inspection {when} {str(lot.next_inspection).upper()}: {lot.switch}."


def describe_left(lot: Lot) -> str:
    """Return what an undecided lot still needs, as a line under its last step."""
    left = view_of(lot.test.plan).left(lot.test)
    return f"  {left[0].upper()}{left[1:]}."


def _standing(lot: Lot) -> str:
    view = view_of(lot.test.plan)
    why = view.why(lot.test, lot.seen) + view.foregone(lot.certain)
    return _opening(lot, view) + why + _outside(lot.outside, lot.warnings)


def _opening(lot: Lot, view: View) -> str:
    under = f" on {lot.inspection} inspection" if lot.inspection else ""
    return f"{_VERDICTS[lot.test.decision]}{under} after {view.progress(lot.test)}: "


def _outside(text: str, warnings: Sequence[SprtWarning]) -> str:
    """Where no warning has said it."""
    text = "" if warnings and any(each.code == "outside" for each in warnings) else text
    return f" {text[0].upper()}{text[1:]}" if text else ""


def describe_quality(lot: Lot, value: float, lower: float, upper: float) -> str:
    from sprt.report.plan_words import quality, quality_name

    plan = lot.test.plan
    best, low, high = (
        quality(plan, x, 4) if math.isfinite(x) else "unbounded" for x in (value, lower, upper)
    )
    interval = f"from {low} to {high} with 95% confidence"
    return f"{_prefix(lot)}Estimated {quality_name(plan)}: {best}, {interval}."


def describe_table(table: "LotTable") -> Iterator[str]:
    """Yield `describe_lot` of each lot. Lots that end alike differ only in name and figure."""
    (models, which), view, columns = table.alike(), view_of(table.plan), table.columns
    forms = [(_opening(m, view), view.teller(m.test), view.foregone(m.certain)) for m in models]
    names = table.names if "".join(table.names).isprintable() else map(printable, table.names)
    outside, leads = dict(table.outside()), [view.lead(m.test) for m in models]
    sums = list(zip(*columns["sums"].T.tolist(), strict=True)) if any(leads) else []
    rows = zip(names, columns["figure"].tolist(), table.known_sizes(), which, strict=True)
    for place, (name, figure, size, model) in enumerate(rows):
        before, tell, after = forms[model]
        if lead := leads[model]:
            before += lead(sums[place])
        if place in outside:
            after += _outside(outside[place], table.warnings.get(place, ()))
        yield f"Lot {name}: {before}{tell(figure, size)}{after}"


def table_records(table: "LotTable", shared: Sequence[dict[str, str]] = ()) -> Iterator[str]:
    """Yield `lot_record` of each lot as JSON, with the `shared` warnings and its own."""
    models, which = table.alike()
    forms = [
        (
            f'"decision": "{m.test.decision}", "n": {m.test.n}',
            json.dumps(m.test.reason),
            json.dumps(m.certain),
        )
        for m in models
    ]
    columns = (table.columns[key].tolist() for key in ("llr", "skipped", "unused"))
    names = map(json.encoder.encode_basestring_ascii, table.names)
    usual = json.dumps(shared)
    counts = table.columns["outside"].tolist() if table.plan.limits else ()
    states = [""] * len(table)
    for key in table.tests.OWN:  # finite, and so the same in Python as in JSON
        pairs = zip(states, table.columns[key].tolist(), strict=True)
        states = [f'{before}"{key}": {value}, ' for before, value in pairs]
    rows = zip(names, which, states, *columns, strict=True)
    for place, (name, model, state, llr, skipped, unused) in enumerate(rows):
        verdict, reason, certain = forms[model]
        own = table.warnings.get(place)
        warnings = json.dumps([*shared, *(each.to_dict() for each in own)]) if own else usual
        outside = f'"outside": {counts[place]}, ' if counts else ""
        yield (
            f'{{"lot": {name}, {verdict}, "llr": {repr(llr) if llr - llr == 0 else "null"}, '
            f'"reason": {reason}, {state}"skipped": {skipped}, "unused": {unused}, '
            f'"certain": {certain}, {outside}"warnings": {warnings}}}'
        )


def describe_run(run: Run, plan: Plan) -> str:
    """Return what follows the lots' own lines: what was read, and for many lots a summary."""
    lines, tally = [], run.tally()
    first = run.lots[0]
    is_used_up = all(x.is_decided or x.test.n == plan.lot_size for x in first.each)
    if not (first.name or first.is_decided or first.certain or is_used_up):
        lines.append(
            "The data ended before a decision." + advice(" Add more observations and run again.")
        )
    if plan.name:
        lines.append(f"Plan: {printable(plan.name)}")
    lines.append(f"Data: {describe_origin(run.source, run.columns, run.first_row)}")
    lines += run.notes
    if failure := _failure(run, plan):
        lines.append(f"Counted as a failure: {failure}")
    if tally.skipped or tally.unused:
        what = "Readings" if plan.parts else "Rows"
        lines.append(
            f"{what} not used: {tally.skipped:,} skipped, {tally.unused:,} after the decision"
        )
    lines += [summary(run)] if first.name else []
    return "\n".join(lines + (series_lines(run.lots) if first.inspection else []))


def describe_decisions(run: Run) -> str:
    """Return how many lots have each decision."""
    lots = run.tally().decisions
    stopped = sum(x.inspection == DISCONTINUED for x in run.lots) if run.lots[0].inspection else 0
    return (
        f"{counted(len(run.lots), 'lot')}: {lots[Decision.ACCEPT]:,} accepted, "
        f"{lots[Decision.REJECT]:,} rejected, {lots[Decision.CONTINUE] - stopped:,} undecided"
        + (f", {stopped:,} discontinued." if stopped else ".")
    )


def summary(run: Run) -> str:
    """Return the decisions, and the samples that deciding early saved."""
    text = describe_decisions(run)
    if run.rows:
        text += f"\nSamples saved: {run.saved:,} of {run.rows:,} ({percent(run.saved / run.rows)})."
    return text


def _prefix(lot: Lot) -> str:
    return "Lot " * bool(lot.name) + f"{printable(lot.title)}: " if lot.title else ""


def _failure(run: Run, plan: Plan) -> str:
    if run.failures is not None:
        has_results = any(each.pass_fail for each in (plan, *plan.parts.values()))
        return (
            ", ".join(map(quote, run.failures[:10]))
            or f"{_USUAL_FAILURE[has_results]} (none was read)"
        )
    if not plan.parts and plan.limits and plan.model.family.discrete:
        sides = {"below": plan.limits.lower, "above": plan.limits.upper}
        beyond = [
            f"{side} {x:.12g}{unit_after(plan)}" for side, x in sides.items() if x is not None
        ]
        return f"a value {' or '.join(beyond)}"
    return ""
