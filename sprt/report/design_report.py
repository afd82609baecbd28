"""A design beside the fixed-size plan and Wald's: as a table, in words and as charts."""

from functools import partial
from typing import Any

from sprt.analysis import analyze
from sprt.designer import Design
from sprt.designer.fixed import FixedPlan
from sprt.designer.results import Summary
from sprt.engine import Walk
from sprt.plan import Plan
from sprt.report import curve_charts, style
from sprt.report.findings import Finding, chance, samples
from sprt.report.plan_words import quality, total_name
from sprt.report.text import Table, columns, number, paragraph, percent
from sprt.report.walk_chart import draw_walk


def comparison_table(plan: Plan, summaries: dict[str, Summary]) -> Table:
    rows: dict[str, Any] = {
        "producer's risk": lambda s: chance(s.producer_risk, 4),
        "consumer's risk": lambda s: chance(s.consumer_risk, 4),
        f"ASN at {quality(plan, plan.acceptable)}": lambda s: samples(s.asn_acceptable),
        f"ASN at {quality(plan, plan.rejectable)}": lambda s: samples(s.asn_rejectable),
        "worst ASN": lambda s: samples(s.worst_asn),
        "95% end by (at worst)": lambda s: "-" if s.n_95 is None else f"{s.n_95:,}",
        "longest run": lambda s: "no limit" if s.longest is None else f"{s.longest:,}",
    }
    return ["", *summaries], [[name, *map(cell, summaries.values())] for name, cell in rows.items()]


def fixed_words(plan: Plan, fixed: FixedPlan) -> str:
    side = "at most" if fixed.accept_when == "<=" else "at least"
    return (
        f"The best fixed-size plan takes {fixed.n:,} sample{'s' * (fixed.n > 1)}, and accepts if "
        f"the total of {total_name(plan)} is {side} {number(fixed.constant, 9)}."
    )


def saving_finding(fixed: FixedPlan, summary: Summary) -> Finding:
    def against(asn: float) -> str:
        saved = 1 - asn / fixed.n
        return f"{percent(abs(saved), 2)} {'fewer' if saved >= 0 else 'more'}"

    if fixed.n == summary.longest == 1:
        return Finding("One sample is enough for these risks, so a sequence has nothing to save.")
    return Finding(
        f"Against the {fixed.n:,} samples of a fixed-size plan with the stated risks, this plan "
        f"takes on average {against(summary.asn_acceptable)} for an acceptable lot, "
        f"{against(summary.asn_rejectable)} for a rejectable one, and {against(summary.worst_asn)} "
        "at its slowest."
    )


def _names(result: Design) -> list[str]:
    cut = f", cut at {result.wald.max_samples:,}" if result.wald.max_samples else ""
    return ["fixed size", f"Wald{cut}", "robust " * bool(result.robust) + result.method]


def design_text(result: Design) -> str:
    plan = result.plan
    table = comparison_table(plan, dict(zip(_names(result), result.comparison, strict=True)))
    notes = [
        fixed_words(plan, result.fixed),
        saving_finding(result.fixed, result.comparison[-1]).text,
    ]
    if result.robust:
        spans = " and ".join(
            f"{k} {number(a)} to {number(b)}" for k, (a, b) in result.robust.items()
        )
        notes.insert(0, f"Risks are the worst over {spans}; sample numbers are as assumed.")
    return "\n".join([*columns(*table, left=1), "", *map(paragraph, notes)])


def design_panels(result: Design) -> list[Any]:
    fixed_name, wald_name, name = _names(result)
    designed = analyze(result.plan, quantiles=True)
    wald = analyze(result.wald, designed.value)
    series: curve_charts.Series = [
        (designed, {"label": name, "linewidth": 2.2}),
        (wald, {"label": wald_name, "color": style.MUTED, "linestyle": "--"}),
    ]

    def draw_asn(axes: Any) -> None:
        axes.axhline(result.fixed.n, color=style.MUTED, linestyle="-.", label=fixed_name)
        curve_charts.draw_asn(axes, series)
        axes.set_ylim(top=1.08 * max(result.fixed.n, wald.asn.max(), designed.asn.max()))

    return [
        draw_asn,
        partial(curve_charts.draw_oc, series=series),
        partial(draw_walk, walk=Walk(result.plan.replace(name="The designed boundaries"))),
        partial(curve_charts.draw_lengths, result=designed),
    ]
