"""The tables of the case for changing a plan."""

import math

import numpy as np

from sprt.analysis.comparison import units_of
from sprt.lots.replaying import PastLot, Result
from sprt.plan.standing import DISCONTINUED, NORMAL
from sprt.report import findings
from sprt.report.approval import ACCEPT, NAMES, REJECT, UNDECIDED, Case, amount, stated_risk
from sprt.report.findings import chance, samples
from sprt.report.plan_words import quality, quality_name
from sprt.report.savings import Savings
from sprt.report.text import Table, percent

_VERDICTS = {ACCEPT: "accepted", REJECT: "rejected", UNDECIDED: "undecided"}


def protection_table(case: Case) -> Table:
    plan = case.current.plan
    marks = [
        ("very good", case.tail_place(0)),
        ("acceptable", case.place(plan.hypotheses[0])),
        ("marginal", int(np.abs(case.current.p_accept - 0.5).argmin())),
        ("rejectable", case.place(plan.hypotheses[1])),
        ("very bad", case.tail_place(1)),
    ]
    header = ["lot", quality_name(plan), "accepted: current", "new"]
    units = list(map(units_of, case.comparison.plans))
    return [*header, f"average {case.counts}: current", "new"], [
        [
            word,
            quality(plan, case.current.value[place], 4),
            *(chance(each.p_accept[place]) for each in case.comparison.plans),
            *(samples(own[place]) for own in units),
        ]
        for word, place in marks
        if place is not None
    ]


def risk_table(case: Case) -> Table:
    rows = []
    for name, each in zip(NAMES, case.comparison.plans, strict=True):
        for side, (whose, _, true) in enumerate(findings.risks(each)):
            stated, judged = stated_risk(side, each.plan), ""
            if stated is not None:
                judged = "ABOVE the stated risk" if each.exceeds(true, stated) else "kept"
            rows.append(
                [
                    f"{name[4:].capitalize()}: {whose} risk",
                    quality(each.plan, each.plan.hypotheses[side], 4),
                    "not stated" if stated is None else percent(stated),
                    chance(true, 4),
                    judged,
                ]
            )
    return ["", "at", "stated", "true", ""], rows


def verdict_table(case: Case, savings: Savings) -> Table:
    header = ["", "new plan accepts", "rejects", f"needs more {case.counts}"]
    return header, [
        [f"Current plan {own}s", *(f"{len(savings.having(own, v)):,}" for v in _VERDICTS)]
        for own in (ACCEPT, REJECT)
    ]


def cost_table(case: Case, savings: Savings) -> Table:
    before, after = savings.totals
    lots = len(savings.past.lots)
    rows = []
    for name, units in (
        ("Current plan", before),
        ("New plan", after),
        ("Saved" if after <= before else "Extra", abs(before - after)),
    ):
        rows.append([name, amount(units), samples(units / lots)])
        rows[-1] += [case.price.of(units)] if case.price else []
    return ["", case.counts, "for each lot", *["cost"] * bool(case.price)], rows


def lot_table(case: Case, savings: Savings) -> Table:
    """Each lot that a reader should look at, the gravest kind first."""
    past = savings.past
    compared = [
        *savings.having(REJECT, ACCEPT),
        *savings.having(ACCEPT, REJECT),
        *savings.having(None, UNDECIDED),
    ]
    rows = [_lot_row(lot, amount(savings.charge(lot))) for lot in compared]
    rows += [_lot_row(lot, "left out") for lot in past.without_verdict]
    rows += [_lot_row(lot, "left out", ordered=False) for lot in past.without_order]
    found = "defects" if math.isinf(case.new.plan.model.domain.high) else "nonconforming"
    header = ["lot", "on record", *[found] * (past.lots[0].failures is not None)]
    return [*header, "current plan", "new plan", "counted as"], rows


def _lot_row(lot: PastLot, charge: str, *, ordered: bool = True) -> list[str]:
    current, new = map(_result_words, (lot.current, lot.new))
    found = [] if lot.failures is None else [amount(lot.failures)]
    start = [lot.name or "(no name)", amount(lot.taken), *found]
    return [*start, current, new if ordered else "order unknown", charge]


def _result_words(result: Result) -> str:
    if result.inspection == DISCONTINUED:
        return DISCONTINUED
    under = f" ({result.inspection})" if result.inspection not in (None, NORMAL) else ""
    return f"{_VERDICTS[result.decision]} after {amount(result.used)}{under}"
