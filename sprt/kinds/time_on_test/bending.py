"""Bending a table's two edges to a lower mean time, by the exact figures.

Where typical lots lie beyond a hypothesis, backward induction finds rules that no table can state,
and the table that is read off them can be well short of the best.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from sprt.designer.tuning import solve_smooth
from sprt.kinds.time_on_test.kernels import poisson_recursion
from sprt.kinds.time_on_test.model import TimedModel
from sprt.kinds.time_on_test.solver import expected_time, work_of

_KNOTS = 10
_WORK, _LEAST_WORK = 4e8, 5e4  # in all, and for one rate
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 60


def bent(
    times: np.ndarray, model: TimedModel, shares: Mapping[float, float], aim: np.ndarray
) -> np.ndarray:
    """`times` has the rejecting and accepting times of each row. The result needs verifying."""
    rows, unit = np.arange(times.shape[1]), float(times[1, 0])
    knots = np.unique(np.geomspace(1, len(rows), _KNOTS).round()) - 1
    each = (len(shares) + 2) * (work_of(times) + _LEAST_WORK)
    if (rounds := min(_WORK / each / (2 * len(knots) + 3), _MOST_ROUNDS)) < _FEWEST_ROUNDS:
        return times

    def table(bends: np.ndarray) -> np.ndarray:
        moves = np.array([np.interp(rows, knots, side) for side in bends.reshape(2, -1)])
        moved = (times.clip(0) + unit * moves).clip(1e-9 * unit, model.schedule.max_time)
        moved[0, 0] = 0.0
        return np.maximum.accumulate(moved, axis=1)

    @lru_cache(4 * _KNOTS)
    def figures(*bends: float) -> np.ndarray:
        """The mean time, and the log of each risk over its aim."""
        own = np.hstack([table(np.array(bends)), np.full((2, 1), np.inf)])
        good, bad = (poisson_recursion(own * rate)[0].sum(axis=1) for rate in model.rates)
        mean = 0.0
        for rate, share in shares.items():
            asn = poisson_recursion(own * rate)[0].sum(axis=0) @ np.arange(len(rows) + 1)
            mean += share * expected_time(asn, rate, own[1, 0])
        return np.array([mean, *np.log(np.maximum([good[1], bad[0]], 1e-300) / aim)])

    start = np.zeros(2 * len(knots))
    before = figures(*start)[0]
    bends = minimize(
        lambda x: figures(*x)[0] / before,
        start,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: -figures(*x)[1:]},
        options={"maxiter": int(rounds), "ftol": 1e-5},
    ).x
    if not np.isfinite(bends).all():
        return times

    def shifted(knobs: np.ndarray) -> np.ndarray:
        return np.asarray(bends + np.repeat(knobs * [-0.2, 0.2], len(knots)))

    # A search that is cut short leaves the risks a little off.
    knobs = solve_smooth(lambda x: figures(*shifted(x))[1:], np.zeros(2), 5e-6, (-2, 2))
    return table(bends if knobs is None else shifted(knobs))
