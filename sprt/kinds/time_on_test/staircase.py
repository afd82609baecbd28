"""The chart of time on test: failures against total time."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from sprt.engine import Walk
from sprt.kinds.time_on_test.model import TimedModel
from sprt.report import style
from sprt.report.levelling import Level
from sprt.report.text import counted, number


def draw_staircase(
    axes: Any, walk: Walk, lot: str, label: str, level_for: Callable[[int], tuple[Level, str]]
) -> None:
    model = cast(TimedModel, walk.plan.model)
    steps, schedule = walk.steps, model.schedule
    seen = steps[-1].n if steps else 0
    top = seen * 1.3 + 4 if steps else schedule.usual_end() / 2
    top = int(
        schedule.last_failure if schedule.last_failure <= 45 else min(top, schedule.last_failure)
    )
    top = int(min(top, model.most_failures))
    closed = top in (schedule.last_failure, model.most_failures)
    failures = np.unique(np.linspace(0, top, 1000).round())
    reject_by, accept_at = np.array([schedule.at(int(r)) for r in failures]).T
    longest = accept_at[np.isfinite(accept_at) & (failures < model.most_failures)].max()
    right = 1.08 * longest
    reject_by, accept_at = np.minimum(reject_by, longest), np.minimum(accept_at, longest)
    shown = reject_by > -math.inf
    ceiling = top + max(0.5, 0.12 * top)
    visible = ceiling if closed else top  # an open plan runs off the top
    level, per = level_for(top)
    # Everything is drawn in failures, and sheared if the band is thin.
    look = {"transform": Affine2D.from_values(1, -level.slope, 0, 1, 0, 0) + axes.transData}
    shade = {"alpha": 0.1, "linewidth": 0, **look}

    floor = -top * bool(level)
    sure = np.append(accept_at[0], accept_at), np.append(floor, failures)
    axes.fill_betweenx(sure[1], sure[0], right, color=style.ACCEPT, **shade)
    edge = np.append(reject_by[shown], reject_by[-1]), np.append(failures[shown], ceiling)
    if len(edge[0]) > 1 and edge[0][0] > 0:  # a table starts at its first rejecting failure
        edge = np.append(0, edge[0]), np.append(edge[1][0], edge[1])
    edge[1][-1] += top * bool(level)
    axes.fill_betweenx(edge[1], 0, np.maximum(edge[0], 0), color=style.REJECT, **shade)
    dots = "." if top <= 45 else None
    axes.plot(accept_at, failures, color=style.ACCEPT, marker=dots, label="accept", **look)
    axes.plot(
        edge[0][:-1], edge[1][:-1], "--", color=style.REJECT, marker=dots, label="reject", **look
    )

    title = f"Lot {lot}" if lot else walk.plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        times = [0.0, *(step.total_time or 0.0 for step in steps)]
        what = "time" if model.power == 1 else model.time_name
        title += f": {words} {what} {number(times[-1])}, with {counted(seen, 'failure')}"
        counts = [0, *(step.n for step in steps)]
        axes.step(times, counts, where="post", color=style.INK, label="lot", **look)
        axes.plot(times[-1], seen, marker, color=colour, markersize=10, clip_on=False, **look)
    axes.set(xlim=(0, right), ylim=(-0.03 * visible, visible))
    if level:
        end = longest if closed else reject_by[-1]
        low = (failures - level.slope * accept_at).min()
        high = (failures - level.slope * reject_by)[reject_by > 0].max()
        room = 0.15 * (high - low) + 1
        axes.set(xlim=(0, 1.005 * end), ylim=(low - room, high + room))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.label(axes, title, label, level.label("failures", per))
    axes.legend(loc="lower right", ncols=3, frameon=False, borderaxespad=0.1)
