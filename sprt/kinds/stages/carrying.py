"""The exact law of a plan of stages: the chance of each count, carried from gate to gate.

It is plain Python, since every such plan needs it to load.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from sprt.kinds.stages.schedule import Gate, Verdict

Chances = tuple[int, list[float]]  # the least count, and the chances of it and of those above it
Draw = Callable[[float, int, float], Chances]  # from the units and failures so far, and more units
_FAINT = 1e-30
_BEYOND = 100_000  # a mean count at which every plan is sure to reject


class Stop(NamedTuple):
    """The chances of each `Verdict` at one gate, and E[count; accepted there]."""

    accept: float
    between: float
    reject: float
    found: float


def carry(gates: Iterable[Gate], draw: Draw, units: float = 0, count: int = 0) -> Iterator[Stop]:
    mass = {count: 1.0}
    for gate in gates:
        reached: dict[int, float] = {}
        for before, share in mass.items():
            least, chances = draw(units, before, gate.units - units)
            for total, chance in enumerate(chances, before + least):
                reached[total] = reached.get(total, 0.0) + share * chance
        mass, units, stops, found = {}, gate.units, [0.0, 0.0, 0.0], 0.0
        for total, share in reached.items():
            if (verdict := gate.verdict(total)) is not None:
                stops[verdict] += share
                found += share * total * (verdict is not Verdict.REJECT)
            elif share > _FAINT:
                mass[total] = share
        yield Stop(stops[0], stops[1], stops[2], found)


def accepted_and_rejected(gates: Iterable[Gate], draw: Draw) -> tuple[float, float]:
    accept, between, reject, _ = map(math.fsum, zip(*carry(gates, draw), strict=True))
    return accept + between, reject


def independent(chances: Callable[[float], Chances]) -> Draw:
    known = cache(chances)
    return lambda _, __, more: known(more)


def binomial(p: float) -> Draw:
    def chances(n: float) -> Chances:
        if p >= 1:
            return int(n), [1.0]
        return _outwards(int(n * p), 0, n, lambda d: (n - d) * p / ((d + 1) * (1 - p)))

    return independent(chances)


def poisson(rate: float) -> Draw:
    def chances(units: float) -> Chances:
        mean = min(rate * units, _BEYOND)
        return _outwards(int(mean), 0, math.inf, lambda d: mean / (d + 1))

    return independent(chances)


def hypergeometric(size: int, bad: int) -> Draw:
    def draw(units: float, found: int, n: float) -> Chances:
        rest, left = size - units, bad - found
        if n == 1:
            return 0, [(rest - left) / rest, left / rest]

        def ratio(d: int) -> float:
            return (left - d) * (n - d) / ((d + 1) * (rest - left - n + d + 1))

        least = int(max(n + left - rest, 0))
        return _outwards(max(int(n * left / rest), least), least, min(left, n), ratio)

    return draw


def _outwards(middle: int, least: int, most: float, ratio: Callable[[int], float]) -> Chances:
    """From a likely count, by the ratio of the chance of d + 1 to that of d."""
    above, below = [1.0], [1.0]
    while (d := middle + len(above) - 1) < most and above[-1] > _FAINT:
        above.append(above[-1] * ratio(d))
    while (d := middle - len(below)) >= least and below[-1] > _FAINT:
        below.append(below[-1] / ratio(d))
    weights = below[:0:-1] + above
    total = math.fsum(weights)
    return middle - len(below) + 1, [weight / total for weight in weights]
