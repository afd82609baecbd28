"""Which charts show a result, and `sprt.plot`."""

from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any

import numpy as np

from sprt.analysis import Analysis, Comparison, Robustness
from sprt.designer import Design
from sprt.engine import Walk
from sprt.errors import SprtError, printable, quote, warn
from sprt.estimation.results import Estimate, Ranking, StressStrength
from sprt.estimation.strength import StrengthDesign
from sprt.estimation.studies import Study
from sprt.plan import Plan
from sprt.plan.parts import ByCharacteristic
from sprt.report import curve_charts, estimate_charts, findings, robustness_charts
from sprt.report.comparison_charts import comparison_panels
from sprt.report.design_report import design_panels
from sprt.report.figures import MAX_LOTS, new_figure
from sprt.report.run_chart import draw_run
from sprt.report.view import draw_walk

Panel = Callable[[Any], None]  # draws on the axes that it is given


@singledispatch
def panels(result: Any) -> list[Panel]:
    """The charts of a result, the main one first."""
    raise SprtError(f"{quote(result)} cannot be plotted. Pass a result, as from sprt.analyze.")


@panels.register
def _(plan: Plan) -> list[Panel]:
    if plan.parts:
        return _of_each({name: panels(part) for name, part in plan.parts.items()})
    return [partial(draw_walk, walk=Walk(plan))]


@panels.register(ByCharacteristic)
def _(result: ByCharacteristic[Any]) -> list[Panel]:
    return _of_each({name: _chief(each) for name, each in result.characteristics.items()})


def _chief(result: Any) -> list[Panel]:
    charts = panels(result)
    return [charts[0], charts[-1]] if getattr(result, "history", None) else charts[:2]


def _of_each(charts: dict[str, list[Panel]]) -> list[Panel]:
    def named(name: str, chart: Panel, axes: Any) -> None:
        chart(axes)
        place = next((loc for loc in ("left", "center") if axes.get_title(loc)), "left")
        title = axes.get_title(place)
        title = title if title.startswith(name) else ": ".join(filter(None, (name, title)))
        axes.set_title(title, loc=place, size=10, parse_math=False)

    if len(charts) > MAX_LOTS:
        warn("chart", f"the chart shows the first {MAX_LOTS} of {len(charts)} characteristics.")
    shown = list(charts.items())[:MAX_LOTS]
    return [partial(named, printable(name)[:40], chart) for name, own in shown for chart in own]


@panels.register
def _(result: Analysis) -> list[Panel]:
    if len(result.value) == 0 or np.isnan(result.value).all():
        raise SprtError("there is no curve to plot. Analyze at one or more tested values.")
    series: curve_charts.Series = [(result, {})]
    charts: list[Panel] = [
        partial(curve_charts.draw_oc, series=series),
        partial(curve_charts.draw_asn, series=series),
    ]
    if "expected_time" in result.extras:
        charts.append(partial(curve_charts.draw_time, series=series))
    if result.inspection:
        charts += [
            partial(d, result=result) for d in (curve_charts.draw_aoq, curve_charts.draw_ati)
        ]
    return charts


@panels.register
def _(result: Robustness) -> list[Panel]:
    past = [partial(draw_run, plan=result.plan, history=result.history)] if result.history else []
    return [*scenario_panels(result), *past]


def _draw_scenarios(
    draw: Callable[..., None], result: Robustness, scenarios: Sequence[Analysis], axes: Any
) -> None:
    """The colours come from matplotlib, which only the process that draws need load."""
    draw(axes, series=robustness_charts.as_series(result, scenarios))


def scenario_panels(result: Robustness) -> list[Panel]:
    def curves(scenarios: Sequence[Analysis]) -> list[Panel]:
        charts = curve_charts.draw_oc, partial(curve_charts.draw_asn, legend=False)
        return [partial(_draw_scenarios, draw, result, scenarios) for draw in charts]

    groups = robustness_charts.varied_alone(result)
    if not groups:
        on_grid = len(result.scenarios[0].true) > 1
        grid = [partial(robustness_charts.draw_grid, result=result)] * on_grid
        return [*curves(result.scenarios), *grid]
    charts: list[Panel] = []
    for name, scenarios in groups.items():
        about: dict[str, Any] = {"result": result, "name": name, "scenarios": scenarios}
        charts += [*curves(scenarios), partial(robustness_charts.draw_risks, **about)]
        if len(scenarios) > 2 and len(set(result.nominal.value)) > 4:
            charts.append(partial(robustness_charts.draw_map, **about))
    return charts


panels.register(Comparison, comparison_panels)
panels.register(Design, design_panels)
panels.register(Estimate, estimate_charts.estimate_panels)
panels.register(Ranking, estimate_charts.ranking_panels)
panels.register(StressStrength, estimate_charts.pair_panels)
panels.register(StrengthDesign, estimate_charts.strength_panels)
panels.register(Study, estimate_charts.study_panels)


def figure_of(
    charts: Sequence[Panel], title: str = "", make: Callable[..., Any] = new_figure
) -> Any:
    """The charts, two abreast."""
    across = min(len(charts), 2)
    down = -(-len(charts) // across)
    figure = make(5.2 * across if across > 1 else 8.0, 3.8 * down + 0.3 * bool(title))
    for index, chart in enumerate(charts):
        chart(figure.add_subplot(down, across, index + 1))
    if title:
        figure.suptitle(printable(title)[:120], x=0.01, ha="left", size=11, parse_math=False)
    return figure


def result_figure(result: Any, make: Callable[..., Any] = new_figure) -> Any:
    charts = panels(result)
    title = result.plan.name or result.plan.family or "" if hasattr(result, "plan") else ""
    if isinstance(result, Analysis):
        title += f" (method: {result.method}; truth: {findings.true_words(result)})"
    return figure_of(charts, title, make)


def plot(result: Any, ax: Any = None) -> Any:
    """Draw a result, or a plan's decision chart, and return the matplotlib axes of its main chart.

    Given axes, it draws the main chart there; given several, a chart on each. Otherwise it opens a
    pyplot figure with all of the result's charts.
    """
    if ax is None:
        from matplotlib import pyplot

        def make(*size: float) -> Any:
            return pyplot.figure(figsize=size, layout="constrained")

        return result_figure(result, make).axes[0]
    places = np.ravel(ax)
    for chart, axes in zip(panels(result), places, strict=False):
        chart(axes)
    return places[0]
