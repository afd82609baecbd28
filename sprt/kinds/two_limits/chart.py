"""The decision chart with two limits: the running mean, between bands on both sides."""

import math
from typing import Any

import numpy as np

from sprt.engine import Walk
from sprt.kinds.two_limits.bands import Bands
from sprt.plan.hypotheses import ends
from sprt.plan.table import FEW_GROUPS
from sprt.report import style
from sprt.report.text import number
from sprt.report.view import with_unit

_MOST_DOTS = 60


def _length(walk: Walk, bands: Bands) -> int:
    plan, rule = walk.plan, walk.plan.rule
    if walk.steps:
        length = max(math.ceil(walk.steps[-1].n * 1.15), 5)
    else:
        usual = bands.usual_length()
        length = usual if plan.max_samples or rule.gated else max(usual * 3 // 4, 10)
    length = rule.next_look(length)
    return min(length, plan.max_samples or length)


def draw_bands(axes: Any, walk: Walk, lot: str, name: str) -> None:
    from matplotlib.ticker import MaxNLocator

    plan, steps, rule, bands = walk.plan, walk.steps, walk.plan.rule, Bands(walk.plan)
    band, length = bands.model.band, _length(walk, bands)
    samples = rule.looks(length)
    samples = sorted({*samples[:200], *samples[:: len(samples) // 2000 + 1], samples[-1]})
    accept, reject = bands.at(samples)

    n, offsets, means = bands.course(walk)
    # Room for the limits, the lot and most of the bands, but not for one wild reading.
    early = reject[np.isfinite(reject)].max(initial=0)
    seen = np.abs(offsets if len(steps) <= _MOST_DOTS else means).max(initial=0)
    wanted = max(band.half, seen, min(early, 1.6 * band.half))
    edge = 1.12 * min(wanted, 3 * band.half, 250 if band.on_logs else math.inf)

    def place(offset: Any) -> Any:
        return band.reading(np.clip(offset, -edge, edge), np)

    apart = rule.group > 1 and len(samples) <= FEW_GROUPS  # each look is drawn by itself
    zones = (
        (accept, 0.0, accept >= 0, style.ACCEPT, "-", "accept"),
        (reject, edge, reject < edge, style.REJECT, "--", "reject"),
    )
    for distance, towards, real, colour, dashes, word in zones:
        at = np.array(samples)
        for side in (1, -1):
            line, far = np.where(real, place(side * distance), np.nan), place(side * towards)
            label = word if side > 0 else None
            if apart:
                axes.vlines(at[real], line[real], far, color=colour, alpha=0.3, linewidth=3)
            else:
                axes.fill_between(at, line, far, color=colour, alpha=0.1, linewidth=0)
            lone = real & ~np.r_[False, real[:-1]] & ~np.r_[real[1:], False]
            marked = real if apart else lone
            axes.plot(at, line, dashes, color=colour, label=label, linewidth=0 if apart else 1.5)
            axes.plot(at[marked], line[marked], "_", color=colour, markersize=10, mew=2)
    for limit, word, where in zip(
        ends(plan.limits), ("lower", "upper"), ("top", "bottom"), strict=True
    ):
        axes.axhline(limit, color=style.MUTED, linewidth=1, linestyle=":")
        axes.annotate(
            f"{word} limit {number(limit, 12)}",
            (1, limit),
            (-4, 2 if where == "bottom" else -3),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            color=style.MUTED,
            fontsize=9,
            ha="right",
            va=where,
        )

    title = f"Lot {lot}" if lot else plan.name or "Decision chart"
    if steps:
        words, colour, marker = style.VERDICTS[steps[-1].decision]
        title += f": {words} sample {steps[-1].n:,}"
        few = len(steps) <= _MOST_DOTS
        if few:
            axes.plot(n, place(offsets), "+", color=style.MUTED, label="reading", clip_on=False)
        dots = "." if few else None
        axes.plot(n, place(means), color=style.INK, linewidth=1.3, marker=dots, label="mean")
        axes.plot(n[-1], place(means[-1]), marker, color=colour, markersize=10, clip_on=False)
    if band.on_logs and edge > 1:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    top = band.reading(1.15 * edge)  # with room for the legend
    axes.set(xlim=(0, length * 1.02), ylim=(place(-edge), top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.label(axes, title, "samples", with_unit(plan, name))
    legend = axes.legend(
        loc="upper left",
        ncols=4,
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1,
        handlelength=1.6,
    )
    for handle in legend.legend_handles:
        handle.set_linewidth(1.5)
