"""How to estimate, and what: the options that the estimating functions share, checked once."""

import re
from dataclasses import dataclass
from typing import Any

from sprt.errors import ArgumentError, SprtError, quote, suggest
from sprt.estimation.losses import Loss, loss_named
from sprt.estimation.tails import Tails
from sprt.plan.arguments import number_for, one_or_many

METHODS = ("mle", "umvue", "bayes", "empirical-bayes", "lindley")
SIDES = ("both", "lower", "upper")


@dataclass(frozen=True, slots=True)
class Options:
    method: str
    loss: Loss
    confidence: float
    prior_limit: float | None = None
    sided: str = "both"

    @property
    def tails(self) -> Tails:
        return Tails.of(self.confidence, self.sided)

    @property
    def bayesian(self) -> bool:
        return self.method in METHODS[2:]


@dataclass(frozen=True, slots=True)
class Questions:
    """What is asked besides the parameters and the mean."""

    times: tuple[float, ...] = ()
    powers: tuple[float, ...] = ()
    reliabilities: tuple[float, ...] = ()
    coverage: float | None = None


def as_questions(at: Any, power: Any, life_at: Any, coverage: Any) -> Questions:
    return Questions(
        tuple(number_for("at", time) for time in one_or_many(at)),
        tuple(number_for("power", each) for each in one_or_many(power)),
        tuple(map(_as_reliability, one_or_many(life_at))),
        None if coverage is None else _as_fraction("coverage", coverage, "For 99%, write 0.99."),
    )


def _as_reliability(typed: Any) -> float:
    if named := re.fullmatch(r"[BL](\d+(?:\.\d+)?)", str(typed).strip(), re.IGNORECASE):
        typed = round(1 - float(named[1]) / 100, 15)
    remedy = "It is the share still working: for the B10 life, write 90%, 0.9 or B10."
    return _as_fraction("life_at", typed, remedy)


def _as_fraction(argument: str, typed: Any, remedy: str) -> float:
    if not 0 < (fraction := number_for(argument, typed)) < 1:
        raise ArgumentError(
            argument, f"is {quote(fraction)}, but it lies strictly between 0 and 1. {remedy}"
        )
    return fraction


def as_confidence(typed: Any) -> float:
    return _as_fraction("confidence", typed, "For 95%, write 0.95.")


def as_prior(typed: Any, argument: str = "prior") -> tuple[float, float]:
    if typed is None:
        return 0.0, 0.0
    parts = typed.split(",") if isinstance(typed, str) else one_or_many(typed)
    values = [number_for(argument, part, "the prior") for part in parts]
    if len(values) != 2 or values[1] < 0:
        raise ArgumentError(
            argument,
            f"is {quote(typed)}, but it must be SHAPE,RATE, with a rate of 0 or more.",
            subject="the prior",
        )
    return values[0], values[1]


def as_options(
    method: str,
    loss: str | None,
    loss_parameter: Any,
    confidence: Any,
    prior_limit: Any = None,
    *bayes_only: Any,
    sided: str = "both",
) -> Options:
    """`bayes_only` are further options that a classical method would silently ignore."""
    if method not in METHODS:
        raise ArgumentError(
            "method", f"there is no method {quote(method)}. {suggest(method, METHODS)}", subject=""
        )
    if sided not in SIDES:
        raise ArgumentError(
            "sided", f"is {quote(sided)}, which is no side. {suggest(sided, SIDES)}"
        )
    limit = (
        None if prior_limit is None else number_for("prior_limit", prior_limit, "the prior limit")
    )
    if limit is not None and limit <= 0:
        raise ArgumentError(
            "prior_limit", f"is {quote(limit)}, but it must be above 0.", subject="the prior limit"
        )
    options = Options(
        method, loss_named(loss, loss_parameter), as_confidence(confidence), limit, sided
    )
    given = [
        o
        for o in (loss, limit, *bayes_only)
        if o is not None and (not hasattr(o, "__len__") or len(o))
    ]
    if given and not options.bayesian:
        raise SprtError(
            f"a loss, a prior or past samples have no effect on {method}. Add --method bayes, "
            "or drop them."
        )
    return options
