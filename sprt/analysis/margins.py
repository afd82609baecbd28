"""How much of each flaw of a real process a plan can stand.

A plan assumes none, so the search goes one way, over a ladder of round amounts. What it returns
was seen to be tolerable. Every simulated amount has the same random numbers.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from contextlib import nullcontext, suppress
from copy import copy
from functools import cache

from sprt.analysis.curves import Curve
from sprt.analysis.effort import OverAllowanceError, allowance
from sprt.analysis.flaws import IN_UNITS, flaws_of
from sprt.analysis.methods import Method
from sprt.analysis.results import Analysis, Margin, Tolerance
from sprt.analysis.tolerance import excess_of, spread_of
from sprt.analysis.truths import same_family, with_lives
from sprt.errors import ArgumentError, SprtError
from sprt.plan import Model

# The yardstick: amounts that would surprise nobody. Those in units are multiples of the spread.
_EVERYDAY = {
    "autocorrelation": 0.3,
    "gauge_sd": 0.3,
    "resolution": 0.5,
    "miss": 0.1,
    "false_alarm": 0.005,
    "outliers": 0.01,
}
_COARSE = (10, 15, 20, 25, 30, 40, 50, 60, 80)  # further apart than a simulation's errors
_FINE = tuple(range(10, 100))
_RUN = 6  # coarse rungs, which span a factor of about 4
_EVENTS = 500  # wrong verdicts in a simulation at the tolerable risk, which is then known to 4%
_GLANCE, _NO_DOUBT = 2500, 4.5  # paths, and standard errors
_SECONDS = 4.0  # of work for one row of the table, by one method


def everyday(model: Model, name: str) -> float:
    if name not in IN_UNITS:
        return _EVERYDAY[name]
    amount = _EVERYDAY[name] * spread_of(model)
    rungs = _ladder((10, 20, 50) if name == "resolution" else _FINE, amount / 3, amount * 3)
    return min(rungs, key=lambda rung: abs(math.log(rung / amount)))


def _ladder(digits: tuple[int, ...], low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)) - 1, math.floor(math.log10(high)))
    return [x for power in powers for d in digits if low <= (x := float(f"{d}e{power}")) <= high]


class _Search:
    def __init__(
        self, method: Method, model: Model, name: str, max_risks: tuple[float, float]
    ) -> None:
        self._model, self._name, self._max_risks = model, name, max_risks
        self.usual = everyday(model, name)
        self.method = method.suited_to(same_family(model, {name: self.usual}))
        self.risks: Callable[[float], tuple[float, float]] = cache(self._risks)

    def _risks(self, amount: float, method: Method | None = None) -> tuple[float, float]:
        """NaN where the method or the family gives out."""
        true = {self._name: amount}
        try:
            curve = Curve(method or self.method, same_family(self._model, true), true)
            curve.method.check_work(map(curve.truth, self.method.plan.hypotheses))
            return curve.risks()
        except (OverAllowanceError, ArgumentError):
            raise
        except SprtError:
            return math.nan, math.nan

    def excess(self, amount: float) -> float:
        """No more is claimed than was seen, so what cannot be judged is too much."""
        over = excess_of(self._at_a_glance(amount) or self.risks(amount), self._max_risks)
        return math.inf if math.isnan(over) else over

    def _at_a_glance(self, amount: float) -> tuple[float, float] | None:
        """The risks in the start of a long simulation, if they leave no doubt of its verdict."""
        if not self.method.simulated or self.method.paths < 4 * _GLANCE or amount == self.usual:
            return None
        short = copy(self.method)
        short.paths = _GLANCE
        risks = self._risks(amount, short)
        pairs = zip(risks, self._max_risks, strict=True)
        # The root of a count has a standard error of at most a half.
        errors = [2 * math.sqrt(_GLANCE) * (risk**0.5 - most**0.5) for risk, most in pairs]
        return risks if abs(max(errors)) > _NO_DOUBT and not math.isnan(sum(risks)) else None

    def bracket(self, at_zero: float) -> tuple[float, float] | None:
        """A tolerable amount, and the next one, which is not. None if every one is."""
        coarse = self.method.simulated or self._name == "resolution"
        top = 50 * self.usual if self._name in IN_UNITS else 0.9
        rungs = [0.0, *_ladder(_COARSE if coarse else _FINE, self.usual / 1e4, top)]
        if self._name == "resolution":
            return self._first_failure(rungs)

        def place(amount: float) -> int:
            return bisect_right(rungs, amount) - 1

        low, under, high = 0, at_zero, place(self.usual)
        while (over := self.excess(rungs[high])) <= 0:
            if high == len(rungs) - 1:
                return None
            low, under, high = high, over, place(2.5 * rungs[high])
        passed = None
        while high - low > 1:  # false position, as the Illinois method has it
            share = under / (under - over)
            guess = place(rungs[low] + share * (rungs[high] - rungs[low]))
            middle = min(max(guess if share else (low + high) // 2, low + 1), high - 1)
            if (seen := self.excess(rungs[middle])) <= 0:
                low, under, over = middle, seen, over / 2 if passed else over
            else:
                high, over, under = middle, seen, under / 2 if passed is False else under
            passed = seen <= 0
        return rungs[low], rungs[high]

    def _first_failure(self, rungs: list[float]) -> tuple[float, float] | None:
        """Rounding can harm at one step and not at a coarser one, so a run of them must pass."""
        start = bisect_right(rungs, self.usual) - 1
        failed = next((k for k in range(start, len(rungs)) if self.excess(rungs[k]) > 0), None)
        if failed is None:
            return None
        for index in range(start - 1, 0, -1):
            if failed - index > _RUN:
                break
            if self.excess(rungs[index]) > 0:
                failed = index
        return rungs[failed - 1], rungs[failed]


def flaw_tolerance(
    nominal: Curve, model: Model, name: str, max_risks: tuple[float, float]
) -> Tolerance | None:
    """As precisely as the method allows."""
    from scipy.optimize import brentq

    if not (at_zero := excess_of(nominal.risks(), max_risks)) <= 0:
        return None
    search = _Search(nominal.method, model, name, max_risks)
    if (ends := search.bracket(at_zero)) is None:
        return Tolerance(assumed=0.0, lower=0.0, upper=None)
    upper = ends[0]
    if upper and math.isfinite(search.excess(ends[1])):
        precision = 0.02 if search.method.simulated else 1e-7
        root = brentq(lambda x: min(search.excess(x), 1.0), *ends, xtol=1e-300, rtol=precision)
        upper = float(f"{root:.2g}" if search.method.simulated else root)
    return Tolerance(assumed=0.0, lower=0.0, upper=upper, simulated=search.method.simulated)


def find_margins(
    nominal: Analysis, true_family: str | None, max_risks: tuple[float, float], seed: int | None
) -> dict[str, Margin | None]:
    """Worst first, and last those that could not be worked out."""
    at_zero = excess_of((nominal.producer_risk, nominal.consumer_risk), max_risks)
    if not at_zero <= 0:
        return {}
    plan = nominal.plan
    model = with_lives(plan.model, true_family)  # a model cannot be pickled with the result

    def margin(name: str) -> Margin | None:
        for way in dict.fromkeys(("simulation" if nominal.paths else None, "simulation")):
            # Coarse steps are slow to solve, and a ladder of them is as well simulated.
            ladder = name == "resolution" and way is None
            with suppress(SprtError), allowance(_SECONDS / 4 if ladder else _SECONDS):
                method = Method(plan, way, None, seed=seed, censor_at=nominal.censor_at)
                method.paths = max(round(_EVENTS / min(filter(None, max_risks))), 2500)
                search = _Search(method, model, name, max_risks)
                if way is None and search.method.simulated:
                    continue
                with allowance(_SECONDS / 32) if ladder else nullcontext():  # one rung of many
                    producer, consumer = search.risks(search.usual)
                if math.isnan(producer + consumer):
                    continue
                ends = search.bracket(at_zero)
                if ends and not ends[0] and math.isnan(sum(search.risks(ends[1]))):
                    continue
                return Margin(
                    upper=ends[0] if ends else None,
                    everyday=search.usual,
                    producer_risk=producer,
                    consumer_risk=consumer,
                    method=search.method.name,
                )
        return None

    found = [(name, margin(name)) for name in flaws_of(plan)]
    return dict(sorted(found, key=lambda row: (not row[1], row[1].share if row[1] else 0)))
