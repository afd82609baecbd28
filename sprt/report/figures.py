"""Making and saving figures, with no window and no global state."""

import base64
import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sprt.engine import Walk
from sprt.errors import SprtError, warn
from sprt.files import check_writable, write_whole

FORMATS = ("png", "svg", "pdf")
MAX_LOTS = 12


def check_path(path: str | Path) -> None:
    if Path(path).suffix.lower()[1:] not in FORMATS:
        raise SprtError(f"cannot tell a picture format from {path}. End it in .png, .svg or .pdf.")
    check_writable(path)


def new_figure(width: float = 8.0, height: float = 4.8, layout: Any = "constrained") -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout=layout)


def render(figure: Any, kind: str) -> bytes:
    from matplotlib.backend_bases import get_registered_canvas_class

    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        # `savefig` would draw everything twice, the first time only to lay it out.
        figure.set_dpi(130)
        getattr(get_registered_canvas_class(kind)(figure), f"print_{kind}")(buffer)
    return buffer.getvalue()


def image_source(figure: Any) -> str:
    """In an image, SVG can neither run a script nor clash with another's ids."""
    return "data:image/svg+xml;base64," + base64.b64encode(render(figure, "svg")).decode()


def save(figure: Any, path: str | Path) -> None:
    check_path(path)
    write_whole(path, render(figure, Path(path).suffix.lower()[1:]))


def save_walks(walks: Mapping[str, Walk], path: str | Path) -> None:
    """One decision chart for each lot."""
    from sprt.report.view import draw_walk

    shown = list(walks.items())[:MAX_LOTS]
    if len(walks) > MAX_LOTS:
        message = f"the chart shows the first {MAX_LOTS} of {len(walks):,} lots."
        warn("chart", message)
    across = 1 if len(shown) == 1 else 2 if len(shown) <= 6 else 3
    down = -(-len(shown) // across)
    figure = new_figure() if across == 1 else new_figure(5.6 * across, 3.6 * max(down, 1))
    for index, (lot, walk) in enumerate(shown):
        draw_walk(figure.add_subplot(down, across, index + 1), walk, lot)
    save(figure, path)
