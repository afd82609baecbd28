"""Whether past data support a plan, in words."""

import math
from collections.abc import Mapping

from sprt.analysis import Robustness
from sprt.analysis.flaws import FLAWS
from sprt.analysis.history import History
from sprt.analysis.history.checks import DESIGNED_FOR, Check
from sprt.analysis.history.evidence import robust_flags
from sprt.analysis.truths import assumed_value
from sprt.errors import SprtError, advice
from sprt.report.findings import Finding, chance
from sprt.report.text import counted, listed, number, percent, plain_name

SIGNS = {
    "drift": "drift",
    "autocorrelation": "autocorrelation",
    "cycles": "cycles",
    "clusters": "clustered failures",
    "resolution": "a coarse gauge",
    "outliers": "wild readings",
    "scatter": "a changing spread",
}


def history_findings(result: Robustness) -> list[Finding]:
    """`result` has a history."""
    history = result.history
    assert history is not None
    return [*_of_fit(result, history), *_of_checks(history), _verdict(result, history)]


def _of_fit(result: Robustness, history: History) -> list[Finding]:
    size, family = counted(history.units, "past observation"), history.fit.family
    if (lots := len(history.rows.lengths)) > 1:
        size += f" within their {lots:,} lots"
    if history.p_value is None:
        findings = [Finding(f"The {size} cannot test whether the {family} family fits.")]
    else:
        verb = "fits" if history.family_fits else "does NOT fit"
        text = f"The {family} family {verb} the {size} ({_p(history.p_value, 0.01)})."
        findings = [Finding(text, not history.family_fits)]
    single = int((history.rows.totals(history.rows.counts) == 1).sum())
    if lots > 1 and single and not history.fit.fitted.family.discrete:
        text = f"A lot of one reading shows no scatter, and is passed over: {single:,} of the lots."
        findings.append(Finding(text))
    wild = history.checks.get("outliers")
    for name, value in history.assumed.items():
        assumed = assumed_value(result.plan.model, name)
        far = name in history.contradicted
        place = "inside" if value.lower <= assumed <= value.upper else "just outside"
        text = (
            f"They put the {plain_name(name)} at {number(value.estimate, 5)}, between "
            f"{number(value.lower, 5)} and {number(value.upper, 5)} with 95% confidence; the "
            f"assumed {number(assumed, 10)} is {'OUTSIDE' if far else place} that."
        )
        if name in history.unbounded:
            text += " On one side they set no limit."
        if wild and wild.passed is False and name in wild.found:
            text += f" Without the wild readings, it is {number(wild.found[name])}."
        findings.append(Finding(text, far and not result.supported))
    return findings


def _p(p: float, least: float = 1e-6) -> str:
    return f"p < {least:.6f}".rstrip("0") if p < least else f"p = {number(float(f'{p:.2g}'))}"


def _of_checks(history: History) -> list[Finding]:
    findings, clear, said = [], [], set()
    unmade: dict[str | None, list[str]] = {}
    for name, check in history.checks.items():
        if check.passed is None:
            unmade.setdefault(check.reason, []).append(SIGNS[name])
        elif check.passed and check.reason != DESIGNED_FOR:
            clear.append(SIGNS[name])
        else:
            p = "" if math.isnan(check.p_value) else f" ({_p(check.p_value)})"
            risks = _risks(name, check)
            text = f"{_seen(name, check, history)}{p}. "
            again = "" if math.isnan(check.producer_risk) else "For the risks, see above."
            text = (text + (again if risks in said else risks)).rstrip()
            said.add(risks)
            findings.append(Finding(text, not check.passed))
    if clear:
        findings.append(Finding(f"There is no sign of {listed(clear, 'or')}."))
    return findings + [
        Finding(f"They could not be checked for {listed(signs, 'or')}: {reason}.")
        for reason, signs in unmade.items()
    ]


def _seen(name: str, check: Check, history: History) -> str:
    found, lots = check.found, len(history.rows.lengths) > 1
    if name == "drift":
        how = "rises" if found["trend"] > 0 else "falls"
        how = how if abs(found["trend"]) > found["shift"] / 3 else "shifts"
        return f"Drift: the level {how} in the course of {'a lot' if lots else 'the history'}"
    if name == "autocorrelation":
        apart = "neighbouring rows" if found["lag"] == 1 else f"rows {found['lag']} apart"
        return f"Autocorrelation: {apart} have a correlation of {found['correlation']:.2f}"
    if name == "cycles":
        return (
            f"Cycles: a pattern repeats every {number(found['period'], 3)} rows, and makes "
            f"{percent(found['share'], 2)} of the variance"
        )
    if name == "clusters":
        return (
            f"Clustered failures: their counts in blocks of {found['block']:,} rows have "
            f"{number(found['inflation'], 3)} times the variance of independent ones"
        )
    if name == "resolution":
        return (
            f"A coarse gauge: readings come in steps of {number(found['step'])}, against a "
            f"standard deviation of {number(found['sd'], 3)}"
        )
    if name == "scatter":
        return (
            f"A changing spread: it varies by about {percent(found['change'], 2)} "
            f"{'between or within lots' if lots else 'in the course of the history'}"
        )
    values = [number(history.rows.x[place], 8) for place in history.wild[:3]]
    return (
        f"Wild readings: {found['count']:,} too far out for the {history.fit.family} family, "
        f"{'such as' if found['count'] > len(values) else 'namely'} {listed(values)}"
    )


def _risks(name: str, check: Check) -> str:
    allowed = " The plan was designed for that." if check.passed else ""
    if math.isnan(check.producer_risk):
        return (
            allowed.strip() or f"No risks can be given for that: {str(check.reason).rstrip('.')}."
        )
    truth = "With such correlations at every lag, roughly"
    if name == "outliers":
        truth = f"If {percent(check.true[name], 2)} of readings are wild, at worst"
    elif name == "resolution":
        truth = "With such steps"
    elif name == "scatter":
        truth = f"Where it is widest, with {_values(check.true)}"
    elif check.true:
        truth = f"As an autocorrelation of {check.true['autocorrelation']:g}"
    producer, consumer = (chance(risk, 2) for risk in (check.producer_risk, check.consumer_risk))
    return f"{truth}, the producer's risk is {producer} and the consumer's {consumer}.{allowed}"


def _values(true: Mapping[str, float]) -> str:
    return listed(f"{plain_name(name)} {number(value)}" for name, value in true.items())


def _verdict(result: Robustness, history: History) -> Finding:
    worst = ""
    if history.unbounded:
        unbounded = listed(map(plain_name, history.unbounded))
        worst = f" They do not bound the {unbounded}, nor therefore the risks."
    elif history.assumed:
        producer, consumer = map(chance, result.history_risks)
        worst = f" Across the interval, the producer's risk reaches {producer}"
        worst += f" and the consumer's {consumer}."
    unmade = [SIGNS[name] for name, check in history.checks.items() if check.passed is None]
    if not history.tests_anything and history.passes:
        producer_risk, consumer_risk = result.history_risks
        if producer_risk <= result.max_producer_risk and consumer_risk <= result.max_consumer_risk:
            if history.p_value is None and not history.assumed:
                return Finding("These data can test nothing that the plan assumes.")
            return Finding("These data are too few to speak for the plan or against it.")
    if not result.supported:
        if failed := [name for name, check in history.checks.items() if check.passed is False]:
            signs = listed(SIGNS[name] for name in failed)
            text = f": they show {signs}. {_cure(result, history, failed)}"
        elif not history.family_fits:  # the risks across the interval are those of that family
            text = f": its family does not fit. {_remedy(result, history)}"
        else:
            text = f".{worst} {_remedy(result, history)}"
        return Finding(f"The data do NOT support the plan{text}", alarm=True)
    but = f", but were not checked for {listed(unmade, 'or')}" if unmade else ""
    return Finding(f"The data support the plan{but}.{worst}")


def _cure(result: Robustness, history: History, failed: list[str]) -> str:
    cures = []
    if set(failed) - {"resolution", "outliers", "scatter"}:
        cures.append("Find the cause, or draw parts at random from each lot.")
        if len(history.rows.lengths) == 1:
            cures.append(
                advice(
                    "If the rows are of several lots, name them with `--lot-column`.",
                    "The rows were taken for one lot.",
                )
            )
    if "resolution" in failed:
        cures.append("Use a finer gauge, or record more digits.")
    if "outliers" in failed:
        cures.append("Check the wild readings' records.")
    if "scatter" in failed:
        cures.append("Find why the spread changes, and plan for its whole range.")
    flaws: dict[str, float] = {}
    for check in (history.checks[name] for name in failed):
        if not math.isnan(check.producer_risk):
            flaws |= {k: v for k, v in check.true.items() if v > flaws.get(k, 0)}
    described = all(history.checks[name].true.keys() & FLAWS for name in failed)
    if flaws and described:
        command, possible = _design(result, {name: (0, value) for name, value in flaws.items()})
        cures += [
            advice(f"To allow for it: {command}.", "A plan can be designed to allow for it.")
        ] * possible
    return " ".join(cures)


def _design(result: Robustness, ranges: dict[str, tuple[float, float]]) -> tuple[str, bool]:
    """The command that covers these ranges and those that the plan has, and whether it can."""
    plan, ranges = result.plan, {**result.plan.robust, **ranges}
    try:
        possible = plan.kind.designer().can_cover(plan, ranges)
    except SprtError:
        possible = False
    return f"`sprt design PLAN {robust_flags(ranges)} -o NEW`", possible


def _remedy(result: Robustness, history: History) -> str:
    if not history.family_fits:
        if history.fit.fitted.family.discrete:
            lots = advice(" If they are of several lots, name them with `--lot-column`.")
            lots *= len(history.rows.lengths) == 1
            return f"The counts vary more than those of independent defects.{lots}"
        return advice("`sprt estimate DATA` ranks other families.", "Another family may fit.")
    if not history.assumed:
        return "Its risks are too high even if all that it assumes is true."
    remedy = "More past data would narrow the interval."
    if result.plan.kind.designer().robust and not history.unbounded:
        ranges = {name: (v.lower, v.upper) for name, v in history.assumed.items()}
        command, possible = _design(result, ranges)
        if possible:
            doubt = all(
                low <= assumed_value(result.plan.model, name) <= high
                for name, (low, high) in ranges.items()
            )
            return f"{remedy} " * doubt + advice(
                f"To cover it: {command}.", "A plan can be designed to cover it."
            )
        remedy += f" As it is, no plan can cover it{advice(f'; {command} says how much can be')}."
    return remedy
