"""Choosing a power-function strength against a stress that is fully known (Gautam 2020, ch. 2)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sprt.errors import ArgumentError, SprtError, quote
from sprt.estimation.samples import known_values
from sprt.families import Distribution, fix, get_family
from sprt.families.base import over_quantiles
from sprt.plan.arguments import number_for, one_or_many
from sprt.records import plain

_LOG_EXPONENTS = (-12.0, 12.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class StrengthDesign:
    """A strength with distribution function (x/scale)^exponent."""

    scale: float
    exponent: float | None
    probability: float | None  # that strength exceeds stress
    disaster: float  # the chance that the stress exceeds every strength
    cost: float | None
    stress: Distribution = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        names = ("scale", "exponent", "probability", "disaster", "cost")
        return {name: plain(getattr(self, name)) for name in names}


def _positive(
    argument: str, typed: Any, below: float = math.inf, subject: str | None = None
) -> list[float]:
    parts = (
        [] if typed is None else typed.split(",") if isinstance(typed, str) else one_or_many(typed)
    )
    values = [number_for(argument, part, subject) for part in parts]
    for value in values:
        if not 0 < value < below:
            rule = "above 0" if below == math.inf else "strictly between 0 and 1"
            raise ArgumentError(argument, f"is {quote(value)}, but it must be {rule}.", subject)
    return values


def _single(
    argument: str, typed: Any, below: float = math.inf, subject: str | None = None
) -> float | None:
    values = _positive(argument, typed, below, subject)
    if len(values) > 1:
        raise ArgumentError(argument, f"is {quote(typed)}, but it must be one number.", subject)
    return values[0] if values else None


def strength_design(
    family: str,
    known: Mapping[str, float | str],
    *,
    scale: float | Iterable[float] | None = None,
    exponent: float | Iterable[float] | None = None,
    disaster: float | None = None,
    target: float | None = None,
    max_scale: float | None = None,
    costs: Sequence[float] | str | None = None,
) -> StrengthDesign:
    """Evaluate one strength, find the least scale, or with `costs` find the cheapest design.

    A design needs P(strength > stress) of at least `target` and a chance of at most `disaster` that
    the stress exceeds its scale. Listed scales or exponents are the only ones tried.

    >>> round(strength_design("exponential", {"rate": 1}, disaster=0.01).scale, 3)
    4.605
    """
    chosen = get_family(family)
    if chosen.discrete:
        raise ArgumentError(
            "family", "a stress is a measurement. Use a continuous family.", subject=""
        )
    stress = fix(chosen, known_values(chosen, known))
    scales, exponents, prices = (
        _positive("scale", scale),
        _positive("exponent", exponent),
        _positive("costs", costs, subject="a cost"),
    )
    limit, goal = _single("disaster", disaster, 1) or 1.0, _single("target", target, 1) or 0.0
    most = _single("max_scale", max_scale, subject="the largest scale") or math.inf
    if costs is not None and (len(prices) != 2 or not (goal or exponents)):
        raise ArgumentError(
            "costs", "must be C1,C2, for the scale and the exponent, and need a --target."
        )
    if costs is None and (len(scales) > 1 or len(exponents) > 1):
        raise SprtError("to choose among several designs, give --costs C1,C2.")
    if not scales and limit == 1 and not goal:
        raise SprtError("there is nothing to design for. Give --disaster, --target or --scale.")
    if costs is None and goal and not (scales or exponents):
        raise SprtError(
            "a target leaves scale and exponent to trade. Give --costs, or one of them."
        )
    least = max(float(stress.isf(limit)) if limit < 1 else 0.0, 1e-300)
    search = _Search(stress, goal, least, most)
    pairs = [p for p in search.candidates(scales, exponents, prices) if search.qualifies(*p)]
    if not pairs:
        raise SprtError(
            f"no design qualifies. {search.obstacle(scales)} Allow a larger scale or exponent, "
            "or lower the target."
        )
    best, power = min(pairs, key=lambda pair: np.dot(prices, pair) if prices else 0)
    return StrengthDesign(
        scale=best,
        exponent=power,
        probability=None if power is None else search.probability(best, power),
        disaster=float(stress.sf(best)),
        cost=float(np.dot(prices, (best, power))) if prices else None,
        stress=stress,
    )


@dataclass(frozen=True, slots=True)
class _Search:
    stress: Distribution
    goal: float
    least: float
    most: float

    def probability(self, scale: float, exponent: float) -> float:
        strength = Distribution(get_family("power-function"), (exponent, scale))
        return 1 - over_quantiles(strength, self.stress.sf, 0.02)

    def qualifies(self, scale: float, exponent: Any) -> bool:
        reached = exponent is None or self.probability(scale, exponent) >= self.goal - 1e-12
        return self.least * (1 - 1e-12) <= scale <= self.most and reached

    def obstacle(self, scales: list[float]) -> str:
        needed = max(self.least, float(self.stress.ppf(self.goal)) if self.goal else 0)
        largest = min(self.most, max(scales, default=math.inf))
        return f"The scale must be above {needed:.6g}" + (
            "." if needed >= largest else ", with a large enough exponent."
        )

    def _root(self, function: Any, low: float, high: float) -> float:
        """The least value, searched on its logarithm, at which P reaches the goal."""
        from scipy.optimize import brentq

        if function(math.exp(low)) >= self.goal or function(math.exp(high)) < self.goal:
            return math.exp(low if function(math.exp(low)) >= self.goal else high)
        return math.exp(brentq(lambda v: function(math.exp(v)) - self.goal, low, high, xtol=1e-13))

    def exponent_for(self, scale: float) -> float:
        return self._root(lambda exponent: self.probability(scale, exponent), *_LOG_EXPONENTS)

    def scale_for(self, exponent: float) -> float:
        return self._root(
            lambda scale: self.probability(scale, exponent), math.log(self.least), 690
        )

    def candidates(
        self, scales: list[float], exponents: list[float], prices: list[float]
    ) -> list[tuple[float, Any]]:
        from scipy.optimize import minimize_scalar

        if scales and exponents:
            return [(scale, exponent) for scale in scales for exponent in exponents]
        if exponents:
            return [(self.scale_for(exponent), exponent) for exponent in exponents]
        if not self.goal:
            return [(scale, None) for scale in scales or [self.least]]
        if not scales:
            low = max(self.least, float(self.stress.ppf(self.goal)))
            # No dearer scale can pay than the whole cost of some design that qualifies.
            high = min(self.most, self.scale_for(1.0) + prices[1] / prices[0])
            if low >= high:
                return []

            def cost(scale: float) -> float:
                exponent = self.exponent_for(scale)
                return (
                    float(np.dot(prices, (scale, exponent)))
                    if self.qualifies(scale, exponent)
                    else 1e300
                )

            grid = np.geomspace(low, high, 25).clip(low, high).tolist()
            best = min(max(int(np.argmin(list(map(cost, grid)))), 1), 23)
            found = minimize_scalar(
                cost, bounds=(grid[best - 1], grid[best + 1]), options={"xatol": 1e-7 * grid[best]}
            )
            scales = [float(found.x), low, high]
        return [(scale, self.exponent_for(scale)) for scale in scales]
