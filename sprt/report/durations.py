"""For life tests: how long they take, and how many units must run how long with no failure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

from sprt.plan import Plan
from sprt.plan.ageing import power_law, raised
from sprt.report.text import Table, columns, number, paragraph, percent
from sprt.report.view import unit_after, view_of, with_unit

TITLE = "How many units, for how long, with no failure?"
_UNITS = (1, 2, 5, 10, 20, 50, 100)


@dataclass(frozen=True, slots=True, kw_only=True)
class NoFailure:
    """Each unit's time on test. Under `alone`, the test ends there and any failure rejects."""

    rows: list[dict[str, float]]  # units, duration, and the duration alone
    p_acceptable: float  # that such a lot lasts `duration` with no failure
    p_rejectable: float
    producer_risk_alone: float


def no_failure(plan: Plan) -> NoFailure | None:
    """None unless lives are exponential or Weibull of one shape, and longer is better."""
    view, laws = view_of(plan), (power_law(plan.model.acceptable), power_law(plan.model.rejectable))
    if laws[0] is None or laws[1] is None:
        return None
    (good, power), (bad, other) = laws[0], laws[1]
    if power != other or not 0 < good < bad < math.inf:
        return None
    own, alone = view.usual_units(), -math.log(plan.consumer_risk) / bad
    counts = {*_UNITS, *([own, 2 * own] if own else [])}
    if not own:
        counts = {plan.rule.in_groups(units) for units in counts}
    rows, needed = [], 0.0
    for units in sorted(count for count in counts if count <= (plan.lot_size or count)):
        if (exposure := view.clean_exposure(units)) is None:
            continue
        duration, short = (raised(total / units, 1 / power) for total in (exposure, alone))
        if 0 < duration < math.inf and 0 < short < math.inf:
            rows.append({"units": units, "duration": duration, "duration_alone": short})
            needed = exposure
    if not rows:
        return None
    return NoFailure(
        rows=rows,
        p_acceptable=math.exp(-good * needed),
        p_rejectable=math.exp(-bad * needed),
        producer_risk_alone=-math.expm1(-good * alone),
    )


def _at_least(value: float) -> str:
    return number(float(Context(5, ROUND_CEILING).create_decimal(f"{value:.12g}")))


def no_failure_table(plan: Plan, found: NoFailure) -> Table:
    header = ["units", with_unit(plan, "this plan"), with_unit(plan, "no failure allowed")]
    return header, [
        [f"{row['units']:,}", _at_least(row["duration"]), _at_least(row["duration_alone"])]
        for row in found.rows
    ]


def no_failure_words(plan: Plan, found: NoFailure) -> list[str]:
    words = [
        "This plan accepts once every unit has run the first of these times with no failure. That "
        f"happens to {percent(found.p_rejectable)} of rejectable lots, as part of the consumer's "
        f"risk, and to {percent(found.p_acceptable)} of acceptable ones; the others go on by the "
        "decision table.",
        "The second time is for another test, which any failure rejects. Its consumer's risk is "
        f"the stated {percent(plan.consumer_risk, 6)}, and its producer's risk is "
        f"{percent(found.producer_risk_alone)}.",
    ]
    if plan.family == "weibull":
        words.append("Both rest on the shape, the more so the further they are from a usual life.")
    return words


def no_failure_text(plan: Plan) -> str:
    if (found := no_failure(plan)) is None:
        return ""
    table, words = columns(*no_failure_table(plan, found)), no_failure_words(plan, found)
    return "\n".join([TITLE, "-" * len(TITLE), *table, "", *map(paragraph, words)])


def total_unit(plan: Plan) -> str:
    """What follows a total time on test, or an exposure."""
    power = plan.model.known["shape"]
    return unit_after(plan) + f"^{number(power)}" * bool(plan.unit and power != 1)


def total_words(plan: Plan, value: float, digits: int = 6) -> str:
    name = plan.model.time_name
    return (
        f"{'an' if name[0] in 'aeiou' else 'a'} {name} of {number(value, digits)}{total_unit(plan)}"
    )


def headed(title: str, unit: str) -> str:
    """The title of a row or column, with what would follow each of its numbers."""
    return f"{title} ({unit.strip()})" if unit else title


def calendar_words(plan: Plan, calendar: Mapping[str, float]) -> str:
    """From `View.calendar`."""
    good, bad = (number(calendar[k], 3) + unit_after(plan) for k in ("acceptable", "rejectable"))
    return (
        f"In calendar time on the rig, a test takes on average {good} for an acceptable lot and "
        f"{bad} for a rejectable one. {longest_words(plan, calendar['longest'])}"
    )


def longest_words(plan: Plan, longest: float) -> str:
    if math.isinf(longest):
        return "There is no limit on how long it can take."
    return f"It never takes longer than {_at_least(longest)}{unit_after(plan)}."
