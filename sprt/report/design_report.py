"""A design beside the fixed-size plan and Wald's: as a table, in words and as charts."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

from sprt.analysis import analyze
from sprt.designer import Design
from sprt.designer.results import FixedPlan, Optimality, Replaced, Summary
from sprt.designer.saving import Saving
from sprt.engine import Walk
from sprt.plan import Plan
from sprt.report import curve_charts, style
from sprt.report.comparison_text import gap_sentence
from sprt.report.durations import headed, total_unit, total_words
from sprt.report.findings import Finding, chance, samples
from sprt.report.parts import titled
from sprt.report.plan_words import quality, ranges_words
from sprt.report.text import Table, columns, number, paragraph, percent
from sprt.report.view import draw_walk, time_axis, unit_after, view_of

_CURRENT = "current"


def comparison_table(plan: Plan, summaries: dict[str, Summary]) -> Table:
    rows: dict[str, Any] = {
        "producer's risk": lambda s: chance(s.producer_risk, 4),
        "consumer's risk": lambda s: chance(s.consumer_risk, 4),
        f"ASN at {quality(plan, plan.hypotheses[0])}": lambda s: samples(s.asn_acceptable),
        f"ASN at {quality(plan, plan.hypotheses[1])}": lambda s: samples(s.asn_rejectable),
        "worst ASN": lambda s: samples(s.worst_asn),
        "95% end by (at worst)": lambda s: "-" if s.n_95 is None else f"{s.n_95:,}",
        "longest run": lambda s: "no limit" if s.longest is None else f"{s.longest:,}",
    }
    if any(summary.time for summary in summaries.values()):
        rows = {
            name.replace("ASN", "failures").replace("longest run", "most failures"): cell
            for name, cell in rows.items()
            if "95%" not in name
        }
        for prefix, word, unit in (
            ("", plan.model.time_name, total_unit(plan)),
            ("calendar_", "calendar time", unit_after(plan)),
        ):
            titles = {
                "acceptable": f"{word} at {quality(plan, plan.acceptable)}",
                "rejectable": f"{word} at {quality(plan, plan.rejectable)}",
                "worst": f"worst {word}",
                "longest": f"longest {word}",
            }
            rows |= {
                headed(title, unit): partial(_time_cell, prefix + key)
                for key, title in titles.items()
            }
    return ["", *summaries], [[name, *map(cell, summaries.values())] for name, cell in rows.items()]


def _time_cell(name: str, summary: Summary) -> str:
    value = getattr(summary.time, name)
    return "no limit" if value is None else number(value, 5)


def saving_finding(plan: Plan, fixed: FixedPlan, theirs: Summary, ours: Summary) -> Finding:
    if ours.time and theirs.time:
        yardstick, less = (
            "a fixed-duration plan with the stated risks, which ends by "
            + total_words(plan, fixed.constant),
            "less total time",
        )
        prefix = ""
        if time_axis(plan)[0] == "calendar_time":
            yardstick, less = "a fixed-duration plan with the stated risks", "less calendar time"
            prefix = "calendar_"
        pairs = [
            (getattr(ours.time, prefix + k), getattr(theirs.time, prefix + k))
            for k in ("acceptable", "rejectable", "worst")
        ]
    elif fixed.n == ours.longest == 1:
        return Finding("One sample is enough for these risks, so a sequence has nothing to save.")
    elif max(abs(asn - fixed.n) for asn in (ours.asn_acceptable, ours.asn_rejectable)) < 1e-6:
        return Finding("No plan of a fixed size keeps the stated risks with fewer samples.")
    else:
        yardstick, less = (
            f"the {fixed.n:,} samples of a fixed-size plan with the stated risks",
            "fewer",
        )
        pairs = [
            (asn, fixed.n) for asn in (ours.asn_acceptable, ours.asn_rejectable, ours.worst_asn)
        ]
    yardstick += f" for any {ranges_words(plan.robust)}" if plan.robust else ""
    return Finding(_against(yardstick, pairs, less))


def _against(yardstick: str, pairs: Iterable[tuple[float, float]], less: str) -> str:
    good, bad, worst = (
        f"{percent(abs(change), 2)} {less if change <= 0 else 'more'}"
        for change in (round(a / b - 1, 4) for a, b in pairs)
    )
    return (
        f"Against {yardstick}, this plan takes on average {good} for an acceptable lot, {bad} for "
        f"a rejectable one, and {worst} at its slowest."
    )


def against_current(ours: Summary, theirs: Summary) -> str:
    costs, less = attrgetter("asn_acceptable", "asn_rejectable", "worst_asn"), "fewer samples"
    if ours.time and theirs.time:
        costs, less = attrgetter("time.acceptable", "time.rejectable", "time.worst"), "less time"
    return _against("the current plan", zip(costs(ours), costs(theirs), strict=True), less)


def _against_replaced(result: Design, replaced: Replaced) -> list[str]:
    saving = against_current(result.comparison[-1], replaced.summary)
    if result.method == "curtailed":
        return [saving, "Every lot gets the verdict that the current plan would give it."]
    names = ["the current plan", "this plan"]
    return [saving, gap_sentence(replaced.gap, [replaced.plan, result.plan], names)]


def _price_words(ours: Summary, theirs: Summary) -> str:
    def extra(name: str) -> str:
        new, old = getattr(ours, name), getattr(theirs, name)
        word = "more" if new >= old else "fewer"
        return f"{samples(abs(new - old))} {word} ({percent(round(abs(new / old - 1), 3), 2)})"

    return (
        f"The price of robustness, in samples on average, is {extra('asn_acceptable')} for an "
        f"acceptable lot and {extra('asn_rejectable')} for a rejectable one. The design that is "
        f"not robust takes {samples(theirs.asn_acceptable)} and {samples(theirs.asn_rejectable)}, "
        f"and over the range its risks reach {chance(theirs.producer_risk)} and "
        f"{chance(theirs.consumer_risk)}."
    )


def _optimality_words(result: Design, optimality: Optimality) -> str:
    plan, values = result.plan, list(result.typical)
    if len(values) <= 3 and len(set(result.typical.values())) == 1:
        lots = "lots at " + " and ".join(quality(plan, value, 5) for value in values)
    else:
        mean = sum(value * share for value, share in result.typical.items())
        lots = (
            f"lots from {quality(plan, values[0], 3)} to {quality(plan, values[-1], 3)}, with a "
            f"mean of {quality(plan, mean, 3)},"
        )
    takes = f"{optimality.objective:,.2f} samples"
    least = f"fewer than {math.floor(100 * optimality.lower_bound) / 100:,.2f}"
    if plan.model.clocked:
        takes = total_words(plan, optimality.objective, 5)
        least = f"less than {number(optimality.lower_bound * (1 - 5e-5), 5)}"  # never rounded up
        least += total_unit(plan)
    within = percent(max(math.ceil(optimality.excess * 1e4), 1) / 1e4)
    return (
        f"On {lots} it takes {takes} on average. No plan with these risks and limits can take "
        f"{least}, so it is within {within} of perfect."
    )


def undesigned_finding(saving: Saving, plan: Plan) -> Finding:
    """What a plan that has had no design wastes."""
    amount = f"{'' if saving.exact else 'up to about '}{percent(saving.share, 2)}"
    return Finding(
        f"A designed plan would keep the stated risks with {amount} "
        f"{'less time' if plan.model.clocked else 'fewer samples'}, on average over acceptable and "
        "rejectable lots."
    )


def design_names(result: Design) -> list[str]:
    """Of the plans in its `comparison`."""
    cut = f", cut at {result.wald.max_samples:,}" if result.wald.max_samples else ""
    return [
        view_of(result.plan).fixed_name,
        f"Wald{cut}",
        "robust " * bool(result.robust) + result.method,
    ]


def design_text(result: Design) -> str:
    if result.inspections:
        each = result.inspections.items()
        texts = [titled(f"One lot on {name} inspection", design_text(own)) for name, own in each]
        return "\n\n".join([*texts, "For the long run of the whole scheme, use `sprt compare`."])
    table, notes = design_account(result)
    return "\n".join([*columns(*table, left=1), "", *map(paragraph, notes)])


def design_account(result: Design, names: Sequence[str] = ()) -> tuple[Table, list[str]]:
    """The figures of one lot's design beside its yardsticks, and what they mean."""
    plan = result.plan
    summaries = dict(zip(names or design_names(result), result.comparison, strict=True))
    if result.replaced:
        summaries = {_CURRENT: result.replaced.summary, [*summaries][-1]: result.comparison[-1]}
        notes = _against_replaced(result, result.replaced)
    else:
        notes = [
            view_of(plan).fixed_words(result.fixed),
            saving_finding(plan, result.fixed, result.comparison[0], result.comparison[2]).text,
        ]
    table = comparison_table(plan, summaries)
    if result.optimality:
        notes.insert(0, _optimality_words(result, result.optimality))
    if result.not_robust:
        notes[:0] = [_price_words(result.comparison[-1], result.not_robust)]
    if "outliers" in result.robust:
        notes[:0] = view_of(plan).notes()
    if result.analysis != "exact":
        notes.insert(
            0,
            "The risks come from simulation; on fresh draws the design's were at least 3 standard "
            "errors inside."
            if result.robust
            else "These figures come from simulation; the design aims 3 standard errors inside.",
        )
    if result.robust:
        notes.insert(
            0, f"Risks are the worst for {ranges_words(result.robust)}; ASNs are as assumed."
        )
    if result.method == "calibrated" and plan.max_samples and not result.wald.max_samples:
        notes.append(
            "Two numbers cannot state this plan's boundaries, so they are written as lists, which "
            "end where no test is left running."
        )
    return table, notes


def design_panels(result: Design, names: Sequence[str] = ()) -> list[Any]:
    fixed_name, wald_name, name = names or design_names(result)
    designed = analyze(result.plan.on(), quantiles=True)
    if result.replaced:
        wald_name = _CURRENT
    wald = analyze(result.replaced.plan if result.replaced else result.wald, designed.value)
    series: curve_charts.Series = [
        (designed, {"label": name, "linewidth": 2.2}),
        (wald, {"label": wald_name, "color": style.MUTED, "linestyle": "--"}),
    ]

    def draw_asn(axes: Any) -> None:
        if not result.replaced:
            axes.axhline(result.fixed.n, color=style.MUTED, linestyle="-.", label=fixed_name)
        curve_charts.draw_asn(axes, series)
        axes.set_ylim(top=1.08 * max(result.fixed.n, wald.asn.max(), designed.asn.max()))

    return [
        draw_asn,
        partial(curve_charts.draw_oc, series=series),
        partial(draw_walk, walk=Walk(result.plan.on().replace(name="The designed boundaries"))),
        partial(curve_charts.draw_time, series=series)
        if result.comparison[-1].time
        else partial(curve_charts.draw_lengths, result=designed),
    ]
