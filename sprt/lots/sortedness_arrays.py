"""`Order` for many lots at once."""

from types import SimpleNamespace

import numpy as np

from sprt.lots.sortedness import LOG_ARRANGEMENTS, evidence, is_jumbled, log_factorial

_STRETCHES = ("ties", "ascent", "descent")
FIELDS = {
    "orderly": bool,
    "last": float,
    **dict.fromkeys(("count", "rises", "falls", *_STRETCHES), np.int64),
    **{f"log_{name}": float for name in _STRETCHES},
}
Columns = dict[str, np.ndarray]
_LOG_FACTORIALS = np.array([log_factorial(count) for count in range(1024)])


def follow(orders: Columns, lots: np.ndarray, starts: np.ndarray, x: np.ndarray) -> None:
    """Each of `lots` takes the values from its start to the next one's."""
    if not (still := orders["orderly"][lots]).any():
        return
    ends, count = np.append(starts[1:], len(x)), orders["count"][lots]
    up, down = np.empty((2, len(x)), bool)
    before = np.where(count > 0, orders["last"][lots], x[starts])
    for steps, compare in ((up, np.greater), (down, np.less)):
        compare(x[1:], x[:-1], out=steps[1:])
        steps[starts] = compare(x[starts], before)
    rises, falls = (np.add.reduceat(steps, starts, dtype=np.int32) for steps in (up, down))
    all_rises, all_falls = orders["rises"][lots] + rises, orders["falls"][lots] + falls
    still &= ~is_jumbled(np.minimum(all_rises, all_falls), count + ends - starts - 1)
    orders["orderly"][lots] = still
    if not still.any():
        return
    changes = np.flatnonzero((up | down) & np.repeat(still, ends - starts))
    lots, starts, ends, count, rises, falls, all_rises, all_falls = (
        each[still] for each in (lots, starts, ends, count, rises, falls, all_rises, all_falls)
    )
    owners, is_rise = np.repeat(np.arange(len(lots)), rises + falls), up[changes]
    # A lot may have been jumbled on the way, though its totals are not.
    so_far = np.minimum(
        np.cumsum(is_rise) + (all_rises - np.cumsum(rises))[owners],
        np.cumsum(~is_rise) + (all_falls - np.cumsum(falls))[owners],
    )
    orders["orderly"][lots[owners[is_jumbled(so_far, changes + (count - starts)[owners])]]] = False
    for name, breaks, number in (
        ("ties", changes, rises + falls),
        ("ascent", changes[~is_rise], falls),
        ("descent", changes[is_rise], rises),
    ):
        # Each break closes a stretch, which began at the break before it.
        began, broken = starts - orders[name][lots], np.flatnonzero(number)
        if len(broken):
            lasts = np.cumsum(number[broken])
            firsts, lengths = lasts - number[broken], np.diff(breaks, prepend=0)
            lengths[firsts] = breaks[firsts] - began[broken]
            orders[f"log_{name}"][lots[broken]] += np.add.reduceat(_log_factorial(lengths), firsts)
            began[broken] = breaks[lasts - 1]
        orders[name][lots] = ends - began
    orders["count"][lots], orders["last"][lots] = count + ends - starts, x[ends - 1]
    orders["rises"][lots], orders["falls"][lots] = all_rises, all_falls


def sorted_lots(orders: Columns) -> np.ndarray:
    """The lots whose values are in an order that chance would hardly give."""
    lots = np.flatnonzero(orders["orderly"] & (orders["rises"] + orders["falls"] > 0))
    order = SimpleNamespace(**{name: orders[name][lots] for name in FIELDS})
    rising = evidence(order, order.falls, order.ascent, order.log_ascent, _log_factorial)
    falling = evidence(order, order.rises, order.descent, order.log_descent, _log_factorial)
    return lots[np.maximum(rising, falling) > LOG_ARRANGEMENTS]


def _log_factorial(counts: np.ndarray) -> np.ndarray:
    logs, large = _LOG_FACTORIALS.take(counts, mode="clip"), counts >= len(_LOG_FACTORIALS)
    logs[large] = [log_factorial(count) for count in counts[large].tolist()]
    return logs
