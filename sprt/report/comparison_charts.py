"""Several plans' curves on the same axes."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from statistics import mode
from typing import Any

import numpy as np

from sprt.analysis import Comparison
from sprt.analysis.comparison import units_of
from sprt.analysis.gap import SAME
from sprt.errors import SprtError, printable, shorten
from sprt.report import style
from sprt.report.comparison_text import counted_in, points
from sprt.report.curve_charts import quality_axis
from sprt.report.plan_words import is_fraction
from sprt.report.view import time_axis


def comparison_panels(result: Comparison) -> list[Callable[[Any], None]]:
    """The hypotheses that are marked are the first plan's."""
    if not len(result.plans[0].value):
        raise SprtError("there is no curve to plot. Compare at one or more tested values.")
    charts = [_draw_oc, _draw_units]
    if all("expected_time" in each.extras for each in result.plans):
        charts.append(_draw_time)
    return [partial(chart, result=result) for chart in charts]


def _lines(axes: Any, result: Comparison, heights: Sequence[np.ndarray]) -> None:
    values = result.plans[0].value
    order = np.argsort(values)
    looks = zip(cycle(style.SERIES), cycle(("--", "-", "-.", ":")))
    for name, y, (colour, dashes) in zip(result.names, heights, looks, strict=False):
        marker = "o" if len(order) < 12 else None
        label = " " + shorten(printable(name))  # a legend leaves out what begins with _
        axes.plot(values[order], y[order], ls=dashes, color=colour, marker=marker, label=label)


def _finish(axes: Any, result: Comparison, title: str, y: str) -> None:
    first = result.plans[0]
    quality_axis(axes, first.plan, first.value, title, y)
    if axes.get_xscale() == "linear" and is_fraction(first.plan):
        axes.locator_params(axis="x", nbins=6)
    style.legend(axes)


def _draw_oc(axes: Any, result: Comparison) -> None:
    from matplotlib.ticker import PercentFormatter

    _lines(axes, result, [each.p_accept for each in result.plans])
    gap, values = result.gap, result.plans[0].value
    if gap.size > SAME and values.min() <= gap.value <= values.max():
        label = f" largest gap, {points(gap.size).replace('percentage ', '')}"
        axes.plot([gap.value] * 2, gap.p_accept, "-_", color=style.REJECT, lw=2, label=label)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _finish(axes, result, "Chance of acceptance (OC)", "lots accepted")


def _draw_units(axes: Any, result: Comparison) -> None:
    heights = [units_of(each) for each in result.plans]
    _lines(axes, result, heights)
    axes.set_ylim(0, 1.1 * np.nanmax([1e-300, *np.concatenate(heights)]))
    plans = [each.plan for each in result.plans]
    counts = " or ".join(dict.fromkeys(counted_in(plan, plans) for plan in plans))
    _finish(axes, result, f"Average number of {counts} (ASN)", counts)


def _draw_time(axes: Any, result: Comparison) -> None:
    key, name = time_axis(*(each.plan for each in result.plans))
    _lines(axes, result, [each.extras[key] for each in result.plans])
    axes.set_ylim(bottom=0)
    _finish(axes, result, "Expected time", name)


def draw_past_lots(axes: Any, used: dict[str, list[float]], counts: str) -> None:
    """How many lots took each amount of inspection, under each plan."""
    most, usual = max(map(max, used.values())), mode(next(iter(used.values())))
    width = np.ceil(most / 40) if most > 4 else most / 40
    edges = np.arange(usual % width - 1.5 * width, most + width, width)  # the usual one is centred
    looks = {"color": style.MUTED, "rwidth": 1}, {"color": style.ACCEPT, "rwidth": 0.6}
    for (name, amounts), look in zip(used.items(), looks, strict=True):
        axes.hist(amounts, edges, label=name, **look)
    axes.set_xlim(left=0)
    axes.yaxis.get_major_locator().set_params(integer=True)
    style.label(axes, f"{counts.capitalize()} needed for each past lot", counts, "lots")
    style.legend(axes)
