"""Checks of the readings themselves: a coarse gauge, and wild readings."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sprt.analysis.history.checks import LEVELS, Check
from sprt.errors import SprtError
from sprt.estimation.lot_levels import Levels
from sprt.estimation.samples import Rows

_FEWEST = 15  # readings; among fewer, a wild one hides itself by widening the fit
_COARSE, _NOTICEABLE = 0.6, 0.1  # steps, in standard deviations
_ROUNDS = 5


def gauge_check(rows: Rows) -> Check:
    """The step between readings that repeat, against their scatter within lots."""
    rows = rows.take(~rows.stopped)
    units = rows.counts.sum()
    if (freedom := units - len(rows.lengths)) + 1 < _FEWEST:
        return Check.unmade(f"it takes {_FEWEST} readings")
    values = np.unique(rows.x)
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-12 * np.abs(values).max()]
    if not len(gaps):
        return Check.unmade("the readings do not vary")
    if units - len(values) < 3:
        return Check(passed=True)
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))
    if np.mean(np.abs(gaps / step - np.round(gaps / step)) < 0.2) < 0.9:  # they are on no grid
        step = float(np.median(gaps)) if units > 5 * len(values) else 0.0
    means = rows.totals(rows.x * rows.counts) / rows.totals(rows.counts)
    sd = float(np.sqrt(rows.counts @ (rows.x - means[rows.lot]) ** 2 / freedom))
    step = float(f"{step:.6g}")
    return Check(
        passed=step <= _COARSE * sd,
        found={"step": step, "sd": sd},
        true={"resolution": step} if step > _NOTICEABLE * sd else {},
    )


def wild_check(
    rows: Rows, levels: Levels, fit_to: Callable[[Rows], Levels], step: float
) -> tuple[Check, tuple[int, ...], Levels]:
    """Readings too far out for the fit. It also gives their places, and the fit without them."""
    if levels.company < _FEWEST:
        where = " in a lot" * (len(levels.varying) > 1 and len(rows.lengths) > 1)
        return Check.unmade(f"it takes {_FEWEST} readings{where}"), (), levels
    units, tame = rows.counts.sum(), np.ones(len(rows.x), bool)
    chances = 2 * units * levels.tails(step)
    p = min(float(chances.min()), 1.0)
    for _ in range(_ROUNDS):  # the wildest widen the fit, and so hide others
        if not (wild := chances < LEVELS["outliers"]).any():
            break
        tame[np.flatnonzero(tame)[wild]] = False
        try:
            levels = fit_to(rows.take(tame))
        except SprtError:
            break
        chances = 2 * units * levels.tails(step)
    count = int(rows.counts[~tame].sum())
    check = Check(passed=not count, p_value=p, found={"count": count})
    if count:
        check = replace(check, true={"outliers": float(f"{count / units:.2g}")})
    return check, tuple(np.flatnonzero(~tame).tolist()), levels
