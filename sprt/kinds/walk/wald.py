"""Wald's approximations, which ignore the overshoot (Wald 1947, ch. 3)."""

import math

import numpy as np

from sprt.analysis.laws import ContinuousLaw, CountLaw
from sprt.analysis.outcome import Outcome
from sprt.errors import SprtError
from sprt.plan import Rule

_NO_ROOT = "E[exp(t z)] = 1 has no root but 0, so Wald's formulas give nothing (use exact)"


def plain_boundaries(rule: Rule, method: str) -> tuple[float, float]:
    if rule.max_samples is not None:
        raise SprtError(
            f"the {method} method applies only to constant boundaries without max_samples. "
            "Use the exact method."
        )
    if not rule.plain:
        key = "group" if rule.group > 1 else "min_samples"
        raise SprtError(f"the {method} method would ignore the plan's {key}. Use the exact method.")
    return rule.at(1)


def _remainder(y: np.ndarray) -> np.ndarray:
    """(exp(y) - 1 - y) / y², through 0 without cancellation."""
    series = 1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))
    return np.where(np.abs(y) < 0.01, series, (np.expm1(y) - y) / (y * y))


def wald_formulas(low: float, high: float, root: float, curvature: float) -> Outcome:
    """OC and ASN from the root t. `curvature` is -E[z]/t, which stays regular at zero drift."""
    if abs(root) * (high - low) < 1:
        bounds = np.array([high, low])
        with np.errstate(all="ignore"):
            bends = bounds * _remainder(root * bounds)
        up, down = bounds * (1 + root * bends)
        accept, reject = up / (up - down), -down / (up - down)
        asn = -low * high * (bends[0] - bends[1]) / (up - down) / curvature
    else:
        far, near = (high, low) if root > 0 else (low, high)
        likely = math.expm1(-root * far) / math.expm1(root * (near - far))
        rare = math.exp(-root * far) * math.expm1(root * near) / math.expm1(root * (near - far))
        accept, reject = (likely, rare) if root > 0 else (rare, likely)
        asn = (accept * low + reject * high) / (-root * curvature)
    return Outcome(p_accept=accept, p_reject=reject, asn=asn)


def solve_wald(law: CountLaw | ContinuousLaw, rule: Rule) -> Outcome:
    """`law` must be deep: the root can rest on the far tail."""
    from scipy.optimize import brentq

    low, high = plain_boundaries(rule, "wald")
    z, weight = law.points
    z, weight = np.clip(z[weight > 0], -1e100, 1e100), weight[weight > 0]
    drift, square = weight @ z, weight @ (z * z)
    if square == 0:
        return Outcome(caveat=_NO_ROOT)
    sign = -1.0 if drift > 0 else 1.0  # the root lies on the side away from the drift
    tails = _tails(law, sign)

    def curvature(t: float) -> float:
        with np.errstate(all="ignore"):
            y = t * z
            terms = weight * z * z * _remainder(np.minimum(y, 30))
            body = np.where(y < 30, terms, np.exp(y + np.log(weight)) / (t * t)).sum()
        for depth, end, rise, _ in tails if t else ():
            decay = 1 - abs(t) * rise
            body += (
                math.exp(min(abs(t) * end - depth, 700)) / decay / t / t if decay > 0 else math.inf
            )
        return min(float(body), 1e150)

    def excess(size: float) -> float:
        return math.log(size) + math.log(curvature(sign * size)) - math.log(abs(drift))

    guess = 2 * abs(drift) / square
    if guess * (high - low) < 1e-13 and square < 1e50:
        return wald_formulas(low, high, 0.0, square / 2)
    if not np.any(sign * z > 0) or (sign * z).max() >= 1e100:
        return Outcome(caveat=_NO_ROOT)
    least = most = guess
    while excess(least) > 0:
        least /= 4
    while excess(most) < 0:
        most *= 4
    root = sign * (least if least == most else brentq(excess, least, most, xtol=1e-300, rtol=1e-14))
    if any(steepens and abs(root) * rise > 0.999 for _, _, rise, steepens in tails):
        return Outcome(caveat=_NO_ROOT)  # the root was only where the tail was cut off
    return wald_formulas(low, high, root, -drift / root)


def _tails(law: CountLaw | ContinuousLaw, sign: float) -> list[tuple[float, float, float, bool]]:
    """Each tail in which sign·z keeps rising, to be continued as an exponential one.

    For each: its depth, its last value, its rise per depth, and whether it is really heavier.
    """
    if isinstance(law, CountLaw):
        return []
    tails = []
    for depth in law.depths:
        half, near, end = (sign * law.at(np.array([0.5, 0.99, 1.0]) * depth)).tolist()
        rise, earlier = (end - near) / abs(0.01 * depth), (near - half) / abs(0.49 * depth)
        if rise > 0:
            tails.append((abs(depth), end, rise, rise > 1.002 * earlier))
    return tails
