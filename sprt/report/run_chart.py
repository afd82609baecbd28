"""Past data in their order."""

from typing import Any

import numpy as np

from sprt.analysis.history import History
from sprt.plan import Plan
from sprt.report import style
from sprt.report.history_findings import SIGNS
from sprt.report.text import listed
from sprt.report.view import with_unit

_MOST_POINTS = 600
_MOST_LOTS = 60
_MOST_MARKS = 100


def draw_run(axes: Any, plan: Plan, history: History) -> None:
    """Each row, or the mean of each block of rows where they are many or only pass and fail."""
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    rows, n = history.rows, len(history.rows.x)
    counted = plan.model.whole
    sizes = rows.sizes if counted and rows.sizes is not None else np.ones(n)
    units = rows.counts * sizes
    block = -(-n // _MOST_POINTS)
    if counted and rows.x.max() <= 1 and n >= 100:
        block = -(-n // 50)
    starts = np.arange(0, n, block)

    def means(starts: np.ndarray) -> np.ndarray:
        totals = np.add.reduceat(rows.counts * rows.x, starts)
        return np.asarray(totals / np.add.reduceat(units, starts))

    middles = (starts + np.append(starts[1:], n) + 1) / 2
    if block > 1 and not counted:
        low, high = (end.reduceat(rows.x, starts) for end in (np.minimum, np.maximum))
        axes.fill_between(middles, low, high, color="#D1D5DB", linewidth=0, label="their range")
    name = "each row" if block == 1 else f"mean of {block:,} rows"
    look = {"marker": "o" if len(starts) <= 200 else "", "markersize": 2.5, "linewidth": 0.7}
    axes.plot(middles, means(starts), color=style.INK, label=name, **look)
    lots = rows.starts if len(rows.starts) <= _MOST_LOTS else rows.starts[:1]
    name = "each lot's mean" if len(lots) > 1 else "mean"
    edges = lots + 0.5, np.append(lots[1:], n) + 0.5
    axes.hlines(means(lots), *edges, color=style.ACCEPT, linewidth=1.6, label=name, zorder=3)
    for places, name, marker, colour in (
        (np.flatnonzero(rows.stopped), "suspended", "^", style.MUTED),
        (np.array(history.wild, int), "wild", "X", style.REJECT),
    ):
        if len(shown := places[:: len(places) // _MOST_MARKS + 1]):
            axes.plot(shown + 1, rows.x[shown], marker, color=colour, markersize=5, label=name)
    failed = [SIGNS[name] for name, check in history.checks.items() if check.passed is False]
    quantity = with_unit(plan, "reading")
    if counted:
        quantity = "fraction failed" if history.fit.estimator.fraction else "defects per unit"
    across = "row, lot by lot" if len(rows.starts) > 1 else "row"
    style.label(axes, "Run chart" + (f": {listed(failed)}" if failed else ""), across, quantity)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.ticklabel_format(axis="y", useOffset=False)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.12 * (high - low))
    axes.legend(loc="upper left", ncols=4, fontsize=8, frameon=False, columnspacing=1)
