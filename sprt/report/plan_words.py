"""A plan in words, and its decision table as an inspector uses it."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sprt.errors import printable
from sprt.plan import Plan
from sprt.plan.table import DecisionTable
from sprt.report.text import columns, number, paragraph, percent, side_by_side

USUAL_ROWS = 600  # four printed pages
_SCORE_TAILS = (0.0001, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4)


def is_fraction(plan: Plan) -> bool:
    return plan.model.domain.high == 1


def quality_name(plan: Plan) -> str:
    return "fraction nonconforming" if is_fraction(plan) else plan.model.test


def quality(plan: Plan, value: float, digits: int = 10) -> str:
    return percent(value, digits) if is_fraction(plan) else number(value, digits)


def lot_at(plan: Plan, value: float) -> str:
    amount = quality(plan, value)
    return (
        f"A lot with {amount} nonconforming"
        if is_fraction(plan)
        else f"A lot with {plan.model.test} {amount}"
    )


def describe(plan: Plan) -> list[str]:
    """What the plan tests, assumes and asks for, a sentence or two to a paragraph."""
    name = quality_name(plan)
    worse = "Higher" if plan.rejectable > plan.acceptable else "Lower"
    assumed = " and ".join(f"{key} {number(value, 12)}" for key, value in plan.known.items())
    paragraphs = [
        f"Tests the {name} of {plan.family} observations"
        + (f", assuming {assumed}" if assumed else "")
        + f". {worse} is worse.{_nonconforming(plan)}",
        f"{lot_at(plan, plan.acceptable)} is acceptable. The stated risk of "
        f"rejecting it (the producer's risk) is {percent(plan.producer_risk, 6)}.",
        f"{lot_at(plan, plan.rejectable)} is rejectable. The stated risk of "
        f"accepting it (the consumer's risk) is {percent(plan.consumer_risk, 6)}.",
    ]
    if moved := plan.increment:
        paragraphs.append(
            f"Each observation is weighed between {quality(plan, moved.acceptable)} and "
            f"{quality(plan, moved.rejectable)}."
        )
    return [*paragraphs, _stopping(plan)]


def _nonconforming(plan: Plan) -> str:
    if plan.limits is None:
        return ""
    sides = (("below", plan.limits.lower), ("above", plan.limits.upper))
    beyond = " or ".join(f"{side} {number(x, 12)}" for side, x in sides if x is not None)
    return f" A unit {beyond} is nonconforming."


def _stopping(plan: Plan) -> str:
    rule = plan.rule
    if not rule.constant:
        return f"The boundaries change from sample to sample, and meet at {rule.max_samples:,}."
    whose = "The" if plan.boundaries and plan.boundaries.accept is not None else "Wald's"
    cap = (
        "There is no limit on the number of samples."
        if rule.max_samples is None
        else f"At sample {rule.max_samples:,} an undecided lot is accepted if the ratio is at "
        f"most {number(rule.final)}, and otherwise rejected."
    )
    return (
        f"{whose} boundaries on the log-likelihood ratio (llr) accept at {number(rule.accept[0])} "
        f"and reject at {number(rule.reject[0])}. {cap}"
    )


def total_name(plan: Plan) -> str:
    """What the running total is a total of."""
    model = plan.model
    if model.family.discrete or model.increment.statistic is None:
        return model.family.counted
    return model.increment.statistic.label or "scores"


@dataclass(frozen=True, slots=True)
class Sheet:
    """The decision table, worded and rounded for print."""

    instructions: list[str]
    header: tuple[str, str, str]
    rows: list[tuple[str, str, str]]
    scores: list[tuple[str, str]]  # reading and score, where no simple total decides
    footnotes: list[str]


def sheet(plan: Plan, length: int | None = None) -> Sheet:
    table = DecisionTable(plan)
    most = length or (plan.max_samples if not plan.rule.constant else USUAL_ROWS)
    rows = list(islice(table.rows(length or table.usual_length()), most))
    decimals = 0 if table.counts else math.ceil(-math.log10(table.gap / 2000))
    sign = 1 if table.low_accepts else -1

    def cell(total: float | None, outward: int) -> str:
        if total is None:
            return "-"
        if not table.counts and outward and abs(decimals) < 300:
            total = outward * math.ceil(outward * total * 10.0**decimals - 1e-6) / 10.0**decimals
        return f"{total:.{decimals}f}" if 0 <= decimals <= 12 else number(total, 12)

    cells = [
        (
            str(row.first) if row.first == row.last else f"{row.first}-{row.last}",
            cell(row.accept, -sign * (row.accept != row.reject)),
            cell(row.reject, sign * (row.accept != row.reject)),
        )
        for row in rows
    ]
    signs = ("<=", ">=") if table.low_accepts else (">=", "<=")
    return Sheet(
        _instructions(table),
        ("n", f"accept {signs[0]}", f"reject {signs[1]}"),
        cells,
        [] if table.increment.straight else _scores(plan),
        _footnotes(table, rows[-1].last, signs),
    )


def _instructions(table: DecisionTable) -> list[str]:
    plan, family = table.plan, table.plan.model.family
    what = total_name(plan)
    if table.counts or table.increment.statistic is None:
        keep = f"add up the {what} so far"
    elif table.increment.straight:
        keep = f"work out {what} for the reading x, and add these up"
    else:
        keep = "look up the reading's score below, interpolating, and add up the scores"
    size = f" ({family.size} {number(table.increment.size)} each)" if family.size else ""
    sides = ("at most", "at least") if table.low_accepts else ("at least", "at most")
    return [
        f"After each sample{size}, {keep}. Find n, the number of samples so far. Accept if the "
        f"total is {sides[0]} the accept number. Otherwise reject if it is {sides[1]} the reject "
        "number. Otherwise take another sample. A dash means that no total decides that way yet."
    ]


def _scores(plan: Plan) -> list[tuple[str, str]]:
    model = plan.model
    readings = {
        float(f"{quantile(tail):.4g}")
        for member in (model.acceptable, model.rejectable)
        for quantile in (member.ppf, member.isf)
        for tail in (*_SCORE_TAILS, 0.5)
    }
    scores = ((x, model.increment.at(x)) for x in sorted(readings))
    return [(number(x), f"{z:.3f}" if abs(z) < 1e6 else f"{z:.3g}") for x, z in scores if z == z]


def _footnotes(table: DecisionTable, last: int, signs: tuple[str, str]) -> list[str]:
    notes = []
    if table.intercepts is not None and table.increment.straight:
        before = f" below {table.plan.max_samples:,}" if table.plan.max_samples else ""
        notes += [
            f"For any n{before}, {word} when total {sign} {number(table.slope, 10)} n "
            f"{'-' if start < 0 else '+'} {number(abs(start))}."
            for word, sign, start in zip(("accept", "reject"), signs, table.intercepts, strict=True)
            if math.isfinite(start)
        ]
    if last != table.plan.max_samples:
        notes.append(f"The test may go on past {last:,} samples; --rows N prints N of them.")
    if table.plan.model.family.lifetime:
        notes.append("The table is for complete lives. With suspended units, use `sprt run`.")
    return notes


def plan_text(plan: Plan) -> str:
    title = printable(plan.name or "Plan")
    return "\n".join([title, "=" * len(title), *map(paragraph, describe(plan))])


def table_text(plan: Plan, length: int | None = None) -> str:
    page = sheet(plan, length)
    parts = [["Decision table", "--------------", *map(paragraph, page.instructions)]]
    if page.scores:
        parts.append(side_by_side(columns(("reading", "score"), page.scores)))
    parts += [side_by_side(columns(page.header, page.rows)), list(map(paragraph, page.footnotes))]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def plan_json(plan: Plan, length: int | None = None) -> dict[str, Any]:
    table, rule = DecisionTable(plan), plan.rule
    length = length or min(table.usual_length(), 10_000 if rule.constant else len(rule.accept))
    samples = range(1, min(length, rule.max_samples or length) + 1)
    accept, reject = rule.before_cap(1) if rule.constant else (rule.accept, rule.reject)
    starts = table.intercepts
    return {
        **plan.model_dump(exclude={"data", "version"}),
        "test": plan.model.test,
        "boundaries": {"accept": accept, "reject": reject, "final": rule.final},
        "total": total_name(plan),
        "accept_when": "<=" if table.low_accepts else ">=",
        "lines": starts and {"slope": table.slope, "accept": starts[0], "reject": starts[1]},
        "table": [
            dict(zip(("n", "accept", "reject"), (n, *table.numbers(n)), strict=True))
            for n in samples
        ],
    }
