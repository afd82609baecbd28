"""The optimal and minimax designs, which are tables of times."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np

from sprt.designer.goal import smooth_aim
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_smooth
from sprt.errors import TooLargeError
from sprt.kinds.time_on_test.lattice import Lattice
from sprt.kinds.time_on_test.model import Row, Schedule, TimedModel
from sprt.kinds.time_on_test.section import TIME_ON_TEST
from sprt.kinds.time_on_test.solver import risks_of, solve_timed
from sprt.plan import Plan
from sprt.progress import track

MOST_FIXED = 500  # failures
_HORIZON, _BOUND_HORIZON = 3, 6  # times the fixed plan's failures
_REACH = 8.0  # of llr, past the odds of the smaller risk
_LOG_PRICES = (-12.0, 45.0)  # in units of the fixed plan's time
# Shares of lots taken to lie at each hypothesis, besides the typical ones. Time would otherwise be
# free where no typical lot goes. The more there are, the nearer the best rule is to a table.
_THRIFTS = (1e-4, 0.1, 0.4, 2.0)
_NEAR = 0.002  # to the bound, as a share of it
_GRID_ERROR = 1e-4  # taken off the bound, as a share of it

Shares = Mapping[float, float]  # of lots, at each rate of failure


def _rows(times: np.ndarray) -> tuple[Row, ...]:
    """As a table must have them: rising, and ending where no test is left."""
    reject_by, accept_at = np.maximum.accumulate(times, axis=1)
    accept_at = np.maximum(accept_at, 1e-9 * abs(accept_at[-1]) + 1e-300)
    reject_by[reject_by <= 1e-6 * accept_at[0]] = reject_by[0] = -math.inf
    length = int(np.argmax(np.append(reject_by[1:] >= accept_at[:-1], True))) + 1
    rows = zip(reject_by[:length].tolist(), accept_at[:length].tolist(), strict=True)
    return (*rows, (float(accept_at[length - 1]), math.inf))


def mean_time(schedule: Schedule, shares: Shares) -> float:
    return sum(
        share * solve_timed(schedule, rate, math.inf).extras["expected_time"]
        for rate, share in shares.items()
    )


class TableSearch:
    def __init__(self, plan: Plan, fixed: FixedPlan) -> None:
        if fixed.n > MOST_FIXED:
            raise TooLargeError(
                f"a fixed-duration plan needs {fixed.n:,} failures here, and the optimal and "
                f"minimax methods take plans up to {MOST_FIXED}. Use the calibrated method."
            )
        self._plan, self._fixed, self._model = plan, fixed, cast(TimedModel, plan.model)
        self._stated = np.array([plan.producer_risk, plan.consumer_risk])
        self._aim, self._tolerance = smooth_aim(self._stated)
        self._most = min(self._model.schedule.max_failures, self._model.most_failures)
        self._lattice = self._lattice_of(_HORIZON)[0]
        self._log_prices = np.log(0.2 / self._stated)  # the last that served

    def _lattice_of(self, times: int) -> tuple[Lattice, bool]:
        """And whether the plan would allow more failures than it has."""
        horizon = int(min(self._most, times * max(self._fixed.n, 3)))
        reach = _REACH - math.log(self._stated.min())
        max_time = self._model.schedule.max_time
        return Lattice(self._model.rates, horizon, max_time, reach), horizon < self._most

    def _prices(self, log_prices: np.ndarray) -> np.ndarray:
        return np.asarray(self._fixed.constant * np.exp(log_prices))

    def _tuned(self, shares: Shares, thrift: float = _THRIFTS[0]) -> Schedule | None:
        """At the prices that just keep both risks."""
        more = {rate: shares.get(rate, 0.0) + thrift for rate in self._model.rates}
        waiting = self._lattice.waiting({**shares, **more}) / (1 + 2 * thrift)

        def schedule_at(log_prices: np.ndarray) -> Schedule:
            times = self._lattice.best_times(waiting, self._prices(log_prices))
            return replace(self._model.schedule, table=_rows(times))

        def excess(log_prices: np.ndarray) -> np.ndarray:
            over = np.log(risks_of(schedule_at(log_prices), self._model.rates) / self._aim)
            return np.asarray(np.maximum(over, _LOG_PRICES[0] - log_prices))

        if (found := solve_smooth(excess, self._log_prices, self._tolerance, _LOG_PRICES)) is None:
            return None
        self._log_prices = found
        return schedule_at(found)

    def _written(self, times: np.ndarray) -> Plan | None:
        """With the fewest digits, from the six that are printed, at which the risks hold."""
        for digits in (6, 7, 9):
            rounded = np.array([[float(f"{t:.{digits}g}") for t in side] for side in times])
            table = [
                {"failures": failures}
                | {k: t for k, t in zip(("reject_by", "accept_at"), row, strict=True) if _real(t)}
                for failures, row in enumerate(_rows(rounded))
            ]
            plan = self._plan.replace(
                time_on_test={**dict(TIME_ON_TEST.of(self._plan)), "table": table}
            )
            if np.all(risks_of(_schedule(plan), self._model.rates) <= self._stated):
                return plan
        return None

    def optimal(self, shares: Shares, rival: Plan) -> tuple[Plan, float, float]:
        """The plan, its mean time, and a bound below that of any. The `rival` keeps the risks."""
        from sprt.kinds.time_on_test.bending import bent

        def cost(plan: Plan) -> float:
            return mean_time(_schedule(plan), shares)

        tuned = (self._tuned(shares, thrift) for thrift in track(_THRIFTS, "Designing"))
        first = next(filter(None, tuned), None) or self._tuned({}, 1.0)
        best = (first and self._written(_times(first))) or rival
        bound = self._bound(shares, _schedule(best))
        if cost(best) > bound * (1 + _NEAR):
            other = self._written(bent(_times(_schedule(best)), self._model, shares, self._aim))
            best = _least([best, other], cost)
        best = _least([best, rival], cost)
        return best, cost(best), min(bound, cost(best))

    def _bound(self, shares: Shares, schedule: Schedule) -> float:
        from scipy.optimize import minimize

        lattice, longer = self._lattice_of(_BOUND_HORIZON)
        objective, fair = mean_time(schedule, shares), {}
        for rate, share in shares.items():
            failures = 1 + solve_timed(schedule, rate, math.inf).asn
            fair[rate] = share * math.exp(-failures * math.log1p(lattice.error(rate)))
        waiting = lattice.waiting(fair)

        def gap(log_prices: np.ndarray) -> float:
            prices = self._prices(log_prices.clip(*_LOG_PRICES))
            cost = lattice.least_cost(waiting, prices, or_longer=longer) * (1 - _GRID_ERROR)
            return 1 - (cost - float(prices @ self._stated)) / objective

        start = self._log_prices
        if (least := gap(start)) > _NEAR:  # any prices give a bound, and others may give a better
            corners = start + np.array([[0, 0], [0.3, 0], [0, 0.3]])
            options = {"initial_simplex": corners, "maxfev": 60, "xatol": 0.1, "fatol": 1e-4}
            least = minimize(gap, start, method="Nelder-Mead", options=options).fun
        return objective * max(1 - float(least), 1e-9)

    def minimax(self, rival: Callable[[], Plan]) -> Plan:
        """It is the optimal table for the one rate at which the least mean time is greatest."""
        from scipy.optimize import minimize_scalar

        good, bad = self._model.rates
        shares = np.append(np.linspace(-0.5, 1, 31), [-1, -2, -8])

        def at(share: float) -> Shares:
            return {good * (bad / good) ** share: 1.0}

        @cache
        def tuned(share: float) -> Schedule | None:
            return self._tuned(at(share))

        def saving(share: float) -> float:
            return 0.0 if (own := tuned(share)) is None else -mean_time(own, at(share))

        def worst(plan: Plan) -> float:
            return max(mean_time(_schedule(plan), at(share)) for share in shares.tolist())

        # Time is longest for lots somewhat better than those that have the most failures.
        ends = 0.45 - 2.5 / math.sqrt(self._fixed.n), 0.6
        share = minimize_scalar(saving, bounds=ends, options={"xatol": 0.01}).x
        own = tuned(float(share))
        found = self._written(_times(own)) if own else None
        if found and worst(found) <= -1.001 * saving(share):  # no plan does better at that rate
            return found
        return _least([found, rival()], worst)


def _times(schedule: Schedule) -> np.ndarray:
    """The rejecting and the accepting times, up to the failure that always rejects."""
    return np.array([schedule.at(r) for r in range(int(schedule.last_failure))]).T


def _real(time: float) -> bool:
    return 0 < time < math.inf


def _schedule(plan: Plan) -> Schedule:
    return cast(TimedModel, plan.model).schedule


def _least(plans: Iterable[Plan | None], cost: Callable[[Plan], float]) -> Plan:
    return min((plan for plan in plans if plan is not None), key=cost)
