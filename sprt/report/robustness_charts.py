"""Charts of a plan under wrong assumptions."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import expit, logit

from sprt.analysis import Analysis, Robustness
from sprt.analysis.flaws import FLAWS, IN_UNITS
from sprt.analysis.truths import assumed_value
from sprt.report import findings, style
from sprt.report.curve_charts import Series, quality_axis
from sprt.report.text import number, plain_name
from sprt.report.view import with_unit


def varied_alone(result: Robustness) -> dict[str, list[Analysis]]:
    """For each assumption that was varied by itself, its scenarios in rising order."""
    groups: dict[str, dict[float, Analysis]] = {}
    for scenario in result.scenarios:
        if len(scenario.true) == 1:
            ((name, value),) = scenario.true.items()
            groups.setdefault(name, {})[value] = scenario
    return {name: [group[value] for value in sorted(group)] for name, group in groups.items()}


def _axis(result: Robustness, name: str) -> str:
    return with_unit(result.plan, name) if name in IN_UNITS else f"true {name}"


def as_series(result: Robustness, scenarios: Sequence[Analysis], most: int = 7) -> Series:
    """The plan as assumed, and a readable number of other truths."""
    from matplotlib import colormaps

    model = result.plan.model
    wrong = [s for s in scenarios if any(assumed_value(model, k) != v for k, v in s.true.items())]
    if len(scenarios) > most:
        picks = np.unique(np.linspace(0, len(scenarios) - 1, 5).round().astype(int))
        wrong = [scenarios[index] for index in picks if scenarios[index] in wrong]
    colours = colormaps["plasma"](np.linspace(0.08, 0.8, len(wrong)))
    series: list[tuple[Analysis, dict[str, Any]]] = [
        (result.nominal, {"linewidth": 2.2, "label": "as assumed"})
    ]
    for index, (scenario, colour) in enumerate(zip(wrong, colours, strict=True)):
        label = ", ".join(
            f"{k} {findings.change(result.plan, k, v)}" for k, v in scenario.true.items()
        )
        dashes = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))[index % 4]
        series.append((scenario, {"color": colour, "linestyle": dashes, "label": label}))
    return series


def draw_risks(axes: Any, result: Robustness, name: str, scenarios: Sequence[Analysis]) -> None:
    """Both true risks against one assumption, with the tolerable range shaded."""
    from matplotlib.ticker import FuncFormatter

    assumed = assumed_value(result.plan.model, name)
    by_value = {assumed: result.nominal} | {s.true[name]: s for s in scenarios}
    x = sorted(by_value)
    lines = (
        ("producer", style.ACCEPT, "o-", result.max_producer_risk),
        ("consumer", style.REJECT, "s--", result.max_consumer_risk),
    )
    for whose, colour, look, limit in lines:
        y = [getattr(by_value[value], f"{whose}_risk") for value in x]
        axes.plot(x, y, look, color=colour, markersize=4, label=f"{whose}'s risk")
        axes.axhline(limit, color=colour, linewidth=0.8, linestyle=":")
    left, right = axes.get_xlim()
    if span := result.tolerance.get(name):
        ends = (
            left if span.lower is None else span.lower,
            right if span.upper is None else span.upper,
        )
        axes.axvspan(*ends, color=style.MUTED, alpha=0.14, linewidth=0, label="tolerable")
    axes.set(xlim=(left, right), ylim=(0, 1.25 * axes.get_ylim()[1]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: findings.chance(value)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 10)))
    axes.locator_params(axis="x", nbins=6)
    x_name = f"{_axis(result, name)} (assumed {number(assumed, 10)})"
    style.label(axes, f"True risks under {'a wrong ' * (name not in FLAWS)}{name}", x_name, "risk")
    axes.legend(loc="upper center", ncols=3, fontsize=8.5, frameon=False, columnspacing=0.8)


def draw_margins(axes: Any, result: Robustness) -> None:
    """Both true risks under an everyday amount of each flaw, beside those with none."""
    from matplotlib.ticker import FuncFormatter

    flaws = {plain_name(name): own for name, own in result.flaws.items() if own}
    cases = {"no flaw": result.nominal, **flaws}
    bars = (
        ("producer", style.ACCEPT, "", -0.2, result.max_producer_risk),
        ("consumer", style.REJECT, "//", 0.2, result.max_consumer_risk),
    )
    for whose, colour, hatch, shift, limit in bars:
        risks = [getattr(case, f"{whose}_risk") for case in cases.values()]
        look = {"color": colour, "hatch": hatch, "edgecolor": "white"}
        axes.barh(np.arange(len(cases)) + shift, risks, 0.4, label=f"{whose}'s risk", **look)
        axes.axvline(limit, color=colour, linewidth=1.2, linestyle=":")
    axes.set_yticks(range(len(cases)), list(cases))
    axes.set_ylim(len(cases) - 0.5, -1.2)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: findings.chance(value)))
    axes.locator_params(axis="x", nbins=6)
    style.label(axes, "Risks under an everyday amount of each flaw", "risk (dotted: tolerable)", "")
    axes.legend(loc="upper right", ncols=2, fontsize=8.5, framealpha=0.85, edgecolor="none")


def draw_map(axes: Any, result: Robustness, name: str, scenarios: Sequence[Analysis]) -> None:
    """The chance of acceptance over the tested value and one assumption."""
    from matplotlib import colormaps
    from matplotlib.ticker import FuncFormatter

    values = reduce(np.intersect1d, (s.value for s in scenarios))
    y = [s.true[name] for s in scenarios]
    p = [[dict(zip(s.value, s.p_accept, strict=True))[v] for v in values] for s in scenarios]
    levels = [0, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95, 1]
    colours = colormaps["RdBu"](np.linspace(0.15, 0.85, len(levels) - 1))
    # In log-odds the surface is nearly a plane, so few rows give smooth contours.
    surface, edges = logit(np.clip(p, 1e-9, 1 - 1e-9)), logit(np.clip(levels, 1e-10, 1 - 1e-10))
    filled = axes.contourf(values, y, surface, edges, colors=colours)
    axes.contour(filled, colors=style.INK, linewidths=0.4)
    axes.figure.colorbar(
        filled,
        ax=axes,
        format=FuncFormatter(lambda odds, _: f"{expit(odds):.0%}"),
        label="lots accepted",
    )
    axes.axhline(assumed_value(result.plan.model, name), color=style.INK, linewidth=1.2)
    axes.set_ylim(y[0], y[-1])
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 10)))
    quality_axis(axes, result.plan, values, "Risk map", _axis(result, name))
    for line in axes.lines[1:]:
        line.set(color=style.INK, linewidth=1.2)


def draw_grid(axes: Any, result: Robustness) -> None:
    """Over two assumptions, the risk nearest its limit; the worst over any further ones."""
    across, down = list(result.scenarios[0].true)[:2]
    xs, ys = (sorted({s.true[name] for s in result.scenarios}) for name in (across, down))
    excess, risk = np.zeros((2, len(ys), len(xs)))
    for s in result.scenarios:
        cell = ys.index(s.true[down]), xs.index(s.true[across])
        pairs = (
            (s.producer_risk, result.max_producer_risk),
            (s.consumer_risk, result.max_consumer_risk),
        )
        for true, limit in pairs:
            if true / limit > excess[cell]:
                excess[cell], risk[cell] = true / limit, true
    axes.imshow(
        np.log2(excess + 1e-9), cmap="RdBu_r", vmin=-4, vmax=4, origin="lower", aspect="auto"
    )
    for (row, column), value in np.ndenumerate(risk if risk.size <= 150 else np.empty((0, 0))):
        weight = "bold" if excess[row, column] > 1 else "normal"
        axes.text(
            column, row, findings.chance(value, 2), ha="center", va="center", weight=weight, size=8
        )
    axes.set_xticks(range(len(xs)), [number(x) for x in xs])
    axes.set_yticks(range(len(ys)), [number(y) for y in ys])
    names = _axis(result, across), _axis(result, down)
    style.label(axes, "The worse risk (bold: too high)", *names)
    axes.grid(False)
