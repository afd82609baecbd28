"""Charts of fits, of stress against strength, and of estimator studies."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter
from scipy.special import ndtri

from sprt.errors import SprtError
from sprt.estimation.results import Estimate, Ranking, StressStrength
from sprt.estimation.strength import StrengthDesign
from sprt.estimation.studies import Study
from sprt.families import Distribution, get_family
from sprt.report import style
from sprt.report.text import number, percent


def _points(fit: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Failures and their Kaplan-Meier positions; of very many, a few hundred and both tails."""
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
    x, positions = _points(fit)
    fitted = fit.fitted.ppf(positions)
    axes.plot(fitted, x, "o", color=style.ACCEPT, markersize=3.5, alpha=0.7, label="failures")
    both = np.concatenate([x, fitted]) if len(x) else fit.sample.values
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
    values = fit.sample.values
    span = float(np.ptp(values)) or abs(float(values[0])) or 1.0
    low, high = fit.fitted.support()
    times = np.linspace(max(low, values.min() - span), min(high, values.max() + 0.1 * span), 61)
    curve = [fit.estimator.target("reliability", time) for time in times]
    band = [v.lower for v in curve], [v.upper for v in curve]
    axes.fill_between(
        times,
        *band,
        color=style.ACCEPT,
        alpha=0.18,
        linewidth=0,
        label=f"{percent(fit.confidence)} limits at each time",
    )
    axes.plot(times, [v.estimate for v in curve], color=style.ACCEPT, label=fit.method)
    x, positions = _points(fit)
    axes.plot(x, 1 - positions, ".", color=style.INK, markersize=3, label="data (Kaplan-Meier)")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.label(axes, "Reliability", "time", "still working")
    axes.legend(fontsize=8.5, frameon=False)


def estimate_panels(fit: Estimate) -> list[Any]:
    if fit.fitted.family.discrete:
        raise SprtError("counts have no probability plot or reliability curve. Drop --plot.")
    return [partial(draw_probability, fit=fit), partial(draw_reliability, fit=fit)]


def ranking_panels(ranking: Ranking) -> list[Any]:
    return [partial(draw_probability, fit=fit) for fit in ranking.fits[:4]]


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
