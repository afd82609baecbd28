"""The decision chart: the failures found, between the acceptance and rejection numbers."""

import math
from itertools import accumulate
from typing import Any

from sprt.engine import Walk
from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.kinds.failure_count.table import longest, numbers
from sprt.plan.rule import NO_CAP
from sprt.report.view import page_span

_POINTS = 600
_USUAL_LENGTHS = 3  # of the test of an acceptable lot, which a chart with no steps spans

Points = list[tuple[float, float]]


def _usual_length(walk: Walk) -> int:
    plan, model = walk.plan, model_of(walk.plan)
    last, lot = longest(plan) or 1000, model.lot
    if lot is None or lot.acceptable == 0:
        return last
    usual = -math.log(plan.consumer_risk) / (lot.drift() * model.increment.size)
    shortest = 2 * plan.rule.first_acceptance + 10
    return min(last, max(math.ceil(_USUAL_LENGTHS * usual), shortest))


def _lines(walk: Walk, length: int) -> tuple[str, Points, Points, Points]:
    """The name of the x axis, then the lot's path and both numbers; NaN where there is none."""
    plan, model, steps = walk.plan, model_of(walk.plan), walk.steps
    rule, size = plan.rule, model.increment.size
    n = [0, *(step.n for step in steps)]
    repeats = [(step, step.n - before) for step, before in zip(steps, n, strict=False)]
    found = [0, *accumulate(model.failures(step.value) * times for step, times in repeats)]
    units = [0, *accumulate((step.size or size) * times for step, times in repeats)]
    uneven = any(step.size not in (None, size) for step in steps)
    last = (plan.max_samples if uneven else last_sample(plan)) or NO_CAP
    length = min(rule.next_look(length), last)
    looks = rule.looks(length)
    samples = sorted({*looks[:: len(looks) // _POINTS + 1], *n[-1:] * (n[-1] in looks), length})
    places: list[tuple[float, int, float | None]] = [(k, k, None) for k in samples]
    if uneven:
        ahead = [(units[-1] + (k - n[-1]) * size, k) for k in samples if k > n[-1]]
        known = [(u, k) for u, k in zip(units, n, strict=True) if k in looks or k == n[-1]]
        places = [(u, k, u) for u, k in (*known, *ahead) if u <= (model.lot_size or math.inf)]
    pairs = [(x, numbers(plan, k, drawn)) for x, k, drawn in places]
    accept, reject = (
        [(x, math.nan if (count := pair[side]) is None else count) for x, pair in pairs]
        for side in (0, 1)
    )
    path = list(zip(units if uneven else n, found, strict=True))
    return f"total {model.family.size}" if uneven else "samples", [*path], [*accept], [*reject]


def for_page(walk: Walk) -> dict[str, Any]:
    plan = walk.plan
    length = max(page_span(walk), 2 * plan.rule.group, min(_usual_length(walk), 100))
    x_label, path, accept, reject = _lines(walk, length)
    return {
        "x_label": x_label,
        "y_label": plan.model.family.counted,
        "walk": path,
        "accept": accept,
        "reject": reject,
    }


def draw(axes: Any, walk: Walk, lot: str) -> None:
    import numpy as np
    from matplotlib.ticker import MaxNLocator

    from sprt.report import style

    plan, steps = walk.plan, walk.steps
    length = _usual_length(walk)
    if steps:
        length = max(math.ceil(steps[-1].n * 1.15), min(length, max(3 * steps[-1].n, 100)))
    x_label, *lines = _lines(walk, length)
    path, accept, reject = (np.array(line, float).T for line in lines)
    highest = float(np.nanmax([1, *accept[1], *reject[1]]))
    top = 1.25 * max(highest, min(path[1][-1], 2 * highest)) + 0.3
    bottom = -0.08 * top
    sides = (
        (accept, style.ACCEPT, "-", "accept", bottom),
        (reject, style.REJECT, "--", "reject", top),
    )
    for (x, y), colour, dashes, word, edge in sides:
        if plan.rule.group > 1:
            axes.vlines(x, y, edge, color=colour, alpha=0.25, linewidth=3)
            axes.plot(x, y, "v" if word == "accept" else "^", color=colour, label=word)
            continue
        known = np.flatnonzero(np.isfinite(y))
        alone = "s" if len(known) < 3 else None
        axes.fill_between(x, y, edge, step="post", color=colour, alpha=0.1, linewidth=0)
        axes.step(x, y, dashes, where="post", color=colour, marker=alone, label=word)
    title = f"Lot {lot}" if lot else plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        title += f": {words} sample {steps[-1].n:,}"
        x, y = path[0], np.minimum(path[1], top)
        dots = "." if len(steps) <= 60 else None
        axes.step(x, y, where="post", color=style.INK, linewidth=1.3, marker=dots, label="lot")
        axes.plot(x[-1], y[-1], marker, color=colour, markersize=10, clip_on=False)
    axes.set(xlim=(0, 1.02 * max(accept[0][-1], path[0][-1])), ylim=(bottom, top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.label(axes, title, x_label, f"total of {plan.model.family.counted}")
    axes.legend(loc="upper left", ncols=3, frameon=False, borderaxespad=0.1)
