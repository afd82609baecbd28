"""`Order` for many lots at once."""

import math

import numpy as np

from sprt.lots.sortedness import LOG_ARRANGEMENTS

FIELDS = {
    "monotonic": bool,
    "last": float,
    "count": np.int64,
    "ties": np.int64,
    "direction": np.int8,
    "log_ties": float,
}
Columns = dict[str, np.ndarray]


def follow(orders: Columns, lots: np.ndarray, starts: np.ndarray, x: np.ndarray) -> None:
    """Each of `lots` takes the values from its start to the next one's."""
    if not (still := orders["monotonic"][lots]).any():
        return
    ends, direction = np.append(starts[1:], len(x)), orders["direction"][lots]
    before = np.roll(x, 1)
    before[starts] = np.where(orders["count"][lots] > 0, orders["last"][lots], x[starts])
    up, down = x > before, x < before
    rises = np.logical_or.reduceat(up, starts) | (direction > 0)
    falls = np.logical_or.reduceat(down, starts) | (direction < 0)
    still &= ~(rises & falls)
    # Each change of value closes a run of ties, which began at the change before it.
    changes = np.flatnonzero((up | down) & np.repeat(still, ends - starts))
    owners = np.searchsorted(starts, changes, "right") - 1
    began = starts - orders["ties"][lots]
    is_first = np.diff(owners, prepend=-1) > 0
    runs = changes - np.where(is_first, began[owners], np.roll(changes, 1))
    np.maximum.at(began, owners, changes)
    orders["log_ties"][lots] += np.bincount(owners, _log_factorial(runs), len(lots))
    orders["count"][lots] += ends - starts
    orders["ties"][lots], orders["last"][lots] = ends - began, x[ends - 1]
    orders["monotonic"][lots], orders["direction"][lots] = still, rises * 1 - falls


def follow_unchanged(
    orders: Columns, lots: np.ndarray, x: np.ndarray, counts: np.ndarray, offered: np.ndarray
) -> np.ndarray:
    """Take the values of the `offered` lots to which their order is no matter, and return those.

    Such a lot is unsorted already, or only repeats its last value. The other arrays go by lot.
    """
    if not (still := orders["monotonic"] & offered).any():
        return offered
    rows = np.flatnonzero(still[lots])
    changes = still & (orders["count"] == 0)
    changes[lots[rows[x[rows] != orders["last"][lots[rows]]]]] = True
    for key in ("count", "ties"):
        orders[key] += counts * (still & ~changes)
    return offered & ~changes


def sorted_lots(orders: Columns) -> np.ndarray:
    """The lots whose values are in an order that chance would hardly give."""
    lots = np.flatnonzero(orders["monotonic"] & (orders["direction"] != 0))
    ties = orders["log_ties"][lots] + _log_factorial(orders["ties"][lots])
    return lots[_log_factorial(orders["count"][lots]) - ties > LOG_ARRANGEMENTS]


def _log_factorial(counts: np.ndarray) -> np.ndarray:
    distinct, which = np.unique(counts, return_inverse=True)
    return np.array([math.lgamma(count + 1) for count in distinct.tolist()])[which]
