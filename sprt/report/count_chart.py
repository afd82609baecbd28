"""The decision chart of a count: the failures, between the acceptance and rejection numbers."""

import math
from typing import Any, NamedTuple

from sprt.engine import Walk
from sprt.report.levelling import Level, Points, level_between
from sprt.report.verdict_words import failures_found


class Lines(NamedTuple):
    """A number is NaN where there is none."""

    x_label: str
    walk: Points
    accept: Points
    reject: Points

    def levelled(self) -> tuple["Lines", Level, str]:
        """With the level, and what it is for each of."""
        level = level_between(self.accept, self.reject)
        per = "sample" if self.x_label == "samples" else "unit"
        return Lines(self.x_label, *map(level.of, self[1:])), level, per


def for_page(walk: Walk, lines: Lines, *, apart: bool = False) -> dict[str, Any]:
    """The page marks a point that has a gap on each side, and joins the others."""
    lines, level, per = lines.levelled()
    if apart:
        accept, reject = (
            [point for x, y in side for point in ((x, y), (x, math.nan))] for side in lines[2:]
        )
        lines = lines._replace(accept=accept, reject=reject)
    name = level.words("total", per) if level else walk.plan.model.family.counted
    return {"y_label": name, **lines._asdict()}


def draw(axes: Any, walk: Walk, lot: str, lines: Lines, *, apart: bool) -> None:
    """`apart` says that the numbers apply only at their own points."""
    import numpy as np
    from matplotlib.ticker import MaxNLocator

    from sprt.report import style

    plan, steps = walk.plan, walk.steps
    (place, failures), (lines, level, per) = lines.walk[-1], lines.levelled()
    path, accept, reject = (np.array(line, float).T for line in lines[1:])
    highest = float(np.nanmax([1, *accept[1], *reject[1]]))
    top = 1.25 * max(highest, min(path[1][-1], 2 * highest)) + 0.3
    bottom = 1.25 * float(np.nanmin([0, *accept[1], *path[1]])) - 0.08 * top
    step = None if level else "post"
    look = {"drawstyle": "default" if level else "steps-post"}
    sides = (
        (accept, style.ACCEPT, "-", "accept", bottom),
        (reject, style.REJECT, "--", "reject", top),
    )
    for (x, y), colour, dashes, word, edge in sides:
        if apart:
            axes.vlines(x, y, edge, color=colour, alpha=0.25, linewidth=3)
            axes.plot(x, y, "v" if word == "accept" else "^", color=colour, label=word)
            continue
        known = np.flatnonzero(np.isfinite(y))
        alone = "s" if len(known) < 3 else None
        axes.fill_between(x, y, edge, step=step, color=colour, alpha=0.1, linewidth=0)
        axes.plot(x, y, dashes, color=colour, marker=alone, label=word, **look)
    title = f"Lot {lot}" if lot else plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        where = f"unit {place:,.12g}" if lines.x_label == "units" else f"sample {steps[-1].n:,}"
        units = place * (plan.model.increment.size if lines.x_label == "samples" else 1)
        units = min(units, plan.kind.units_in_lot(plan) or units)
        title += f": {words} {where}, {failures_found(plan, int(failures), units)}"
        x, y = path[0], np.minimum(path[1], top)
        dots = "." if len(steps) <= 60 else None
        axes.plot(x, y, color=style.INK, linewidth=1.3, marker=dots, label="lot", **look)
        axes.plot(x[-1], y[-1], marker, color=colour, markersize=10, clip_on=False)
    axes.set(xlim=(0, 1.02 * max(accept[0][-1], path[0][-1])), ylim=(bottom, top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    name = level.label("total", per) if level else f"total of {plan.model.family.counted}"
    style.label(axes, title, lines.x_label, name)
    axes.legend(loc="upper left", ncols=3, frameon=False, borderaxespad=0.1)
