"""Whether the spread stays the same: from lot to lot, and in the course of the history."""

import numpy as np
from scipy import special

from sprt.analysis.history.checks import Check
from sprt.estimation.samples import Rows

_STRETCHES = (2, 6)
_LONG = 20  # rows; those of a shorter lot depend on each other through its level
_FEWEST = 10  # degrees of freedom in a stretch
_LEAST_CHANGE = 0.05  # of the standard deviation, beyond chance
_WIDE = 0.15  # of the rows


def scatter_check(rows: Rows, tails: np.ndarray, *, in_order: bool) -> tuple[Check, np.ndarray]:
    """`tails` are each row's chance of lying so far out in its own lot.

    It also marks the rows of the widest stretches or lots.
    """
    n = rows.totals(rows.counts)[rows.lot]
    freedom = rows.counts * (1 - 1 / n)
    squares = special.ndtri(np.clip(tails, 1e-12, 0.5)) ** 2 * (n > 1)
    squares = squares * freedom.sum() / max(rows.counts @ squares, 1e-300)
    # Long tails make any two spreads differ by more.
    kurtosis = max(rows.counts @ squares**2 / max(freedom @ (1 - 1 / n), 1), 3)
    groupings, start = [rows.lot], rows.starts[rows.lot]
    if in_order:
        place = np.where(n >= _LONG, np.arange(len(n)), start)
        groupings += [place * k // len(n) for k in _STRETCHES if freedom.sum() >= k * _FEWEST]
        if (rows.lengths >= _LONG).sum() > 1:  # the lots' first halves against their second
            groupings.append((2 * (place - start) // n).astype(int))
    tried = []
    for group in groupings:
        df, total = (np.bincount(group, each) for each in (freedom, rows.counts * squares))
        if (able := df > 0.5).sum() < 2:
            continue
        variances = total / np.maximum(df, 0.5)
        # Wilson and Hilferty: the cube root of a variance is nearly normal.
        error = 2 / (9 * df[able])
        roots = np.cbrt(variances[able]) / (1 - error)
        weights = (1 - error) ** 2 / error * 2 / (kurtosis - 1)
        statistic = weights @ (roots / np.average(roots, weights=weights) - 1) ** 2
        change = 1.5 * np.sqrt(max(statistic - able.sum() + 1, 0) / weights.sum())
        p = float(special.chdtrc(able.sum() - 1, statistic))
        tried.append((p, float(change), variances[group]))
    if not tried:
        return Check.unmade("the rows are too few, or out of order"), n < 0
    p, change, own = min(tried, key=lambda each: (each[1] <= _LEAST_CHANGE, each[0]))
    check = Check.judged("scatter", p * len(tried), change > _LEAST_CHANGE, change=change)
    return check, own >= np.quantile(own[n > 1], 1 - _WIDE)
