"""How wrong one assumption may be before a risk becomes intolerable."""

import math
from collections.abc import Callable
from functools import cache

from sprt.analysis.curves import Curve
from sprt.analysis.methods import Method
from sprt.analysis.results import Tolerance
from sprt.analysis.truths import assumed_value, same_family
from sprt.errors import SprtError, TooLargeError
from sprt.families import domain_of
from sprt.plan import Model

# Departures in turn: up to a factor of 400, or for a location, 6 units of spread and far beyond.
_DEPARTURES = [0.01 * 1.7**step for step in range(13)]


def unit_of(model: Model, name: str) -> float | None:
    """For a location, or a value of 0, a change that matters: the spread. None for any other."""
    if domain_of(model.family, name).low > -math.inf and assumed_value(model, name):
        return None
    return model.acceptable.values[1] if name.startswith("log_") else spread_of(model)


def spread_of(model: Model) -> float:
    """Half the middle 68% of an acceptable lot's readings: the sd, if they are normal."""
    member = model.good_lot
    return float(member.isf(0.158655254) - member.ppf(0.158655254)) / 2


def excess_of(risks: tuple[float, float], max_risks: tuple[float, float]) -> float:
    """Positive once a risk is too high; NaN if one is not known."""
    if math.isnan(sum(risks)):
        return math.nan
    pairs = zip(risks, max_risks, strict=True)
    return max(math.log(max(risk, 1e-30) / max(most, 1e-15)) for risk, most in pairs)


def departed(model: Model, name: str, departure: float) -> float:
    assumed, unit = assumed_value(model, name), unit_of(model, name)
    return assumed * math.exp(departure) if unit is None else assumed + unit * departure


def find_tolerance(
    method: Method, model: Model, name: str, max_risks: tuple[float, float]
) -> Tolerance | None:
    @cache  # both edges start from 0, and a root finder asks again for the ends of its bracket
    def excess(departure: float) -> float:
        """Positive once a risk is too high; NaN where the method or the family gives out."""
        true = {name: departed(model, name, departure)}
        try:
            risks = Curve(method, same_family(model, true), true).risks()
        except TooLargeError:
            if not departure:  # the plan itself, which nothing else could analyze either
                raise
            return math.nan
        except SprtError:
            return math.nan
        return excess_of(risks, max_risks)

    def plainly_safe(departure: float) -> bool:
        """Far out, where the risks vanish, tests can be the slowest of all to solve."""
        sides = zip((0, 1), method.plan.hypotheses, max_risks, strict=True)
        try:
            truth = same_family(model, {name: departed(model, name, departure)})
            return all(method.risk_bound(truth(at), side) < 0.8 * most for side, at, most in sides)
        except SprtError:
            return False

    if not excess(0.0) <= 0:
        return None
    precision = 2e-3 if method.simulated else 1e-7
    edges = (_edge(excess, plainly_safe, sign, precision) for sign in (-1, 1))
    lower, upper = (None if edge is None else departed(model, name, edge) for edge in edges)
    return Tolerance(
        assumed=assumed_value(model, name), lower=lower, upper=upper, simulated=method.simulated
    )


def _edge(
    excess: Callable[[float], float], safe: Callable[[float], bool], sign: int, precision: float
) -> float | None:
    from scipy.optimize import brentq

    def unseen_as_over(departure: float) -> float:
        return 1.0 if math.isnan(over := excess(departure)) else over

    inside = 0.0
    for departure in _DEPARTURES if precision < 1e-4 else _DEPARTURES[2:-2]:  # simulation is dear
        outside = sign * departure
        over = -1.0 if safe(outside) else excess(outside)
        if math.isnan(over):
            # Claim no more than was seen: close in on the last value that can be judged.
            for _ in range(12):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if excess(middle) <= 0 else (inside, middle)
            return inside
        if over > 0:
            return float(brentq(unseen_as_over, inside, outside, xtol=1e-10, rtol=precision))
        inside = outside
    return None
