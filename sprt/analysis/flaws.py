"""A process that is not ideal: six flaws, as one wrapper round any truth.

They act in the order in which a part meets them. The process makes parts (`autocorrelation`), a
gauge reads them (`gauge_sd`) and shows so many digits (`resolution`), or an inspector judges them
(`miss`, `false_alarm`), and last some records are wild (`outliers`).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sprt.errors import SprtError, quote
from sprt.families import Distribution
from sprt.plan import Model, Plan
from sprt.plan.hypotheses import underlying

FLAWS = ("autocorrelation", "gauge_sd", "resolution", "miss", "false_alarm", "outliers")
_MIRRORED = {"miss": "false_alarm", "false_alarm": "miss"}
IN_UNITS = ("gauge_sd", "resolution")  # of the readings; the others are pure numbers, below 1


def flaw_fault(model: Model, name: str) -> str | None:
    """Why this flaw has no meaning for the plan, or None if it has one."""
    family = model.family
    if name in model.flawless:
        return model.flawless[name]
    if name in IN_UNITS and family.discrete:
        what = "counts" if model.whole else "assumes nothing of how its readings scatter"
        other = "miss and false_alarm" if "p" in family.names else "miss"
        return f"a {family.name} plan {what}. For errors of inspection, use {other}."
    if name in ("miss", "false_alarm") and not family.discrete:
        return "its readings are measured, not called good or bad. Use gauge_sd or resolution."
    if name == "false_alarm" and "p" not in family.names:
        return f"{family.name} counts defects, not good and bad units. Raise the rate instead."
    return None


def flaws_of(plan: Plan) -> tuple[str, ...]:
    """The flaws that apply by themselves to this plan, or to any of its characteristics."""
    models = [part.model for part in plan.parts.values()] if plan.parts else [plan.model]
    return tuple(
        name
        for name in FLAWS
        if any(not flaw_fault(model, name) and name not in model.flaw_needs for model in models)
    )


def check_applies(model: Model, name: str) -> None:
    if fault := flaw_fault(model, name):
        raise SprtError(f"{name} does not apply to this plan: {fault}")


def check_flaw(model: Model, name: str, value: float) -> float:
    check_applies(model, name)
    if name == "autocorrelation":
        valid, words = -1 < value < 1, "strictly between -1 and 1"
    elif name in IN_UNITS:
        valid, words = 0 <= value < math.inf, "0 or more, in the units of the readings"
    else:
        valid, words = 0 <= value < 1, "a share, from 0 to below 1"
        words += f". For {value:g}%, write {value / 100:g}" if 1 <= value < 100 else ""
    if not valid:
        raise SprtError(f"{name} is {quote(value)}, but it must be {words}.")
    return value


def split_flaws(model: Model, true: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
    """The parameters among these true values, and the flaws, checked, that are not 0."""
    flaws = {name: check_flaw(model, name, true[name]) for name in FLAWS if name in true}
    others = {name: value for name, value in true.items() if name not in FLAWS}
    given = {underlying(model.family, name) for name in others}
    for name, needed in model.flaw_needs.items():
        if flaws.get(name) and underlying(model.family, needed) not in given:
            raise SprtError(
                f"{name} is in the units of the readings, and this plan assumes no {needed}. "
                f"Give the true one too: `sprt analyze --true {needed}=... --true {name}=...`."
            )
    return others, {name: value for name, value in flaws.items() if value}


@dataclass(frozen=True, slots=True, kw_only=True)
class Flawed:
    """The readings of parts that follow `ideal`. It is no distribution: they may depend on another.

    Outliers push towards rejection where `side` is 1, and towards acceptance where it is -1.
    `miss` takes a unit from the count, and `false_alarm` adds one.
    """

    ideal: Any
    side: int = 1
    autocorrelation: float = 0.0
    gauge_sd: float = 0.0
    resolution: float = 0.0
    miss: float = 0.0
    false_alarm: float = 0.0
    outliers: float = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in FLAWS if getattr(self, name))

    def called_bad(self, bad: float) -> float:
        """The chance that an inspector fails a unit, from the chance that it is bad."""
        return bad * (1 - self.miss) + (1 - bad) * self.false_alarm


def with_flaws(model: Model, ideal: Any, flaws: Mapping[str, float], value: float) -> Any:
    """The truth at this tested value. Outliers work against the nearer hypothesis's verdict."""
    if not flaws:
        return ideal
    good, bad = model.hypotheses
    if good > bad and model.whole and "p" in model.family.names:  # it is the good that are counted
        flaws = {_MIRRORED.get(name, name): size for name, size in flaws.items()}
    return Flawed(ideal=ideal, side=1 if abs(value - good) <= abs(value - bad) else -1, **flaws)


def ideal_of(truth: Any) -> Any:
    return truth.ideal if isinstance(truth, Flawed) else truth


def simplest(model: Model, truth: Any) -> Any:
    """The same readings, with each flaw that only moves a parameter taken into the distribution."""
    if not isinstance(truth, Flawed):
        return truth
    ideal = truth.ideal
    if type(ideal) is Distribution and not truth.autocorrelation:
        family, (first, *rest) = ideal.family, ideal.values
        if family.name == "normal" and model.support == ideal.support():
            ideal = Distribution(family, (first, math.hypot(rest[0], truth.gauge_sd)))
            truth = replace(truth, ideal=ideal, gauge_sd=0.0)
        elif family.discrete:
            first, outliers = truth.called_bad(first), truth.outliers
            if ideal.support() == model.acceptable.support() == (0, 1):
                fails = truth.side * model.increment.slope > 0
                first, outliers = first * (1 - outliers) + outliers * fails, 0.0
            ideal = Distribution(family, (first, *rest))
            truth = Flawed(ideal=ideal, side=truth.side, outliers=outliers)
    return truth if truth.names else truth.ideal
