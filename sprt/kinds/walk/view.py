"""A sum of increments: the decision table of a running total."""

import math
from functools import cached_property
from itertools import islice
from typing import Any

from sprt.engine import SequentialTest
from sprt.errors import advice
from sprt.kinds.walk.section import INCREMENT
from sprt.kinds.walk.telling import Telling, Totals
from sprt.plan import Plan
from sprt.plan.ageing import power_law
from sprt.plan.table import DecisionTable
from sprt.report.plan_words import quality
from sprt.report.sampling_words import sampling_instructions
from sprt.report.text import number
from sprt.report.verdict_words import Teller
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on, unit_after

_SCORE_TAILS = (0.0001, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4)


class WalkView(View):
    def statistic(self) -> str:
        unit = _unit_of_total(self.plan)
        return f"the total of {total_name(self.plan)}" + (f", in{unit}," if unit else "")

    def total_name(self) -> str:
        return total_name(self.plan)

    @cached_property
    def _telling(self) -> Telling:
        return Telling(self.plan, total_name(self.plan), _unit_of_total(self.plan))

    def _teller(self, test: SequentialTest) -> Teller:
        return self._telling.teller(test)

    def left(self, test: SequentialTest) -> str:
        return self._telling.left(test.n, test.llr)

    def notes(self) -> list[str]:
        notes, given = [], INCREMENT.of(self.plan)
        if given and given.moved:
            good, bad = (quality(self.plan, value) for value in given.moved)
            notes.append(f"Each observation is weighed between {good} and {bad}.")
        if given and given.clip:
            low, high = map(number, given.clip)
            notes.append(
                f"What one observation adds to the llr is clipped to between {low} and {high}. "
                + _holding(self.plan)
            )
        if caveat := self.plan.kind.caveat(self.plan):
            notes.append(advice(str(caveat), caveat.fact))
        return [note.strip() for note in notes]

    def clean_exposure(self, units: int) -> float | None:
        plan, rule = self.plan, self.plan.rule
        good, bad = power_law(plan.model.acceptable), power_law(plan.model.rejectable)
        plain = rule.level and not plan.model.increment.clip and plan.censor_at is None
        if not (good and bad and plain and units < (rule.max_samples or math.inf)):
            return None
        accept = rule.at(units)[0]
        return accept / (good[0] - bad[0]) if -math.inf < accept < 0 else None

    def sheet(self, length: int | None = None) -> Sheet:
        return _sheet(self.plan, length)

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        table, rule = DecisionTable(self.plan), self.plan.rule
        most = 10_000 * rule.group if rule.level else len(rule.accept)
        samples = rule.looks(length or min(table.usual_length(), most))
        starts = table.intercepts
        return {
            "total": total_name(self.plan),
            **({"clip": _held_ends(self.plan)} if table.increment.clip else {}),
            "accept_when": "<=" if table.low_accepts else ">=",
            "lines": starts and {"slope": table.slope, "accept": starts[0], "reject": starts[1]},
            "table": [
                dict(zip(("n", "accept", "reject"), (n, *table.numbers(n)), strict=True))
                for n in samples
            ],
        }


def total_name(plan: Plan) -> str:
    """What the running total is a total of."""
    model = plan.model
    clipped = "clipped " if model.increment.clip and model.increment.straight else ""
    if model.family.discrete or model.increment.statistic is None:
        return clipped + model.family.counted
    return clipped + (model.increment.statistic.label or "scores")


def _held_ends(plan: Plan) -> list[float | None]:
    """The least and the most that a term of the total counts for; None where it is never held."""
    model = plan.model
    ends = zip(model.increment.held_range, model.statistic_range, strict=True)
    held = (end if end == reached and math.isfinite(end) else None for end, reached in ends)
    return [round(end) if end is not None and model.whole_totals else end for end in held]


def _holding(plan: Plan) -> str:
    """What an operator does about the clip. A table of scores has it built in."""
    increment = plan.model.increment
    if not (increment.clip and increment.straight):
        return ""
    term = "a count" if plan.model.family.discrete else "a reading"
    term = f"a value of {increment.statistic.label}" if increment.statistic else term
    decimals = math.ceil(math.log10(2e4 * abs(increment.slope)))  # moves z by 1/40,000 at most
    texts = (
        (side, number(round(end, decimals), 15) + _unit_of_total(plan))
        for side, end in zip(("below", "above"), _held_ends(plan), strict=True)
        if end is not None
    )
    rules = ", and one ".join(f"{side} {text} as {text}" for side, text in texts)
    return f"Take {term} {rules}." if rules else ""


def _unit_of_total(plan: Plan) -> str:
    """What follows a total's number, which has a unit only if the readings themselves are added."""
    model = plan.model
    return "" if model.family.discrete or model.increment.statistic else unit_after(plan)


def _sheet(plan: Plan, length: int | None) -> Sheet:
    table = DecisionTable(plan)
    most = length or (plan.max_samples if not plan.rule.level else USUAL_ROWS)
    rows = list(islice(table.rows(max(length or table.usual_length(), plan.rule.group)), most))
    sign, totals = 1 if table.low_accepts else -1, Totals(table)

    def cell(total: float | None, outward: int) -> str:
        return "-" if total is None else totals.text(totals.rounded(total, outward))

    cells = [
        (
            str(row.first) if row.first == row.last else f"{row.first}-{row.last}",
            cell(row.accept, -sign * (row.accept != row.reject)),
            cell(row.reject, sign * (row.accept != row.reject)),
        )
        for row in rows
    ]
    signs = ("<=", ">=") if table.low_accepts else (">=", "<=")
    unit = _unit_of_total(plan)
    return Sheet(
        _instructions(table),
        ("n", f"accept {signs[0]}{unit}", f"reject {signs[1]}{unit}"),
        cells,
        [] if table.increment.straight else _scores(plan),
        _footnotes(table, rows[-1].last, signs),
    )


def _instructions(table: DecisionTable) -> list[str]:
    plan, family = table.plan, table.plan.model.family
    what, unit = total_name(plan), f" in{unit_after(plan)}" if plan.unit else ""
    if family.discrete or table.increment.statistic is None:
        keep = f"add up the {what} so far{'' if family.discrete else unit}"
    elif table.increment.straight:
        keep = f"work out {what} for the reading x{unit}, and add these up"
    else:
        keep = f"look up the score of the reading{unit} below, interpolating, and add up the scores"
    size = f" ({family.size} {number(table.increment.size)} each)" if family.size else ""
    holding = f"{_holding(plan)} ".lstrip()
    sides = ("at most", "at least") if table.low_accepts else ("at least", "at most")
    return [
        f"After each sample{size}, {keep}. {holding}Find n, the number of samples so far. "
        f"Accept if the total is {sides[0]} the accept number. Otherwise reject if it is "
        f"{sides[1]} the reject number. Otherwise take another sample. A dash means that no total "
        "decides that way yet.",
        *sampling_instructions(plan),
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
        rule = table.plan.rule
        before = f" below {rule.max_samples:,}" if rule.max_samples else ""
        before += f" that is a multiple of {rule.group:,}" if rule.group > 1 else ""
        since = {
            "accept": f", from {rule.first_acceptance:,} on"
            if rule.min_samples > rule.group
            else ""
        }
        notes += [
            f"For any n{before}{since.get(word, '')}, {word} when total {sign} "
            f"{number(table.slope, 10)} n "
            f"{'-' if start < 0 else '+'} {number(abs(start))}."
            for word, sign, start in zip(("accept", "reject"), signs, table.intercepts, strict=True)
            if math.isfinite(start)
        ]
    if last < table.end:
        notes.append(goes_on(last))
    if table.plan.model.family.lifetime:
        notes.append(
            "The table is for complete lives."
            + advice(" For suspensions or intervals, use `sprt run`.")
        )
    return notes
