"""The decision chart of a test that counts samples: a lot's sum between its boundaries."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from sprt.engine import Walk
from sprt.plan import Rule
from sprt.plan.table import FEW_GROUPS, DecisionTable
from sprt.report import style
from sprt.report.text import number
from sprt.report.view import with_unit


class _Scale:
    """From (n, llr) to the chart's axes: the data's own units where the lines are straight."""

    def __init__(self, walk: Walk, table: DecisionTable, length: int, total: str | None) -> None:
        increment, steps = table.increment, walk.steps
        self.increment = increment
        summed = total is not None and not any(step.is_censored for step in steps)
        self.own_units = summed and increment.straight
        self.low_accepts = table.low_accepts or not self.own_units
        self.x_name, self.y_name = "samples", "log-likelihood ratio"
        self.reference = 0.0
        self.n = np.array([0, *(step.n for step in steps)], float)
        sizes = np.array([step.size or increment.size for step in steps])
        self.sizes = np.concatenate([[0.0], np.cumsum(sizes * np.diff(self.n))])
        self.uneven = bool(np.any(sizes != increment.size))
        if self.uneven:
            self.x_name = f"total {walk.plan.model.family.size}"
        if not self.own_units:
            return
        self.y_name = f"total of {total}"
        if not table.counts and abs(table.slope) * length > 15 * table.gap:
            # The band would be a thin diagonal, so level it by a round amount for each sample.
            self.reference = round(table.slope, math.ceil(-math.log10(2 * table.gap / length)))
            reading = "clipped reading" if increment.clip else "reading"
            term = reading if increment.statistic is None else total
            sign = "-" if self.reference > 0 else "+"
            self.y_name = f"total of ({term} {sign} {number(abs(self.reference), 15)})"
        if increment.statistic is None:
            self.y_name = with_unit(walk.plan, self.y_name)

    def point(self, n: np.ndarray, llr: Any) -> tuple[np.ndarray, np.ndarray]:
        beyond = np.maximum(n - self.n[-1], 0) * self.increment.size
        size = np.interp(n, self.n, self.sizes) + beyond
        llr = np.clip(llr, -1e6, 1e6)
        y = self.increment.total_at(llr, n, size) - self.reference * n if self.own_units else llr
        return size if self.uneven else n, y


def draw_sum(
    axes: Any, walk: Walk, lot: str, total: str | None, stretch: Callable[[int], int]
) -> None:
    """`total` names what is summed, if anything is. `stretch` lengthens a chart with no steps."""
    plan, steps, rule = walk.plan, walk.steps, walk.plan.rule
    table = DecisionTable(plan)
    length = max(math.ceil(steps[-1].n * 1.15), 5) if steps else table.usual_length()
    if not steps and not plan.max_samples:
        length = stretch(length // 2)
    length = rule.next_look(length) if steps else rule.in_groups(length)
    if rule.gated and not steps:
        length = max(length, rule.next_look(rule.first_acceptance * 6 // 5), 3 * rule.group)
    length = min(length, plan.max_samples or length)
    scale = _Scale(walk, table, length, total)

    n = np.unique(np.concatenate([np.linspace(0, length, 2000).round(), scale.n[-2000:]]))
    apart = rule.group > 1 and length <= FEW_GROUPS * rule.group  # each look is drawn by itself
    if rule.group > 1:
        n = np.unique([min(rule.next_look(max(int(sample), 1)), length) for sample in n])
    bounds = np.array([_drawn(rule, int(sample)) for sample in n]).T
    (x, accept), (_, reject) = (scale.point(n, side) for side in bounds)
    if table.any_failure_rejects:
        accept, reject = np.minimum(accept, 0.5), np.minimum(reject, 1)
    finite = np.isfinite(bounds)
    path = scale.point(scale.n, np.array([0.0, *(step.llr for step in steps)]))
    bottom, top = _extent([accept[finite[0]], reject[finite[1]], path[1][:-1], [0.0]], path[1][-1])
    if table.counts:
        bottom = max(bottom, -0.04 * top)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))

    edges = (bottom, top) if scale.low_accepts else (top, bottom)
    sides = ((accept, style.ACCEPT, "-", "accept"), (reject, style.REJECT, "--", "reject"))
    for (line, colour, dashes, word), edge, real in zip(sides, edges, finite, strict=True):
        if apart:
            axes.vlines(
                x[real],
                np.clip(line[real], bottom, top),
                edge,
                color=colour,
                alpha=0.3,
                linewidth=3,
            )
            mark = "^" if edge == top else "v"
            axes.plot(x[real], line[real], mark, color=colour, label=word)
            continue
        axes.fill_between(
            x, np.clip(line, bottom, top), edge, real, color=colour, alpha=0.1, linewidth=0
        )
        axes.plot(x, np.where(real, line, np.nan), dashes, color=colour, label=word)
    if length == plan.max_samples and rule.level and not (apart or table.any_failure_rejects):
        _, (final,) = scale.point(n[-1:], np.array([rule.final]))
        for line, colour, dashes, _ in sides:
            ends = np.clip([line[-1], final], bottom, top)
            axes.plot(x[[-1, -1]], ends, dashes, color=colour, linewidth=2.5)

    title = f"Lot {lot}" if lot else plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        title += f": {words} sample {steps[-1].n:,}"
        y = np.clip(path[1], bottom, top)
        look = {"drawstyle": "steps-post"} if table.counts and not scale.uneven else {}
        dots = "." if len(steps) <= 60 else None
        axes.plot(path[0], y, color=style.INK, linewidth=1.3, marker=dots, label="lot", **look)
        axes.plot(path[0][-1], y[-1], marker, color=colour, markersize=10, clip_on=False)
    axes.set(xlim=(0, x[-1] * (1.02 if apart else 1.005)), ylim=(bottom, top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.label(axes, title, scale.x_name, scale.y_name)
    axes.legend(loc="upper left", ncols=3, frameon=apart, edgecolor="none", borderaxespad=0.1)


def _drawn(rule: Rule, n: int) -> tuple[float, float]:
    """Lines run on to the cap, and are closed there. Groups end in the cap's own limit."""
    return rule.before_cap(n) if rule.group == 1 else rule.at(n)


def _extent(series: list[Any], last: float) -> tuple[float, float]:
    """Room for the lines, and for the last step unless it would flatten all else."""
    values = np.concatenate(series)
    span = float(np.ptp(values)) or 1.0
    bottom = max(min(values.min(), last), values.min() - span)
    top = min(max(values.max(), last), values.max() + span)
    return bottom - 0.12 * span, top + 0.12 * span
