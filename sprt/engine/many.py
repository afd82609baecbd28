"""Many lots at once, in numpy alone: loading numba would take longer than the work."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sprt.engine.weighing import weigh_suspension
from sprt.families.increment import LARGEST, Statistic
from sprt.plan import Model, Rule
from sprt.plan.rule import continuation, entry_of


def _in_numpy(statistic: Statistic, x: np.ndarray) -> Any:
    return statistic.formula(x, statistic.constants, np)


def increments(
    model: Model,
    x: np.ndarray,
    details: dict[str, np.ndarray],
    transform: Callable[[Statistic, np.ndarray], Any] = _in_numpy,
) -> np.ndarray:
    """Each row's increment; NaN for a row that `update` must look at by itself."""
    increment, family = model.increment, model.family
    statistic = increment.statistic
    size = details.get(family.size or "")
    if any(name in details and name != family.size for name in ("trials", "exposure")):
        return np.full(len(x), np.nan)
    with np.errstate(all="ignore"):
        most = size if size is not None and family.size == "trials" else model.support[1]
        plain = np.isfinite(x) & (x >= model.support[0]) & (x <= most)
        if model.plausible != (-np.inf, np.inf):
            plain &= (x >= model.plausible[0]) & (x <= model.plausible[1])
        if model.whole:
            plain &= x == np.floor(x)
        if size is not None:
            plain &= (size > 0) & ((size == np.floor(size)) | (family.size != "trials"))
        if "quantity" in details:
            plain &= details["quantity"] == 1
        t = x if statistic is None else transform(statistic, np.where(plain, x, 1.0))
        z: np.ndarray = increment.held(increment.from_statistic(t, size))
    if "suspended" in details:
        stopped = plain & (details["suspended"] == 1) & family.lifetime
        plain &= stopped | (details["suspended"] == 0)
        times, which = np.unique(x[stopped], return_inverse=True)
        z[stopped] = np.array([weigh_suspension(model, time) for time in times.tolist()])[which]
    z[~(plain & (z >= -LARGEST) & (z <= LARGEST))] = np.nan
    return z


def sides(rule: Rule, n: np.ndarray, llr: np.ndarray) -> np.ndarray:
    """-1 where a sum accepts, 1 where it rejects, and 0 where the test goes on."""
    low, high = _undecided(rule, n)
    return np.where(n == 0, 0, np.where(llr <= low, -1, llr >= high))


def advance(
    rule: Rule, z: np.ndarray, start: np.ndarray, length: np.ndarray, n: np.ndarray, llr: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Walk undecided lots, each from its `n` and `llr` along z[start : start + length].

    Returns the steps that each took, up to its deciding one, and its sum. Sums are added in order,
    so they have the bits that one step at a time gives.
    """
    last = continuation(rule)[2]
    left, taken, llr = np.minimum(length, last - n), np.zeros_like(length), llr.copy()
    going = np.flatnonzero(left)
    while len(going):
        # A table with a row for each lot. Past a lot's own steps it holds its neighbours', unread.
        steps = np.arange(-(-left[going].sum() // len(going)))
        path = z.take((start + taken)[going, None] + steps, mode="clip")
        path[:, 0] += llr[going]
        with np.errstate(all="ignore"):
            np.cumsum(path, axis=1, out=path)
        # Under a constant rule, the last sample needs no boundaries to end the walk.
        samples = 1 if rule.constant else (n + taken)[going, None] + 1 + steps
        low, high = _undecided(rule, samples)
        ends = (path <= low) | (path >= high)
        first, each = ends.argmax(axis=1), np.arange(len(going))
        ended = ends[each, first]
        count = np.minimum(np.where(ended, first + 1, len(steps)), left[going])
        llr[going] = path[each, count - 1]
        taken[going] += count
        left[going] -= count
        going = going[~ended & (left[going] > 0)]
    return taken, llr


def _undecided(rule: Rule, n: Any) -> tuple[Any, Any]:
    """`Rule.continues` for an array of samples."""
    lows, highs, last, _ = limits = continuation(rule)
    index = np.where(n >= last, len(lows) - 1, 0 if rule.constant else entry_of(limits, n))
    return lows[index], highs[index]
