"""From stated quantities (parameters, `cv`, `mean`, `nonconforming`) to one distribution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from sprt.errors import SprtError, quote
from sprt.families.base import FRACTION, POSITIVE, REAL, Distribution, Domain, Family


@dataclass(frozen=True, slots=True)
class Limit:
    """A specification limit; units beyond it are nonconforming."""

    value: float
    upper: bool

    def beyond(self, distribution: Distribution) -> float:
        return float(distribution.sf(self.value) if self.upper else distribution.cdf(self.value))


def domain_of(family: Family, name: str) -> Domain:
    """The values that a parameter or a derived quantity may take."""
    if name in family.names:
        return family.parameters[family.names.index(name)].domain
    if name == "mean" and any(p.name == "location" and p.domain is REAL for p in family.parameters):
        return REAL
    return FRACTION if name == "nonconforming" else POSITIVE


def fix(family: Family, stated: Mapping[str, float], limit: Limit | None = None) -> Distribution:
    """The one member of the family that has all the stated quantities.

    >>> from sprt.families import get_family
    >>> fix(get_family("gamma"), {"mean": 2.0, "cv": 0.5}).parameters
    {'rate': 2.0, 'shape': 4.0}
    """
    values = {p.name: p.default for p in family.parameters if p.default is not None}
    derived = {}
    for name, value in stated.items():
        if value not in (domain := domain_of(family, name)):
            raise SprtError(f"{name} is {quote(value)}, but it must be {domain.words}.")
        if name in family.aliases:
            alias = family.aliases[name]
            values[alias.parameter] = alias.to_parameter(value)
        elif name in family.names:
            values[name] = value
        else:
            derived[name] = value
    free = [name for name in family.names if name not in values]
    if len(free) != len(derived) or len(free) > 1:
        raise SprtError(
            f"{' and '.join(stated)} cannot fix one {family.name} distribution. "
            f"Its parameters are {', '.join(family.names)}."
        )
    if free:
        values[free[0]] = _solve(family, free[0], *derived.popitem(), values, limit)
    for parameter in family.parameters:
        if values[parameter.name] not in parameter.domain:
            wanted = " and ".join(f"{name} {quote(value)}" for name, value in stated.items())
            raise SprtError(
                f"no {family.name} distribution has {wanted}: "
                f"{parameter.name} must be {parameter.domain.words}. Check these values."
            )
    member = Distribution(family, tuple(float(values[name]) for name in family.names))
    if fault := family.fault(member.values):
        raise SprtError(fault)
    return member


def _solve(
    family: Family,
    free: str,
    quantity: str,
    target: float,
    values: Mapping[str, float],
    limit: Limit | None,
) -> float:
    held = tuple(values.get(name) for name in family.names)
    one = _member(family, held, 1.0).values
    if quantity == "mean" or limit is None:
        direct, limit = family.match_mean(free, target, one), None
    else:
        direct = family.match_tail(free, limit.value, target, limit.upper, one)
    if direct is not None:
        return direct
    domain = domain_of(family, free)
    measure = _measure(family, held, domain, limit)
    roots = _roots(lambda position: (measure(position) - target) / (abs(target) or 1))
    found = [domain.from_line(position) for position in roots]
    if len(found) > 1:
        raise SprtError(
            f"{quantity} {quote(target)} fits more than one {family.name} distribution "
            f"({free} {found[0]:.4g} or {found[1]:.4g}). State {free} itself instead."
        )
    return found[0] if found else math.nan


def _member(family: Family, held: tuple[float | None, ...], free: float) -> Distribution:
    return Distribution(family, tuple(free if value is None else value for value in held))


@lru_cache(maxsize=8)
def _measure(
    family: Family, held: tuple[float | None, ...], domain: Domain, limit: Limit | None
) -> Callable[[float], float]:
    """The mean, or the share beyond `limit`. Every search of one plan scans the same positions."""

    @lru_cache(maxsize=1024)
    def at(position: float) -> float:
        member = _member(family, held, domain.from_line(position))
        return member.mean() if limit is None else limit.beyond(member)

    return at


def _roots(function: Callable[[float], float]) -> list[float]:
    """Every change of sign along the real line, scanned finely near 0 and then bisected."""
    scanned = [(x, function(x)) for x in (math.sinh(step / 20) for step in range(-140, 141))]
    signs = [(x, y > 0) for x, y in scanned if abs(y) > 1e-12]  # drops NaN, and a limit's noise
    roots = []
    for (low, low_sign), (high, high_sign) in pairwise(signs):
        if low_sign != high_sign:
            for _ in range(60):
                middle = (low + high) / 2
                low, high = (middle, high) if (function(middle) > 0) == low_sign else (low, middle)
            if abs(function(low)) < 1e-6:  # otherwise a pole or an overflow, not a root
                roots.append(low)
    return roots
