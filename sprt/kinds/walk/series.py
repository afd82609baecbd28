"""The three-term expansion of Wald's root that the literature on Erlang tests uses.

Gautam (2020), chapter 4, with its signs and one coefficient corrected; docs/methods.md lists them.
"""

import math
from typing import Any

from sprt.analysis.outcome import Outcome
from sprt.errors import SprtError
from sprt.families import Distribution
from sprt.kinds.walk.wald import plain_boundaries, wald_formulas
from sprt.plan import Model, Rule


def _rate_and_shape(distribution: Any) -> tuple[float, float]:
    gammas = ("erlang", "gamma", "exponential")
    if not (isinstance(distribution, Distribution) and distribution.family.name in gammas):
        raise SprtError(
            "the series method applies only where both the plan and the truth are erlang, gamma "
            "or exponential. Use the exact method."
        )
    return distribution.parameters["rate"], distribution.parameters.get("shape", 1.0)


def solve_series(model: Model, truth: Any, rule: Rule) -> Outcome:
    members = model.acceptable, model.rejectable, truth
    (rate0, k0), (rate1, k1), (rate, k) = map(_rate_and_shape, members)
    low, high = plain_boundaries(rule, "series")
    # Both cases are E[z] + linear·t + square·t² = 0.
    if k0 == k1:
        d = (rate0 - rate1) / rate
        drift = k0 * math.log(rate1 / rate0) + k * d
        linear, square = k * d * d / 2, k * d * d * d / 3
    elif rate0 == rate1:
        d = (k1 - k0) / k
        stirling = (k0 - 0.5) * math.log(k0) - (k1 - 0.5) * math.log(k1)
        drift = stirling + (1 + math.log(rate0 / rate) + math.log(k) - 1 / (2 * k)) * (k1 - k0)
        linear, square = d * d * (2 * k + 1) / 4, -d * d * d * (4 * k + 1) / 12
    else:
        raise SprtError(
            "the series method applies only where the hypotheses differ in the rate alone or in "
            "the shape alone. Use the exact method."
        )
    discriminant = linear * linear - 4 * square * drift
    if not (0 <= discriminant < math.inf and linear):
        return Outcome(caveat="the series has no real root (use exact)")
    curvature = (linear + math.sqrt(discriminant)) / 2
    return wald_formulas(low, high, -drift / curvature, curvature)
