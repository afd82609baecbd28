"""Margins for a grid of charts, from the sizes of their labels.

matplotlib's own layouts work out every tick many times over, which takes longer than the drawing.
All lengths here are in points.
"""

from collections.abc import Iterable
from typing import Any

_EDGE, _TICK, _GAP, _LINE = 8.0, 7.0, 4.0, 1.25
_TITLE = 14.0  # for each line
_POWER = 30.0  # the width of a label on a log scale


def _height(texts: Iterable[Any]) -> float:
    lines = ((len(text.get_text().splitlines()), text.get_size()) for text in texts)
    return float(max((count * size * _LINE for count, size in lines), default=0))


def _width(texts: Iterable[Any]) -> float:
    from matplotlib.textpath import text_to_path

    def of(line: str, font: Any) -> float:
        if "\\mathdefault" in line:
            return _POWER * (1 + ("times" in line))
        return float(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])

    widths = (of(line, t.get_fontproperties()) for t in texts for line in t.get_text().splitlines())
    return max(widths, default=0)


def space_out(figure: Any) -> None:
    """For a figure with no layout engine, whose charts keep all but their labels inside."""
    charts = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    down, across = charts[0].get_subplotspec().get_topmost_subplotspec().get_geometry()[:2]
    wide, high = 72 * figure.get_size_inches()

    titles = max(len(axes.get_title("left").splitlines()) for axes in charts)
    under = [axes.get_xticklabels() for axes in charts]
    powers = [_has_power(axes) for axes in charts]
    top = _TITLE * (titles + any(powers)) + _EDGE + _GAP
    drop = _TICK + _height(text for texts in under for text in texts) + _GAP / 2
    bottom = drop + _height(axes.xaxis.label for axes in charts) + _EDGE
    right = _EDGE + max(_EDGE, *(_width(texts[-2:]) / 2 for texts in under))
    right += _EDGE * (len(charts) < len(figure.axes))  # for a colour bar's label
    height = high / down - top - bottom
    figure.subplots_adjust(top=1 - top / high, bottom=bottom / high, hspace=(top + bottom) / height)

    # The height has settled which ticks there are at the side.
    sides = [_TICK + _width(_at_the_side(axes)) + _GAP for axes in charts]
    left = max(sides) + _height(axes.yaxis.label for axes in charts) + _EDGE
    width = max(wide / across - left - right, 72)
    figure.subplots_adjust(left=left / wide, right=1 - right / wide, wspace=(left + right) / width)

    for axes, side, power in zip(charts, sides, powers, strict=True):
        axes.xaxis.set_label_coords(0.5, -drop / height)
        axes.yaxis.set_label_coords(-side / (axes.get_position().width * wide), 0.5)
        if not power:  # no need, then, to search for the place of the title
            axes.set_title("", loc="right", y=1.0)


def _has_power(axes: Any) -> bool:
    """Such as "1e6", between the chart and its title."""
    formatter = axes.yaxis.get_major_formatter()
    formatter.set_locs(axes.yaxis.get_majorticklocs())
    return bool(formatter.get_offset())


def _at_the_side(axes: Any) -> list[Any]:
    low, high = sorted(axes.get_ylim())
    ticks = axes.get_yticklabels(which="both" if axes.get_yscale() == "log" else "major")
    slack = 1e-9 * (high - low)
    return [text for text in ticks if low - slack <= text.get_position()[1] <= high + slack]
