"""How to estimate: the options that the estimating functions share, checked once."""

from dataclasses import dataclass
from typing import Any

from sprt.errors import ArgumentError, SprtError, quote, suggest
from sprt.estimation.losses import Loss, loss_named
from sprt.plan.arguments import number_for, one_or_many

METHODS = ("mle", "umvue", "bayes", "empirical-bayes", "lindley")


@dataclass(frozen=True, slots=True)
class Options:
    method: str
    loss: Loss
    confidence: float
    prior_limit: float | None = None

    @property
    def bayesian(self) -> bool:
        return self.method in METHODS[2:]


def as_confidence(typed: Any) -> float:
    if not 0 < (confidence := number_for("confidence", typed)) < 1:
        raise ArgumentError(
            "confidence",
            f"is {quote(confidence)}, but it lies strictly between 0 and 1. For 95%, write 0.95.",
        )
    return confidence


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
) -> Options:
    """`bayes_only` are further options that a classical method would silently ignore."""
    if method not in METHODS:
        raise ArgumentError(
            "method", f"there is no method {quote(method)}. {suggest(method, METHODS)}", subject=""
        )
    limit = (
        None if prior_limit is None else number_for("prior_limit", prior_limit, "the prior limit")
    )
    if limit is not None and limit <= 0:
        raise ArgumentError(
            "prior_limit", f"is {quote(limit)}, but it must be above 0.", subject="the prior limit"
        )
    options = Options(method, loss_named(loss, loss_parameter), as_confidence(confidence), limit)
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
