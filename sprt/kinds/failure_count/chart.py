"""The lines of the decision chart, and how far it reaches."""

import math
from itertools import accumulate
from typing import Any

from sprt.engine import Walk
from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.kinds.failure_count.table import longest, numbers
from sprt.plan.rule import NO_CAP
from sprt.report import count_chart
from sprt.report.view import page_span

_POINTS = 600
_USUAL_LENGTHS = 3  # of the test of an acceptable lot, which a chart with no steps spans


def _usual_length(walk: Walk) -> int:
    plan, model = walk.plan, model_of(walk.plan)
    last, lot = longest(plan) or 1000, model.lot
    if lot is None or lot.acceptable == 0:
        return last
    usual = -math.log(plan.consumer_risk) / (lot.drift() * model.increment.size)
    shortest = 2 * plan.rule.first_acceptance + 10
    return min(last, max(math.ceil(_USUAL_LENGTHS * usual), shortest))


def _lines(walk: Walk, length: int) -> count_chart.Lines:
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
    x_label = f"total {model.family.size}" if uneven else "samples"
    return count_chart.Lines(x_label, [*path], [*accept], [*reject])


def for_page(walk: Walk) -> dict[str, Any]:
    plan = walk.plan
    length = max(page_span(walk), 2 * plan.rule.group, min(_usual_length(walk), 100))
    return count_chart.for_page(walk, _lines(walk, length if walk.steps else _usual_length(walk)))


def draw(axes: Any, walk: Walk, lot: str) -> None:
    length, steps = _usual_length(walk), walk.steps
    if steps:
        length = max(math.ceil(steps[-1].n * 1.15), min(length, max(3 * steps[-1].n, 100)))
    count_chart.draw(axes, walk, lot, _lines(walk, length), apart=walk.plan.rule.group > 1)
