"""Switching, in sentences: a plan's rules, whose figures are shown, and where a series stands."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sprt.errors import advice, printable
from sprt.plan import Plan
from sprt.plan.standing import DISCONTINUED, INSPECTIONS, RULES
from sprt.plan.switching import first_inspection
from sprt.report.text import percent

if TYPE_CHECKING:
    from sprt.analysis import Analysis
    from sprt.lots import Lot

_LISTED_SERIES = 200


def switching_words(plan: Plan) -> str:
    """The rules that apply to a plan with switching."""
    rules = (
        f"From {start} to {end} when {why}."
        for (start, end), why in RULES.items()
        if {start, end} <= {*plan.inspections, DISCONTINUED}
    )
    return " ".join([f"A series of lots starts on {first_inspection(plan)} inspection.", *rules])


def under_words(result: "Analysis") -> str:
    """Whose figures these are, if the plan has switching."""
    if result.inspections:
        return "the long run of the whole switching scheme, if it is never discontinued"
    return f"one lot on {result.under} inspection, without switching" if result.under else ""


def for_one_lot(result: "Analysis", sentence: str) -> str:
    """A sentence about one lot, with its inspection where the plan has several."""
    under = result.one_lot.under
    return f"On {under} inspection, {sentence[0].lower()}{sentence[1:]}" if under else sentence


def report_sentences(result: "Analysis") -> list[str]:
    """Which of a report's figures are the scheme's, and which one lot's."""
    if not result.under:
        return []
    curves = f"The OC and ASN curves are for {under_words(result)}. " * bool(result.inspections)
    return [
        f"{curves}The decision table, the stated and true risks, the findings on samples and the "
        f"robustness are for {under_words(result.one_lot)}."
        + advice(" `sprt check` prints the table of every inspection.")
    ]


def scheme_sentences(result: "Analysis") -> list[str]:
    """What switching makes of the two risks."""
    if not (result.inspections and result.producer_risk + result.consumer_risk >= 0):
        return []
    good, bad = (percent(risk, 3) for risk in (result.producer_risk, result.consumer_risk))
    text = (
        f"With switching, a long series of acceptable lots has {good} of them rejected, and a long "
        f"series of rejectable lots has {bad} accepted. One bad lot among good ones gets the "
        "inspection that those earned."
    )
    return [text]


def series_lines(lots: "Iterable[Lot]") -> list[str]:
    """How many lots had each inspection, and what the next one gets."""
    counts: Counter[str | None] = Counter()
    last, doomed = {}, 0
    for lot in lots:
        counts[lot.inspection] += 1
        last[lot.series] = lot
        doomed += lot.is_doomed
    if not any(lot.name for lot in last.values()):
        how = advice(": give --lot-column to switch, or choose with --inspection")
        return [f"One lot is no series{how}."]
    had = (f"{counts[name]:,} {name}" for name in (*INSPECTIONS, DISCONTINUED) if counts[name])
    lines = [f"Inspection: {', '.join(had)}."]
    if doomed:
        which = "1 undecided lot counts" if doomed == 1 else f"{doomed:,} undecided lots count"
        lines.append(f"For switching, {which} as rejected, since rejection is certain.")
    for series, lot in list(last.items())[:_LISTED_SERIES]:
        if lot.next_inspection is None:
            continue
        what = f"{lot.next_inspection} inspection"
        if lot.next_inspection == DISCONTINUED:
            what = "no verdict, until inspection is resumed on tightened"
        lines.append(f"The next lot{f' of {printable(series)}' * bool(series)} gets {what}.")
    if len(last) > _LISTED_SERIES:
        more = f"{len(last) - _LISTED_SERIES:,} series"
        lines.append(advice(f"--json has the other {more}.", f"Another {more} are not listed."))
    return lines
