"""What an instrument's own format says of its columns and numbers."""

import re
from typing import NamedTuple

from sprt.reading.cells.numbers import Exact

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


class Stated(NamedTuple):
    """What a file states about one column."""

    unit: str | None = None
    nominal: float | None = None
    lower: float | None = None
    upper: float | None = None


def ungrouped(cell: str) -> str:
    """Return a cell of a format that never groups thousands, so that either mark is decimal."""
    return Exact(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else cell
