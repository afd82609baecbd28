"""The keys that suit a characteristic, each with its reason."""

import math
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from sprt.drafting.findings import Finding
from sprt.drafting.specification import Term, UnclearError
from sprt.drafting.spread import TOO_FEW, Spread, doubt_of, spread_of, spread_words, wild_reading
from sprt.errors import PlanError
from sprt.plan import Plan

QUALITIES = {"acceptable": "1%", "rejectable": "5%", "producer_risk": "5%", "consumer_risk": "10%"}
_PROVISIONAL_REACH = 4  # standard deviations from the mean
_PLAUSIBLE_REACH = 10  # times the span of the limits and the readings
_TO_FILL_IN = {"lower": "LOWER", "upper": "UPPER"}

Limits = tuple[float | None, float | None]


@dataclass(slots=True)
class Entry:
    """A characteristic as it is to be written."""

    finding: Finding
    keys: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)  # above each key
    lack: str = ""  # why it is commented out
    doubts: list[str] = field(default_factory=list)  # notes that are warnings too

    def note(self, key: str, text: str, *, is_doubt: bool = False) -> None:
        """Add a comment above a key."""
        self.notes.setdefault(key, []).append(text)
        self.doubts += [text] * is_doubt


def choose(finding: Finding) -> Entry:
    """Return the entry, which lacks something unless the file gives all that a verdict needs."""
    entry = Entry(finding, {"family": "bernoulli" if finding.pass_fail else "normal"})
    if finding.pass_fail or finding.trials:
        if finding.trials:
            entry.keys = {"family": "binomial", "known": {"trials": finding.trials}}
        units = sum(finding.readings.numbers.get("trials", ())) or len(finding.values)
        if not finding.fault:
            entry.note(
                "family", f"Pass or fail: {sum(finding.values):,.0f} of {units:,.0f} failed."
            )
    else:
        try:
            limits = _stated_limits(entry)
        except UnclearError as doubt:
            limits, entry.lack = (None, None), f"its limits are not clear: {doubt}"
        if limits == (None, None):
            entry.lack = entry.lack or "the file states no limits for it"
            if _are_codes(finding.values):
                entry.lack += (
                    ", and its two values look like codes (--fail says which is a failure)"
                )
        _measured(entry, limits)
    if finding.fault:
        entry.lack = f"it cannot be read: {str(finding.fault).removesuffix('.')}"
    return entry


def provisional(entry: Entry) -> Entry:
    """Return the entry with limits made up from its readings, if they have any spread."""
    finding = entry.finding
    spread = None if finding.fault or finding.pass_fail else spread_of(finding.values, ())
    if spread is None or _are_codes(finding.values) or spread.sd <= 1e-9 * abs(finding.values[0]):
        return entry
    made = Entry(finding, {"family": "normal"})
    made.note(
        "limits",
        f"PROVISIONAL, since {entry.lack}. These are the readings' own mean, give or take "
        f"{_PROVISIONAL_REACH} sd, so a verdict on them says nothing of the drawing.",
    )
    mean, reach = math.fsum(finding.values) / spread.count, _PROVISIONAL_REACH * spread.sd
    _measured(made, _rounded_out(mean - reach, mean + reach, spread.sd), is_stated=False)
    return made


def _are_codes(values: list[float]) -> bool:
    return len(set(values)) == 2 < len(values) / 3 and not any(value % 1 for value in values)


def _stated_limits(entry: Entry) -> Limits:
    stated, values = entry.finding.specification, entry.finding.values
    entry.finding.unit = entry.finding.unit or next((u for u in stated.units if u != "%"), None)
    lower, upper = stated.limits(entry.finding.unit)
    if (lower, upper) == (None, None):
        return None, None
    entry.note("limits", " ".join([f"From {', '.join(stated.places)}.", *stated.remarks]))
    is_from_zero = not stated.terms.get(Term.NOMINAL) and min(values, default=0) >= 0
    is_width = lower is not None and lower < 0 and Term.TOLERANCE in stated.terms
    if upper is not None and is_from_zero and (lower == 0 or (is_width and stated.remarks)):
        entry.notes["limits"] = [
            f"From {', '.join(stated.places)}. Zero is taken as a bound that no reading can pass, "
            "as for flatness, and so as no limit. If readings can be negative, add a lower limit."
        ]
        lower = None
    outside = sum(
        (lower is not None and value < lower) or (upper is not None and value > upper)
        for value in values
    )
    if outside:
        is_doubt = 2 * outside > len(values) > 1
        advice = " Check that the limits are meant for these readings." * is_doubt
        text = f"Readings outside the limits: {outside:,} of {len(values):,}.{advice}"
        entry.note("limits", text, is_doubt=is_doubt)
    return lower, upper


def _measured(entry: Entry, limits: Limits, *, is_stated: bool = True) -> None:
    finding, keys = entry.finding, entry.keys
    ends = {
        side: end for side, end in zip(("lower", "upper"), limits, strict=True) if end is not None
    }
    keys |= {"test": "nonconforming", "limits": ends or _TO_FILL_IN}
    if finding.unit:
        keys["unit"] = finding.unit
    values = [] if finding.fault else finding.values
    if values and not ends:
        low, high = min(values), max(values)
        entry.note("limits", f"Its readings run from {low:.12g} to {high:.12g}.")
    if len(values) > 4 and not any(value % 1 for value in values) and 0 <= median(values) < 20:
        entry.note("family", "If these whole numbers are counts, see `sprt init poisson`.")
    spread = spread_of(values, finding.readings.lots if values else ())
    wild = wild_reading(values)
    shown = spread_words(spread, finding.unit)
    if why := _why_unknown(entry, spread, wild, ends):
        keys["unknown"] = ["sd"]
        entry.note("unknown", f"{shown} {why}")
    else:
        assert spread is not None
        keys["known"] = {"sd": spread.rounded}
        advice = "Keep it only if the process is stable; otherwise write `unknown: [sd]`."
        entry.note("known", f"{shown} {advice}")
    if wild is not None:
        entry.note("unknown", finding.wild_words(wild), is_doubt=True)
    if is_stated and ends and values:
        _plausible(
            entry, [*ends.values(), median(values)], values, spread if wild is None else None
        )


def _why_unknown(
    entry: Entry, spread: Spread | None, wild: int | None, ends: dict[str, float]
) -> str:
    instead = "so each lot's own is used"
    if doubt := doubt_of(spread, wild):
        chart = " If a control chart gives it, `known: {sd: ...}` needs fewer parts."
        return f"{doubt}, {instead}." + chart * (doubt == TOO_FEW)
    assert spread is not None
    if ends:
        keys: dict[str, Any] = entry.keys | QUALITIES | {"known": {"sd": spread.rounded}}
        try:
            Plan(**keys)
        except PlanError:
            return (
                "That is too wide for the tolerance: even a centred lot would be worse than "
                f"acceptable. It is not taken as known, {instead}."
            )
    return ""


def _plausible(
    entry: Entry, usual: list[float], values: list[float], spread: Spread | None
) -> None:
    """It is left out where it would refuse a reading of this very file."""
    span = max(max(usual) - min(usual), 6 * spread.sd if spread else 0.0)
    if len(usual) < 3 and not spread:
        return
    if span > 1e-9 * max(map(abs, usual)):
        reach = _PLAUSIBLE_REACH * span
        lower, upper = _rounded_out(min(usual) - reach, max(usual) + reach, reach)
        if lower <= min(values) and max(values) <= upper:
            entry.keys["plausible"] = {"lower": lower, "upper": upper}


def _rounded_out(low: float, high: float, scale: float) -> tuple[float, float]:
    step = 10.0 ** max(math.floor(math.log10(scale)), -300)
    ends = math.floor(low / step) * step, math.ceil(high / step) * step
    return float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}")
