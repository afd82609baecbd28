"""What a table's first rows have shown, against which any odd row is judged."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, takewhile

from sprt.reading.cells.contents import Row, cell_at
from sprt.reading.table.label_patterns import Pattern, outline, pattern_of
from sprt.reading.table.summary_labels import may_be_summary
from sprt.reading.table.summary_values import is_statistic, is_total, is_unlike, value_of

LEARNING_ROWS = 500  # fewer than a file's head holds, so that the fast paths can start after it
_EAGER_ROWS = 16  # after these, patterns are worked out again only as the rows double


class Precedent:
    """Learns from a file's head at once, and from a pipe's rows as they come. Then it is fixed."""

    def __init__(self, head: list[Row], labelled: Iterable[int], value: int) -> None:
        self.taken: list[Row] = []  # the first rows of data
        self.labels: Counter[str] = Counter()  # of those rows
        self.names: set[str] = set()  # labels that recur as no summary's does
        self._known = head[:LEARNING_ROWS]
        self._labelled, self._value = list(labelled), value
        self._group = 0  # where the rows since the last summary start
        self._usual: list[tuple[int, float]] | None = None  # lines and values, once asked for
        self._learn()

    @property
    def is_fixed(self) -> bool:
        return len(self.taken) >= LEARNING_ROWS

    def take(self, row: Row) -> None:
        if self.is_fixed:
            return
        self.taken.append(row)
        self.labels.update(cell_at(row, index) for index in self._labelled)
        if not self._known or row.line > self._known[-1].line:
            self._known.append(row)
            if len(self._known) <= _EAGER_ROWS or len(self._known) >= 2 * self._learnt:
                self._learn()
        if self.is_fixed:
            self.settle()

    def settle(self) -> None:
        """Bring the patterns up to date with every row so far."""
        if len(self._known) > self._learnt:
            self._learn()

    def close_group(self) -> None:
        self._group = len(self.taken)

    def broken(self, index: int, label: str) -> Pattern | None:
        """Return the column's pattern, if this label breaks it."""
        pattern = self._patterns.get(index)
        return (
            pattern if pattern and label not in self.names and pattern.is_broken_by(label) else None
        )

    def keeps(self, index: int, label: str) -> bool:
        """Whether the column has a pattern, and the label is plainly one of its kind."""
        pattern = self._patterns.get(index)
        return bool(pattern and pattern.keeps(label)) and outline(label) in self._outlines[index]

    def is_alone_in_form(self, index: int, label: str) -> bool:
        """Whether a label such as ``3σ`` has a form of its own, where all others share one."""
        if index not in self._patterns or not label or label.startswith("#"):
            return False
        forms, own = self._outlines[index], outline(label)
        others = [count for form, count in forms.items() if form != own and "9" in form]
        return forms[own] <= 1 and len(others) == 1 and others[0] > 2

    def is_newcomer(self, index: int, label: str) -> bool:
        """Whether a label stands once in a column whose other labels all recur."""
        counts = Counter(cell_at(row, index) for row in self._known)
        return counts.pop(label, 0) <= 1 and bool(counts) and min(counts.values()) > 1

    def is_unlike(self, row: Row, fewest: int = 2) -> bool:
        """Whether the row's number lies far from those of the rows that are surely data."""
        if self._usual is None:
            self._usual = [
                (r.line, x) for r in self._known if self._is_sure(r) for x in self._x([r])
            ]
        others = [value for line, value in self._usual if line != row.line]
        return len(others) >= fewest and is_unlike(cell_at(row, self._value), others)

    def sums_up(self, row: Row, *, named: bool = False) -> bool:
        """Whether the row's number is a statistic of the rows above: all, or their last group."""
        above = self._above(row)
        groups = [above, above[self._group :]]
        for index in self._labelled if above else ():
            last = cell_at(above[-1], index)
            groups.append(list(takewhile(lambda r: cell_at(r, index) == last, reversed(above))))  # noqa: B023
        cell = cell_at(row, self._value)
        return any(is_statistic(cell, self._x(rows), named=named) for rows in groups)

    def is_total(self, row: Row) -> bool:
        return is_total(cell_at(row, self._value), self._x(self._above(row)))

    def _above(self, row: Row) -> list[Row]:
        return [] if self.is_fixed else [each for each in self.taken if each.line < row.line]

    def _x(self, rows: list[Row]) -> list[float]:
        return [x for row in rows if (x := value_of(cell_at(row, self._value))) is not None]

    def _is_sure(self, row: Row) -> bool:
        labels = [(index, cell_at(row, index)) for index in self._labelled]
        return not any(
            self.broken(index, label) or (label not in self.names and may_be_summary(label))
            for index, label in labels
        )

    def _learn(self) -> None:
        self._learnt = len(self._known)
        self._usual = None
        columns = {i: [cell_at(row, i) for row in self._known] for i in self._labelled}
        self._patterns = {i: found for i, cells in columns.items() if (found := pattern_of(cells))}
        self._outlines = {i: Counter(map(outline, columns[i])) for i in self._patterns}
        for cells in columns.values():
            self.names.update(label for label, later in pairwise(cells) if label == later)
