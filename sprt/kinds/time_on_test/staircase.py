"""The chart of time on test: failures against total time."""

import math
from typing import Any, cast

import numpy as np
from matplotlib.ticker import MaxNLocator

from sprt.engine import Walk
from sprt.kinds.time_on_test.model import TimedModel
from sprt.report import style
from sprt.report.text import counted, number


def draw_staircase(axes: Any, walk: Walk, lot: str, label: str) -> None:
    model = cast(TimedModel, walk.plan.model)
    steps, schedule = walk.steps, model.schedule
    seen = steps[-1].n if steps else 0
    top = seen * 1.3 + 4 if steps else schedule.usual_end() / 2
    top = int(
        schedule.last_failure if schedule.last_failure <= 45 else min(top, schedule.last_failure)
    )
    failures = np.unique(np.linspace(0, top, 1000).round())
    reject_by, accept_at = np.array([schedule.at(int(r)) for r in failures]).T
    longest = accept_at[np.isfinite(accept_at)].max()
    right = 1.08 * longest
    reject_by, accept_at = np.minimum(reject_by, longest), np.minimum(accept_at, longest)
    shown = reject_by > -math.inf
    ceiling = top + max(0.5, 0.12 * top)
    visible = ceiling if top == schedule.last_failure else top  # an open plan runs off the top

    axes.fill_betweenx(failures, accept_at, right, color=style.ACCEPT, alpha=0.1, linewidth=0)
    edge = np.append(reject_by[shown], reject_by[-1]), np.append(failures[shown], ceiling)
    if len(edge[0]) > 1 and edge[0][0] > 0:  # a table starts at its first rejecting failure
        edge = np.append(0, edge[0]), np.append(edge[1][0], edge[1])
    axes.fill_betweenx(
        edge[1], 0, np.maximum(edge[0], 0), color=style.REJECT, alpha=0.1, linewidth=0
    )
    dots = "." if top <= 45 else None
    axes.plot(accept_at, failures, color=style.ACCEPT, marker=dots, label="accept")
    axes.plot(edge[0][:-1], edge[1][:-1], "--", color=style.REJECT, marker=dots, label="reject")

    title = f"Lot {lot}" if lot else walk.plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        times = [0.0, *(step.total_time or 0.0 for step in steps)]
        what = "time" if model.power == 1 else model.time_name
        title += f": {words} {what} {number(times[-1])}, with {counted(seen, 'failure')}"
        axes.step(times, [0, *(s.n for s in steps)], where="post", color=style.INK, label="lot")
        axes.plot(times[-1], seen, marker, color=colour, markersize=10, clip_on=False)
    axes.set(xlim=(0, right), ylim=(-0.03 * visible, visible))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.label(axes, title, label, "failures")
    axes.legend(loc="lower right", ncols=3, frameon=False, borderaxespad=0.1)
