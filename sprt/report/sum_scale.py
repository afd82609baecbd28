"""The axes and lines of a sum's decision chart, for a picture and for a page."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sprt.engine import Walk
from sprt.plan.table import DecisionTable
from sprt.report.levelling import Level, level
from sprt.report.view import page_looks, page_span, with_unit

_FIRST_SHOWN = 100  # samples; a page reaches the first acceptance if it comes by then


class Scale:
    """From (n, llr) to the chart's axes: the data's own units where the lines are straight."""

    def __init__(self, walk: Walk, table: DecisionTable, length: int, total: str | None) -> None:
        plan, increment, steps = walk.plan, table.increment, walk.steps
        self.increment = increment
        summed = total is not None and not any(step.is_censored for step in steps)
        self.own_units = summed and increment.straight
        self.low_accepts = table.low_accepts or not self.own_units
        self.n = np.array([0, *(step.n for step in steps)], float)
        sizes = np.array([step.size or increment.size for step in steps])
        self.sizes = np.concatenate([[0.0], np.cumsum(sizes * np.diff(self.n))])
        self.uneven = bool(np.any(sizes != increment.size))
        self.x_name = f"total {plan.model.family.size}" if self.uneven else "samples"
        self.level = Level()
        self.y_name = self.short_name = "evidence against the lot"
        if self.own_units:
            each = increment.size if self.uneven else 1
            if not table.any_failure_rejects:
                across = self.point(np.array([length]), 0.0)[0][0]
                self.level = level(table.slope / each, table.gap, across)
            per = "unit" if self.uneven else "sample"
            is_plain = self.level and (increment.statistic is None or plan.model.family.discrete)
            what = "total" if is_plain else f"total of {total}"
            self.y_name, self.short_name = self.level.label(what, per), self.level.words(what, per)
            if increment.statistic is None and not plan.model.family.discrete:
                self.y_name = with_unit(plan, self.y_name)
                self.short_name = with_unit(plan, self.short_name)
        self.counts = table.counts and not self.level

    def point(self, n: np.ndarray, llr: Any) -> tuple[np.ndarray, np.ndarray]:
        beyond = np.maximum(n - self.n[-1], 0) * self.increment.size
        size = np.interp(n, self.n, self.sizes) + beyond
        x, llr = size if self.uneven else n, np.clip(llr, -1e6, 1e6)
        y = self.increment.total_at(llr, n, size) - self.level.slope * x if self.own_units else llr
        return x, y


def chart_length(walk: Walk, stretch: Callable[[int], int]) -> int:
    """`stretch` lengthens a chart with no steps."""
    plan, steps, rule = walk.plan, walk.steps, walk.plan.rule
    length = max(math.ceil(steps[-1].n * 1.15), 5) if steps else DecisionTable(plan).usual_length()
    if not steps and not plan.max_samples:
        length = stretch(length // 2)
    length = rule.next_look(length) if steps else rule.in_groups(length)
    if rule.gated and not steps:
        length = max(length, rule.next_look(rule.first_acceptance * 6 // 5), 3 * rule.group)
    return min(length, plan.max_samples or length)


def for_page(walk: Walk, total: str | None, stretch: Callable[[int], int]) -> dict[str, Any]:
    rule, table = walk.plan.rule, DecisionTable(walk.plan)
    span = page_span(walk) if walk.steps else chart_length(walk, stretch)
    if table.counts and table.low_accepts and table.intercepts and table.slope > 0:
        span = max(span, math.ceil(min(-1.3 * table.intercepts[0] / table.slope, _FIRST_SHOWN)))
    samples = page_looks(walk, span)
    samples = [0] * (rule.group == 1) + samples
    scale = Scale(walk, table, samples[-1], total)

    def points(n: Any, llr: Any, most: float = math.inf) -> list[tuple[float, float]]:
        x, y = scale.point(np.array(n, float), llr)
        is_real = np.isfinite(llr) & ~(scale.counts & scale.own_units & (y < -1e-6))
        y = np.where(is_real, np.minimum(y, most), np.nan)
        return list(zip(x.tolist(), y.tolist(), strict=True))

    accept, reject = np.array([rule.at(n) for n in samples]).T
    most = (0.5, 1) if table.any_failure_rejects and scale.own_units else (math.inf, math.inf)
    path = points(scale.n, np.array([0.0, *(step.llr for step in walk.steps)]))
    return {
        "x_label": scale.x_name,
        "y_label": scale.short_name,
        "walk": [(x, round(y, 6) + 0.0) for x, y in path] if scale.counts else path,
        "accept": points(samples, accept, most[0]),
        "reject": points(samples, reject, most[1]),
    }
