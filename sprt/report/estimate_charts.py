"""Charts of fits, of stress against strength, and of estimator studies."""

import math
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from scipy.special import ndtri

from sprt.errors import SprtError
from sprt.estimation.results import Estimate, Estimated, Ranking, StressStrength
from sprt.estimation.strength import StrengthDesign
from sprt.estimation.studies import Study
from sprt.families import Distribution, get_family
from sprt.report import style
from sprt.report.estimate_text import compared_answers, digits_for, level_words
from sprt.report.text import number, percent


def _points(fit: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Failures and their Kaplan-Meier positions; of very many, a few hundred and both tails.

    For failures between inspections, Turnbull's share failed by the end of each interval.
    """
    if fit.sample.intervals:
        x, positions = fit.sample.curve()
    else:
        x, positions = fit.sample.failures, fit.sample.positions()
    ends = np.r_[:30, -30:0] % max(len(x), 1)
    keep = (
        np.unique(np.append(np.linspace(0, len(x) - 1, 400).astype(int), ends))
        if len(x) > 400
        else slice(None)
    )
    return x[keep], positions[keep]


def draw_probability(axes: Any, fit: Estimate) -> None:
    """Each failure against the quantile that the fit gives it."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    sample, (x, positions) = fit.sample, _points(fit)
    x, positions = (part[positions < 1 - 1e-9] for part in (x, positions))
    fitted = fit.fitted.ppf(positions)
    label = "failed by an inspection" if sample.intervals else "failures"
    size = 3.5 if len(x) > 12 else 6
    axes.plot(fitted, x, "o", color=style.ACCEPT, markersize=size, alpha=0.7, label=label)
    both = np.concatenate([x, fitted]) if len(x) else fit.sample.values
    if len(x) < 2:  # or the axes would magnify one point's rounding into a misfit
        both = np.append(both / 2, both * 1.5)
    axes.plot(
        [both.min(), both.max()],
        [both.min(), both.max()],
        color=style.INK,
        linewidth=1,
        label="a perfect fit",
    )
    if both.min() > 0 and both.max() > 30 * both.min():
        axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        axis.set_minor_formatter(NullFormatter())
    style.label(axes, f"Probability plot: {fit.family}", "quantile of the fit", "observed")
    axes.legend(loc="upper left", frameon=False)


def draw_reliability(axes: Any, fit: Estimate) -> None:
    from matplotlib.ticker import PercentFormatter

    values = fit.sample.values
    span = float(np.ptp(values)) or abs(float(values[0])) or 1.0
    low, high = fit.fitted.support()
    held = fit.tolerance_interval
    marked = [x for life in fit.lives for x in (life.estimate, life.lower, life.upper)]
    marked += [fit.mean.estimate if fit.sample.failed else fit.mean.lower]
    marked += [row.at for row in fit.reliability] + ([held.lower, held.upper] if held else [])
    # An answer far beyond the data is left to the legend, where it does not squash them.
    shown = np.append(values, [x for x in marked if abs(x - values.mean()) < 6 * span])
    first, last = min(values.min() - span, shown.min() - 0.1 * span), shown.max() + 0.1 * span
    times = np.linspace(max(low, first), min(high, last), 61)
    curve = [fit.estimator.target("reliability", time) for time in times]
    band = [v.lower for v in curve], [v.upper for v in curve]
    about = {"color": style.ACCEPT, "label": level_words(fit)}
    if fit.sided == "both":
        axes.fill_between(times, *band, alpha=0.18, linewidth=0, **about)
    else:
        axes.plot(times, [getattr(v, fit.sided) for v in curve], "--", linewidth=1, **about)
    axes.plot(times, [v.estimate for v in curve], color=style.ACCEPT, label=fit.method)
    x, positions = _points(fit)
    label = f"data ({'Turnbull' if fit.sample.intervals else 'Kaplan-Meier'})" if len(x) else None
    axes.plot(x, 1 - positions, ".", color=style.INK, markersize=3, label=label)
    axes.set_xlim(axes.get_xlim())
    _mark_answers(axes, fit)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    ages = fit.fitted.family.lifetime or fit.lives or fit.sample.failed < fit.sample.units
    style.label(
        axes, "Reliability", *(("time", "still working") if ages else ("value", "share above"))
    )
    style.legend(axes)


def _in_words(value: Estimated, sided: str) -> str:
    values = [value.estimate, value.lower, value.upper]
    digits = digits_for(values, 4)
    estimate, lower, upper = ("?" if math.isnan(x) else number(x, digits) for x in values)
    limits = {"both": f"{lower} to {upper}", "lower": f"≥ {lower}", "upper": f"≤ {upper}"}[sided]
    return f"{estimate} ({limits})" if math.isfinite(value.estimate) else limits


def _draw_limits(axes: Any, value: Estimated, height: float, **look: Any) -> None:
    """A dot at the estimate, and a bar to each limit."""
    ends = [x for x in (value.lower, value.upper) if math.isfinite(x)]
    both = ends + [value.estimate] * math.isfinite(value.estimate)
    axes.plot(ends, [height] * len(ends), "|", markersize=9, color=look["color"])
    axes.plot(both, [height] * len(both), "o-", markevery=slice(len(ends), None), ms=5, **look)


def _mark_answers(axes: Any, fit: Estimate) -> None:
    for life, colour in zip(fit.lives, cycle((style.REJECT, *style.SERIES[2:]))):
        label = f"{life.name} life: {_in_words(life, fit.sided)}"
        _draw_limits(axes, life, life.reliability, color=colour, label=label)
    label = f"mean: {_in_words(fit.mean, fit.sided)}"
    if math.isfinite(fit.mean.estimate):
        axes.axvline(fit.mean.estimate, color=style.MUTED, linestyle=":", label=label)
    elif math.isfinite(fit.mean.lower):
        axes.axvline(fit.mean.lower, color=style.MUTED, linestyle=":", label=label)
    if held := fit.tolerance_interval:
        words = _in_words(Estimated(math.nan, held.lower, held.upper), fit.sided)
        label = f"{percent(held.coverage, 6)} of units: {words}"
        ends = [x for x in (held.lower, held.upper) if math.isfinite(x)]
        axes.vlines(ends, 0, 1, color=style.INK, linestyle="-.", linewidth=1, label=label)


def estimate_panels(fit: Estimate) -> list[Any]:
    if fit.fitted.family.discrete:
        raise SprtError("counts have no probability plot or reliability curve. Drop --plot.")
    charts = (draw_probability, draw_reliability) if fit.sample.failed else (draw_reliability,)
    return [partial(chart, fit=fit) for chart in charts]


def ranking_panels(ranking: Ranking) -> list[Any]:
    def compare(axes: Any, name: str, values: dict[str, Estimated]) -> None:
        for place, value in enumerate(values.values()):
            _draw_limits(axes, value, -place, color=style.ACCEPT)
        axes.set_yticks(-np.arange(len(values)), list(values))
        axes.set_ylim(0.5 - len(values), 0.5)
        low, high = axes.dataLim.intervalx
        if 0 < 30 * low < high:
            axes.set_xscale("log")
        style.label(axes, name, f"with {level_words(ranking.fits[0])}", "")

    answers = list(compared_answers(ranking).items())[:4]
    return [partial(draw_probability, fit=fit) for fit in ranking.fits[:4]] + [
        partial(compare, name=name, values=values) for name, values in answers if len(answers) > 1
    ]


def _draw_overlap(axes: Any, stress: Distribution, strength: Distribution, chance: float) -> None:
    ends = [member.ppf([0.002, 0.995]) for member in (stress, strength)]
    x = np.linspace(np.min(ends), np.max(ends), 402)[1:-1]
    tops = []
    for member, name, colour, dashes in (
        (stress, "stress", style.REJECT, "--"),
        (strength, "strength", style.ACCEPT, "-"),
    ):
        density = np.exp(member.logpdf(x))
        axes.plot(x, density, dashes, color=colour, label=name)
        axes.fill_between(x, density, color=colour, alpha=0.12, linewidth=0)
        tops.append(np.quantile(density, 0.985))
    axes.set_ylim(0, 1.2 * max(tops) or None)
    style.label(axes, f"P(strength > stress) = {number(chance, 4)}", "load", "density")
    axes.legend(frameon=False)


def pair_panels(result: StressStrength) -> list[Any]:
    return [
        partial(
            _draw_overlap,
            stress=result.stress.fitted,
            strength=result.strength.fitted,
            chance=result.estimate,
        )
    ]


def strength_panels(result: StrengthDesign) -> list[Any]:
    if result.exponent is None:
        raise SprtError("a scale alone gives no strength to plot. Give an exponent or a target.")
    strength = Distribution(get_family("power-function"), (result.exponent, result.scale))
    return [
        partial(
            _draw_overlap, stress=result.stress, strength=strength, chance=result.probability or 0.0
        )
    ]


def study_panels(study: Study) -> list[Any]:
    def draw(axes: Any, target: str, figure: str, title: str) -> None:
        rows = [row for row in study.estimators if row.target == target]
        values, errors = (
            [getattr(row, part)[figure] for row in rows] for part in ("figures", "errors")
        )
        axes.bar(
            [row.method for row in rows],
            values,
            0.55,
            yerr=ndtri(0.975) * np.nan_to_num(errors),
            color=style.ACCEPT,
            alpha=0.7,
        )
        axes.axhline(0, color=style.INK, linewidth=0.8)
        style.label(axes, f"{title} of {target}", "", "with 95% limits")

    targets = list(dict.fromkeys(row.target for row in study.estimators))[:4]
    figures = ("mse", "Mean squared error"), ("bias", "Bias")
    return [partial(draw, target=t, figure=f, title=title) for t in targets for f, title in figures]
