"""What the page shows of a plan. Every figure is the library's."""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import Any

from sprt.analysis import Analysis, analyze
from sprt.analysis.true_risks import true_risks
from sprt.designer import design
from sprt.engine import Walk
from sprt.errors import SprtError, for_customer, warn
from sprt.plan import Plan
from sprt.planner.answers import Form, draft, file_name, plan_from
from sprt.planner.printing import Printed, sheet_of
from sprt.planner.wording import LIVES, plainly, without_ratio
from sprt.report import plan_words
from sprt.report.comparison_text import gap_sentence
from sprt.report.findings import chance, risks, samples
from sprt.report.parts import parts_view
from sprt.report.text import number, percent
from sprt.report.view import unit_after, view_of
from sprt.shell import command_line


class Asked(Printed):
    part: str | None = None  # of a plan with characteristics; by default the first


class Followed(Form):
    part: str | None = None
    rows: str = ""


def _costs(result: Analysis) -> Any:
    """What a test takes at each value: samples, or time by the clock."""
    return result.extras["calendar_time"] if result.plan.model.clocked else result.asn


def _lot(plan: Plan, value: float) -> str:
    amount = plan_words.quality(plan, value, 4)
    if plan_words.is_fraction(plan):
        return f"{amount} bad"
    name = LIVES.get(plan.model.test) if plan.model.clocked else None
    return f"{name} {amount}{unit_after(plan)}" if name else f"{plan.model.test} {amount}"


def _risks(result: Analysis) -> list[dict[str, Any]]:
    plan, derived = result.plan, result.plan.kind.derived(result.plan)
    return [
        {
            "whose": whose,
            "stated": stated,
            "true": true,
            "over": (over := result.exceeds(true, stated)),
            "figure": chance(true, 3 + over),
            "lot": _lot(plan, value),
            "asked": None if f"{whose[:-2]}_risk" in derived else percent(stated, 6),
        }
        for (whose, stated, true), value in zip(risks(result), plan.hypotheses, strict=True)
    ]


def _simulated(result: Analysis) -> str | None:
    if not result.paths:
        return None
    values = result.value.tolist()
    error = max(result.p_accept_error[values.index(value)] for value in result.plan.hypotheses)
    return (
        f"These figures come from {result.paths:,} simulated lots. A risk may be off by "
        f"{200 * error:.1g} percentage points, and differ that much under Design or Compare."
    )


def _change(ours: float, theirs: float, less: str = "fewer") -> str:
    share = round(ours / theirs - 1, 2)
    return f"{abs(share):.0%} {less if share < 0 else 'more'}" if share else "the same"


def _effort(result: Analysis) -> dict[str, Any]:
    """On average, beside the fixed plan with the stated risks."""
    plan, costs, values = result.plan, _costs(result), result.value.tolist()
    clocked = plan.model.clocked
    good, bad = (float(costs[values.index(value)]) for value in plan.hypotheses)
    said = (lambda time: number(float(f"{time:.3g}")) + unit_after(plan)) if clocked else samples
    effort: dict[str, Any] = {
        "clocked": clocked,
        "good": said(good).removesuffix(".0"),
        "bad": said(bad).removesuffix(".0"),
        "worst": said(costs.max()).removesuffix(".0"),
        "longest": None if clocked else plan.kind.longest(plan),
    }
    if plan.kind.unit_by_unit(plan):
        return effort
    designer = plan.kind.designer()
    try:
        fixed = designer.summarise_fixed(plan, designer.fixed_plan(plan))
    except SprtError as error:
        warn("no-risks", f"there is no fixed plan to compare with: {error}")
        return effort
    theirs = fixed.asn_acceptable, fixed.asn_rejectable
    if time := fixed.time:
        theirs = (
            time.calendar_acceptable or time.acceptable,
            time.calendar_rejectable or time.rejectable,
        )
    less = "less" if clocked else "fewer"
    return effort | {
        "fixed": said(theirs[0]).removesuffix(".0"),
        "fixed_size": None if clocked else fixed.asn_acceptable,
        "saving": [_change(a, b, less) for a, b in zip((good, bad), theirs, strict=True)],
    }


def _curve(result: Analysis) -> dict[str, Any]:
    plan = result.plan
    is_fraction, test = plan_words.is_fraction(plan), _lot(plan, plan.acceptable).split()[0]
    unit = f" ({plan.unit})" if plan.unit and plan.model.clocked else ""
    order = result.value.argsort()
    return {
        "x_label": "bad parts in the lot" if is_fraction else f"true {test}{unit}",
        "percent": is_fraction,
        "hypotheses": plan.hypotheses,
        "value": result.value[order],
        "p_accept": result.p_accept[order],
        "asn": _costs(result)[order],
        "asn_label": f"time on the rig{unit}" if plan.model.clocked else view_of(plan).counts,
    }


def _of_the_whole(whole: Plan) -> list[dict[str, Any]]:
    """What the figures of one characteristic, or of one inspection, leave out."""
    found = []
    if whole.parts:
        each = {name: true_risks(part) for name, part in whole.parts.items()}
        if all(each.values()):
            lot = whole.kind.combine(whole, each)
            found += parts_view(lot).lot_findings(lot)
    if whole.switching:
        found.append(("These figures are for one lot, before any switching of inspection.", False))
    if aql := whole.model_dump().get("aql"):
        if (whole.kind.longest(whole) or 0) >= (aql["lot_size"] or math.inf):
            found.append(
                ("The sample is the whole lot. The risks are those of its process.", False)
            )
        with suppress(SprtError):
            (passed,) = analyze(whole.on(), aql["percent"] / 100).p_accept
            text = (
                f"A lot right at the AQL is accepted {chance(passed)} of the time. The good and "
                "the bad lot above are not the AQL: they are where this plan runs those risks."
            )
            found.append((text, False))
    return [{"text": plainly(text), "alarm": alarm} for text, alarm in found]


@for_customer()
def assess(asked: Asked) -> dict[str, Any]:
    whole = plan_from(asked.plan, asked.file)
    part = asked.part if asked.part in whole.parts else next(iter(whole.parts), None)
    plan = (whole if part is None else whole.parts[part]).on()
    result, view, sheet = analyze(plan), view_of(plan), sheet_of(plan, asked.rows)
    is_staged = plan.kind.unit_by_unit(plan) is not None
    return {
        "parts": list(whole.parts),
        "part": part,
        "staged": is_staged,
        "simulated": _simulated(result),
        "risks": _risks(result),
        "effort": _effort(result),
        "findings": _of_the_whole(whole),
        "curve": _curve(result),
        "chart": view.page_chart(Walk(plan)),
        "sheet": sheet,
        "words": without_ratio(plan_words.describe(plan)),
    }


def follow(form: Followed) -> Generator[dict[str, Any], None, dict[str, Any]]:
    """`draft` and `assess` in one request. The plan can be used while its figures are awaited."""
    yield (plan := draft(form))
    return assess(Asked(plan=plan["text"], file=plan["file"], rows=form.rows, part=form.part))


def sequential(asked: Printed) -> dict[str, Any]:
    """In place of stages: the plan with the same two risks, part by part."""
    plan = plan_from(asked.plan, asked.file)
    result = design(plan)
    first = next(iter(getattr(result, "inspections", {}).values()), result)
    if not (replaced := getattr(first, "replaced", None)):
        raise SprtError("this plan has no stages to replace.")
    ours, theirs = first.comparison[-1], replaced.summary
    rows = [
        [title, samples(b).removesuffix(".0"), samples(a).removesuffix(".0"), _change(a, b)]
        for title, a, b in (
            ("A good lot", ours.asn_acceptable, theirs.asn_acceptable),
            ("A bad lot", ours.asn_rejectable, theirs.asn_rejectable),
            ("A marginal lot", ours.worst_asn, theirs.worst_asn),
        )
    ]
    plans, names = [replaced.plan, first.plan], ["your plan", "the sequential plan"]
    longest = f"up to {ours.longest:,}" if ours.longest else "more, with no fixed limit"
    new = f"{file_name(result.plan.name or '')}.yaml"
    return {
        "text": result.text,
        "rows": rows,
        "caution": f"Those are averages: one lot can take {longest}. "
        + plainly(gap_sentence(replaced.gap, plans, names)),
        "command": command_line("sprt", "design", asked.file or "plan.yaml", "-o", new),
    }
