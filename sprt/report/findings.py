"""What an analysis means, in sentences. The terminal and the report share them."""

import math
from dataclasses import dataclass

from sprt.analysis import Analysis, Robustness, analyze
from sprt.analysis.effort import allowance
from sprt.analysis.flaws import FLAWS
from sprt.analysis.grid import between
from sprt.analysis.results import Tolerance
from sprt.analysis.sweeps import unstated
from sprt.analysis.tolerance import unit_of
from sprt.analysis.truths import assumed_value
from sprt.errors import TooLargeError, advice
from sprt.plan import Plan
from sprt.plan.kind import kinds
from sprt.plan.sampling import can_run_out, samples_in_lot
from sprt.report.durations import calendar_words, total_unit
from sprt.report.margin_words import amount, cure, need, tolerable_words
from sprt.report.plan_words import lot_at, quality, quality_name
from sprt.report.switching_words import for_one_lot, scheme_sentences
from sprt.report.text import number, percent, plain_name
from sprt.report.view import time_axis, view_of

FRAGILE = 0.2  # a spread from 50 past readings is known only to about a fifth
FRAGILE_SHIFT = 0.5  # for a location, in standard deviations
_LOT_SECONDS = 6.0  # of work, to see whether a lot can supply a long test

METHOD_WORDS = {
    "exact": "exact, with the overshoot of the boundaries included",
    "wald": "Wald's approximation, which ignores the overshoot; use exact for the true figures",
    "series": "the three-term series for Wald's approximation, which ignores the overshoot",
}


@dataclass(frozen=True, slots=True)
class Finding:
    text: str
    alarm: bool = False


def method_words(result: Analysis) -> str:
    censored = f"; each unit is taken off at {number(result.censor_at)}" if result.censor_at else ""
    if result.paths is None:
        words = METHOD_WORDS[result.method]
        return advice(words, "exact calculation" if result.method == "exact" else words) + censored
    return f"simulation of {result.paths:,} tests at each value, with seed {result.seed}{censored}"


def chance(probability: float, digits: int = 3) -> str:
    if math.isnan(probability):
        return "-"
    return "0%" if probability < 1e-12 else percent(probability, digits)


def samples(count: float) -> str:
    return "-" if math.isnan(count) else f"{count:,.1f}" if count < 1e4 else f"{count:,.0f}"


def change(plan: Plan, name: str, value: float) -> str:
    """A true value against the assumed one, as `-4%` or a difference; or else by itself."""
    if name in FLAWS:
        return amount(plan, name, value)
    if name in unstated(plan.model):
        return number(value, 10)
    assumed = assumed_value(plan.model, name)
    if unit_of(plan.model, name):
        return f"{value - assumed:+.3g}"
    return ("+" if value > assumed else "") + percent(value / assumed - 1)


def true_words(result: Analysis) -> str:
    true, free = result.true, " and ".join(result.plan.model.unassumed)
    values = [f"{name} {number(value, 10)}" for name, value in true.items() if name != "family"]
    if "family" in true:
        return f"{true['family']} with the plan's mean" + "".join(f", {v}" for v in values)
    assumed = "as the plan assumes" + f"; the risks are at the worst {free}" * bool(free)
    return ", ".join(values) or assumed


def scenario_methods(result: Robustness) -> str:
    """A flaw may need simulation where the plan as assumed does not."""
    other = next((s for s in result.scenarios if s.method != result.nominal.method), None)
    more = f"; but for the rows marked ~, {method_words(other)}" if other else ""
    return method_words(result.nominal) + more


def risks(result: Analysis) -> list[tuple[str, float, float]]:
    """Whose risk, the stated value and the true one."""
    result = result.one_lot
    plan = result.plan
    return [
        ("producer's", plan.producer_risk, result.producer_risk),
        ("consumer's", plan.consumer_risk, result.consumer_risk),
    ]


def risk_findings(result: Analysis) -> list[Finding]:
    scheme, lot = scheme_sentences(result), result.one_lot
    plan = lot.plan
    lots = zip(plan.hypotheses, ("rejected", "accepted"), strict=True)
    findings = []
    for (whose, stated, true), (value, fate) in zip(risks(result), lots, strict=True):
        if not math.isnan(true):
            over = result.exceeds(true, stated)
            kind = "approximate" if result.method in ("wald", "series") else "true"
            text = (
                f"{lot_at(plan, value)} is {fate} {chance(true, 3 + over)} of the time: the "
                f"{kind} {whose} risk is {'ABOVE' if over else 'within'} the stated "
                f"{percent(stated, 6)}{' (by simulation)' if result.paths else ''}."
            )
            if over and fate == "rejected" and plan.reject_outside_limits:
                text += " That includes lots rejected for one reading outside the limits."
            findings.append(Finding(for_one_lot(result, text), over))
    return [*findings, *map(Finding, scheme), *_short_lot(lot)]


def _short_lot(result: Analysis) -> list[Finding]:
    """Where there is an AOQ, its own warning has said this."""
    plan = result.plan
    if result.inspection or result.true or not can_run_out(plan):
        return []
    try:
        with allowance(_LOT_SECONDS):
            endless = plan.replace(lot_size=None)
            (long,) = analyze(endless, between(plan, 0.5), quantiles=True).n_95
    except TooLargeError:
        return []
    if not long > (samples_in_lot(plan) or 0):
        return []
    text = (
        f"A lot of {plan.lot_size:,} may well run out before a verdict, which these risks ignore: "
        f"5% of marginal lots take {long:,.0f} samples or more."
    ) + advice(" `sprt design` keeps within the lot.")
    return [Finding(text, alarm=True)]


def length_finding(result: Analysis) -> Finding:
    """For an analysis on the default grid, which holds both hypotheses."""
    result = result.one_lot
    plan, values = result.plan, result.value.tolist()
    good, bad = (result.asn[values.index(value)] for value in plan.hypotheses)
    worst = int(result.asn.argmax())
    if (time := result.extras.get("expected_time")) is not None:
        at = dict(zip(values, time, strict=True))
        calendar = calendar_words(plan, view_of(plan).calendar())
        if time_axis(plan)[0] == "calendar_time":
            return Finding(
                f"A test takes {samples(good)} failures on average for an acceptable lot, and "
                f"{samples(bad)} for a rejectable one. {calendar}"
            )
        first, second, slowest = (
            number(total, 3) + total_unit(plan)
            for total in (at[plan.acceptable], at[plan.rejectable], time.max())
        )
        return Finding(
            f"In total time, added up over all units, a test takes on average {first} "
            f"({samples(good)} failures) for an acceptable lot, {second} ({samples(bad)} failures) "
            f"for a rejectable one, and {slowest} at its slowest. {calendar}"
        )
    if result.asn[worst] - result.asn.min() < 1e-6:
        return Finding(f"Every test takes {good:,.0f} sample{'s' * (round(good) != 1)}.")
    text = (
        f"A test takes {samples(good)} samples on average for an acceptable lot and {samples(bad)} "
        f"for a rejectable one. It is slowest near {quality(plan, values[worst], 6)}, at "
        f"{samples(result.asn[worst])}"
    )
    long = result.n_95[worst]
    if (longest := plan.kind.longest(plan)) and not long < longest:
        return Finding(f"{text}, and never takes more than {longest:,}.")
    return Finding(text + ("." if math.isnan(long) else f"; there, 95% end within {long:,.0f}."))


def robustness_findings(result: Robustness) -> list[Finding]:
    plan = result.plan
    if not result.tolerance and not result.scenarios[0].true:
        other = view_of(plan).holds()
        other += advice(
            "For another shape of distribution, use `sprt analyze --true-family`.",
            f"It does rely on the readings' being {plan.family}.",
        )
        if plan.kind.whole_lot(plan) or plan.model.family.discrete:
            other = "It does rely on units that are drawn at random, and judged rightly."
        text = "The plan assumes no value, such as a spread, that could be wrong."
        return [Finding(f"{text} {other}")]
    findings = [finding for name in result.tolerance if (finding := _first_harm(result, name))]
    if on_grid := [s for s in result.scenarios if len(s.true) > 1 and not result.tolerable(s)]:
        text = f"{len(on_grid)} of the {len(result.scenarios)} combinations have too high a risk."
        findings.append(Finding(text, alarm=True))
    if result.lives:
        weibull = plan.family == "weibull"
        text = (
            f"The plan assumes {'a Weibull shape' if weibull else 'a constant failure rate'}. "
            f"Here lives are {plain_name(result.lives)} with the same "
            f"{quality_name(plan) if weibull or plan.limits else 'MTBF'}: a shape above 1 is "
            "wear-out, and one below 1 is infant mortality."
        )
        findings.insert(0, Finding(text))
    spans = result.tolerance.items()
    findings += filter(None, (_remedy(plan, k, span) for k, span in spans if k not in FLAWS))
    return findings + [_tolerance(result, name, span) for name, span in spans]


def _remedy(plan: Plan, name: str, span: Tolerance | None) -> Finding | None:
    """What to do about a fragile assumption, other than to measure it well."""
    if span is None or not is_fragile(plan, name, span):
        return None
    for kind in kinds():
        if how := kind.doing_without(plan, name):
            plain = (
                f"A plan for an unknown {plain_name(name)} assumes none: it goes by each lot's own "
                "readings, at the price of more samples."
            )
            return Finding(advice(f"A test exists that needs no {name}: {how}.", plain))
    if not plan.kind.designer().robust:
        return None
    return Finding(
        advice(
            f"To keep the risks over a range of {name}, use "
            f"`sprt design --robust {name}=LOW,HIGH`.",
            f"A plan can be designed to keep the risks over a range of {plain_name(name)}.",
        )
    )


def _risk(result: Analysis, risk: float) -> str:
    return "about " * bool(result.paths) + chance(risk, 2)


def _first_harm(result: Robustness, name: str) -> Finding | None:
    """The worst that was seen on each side of the assumed value, where that is intolerable."""
    plan, assumed = result.plan, assumed_value(result.plan.model, name)
    limits = result.max_producer_risk, result.max_consumer_risk
    sentences = []
    for side, sign in (("low", -1), ("high", 1)):
        harms = [
            (true / limit, s.true[name], whose, _risk(result.nominal, nominal), _risk(s, true))
            for s in result.scenarios
            if list(s.true) == [name] and sign * (s.true[name] - assumed) > 0
            for (whose, _, true), (_, _, nominal), limit in zip(
                risks(s), risks(result.nominal), limits, strict=True
            )
            if true > limit
        ]
        if harms:
            _, value, whose, before, after = max(harms)
            size = change(plan, name, value)
            case = (
                f"With {plain_name(name)} at {size}"
                if name in unstated(plan.model)
                else f"If the true {plain_name(name)} is {size[1:]} {side}er than assumed "
                f"({number(value, 10)}, not {number(assumed, 10)})"
            )
            sentences.append(f"{case}, the {whose} risk goes from {before} to {after}.")
            if name in FLAWS and value > 0:
                sentences.append(cure(plan, name, value))
    return Finding(" ".join(sentences), alarm=True) if sentences else None


def _tolerance(result: Robustness, name: str, span: Tolerance | None) -> Finding:
    bar = tolerable_words(result)
    if span is None:
        return Finding(
            f"Even with the {plain_name(name)} as assumed, the risks are not within {bar}.", True
        )
    if name in FLAWS:
        limit = need(result.plan, name, span.upper, simulated=span.simulated)
        return Finding(f"For risks within {bar} under {plain_name(name)} alone, {limit}.")
    ends = {
        word: "about " * span.simulated
        + f"{_rounded(edge, span.assumed)} ({change(result.plan, name, edge)})"
        for word, edge in (("at least", span.lower), ("at most", span.upper))
        if edge is not None
    }
    if not ends:
        return Finding(f"Both risks stay within {bar} whatever the true {plain_name(name)} is.")
    wording = [f"{word} {edge}" for word, edge in ends.items()]
    where = wording[0] if len(ends) == 1 else "between {} and {}".format(*ends.values())
    fragile = is_fragile(result.plan, name, span)
    return Finding(
        f"{'The plan is fragile. ' * fragile}Both risks stay within {bar} only while the true "
        f"{plain_name(name)} is {where}; the plan assumes {number(span.assumed, 10)}.",
        fragile,
    )


def is_fragile(plan: Plan, name: str, span: Tolerance) -> bool:
    if name in plan.robust:
        return False  # its user has chosen the range
    edges = [edge for edge in (span.lower, span.upper) if edge is not None]
    return any(
        abs(edge - span.assumed)
        < (FRAGILE_SHIFT * unit if (unit := unit_of(plan.model, name)) else FRAGILE * span.assumed)
        for edge in edges
    )


def _rounded(edge: float, assumed: float) -> str:
    """With enough digits to show how far it is from the assumed value."""
    distance = abs(edge - assumed) or 1.0
    return number(edge, 3 + max(0, math.floor(math.log10(max(abs(edge), distance) / distance))))
