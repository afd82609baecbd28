"""What reading yields: batches of observations, and the faults between them."""

import math
from dataclasses import dataclass, field

from sprt.errors import printable

FAILED, SUSPENDED = 1.0, 0.0
UNSTATED = -math.inf  # the lot size of a row that leaves it to the lot's first; an open end


@dataclass(slots=True)
class Batch:
    """Consecutive observations, as columns."""

    lines: list[int] | range = field(default_factory=list)
    lots: list[str] = field(default_factory=list)  # empty without a lot column
    # "value", and any of "trials", "exposure", "quantity", "lot_size", "start" and
    # "status" (1 failed, 0 suspended). A start is the value itself where no interval is meant.
    numbers: dict[str, list[float]] = field(default_factory=dict)
    origin: str = ""  # of a whole file: what was read
    characteristic: str | None = None  # of every observation here, under a plan that has several
    series: list[str] = field(default_factory=list)  # empty without a series column
    cells: dict[int, str] = field(default_factory=dict)  # values as written, by place, if asked for

    def __len__(self) -> int:
        return len(self.lines)

    def cut(self, start: int, stop: int) -> "Batch":
        """Return some of the rows."""
        rows = slice(start, stop)
        numbers = {role: column[rows] for role, column in self.numbers.items()}
        return Batch(
            self.lines[rows],
            self.lots[rows],
            numbers,
            self.origin,
            self.characteristic,
            self.series[rows],
            {at - start: cell for at, cell in self.cells.items() if start <= at < stop},
        )

    def extend(self, later: "Batch") -> None:
        """Append a batch. Where only one of the two has a status, the other's units failed."""
        assert isinstance(self.lines, list)
        if "status" in later.numbers:
            self.numbers.setdefault("status", [FAILED] * len(self))
        elif "status" in self.numbers:
            self.numbers["status"] += [FAILED] * len(later)
        self.cells |= {len(self) + at: cell for at, cell in later.cells.items()}
        self.lines += later.lines
        self.lots += later.lots
        self.series += later.series
        for role, numbers in later.numbers.items():
            self.numbers.setdefault(role, []).extend(numbers)


@dataclass(frozen=True, slots=True)
class Fault:
    """A row that yields no observation."""

    line: int
    lot: str | None  # None where the row does not say; "" without a lot column
    column: str  # as `describe` gives it, or empty if the whole row is at fault
    complaint: str  # the value, the rule and the remedy
    missing: bool = False
    ambiguous: bool = False
    biasing: bool = False  # it may be skipped, but that is not advised
    characteristic: str | None = None
    series: str = ""
    unplaced: bool = False  # it is of a new lot, whose series it does not give

    @classmethod
    def of_empty_cell(cls, line: int, lot: str | None, column: str) -> "Fault":
        """Return the fault of a row that has no value."""
        return cls(line, lot, column, "is empty", missing=True)


def describe_origin(source: str, columns: dict[str, str], first_row: str) -> str:
    """Say what was read: the file, each column in its role, and the first row."""
    roles = (
        f"column {c}" if role == "value" else f"{printable(role)} in column {c}"
        for role, c in columns.items()
    )
    return ", ".join([source, *roles, *([f"from {first_row}"] if first_row else [])])
