"""The decision chart of a test that counts samples: a lot's sum between its boundaries."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sprt.engine import Walk
from sprt.plan import Rule
from sprt.plan.table import FEW_GROUPS, DecisionTable
from sprt.report import style
from sprt.report.sum_scale import Scale, chart_length
from sprt.report.verdict_words import failures_found


def draw_sum(
    axes: Any, walk: Walk, lot: str, total: str | None, stretch: Callable[[int], int]
) -> None:
    """`total` names what is summed, if anything is. `stretch` lengthens a chart with no steps."""
    from matplotlib.ticker import MaxNLocator

    plan, steps, rule = walk.plan, walk.steps, walk.plan.rule
    table = DecisionTable(plan)
    length = chart_length(walk, stretch)
    scale = Scale(walk, table, length, total)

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
    if scale.counts:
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
        if table.counts and scale.own_units and not table.increment.clip:
            failures = round(path[1][-1] + scale.level.slope * path[0][-1])
            title += f", {failures_found(plan, failures, scale.sizes[-1])}"
        y = np.clip(path[1], bottom, top)
        look = {"drawstyle": "steps-post"} if scale.counts and not scale.uneven else {}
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
    return bottom - 0.12 * span, top + 0.18 * span
