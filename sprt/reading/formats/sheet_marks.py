"""What a sheet shows that its stored values do not: merged cells, hidden rows and percentages."""

from dataclasses import dataclass, field
from typing import NamedTuple

Place = tuple[int, int]  # a row's number and a column's index


class Merge(NamedTuple):
    """A merged cell, by the numbers of its first and last rows and columns."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(slots=True)
class Marks:
    """Those of one sheet."""

    # calamine reads a failed formula as empty, and the unit would be skipped as not measured.
    errors: dict[Place, str] = field(default_factory=dict)
    percentages: set[Place] = field(default_factory=set)
    hidden: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
