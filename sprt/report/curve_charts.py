"""Charts against the tested value: OC, ASN and outgoing quality; and the spread of the length."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sprt.analysis import Analysis
from sprt.plan import Plan
from sprt.report import style
from sprt.report.plan_words import quality, quality_name
from sprt.report.text import percent
from sprt.report.view import time_axis, view_of

Series = Sequence[tuple[Analysis, dict[str, Any]]]  # each with the look of its line


def quality_axis(axes: Any, plan: Plan, values: np.ndarray, title: str, y: str) -> None:
    """The tested value along the bottom, with both hypotheses marked."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    if len(values) > 2 and values.min() > 0 and values.max() > 4 * np.median(values):
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: quality(plan, value)))
    if axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=6 if len(quality(plan, plan.acceptable)) < 8 else 3)
    for value, colour in ((plan.acceptable, style.ACCEPT), (plan.rejectable, style.REJECT)):
        axes.axvline(value, color=colour, linewidth=0.9, linestyle=":")
    good, bad = (quality(plan, value, 4) for value in (plan.acceptable, plan.rejectable))
    style.label(axes, title, f"{quality_name(plan)} (acceptable {good}, rejectable {bad})", y)


def _line(axes: Any, result: Analysis, y: np.ndarray, look: dict[str, Any]) -> None:
    order = np.argsort(result.value)
    marker = "o" if len(order) < 12 else None
    axes.plot(result.value[order], y[order], **{"color": style.INK, "marker": marker, **look})


def _with_inspections(series: Series) -> Series:
    """A scheme that is drawn alone has one lot on each inspection beside it."""
    (result, look), *others = series
    if others or not result.inspections:
        return series
    thin = {"color": style.MUTED, "linewidth": 1.1}
    each = zip(result.inspections.items(), ("--", "-.", ":"), strict=False)
    return [
        (result, {**look, "label": "long run with switching"}),
        *((own, {**thin, "linestyle": dashes, "label": name}) for (name, own), dashes in each),
    ]


def _legend(axes: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none")


def draw_oc(axes: Any, series: Series) -> None:
    from matplotlib.ticker import PercentFormatter

    plan = series[0][0].plan
    for result, look in _with_inspections(series):
        _line(axes, result, result.p_accept, look)
    promised = plan.hypotheses, [1 - plan.producer_risk, plan.consumer_risk]
    axes.plot(*promised, "D", color=style.INK, fillstyle="none", label="stated risks")
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    quality_axis(axes, plan, series[0][0].value, "Chance of acceptance (OC)", "lots accepted")
    if any(result.true.get("outliers") for result, _ in series):
        note = "It jumps because outliers harm good lots and help bad ones."
        axes.set_xlabel(f"{axes.get_xlabel()}\n{note}")
    _legend(axes)


def draw_asn(axes: Any, series: Series, *, legend: bool = True) -> None:
    first, series = series[0][0], _with_inspections(series)
    spread = len(series) == 1 and np.isfinite(first.n_95).any()
    for result, look in series:
        _line(axes, result, result.asn, {"label": "average"} if spread else look)
    if spread:
        muted = {"color": style.MUTED, "linewidth": 1.1}
        _line(axes, first, first.n_95, {**muted, "linestyle": "--", "label": "95% end by"})
        _line(axes, first, first.n_median, {**muted, "linestyle": "-.", "label": "half end by"})
    axes.set_ylim(bottom=0)
    counts = view_of(first.plan).counts
    quality_axis(axes, first.plan, first.value, f"Average number of {counts} (ASN)", counts)
    if legend:
        _legend(axes)


def draw_time(axes: Any, series: Series) -> None:
    key, name = time_axis(series[0][0].plan)
    for result, look in series:
        _line(axes, result, result.extras[key], look)
    axes.set_ylim(bottom=0)
    quality_axis(axes, series[0][0].plan, series[0][0].value, "Expected time", name)


def draw_lengths(axes: Any, result: Analysis) -> None:
    """The share of tests that have ended, at both hypotheses and where tests are longest."""
    from matplotlib.ticker import PercentFormatter

    plan, values = result.plan, result.value.tolist()
    slowest = values[int(result.asn.argmax())]
    shown = {
        slowest: ("slowest", style.INK, "-."),
        plan.hypotheses[0]: ("acceptable", style.ACCEPT, "-"),
        plan.hypotheses[1]: ("rejectable", style.REJECT, "--"),
    }
    for value, (word, colour, dashes) in shown.items():
        if value in values and (lengths := result.lengths[values.index(value)]):
            n, stopped = np.append(0, lengths.n), np.append(0, lengths.stopped)
            label = f"{quality(plan, value, 4)} ({word})"
            axes.step(n, stopped, dashes, where="post", color=colour, label=label)
    if np.isfinite(result.n_99).any():
        axes.set_xlim(0, 1.05 * np.nanmax(result.n_99) + 1)
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.label(
        axes, f"Spread of the number of {view_of(plan).counts}", view_of(plan).counts, "tests ended"
    )
    _legend(axes)


def draw_aoq(axes: Any, result: Analysis) -> None:
    from matplotlib.ticker import FuncFormatter

    assert result.inspection is not None
    _line(axes, result, result.inspection.aoq, {})
    aoql = result.inspection.aoql
    axes.axhline(aoql, color=style.MUTED, linestyle="--", label=f"AOQL {percent(aoql)}")
    axes.set_ylim(0, 1.15 * aoql or 1)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
    quality_axis(axes, result.plan, result.value, "Average outgoing quality (AOQ)", "nonconforming")
    _legend(axes)


def draw_ati(axes: Any, result: Analysis) -> None:
    assert result.inspection is not None
    _line(axes, result, result.inspection.ati, {})
    axes.set_ylim(bottom=0)
    quality_axis(axes, result.plan, result.value, "Average total inspection (ATI)", "units")
