"""The proposal to change a plan: one HTML file for a customer to sign."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from sprt.analysis import Robustness
from sprt.engine import Decision
from sprt.errors import for_customer
from sprt.lots.replaying import Replay
from sprt.plan import Plan
from sprt.reading.observations.batches import describe_origin
from sprt.report import approval_tables as tables
from sprt.report import findings, plan_words
from sprt.report.approval import NAMES, Case
from sprt.report.comparison_charts import draw_past_lots
from sprt.report.comparison_text import point_table
from sprt.report.findings import Finding
from sprt.report.history_findings import history_findings
from sprt.report.page import decision_table, picture, rendered
from sprt.report.plots import panels
from sprt.report.savings import Savings
from sprt.report.view import view_of

_LOTS_IN_PLACE = 25  # more go to the end, after the signatures
_LISTED_LOTS = 2000


class Source(NamedTuple):
    """A file that the page was made from."""

    role: str
    path: str
    sha256: str


def _descriptions(current: Plan, new: Plan) -> list[tuple[str, list[str]]]:
    """Where both plans' qualities come from their curves, the note on that stands once."""
    theirs, ours = (plan_words.describe(plan) for plan in (current, new))
    if current.kind.derived(current) and new.kind.derived(new):
        ours[ours.index(view_of(new).notes()[0])] = (
            "Those qualities and risks are found as for the current plan."
        )
    return [("The current plan", theirs), ("The new plan", ours)]


def _lots(case: Case, savings: Savings) -> dict[str, Any]:
    lots = savings.past.lots
    header, rows = tables.lot_table(case, savings)
    used = {
        NAMES[0][4:]: [lot.current.used for lot in lots],
        NAMES[1][4:]: [savings.charge(lot) for lot in lots],
    }
    return {
        "costs": tables.cost_table(case, savings),
        "verdicts": tables.verdict_table(case, savings),
        "longer": sum(new > current for current, new in zip(*used.values(), strict=True)),
        "count": len(lots),
        "picture": picture([partial(draw_past_lots, used=used, counts=case.counts)]),
        "listed": (header, rows[:_LISTED_LOTS]),
        "unlisted": max(len(rows) - _LISTED_LOTS, 0),
        "at_end": len(rows) > _LOTS_IN_PLACE,
    }


def _assumptions(case: Case) -> list[str]:
    plans = [each.plan for each in case.comparison.plans]
    texts = [
        "Parts are drawn at random from the whole lot, and judged correctly. The new plan takes "
        "them in the order of drawing. Defects that come in clusters raise the risks of both."
    ]
    for name, plan in zip(NAMES, plans, strict=True):
        if lot := plan.kind.whole_lot(plan):
            texts.append(f"The risks and curves of {name} are for a lot of {lot[0]:,}.")
        if not plan.model.family.discrete:
            texts.append(
                f"{name.capitalize()} takes the readings to be {plan.family}. Its risks hold only "
                "if they are."
            )
    if case.price:
        texts.append(
            f"Inspection costs {case.price} for each of the {case.counts}, under either plan. "
            "Setting up, training and the cost of a wrong verdict are not counted."
        )
    new = plans[1]
    if case.savings and case.savings.having(None, Decision.CONTINUE) and new.kind.longest(new):
        texts.append(
            "An undecided lot is counted at the longest test. Most would end sooner, so the "
            "saving on these lots is understated, if anything."
        )
    return texts + (_of_the_records(case.savings.past) if case.savings else [])


def _of_the_records(past: Replay) -> list[str]:
    texts = [
        "The records are in the order of inspection and hold every lot of their period, the "
        "rejected ones too. Future lots save as much only if their quality is like this.",
        "Both verdicts are worked out from the records. Where they differ, neither is known to be "
        "the right one: each plan sees only a sample. The current plan is charged for what it "
        "needs, even where more is on record.",
    ]
    if past.borrower is not None:
        texts.append(
            f"Under {NAMES[past.borrower]}, a reading outside the limits of "
            f"{NAMES[1 - past.borrower]} counts as a failure."
        )
    if past.is_coarse:
        texts.append(
            "Some rows of the records hold more than one sample of the new plan. It could decide "
            "only at the end of such a row, so on the line it may stop sooner, or differently."
        )
    if any("lot_size" in run.columns for run in past.runs):
        texts.append(
            "Each past lot was judged by both plans for its own size. The risks and curves are "
            "those of the plans as written, and differ for lots of other sizes."
        )
    return texts


def _sensitivity(wrong: Robustness | None) -> list[Finding]:
    found = findings.robustness_findings(wrong) if wrong and wrong.tolerance else []
    found += history_findings(wrong) if wrong and wrong.history else []
    return found


@for_customer()
def approval_page(
    case: Case, wrong: Robustness | None, sources: Sequence[Source], doubts: Sequence[str]
) -> str:
    """`wrong` is the new plan's robustness, and `doubts` are the facts of the warnings."""
    current, new = case.plans
    sensitivity = _sensitivity(wrong)
    found = case.findings()
    if any(each.alarm for each in sensitivity):
        text = "The new plan's risks rest on its assumptions: see “What the figures assume”."
        found.append(Finding(text, alarm=True))
    if doubts:
        found.append(Finding("There are warnings: see “What the figures assume”.", alarm=True))
    run = case.savings.past.runs[1] if case.savings else None
    methods = dict.fromkeys(findings.method_words(each) for each in case.comparison.plans)
    return rendered(
        "approval.html",
        names=[f"{p.name} ({own.path})" for p, own in zip(case.plans, sources, strict=False)],
        headline=case.headline(),
        findings=found,
        counts=case.counts,
        one_lot=case.one_lot,
        curves=picture(panels(case.comparison)),
        protection=tables.protection_table(case),
        risks=tables.risk_table(case),
        points=point_table(case.comparison, ("current", "new")),
        lots=case.savings and _lots(case, case.savings),
        descriptions=_descriptions(current, new),
        tables=[
            decision_table(plan) | {"inspection": name}
            for name, plan in (new.inspections or {"": new}).items()
        ],
        assumptions=_assumptions(case),
        sensitivity=sensitivity + [Finding(f"Warning: {text}", alarm=True) for text in doubts],
        sources=sources,
        origin=run and [describe_origin(sources[-1].path, run.columns, ""), *run.notes],
        method="; ".join(methods),
    )
