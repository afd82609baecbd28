"""How much of each flaw a plan can stand, in words that an engineer can act on."""

import math

from sprt.analysis import Robustness
from sprt.analysis.effort import allowance
from sprt.analysis.flaws import IN_UNITS
from sprt.analysis.results import Margin
from sprt.errors import TooLargeError, advice, printable
from sprt.plan import Plan
from sprt.report.text import Table, number, percent, plain_name

_COVER_SECONDS = 2.0
_NEEDS = {
    "autocorrelation": "neighbours may correlate by up to {}",
    "gauge_sd": "the gauge's own {sd} must be {} or less",
    "resolution": "the gauge must resolve {} or finer",
    "miss": "inspection may miss up to {} of what is bad",
    "false_alarm": "inspection may fail up to {} of good units",
    "outliers": "up to {} of readings may be wild",
}
_WRONG_COUNTS = "up to {} of entries may be wrong"
_CURES = {
    "autocorrelation": "draw the parts at random from the whole lot",
    "gauge_sd": "use a better gauge, or the mean of repeated readings of each part",
    "resolution": "record more digits",
    "miss": "check the inspection with known bad units",
    "false_alarm": "confirm each failure before it is entered",
    "outliers": "check each surprising value before it is entered",
}


def amount(plan: Plan, name: str, value: float, digits: int = 10) -> str:
    if name in IN_UNITS:
        return f"{number(value, digits)} {printable(plan.unit or '')}".rstrip()
    return number(value, digits) if name == "autocorrelation" else percent(value, digits)


def need(plan: Plan, name: str, upper: float | None, *, simulated: bool) -> str:
    """The limit is rounded down, to two digits."""
    if not upper:
        return f"no amount that was tried is {'too much' if upper is None else 'tolerable'}"
    step = 10.0 ** (math.floor(math.log10(upper)) - 1)
    limit = amount(plan, name, math.floor(upper / step + 1e-9) * step, 2)
    counted = name == "outliers" and plan.model.family.discrete
    return (_WRONG_COUNTS if counted else _NEEDS[name]).format(
        "about " * simulated + limit, sd=plain_name("sd")
    )


def tolerable_words(result: Robustness) -> str:
    producer, consumer = (
        percent(r, 6) for r in (result.max_producer_risk, result.max_consumer_risk)
    )
    return (
        producer if producer == consumer else f"{producer} (producer's) and {consumer} (consumer's)"
    )


def _risks(margin: Margin) -> str:
    def words(risk: float) -> str:
        if margin.method != "simulation":
            return percent(round(risk, 6), 2)
        return f"{risk:.0%}" if risk >= 0.01 else percent(risk, 1)

    return f"{words(margin.producer_risk)}, {words(margin.consumer_risk)}"


def margin_table(result: Robustness) -> Table:
    plan, rows = result.plan, []
    for name, margin in result.flaws.items():
        if margin is None:
            rows.append(
                [plain_name(name), "not worked out here" + advice("; use --vary"), "-", "-"]
            )
            continue
        limit = need(plan, name, margin.upper, simulated=margin.method == "simulation")
        rows.append([plain_name(name), limit, amount(plan, name, margin.everyday), _risks(margin)])
    return ["flaw", "what the plan needs", "everyday", "risks then"], rows


def has_simulated_rows(result: Robustness) -> bool:
    return any(m and m.method == "simulation" for m in result.flaws.values())


def margin_note(result: Robustness) -> str:
    gauge = ""
    if spread := result.plan.model.flaw_needs.get("gauge_sd"):
        gauge = f" To judge a gauge, give `--vary {spread}=VALUE --vary gauge_sd=VALUE`."
    return (
        f"Each limit is for that flaw alone, and keeps the risks within {tolerable_words(result)}. "
        "The worst is first: its limit is the smallest share of an everyday amount, which is a "
        "round figure and not your line's. The last column has the producer's and the consumer's "
        "risk at that amount."
        + ' "About" marks a simulated row.' * has_simulated_rows(result)
        + advice(gauge)
        + advice(" To allow some producer's risk, give --max-risk.")
        * (not result.max_producer_risk)
    )


def _can_cover(plan: Plan, name: str, value: float) -> bool:
    designer = plan.kind.designer()
    try:
        with allowance(_COVER_SECONDS):
            return designer.takes(plan, name) and designer.can_cover(plan, {name: (0.0, value)})
    except TooLargeError:
        return True  # `design` will say


def cure(plan: Plan, name: str, value: float) -> str:
    """What to do about so much of a flaw."""
    text = f"Against {plain_name(name)}, {_CURES[name]}"
    text += advice(", in the order of `sprt draw`") * (name == "autocorrelation")
    if _can_cover(plan, name, value):
        command = f"`sprt design --robust {name}=0,{number(value, 10)}`"
        text += advice(f"; or pay in samples, with {command}", "; or allow for it in a longer plan")
    return text + "."


def margin_sentences(result: Robustness) -> list[str]:
    """On the flaws of which an everyday amount is too much, and that the plan was not made for."""
    plan = result.plan
    weak = {name: own for name, own in result.flaws.items() if own and own.share < 1}
    if not weak and all(result.flaws.values()):
        more = advice(" For more of one, use `sprt design --robust NAME=0,AMOUNT`.")
        more *= plan.kind.designer().robust
        return [f"The plan can stand an everyday amount of each.{more}"]
    return [cure(plan, name, own.everyday) for name, own in weak.items() if name not in plan.robust]


def weakest(result: Robustness) -> list[str]:
    """For a summary: the flaws of which an everyday amount is too much."""
    limits = [
        need(result.plan, name, margin.upper, simulated=margin.method == "simulation")
        for name, margin in result.flaws.items()
        if margin and margin.upper and margin.share < 1
    ]
    return [f"The plan can stand little of some common flaws: {'; '.join(limits)}."] * bool(limits)
