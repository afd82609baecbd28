"""The look that all plots share. The colours stay apart in print and to colour-blind readers."""

import textwrap
from typing import Any

from sprt.errors import printable

ACCEPT = "#0072B2"
REJECT = "#D55E00"
INK = "#1B1F24"
MUTED = "#6B7280"
SERIES = (INK, ACCEPT, "#009E73", "#CC79A7", "#E69F00")  # for several plans

VERDICTS = {  # for a title, and the colour and marker of a walk's last point
    "accept": ("accepted at", ACCEPT, "o"),
    "reject": ("rejected at", REJECT, "X"),
    "continue": ("undecided after", INK, ">"),
}


def label(axes: Any, title: str, x: str, y: str) -> None:
    """Title and axis names. Users' text is never read as a formula."""
    width = int(axes.get_position().width * axes.figure.get_figwidth() * 12)
    wrapped = textwrap.fill(printable(title), max(width, 30), max_lines=3)
    axes.set_title(wrapped, loc="left", fontsize=11, fontweight="bold", parse_math=False)
    axes.set_xlabel(x, parse_math=False)
    axes.set_ylabel(y, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E5E7EB", linewidth=0.6)
    axes.set_axisbelow(True)


def legend(axes: Any) -> None:
    for text in axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none").get_texts():
        text.set_parse_math(False)
