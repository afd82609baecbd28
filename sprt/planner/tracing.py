"""A plan's decision chart as numbers, for the page to draw."""

import math
import re
from types import SimpleNamespace
from typing import Any

import numpy as np

from sprt.engine import Walk
from sprt.report import style
from sprt.report.view import Sheet, View

_SIDES = {style.ACCEPT: "accept", style.REJECT: "reject"}
_MOST_POINTS = 300


class _Ignored:
    def __getattr__(self, _: str) -> "_Ignored":
        return self

    def __call__(self, *_: Any, **__: Any) -> "_Ignored":
        return self

    def __iter__(self) -> Any:
        return iter(())


def _points(*columns: Any, step: bool = False) -> np.ndarray:
    rows = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns))).astype(float)
    if step:
        rows = rows.repeat(2, axis=0)
        rows[:-1, 0] = rows[1:, 0]
    elif len(rows) > _MOST_POINTS:  # the ends of each gap stay
        gaps = np.diff(np.isfinite(rows).all(axis=1), prepend=False, append=False)
        every = np.arange(len(rows)) % (len(rows) // _MOST_POINTS + 1) == 0
        rows = rows[every | gaps[1:] | gaps[:-1]]
    return rows


def _outlines(rows: np.ndarray) -> np.ndarray:
    """Round each stretch of (x, y, edge), with a gap after it."""
    outlines = [np.empty((0, 2))]
    for run in np.split(rows, np.flatnonzero(~np.isfinite(rows).all(axis=1))):
        run = run[np.isfinite(run).all(axis=1)]
        outlines += [run[:, :2], run[::-1, ::2], np.full((1, 2), np.nan)]
    return np.concatenate(outlines)


class _Axes(_Ignored):
    """Stands in for matplotlib's, which take longer to make than an exact plan does to analyze.

    Each kind draws its chart once, for the report and for the page.
    """

    figure = SimpleNamespace(get_figwidth=lambda: 6)

    def __init__(self) -> None:
        self.chart: dict[str, Any] = {"shapes": []}

    def _add(self, shape: str, look: dict[str, Any], points: np.ndarray) -> None:
        side = _SIDES.get(look.get("color", ""), "limit")
        self.chart["shapes"].append({"shape": shape, "side": side, "points": points})

    def plot(self, x: Any, y: Any, form: str = "-", **look: Any) -> None:
        step = "steps-post" in (look.get("drawstyle"), f"steps-{look.get('where')}")
        if form in ("-", "--", ":") and look.get("linewidth", 1):
            self._add("line", look, _points(x, y, step=step))
        if form not in ("-", "--", ":") or look.get("marker"):
            self._add("dots", look, _points(x, y))

    step = plot

    def fill_between(self, x: Any, y: Any, edge: Any = 0, where: Any = True, **look: Any) -> None:
        rows = _points(x, np.where(where, y, np.nan), edge, step="step" in look)
        self._add("zone", look, _outlines(rows))

    def fill_betweenx(self, y: Any, x: Any, edge: Any = 0, **look: Any) -> None:
        self._add("zone", look, _outlines(_points(y, x, edge))[:, ::-1])

    def vlines(self, x: Any, y: Any, edge: Any, **look: Any) -> None:
        self._add("bars", look, _points(x, y, edge))

    def axhline(self, y: float, **look: Any) -> None:
        self._add("level", look, _points(0, y))

    def get_position(self) -> Any:
        return SimpleNamespace(width=1)

    def set(self, **settings: Any) -> None:
        self.chart |= settings

    def set_xlabel(self, text: str, **_: Any) -> None:
        self.set(xlabel=text)

    def set_ylabel(self, text: str, **_: Any) -> None:
        self.set(ylabel=text)


def _of_table(sheet: Sheet) -> dict[str, Any] | None:
    """The table's own numbers, if each row is one sample."""
    try:
        rows = np.array(
            [[math.nan if c == "-" else float(c.replace(",", "")) for c in r] for r in sheet.rows]
        )
    except ValueError:
        return None
    late = rows[min(2, len(rows) - 1) :, 1:]  # the first few lie far out
    if len(np.unique(late[np.isfinite(late)])) < 2:
        return None
    low, high = np.nanquantile(late, [0.02, 0.98]) + np.nanstd(late) * np.array([-1, 1])
    axes = _Axes()
    for column, colour in ((1, style.ACCEPT), (2, style.REJECT)):
        edge = high if ">" in sheet.header[column] else low
        axes.fill_between(rows[:, 0], rows[:, column].clip(low, high), edge, color=colour)
        axes.plot(rows[:, 0], rows[:, column], color=colour)
    named = re.search(r"so far: (.*?)\. Accept", sheet.instructions[0])
    label = named[1] if named else "the number in the decision table"
    return axes.chart | {
        "xlim": (0, rows[-1, 0]),
        "ylim": (low, high),
        "xlabel": "samples",
        "ylabel": label,
    }


def decision_chart(view: View, sheet: Sheet) -> dict[str, Any]:
    """`shapes`, with the limits and labels of the axes."""
    axes = _Axes()
    view.draw(axes, Walk(view.plan), "")
    if "likelihood" not in axes.chart["ylabel"]:
        return axes.chart
    return _of_table(sheet) or axes.chart | {"ylabel": "total score"}
