"""A comparison of plans in sentences and tables."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context
from string import ascii_uppercase

from sprt.analysis import Analysis, Comparison
from sprt.analysis.comparison import most_units, sample_size, units_of
from sprt.analysis.gap import SAME, Gap
from sprt.errors import printable
from sprt.files import as_spreadsheet_cell
from sprt.plan import Plan
from sprt.report import findings
from sprt.report.analysis_text import finding_lines
from sprt.report.findings import Finding, chance, samples
from sprt.report.plan_words import is_fraction, quality, quality_name
from sprt.report.switching_words import under_words
from sprt.report.text import Table, columns, csv_of, number, paragraph, percent
from sprt.report.view import time_axis, unit_after, view_of

LETTERS = ascii_uppercase


def counted_in(plan: Plan, beside: Sequence[Plan] = ()) -> str:
    """What a plan's effort is measured in, once a row of several units counts as those.

    Stages count defects per unit, and so does a plan that is compared with them.
    """
    if plan.model.family.size == "exposure":
        is_staged = any(each.kind.unit_by_unit(each) for each in (plan, *beside))
        return "units" if is_staged else "units of exposure"
    return "units" if view_of(plan).counts == "samples" else view_of(plan).counts


def at_quality(plan: Plan, value: float) -> str:
    amount = quality(plan, value, 3)
    return f"{amount} nonconforming" if is_fraction(plan) else f"{quality_name(plan)} {amount}"


def points(difference: float, *, bound: bool = False) -> str:
    """A difference between two chances. A `bound` is rounded up, so that it still holds."""
    context = Context(2 if difference < 0.1 else 3, ROUND_CEILING if bound else ROUND_HALF_EVEN)
    size = context.create_decimal(f"{100 * difference:.9f}" if difference > SAME else 0).normalize()
    return f"{size:f} percentage point{'s' * (size != 1)}"


def gap_sentence(gap: Gap, plans: Sequence[Plan], names: Sequence[str]) -> str:
    if gap.size <= SAME:
        return "The OC curves are the same: no quality is accepted more often by one plan."
    return (
        f"The largest gap between the OC curves is {points(gap.size)}, at "
        f"{at_quality(plans[0], gap.value)}: {names[gap.higher]} accepts "
        f"{chance(gap.p_accept[0])} of such lots, and {names[gap.lower]} {chance(gap.p_accept[1])}."
    )


def noise_words(result: Comparison) -> str:
    noise = result.noise(result.gap)
    return f" Simulation leaves a standard error of {points(noise)} in that." if noise else ""


def risk_table(result: Comparison) -> Table:
    def column(each: Analysis) -> dict[str, str]:
        plan, most = each.plan, most_units(each.plan)
        cells = {
            "acceptable": quality(plan, plan.acceptable, 5),
            "rejectable": quality(plan, plan.rejectable, 5),
        }
        for whose, stated, true in findings.risks(each):
            cells[f"{whose} risk"] = chance(true)
            cells[f"{whose} risk, stated"] = percent(stated)
        cells["longest test"] = "no limit" if most is None else f"{most:,.10g}"
        return cells | {"AOQL": chance(each.inspection.aoql) if each.inspection else "-"}

    own = list(map(column, result.plans))
    rows = [[name, *(cells[name] for cells in own)] for name in own[0]]
    return ["", *LETTERS[: len(own)]], [row for row in rows if set(row[1:]) != {"-"}]


def point_table(result: Comparison, labels: Sequence[str] = LETTERS) -> Table:
    plan, named = result.plans[0].plan, list(zip(labels, result.plans, strict=False))
    cells = {quality_name(plan): [quality(plan, value, 5) for value in result.plans[0].value]}
    for label, each in named:
        cells[f"P(accept) {label}"] = [f"{p:.5f}" for p in each.p_accept]
    for label, each in named:
        cells[f"ASN {label}"] = list(map(samples, units_of(each)))
    key = time_axis(*(each.plan for each in result.plans))[0]
    for label, each in named:
        if key in each.extras:
            cells[f"time {label}"] = [number(time, 5) for time in each.extras[key]]
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]


def comparison_notes(result: Comparison) -> str:
    plans = [each.plan for each in result.plans]
    named = list(zip(LETTERS, plans, strict=False))
    if len({counted_in(plan, plans) for plan in plans}) == 1:
        notes = [f"ASN and the longest test are in {counted_in(plans[0], plans)}."]
    else:
        each = ", ".join(f"{counted_in(plan, plans)} for {letter}" for letter, plan in named)
        notes = [f"ASN and the longest test are in {each}."]
    for letter, plan in named:
        if sample_size(plan) != 1:
            notes.append(f"A sample of {letter} counts as {number(sample_size(plan), 12)}.")
        if plan.model.clocked:
            notes.append(f"Time {letter} is the expected {time_axis(*plans)[1]}{_in_unit(plan)}.")
    if any(each.inspections for each in result.plans):
        notes.append(
            "Under switching, the risks and the longest test are for one lot on the first "
            "inspection; P(accept), ASN and the gap are for the long run of the scheme."
        )
    if len({plan.hypotheses for plan in plans}) > 1:
        notes.append("Each plan's risks are at its own acceptable and rejectable qualities.")
    if lots := [lot[0] for plan in plans if (lot := plan.kind.whole_lot(plan))]:
        notes.append(f"The gap is taken at whole counts of bad units in a lot of {min(lots):,}.")
    return " ".join(notes)


def _in_unit(plan: Plan) -> str:
    return f", in{unit_after(plan)}" if plan.unit else ""


def comparison_findings(result: Comparison) -> list[Finding]:
    plans, gap = [each.plan for each in result.plans], result.gap
    found = [Finding(gap_sentence(gap, plans, LETTERS) + noise_words(result))]
    other = result.leads[gap.lower]
    if len(plans) == 2 and other.size > max(1e-4, 3 * result.noise(other)):
        text = (
            f"The curves cross: {LETTERS[other.higher]} accepts more by up to "
            f"{points(other.size, bound=True)}, at {at_quality(plans[0], other.value)}."
        )
        found.append(Finding(text))
    for letter, each in zip(LETTERS, result.plans, strict=False):
        alarms = (finding.text for finding in findings.risk_findings(each) if finding.alarm)
        found += [Finding(f"{letter}: {text}", alarm=True) for text in alarms]
    return found


def comparison_text(result: Comparison) -> str:
    heading = []
    for letter, name, each in zip(LETTERS, result.names, result.plans, strict=False):
        own = f" ({each.plan.name})" if each.plan.name and each.plan.name not in name else ""
        method = findings.method_words(each) if each.method != "exact" else each.method
        under = f" The figures are for {under_words(each)}." * bool(each.under)
        heading += [
            f"{letter}: {printable(name + own)}",
            paragraph(f"Method: {method}. Truth: {findings.true_words(each)}.{under}", "   "),
        ]
    parts = (
        heading,
        columns(*risk_table(result), left=1),
        columns(*point_table(result)),
        [paragraph(comparison_notes(result))],
        finding_lines(comparison_findings(result)),
    )
    return "\n\n".join("\n".join(lines) for lines in parts)


def comparison_csv(result: Comparison) -> bytes:
    """One row for each plan and value."""
    rows = []
    for own in result.to_dict()["plans"]:
        start = {"plan": as_spreadsheet_cell(own["name"])}
        start |= {f"true_{name}": value for name, value in own["true"].items()}
        shared = {key: own[key] for key in ("producer_risk", "consumer_risk", "method")}
        rows += [start | point | shared for point in own["points"]]
    return csv_of(rows)
