"""The shape that most of a file's first rows share, by which data is told from titles."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, key_of, kind_of
from sprt.reading.cells.notation import hours_in, outlasts_a_day
from sprt.reading.request import Request

_WORDS = re.compile(r"[^\W\d]+(?: [^\W\d]+)?")
_CHANNEL = re.compile(r"[^\W\dOolI]\d+")
_VALUES = (Kind.NUMBER, Kind.OUTCOME)
_VERDICTS = words.PASSES | words.FAILS


class Profile:
    """The usual width of the rows that hold values, and the usual kind of each column."""

    def __init__(self, rows: Sequence[Row], request: Request) -> None:
        self._outcomes = _outcome_keys(rows, request)
        self._is_marked = request.is_missing if request.has_marks else None
        self._has_durations = any(outlasts_a_day(cell) for row in rows for cell in row.cells)
        valued = [row for row in rows if self._has_value(row)]
        # Ties go to the later rows here and below, since titles and headers come first.
        widths = Counter(len(row.cells) for row in reversed(valued or rows))
        worded = {len(row.cells) for row in rows if not self._has_value(row)}
        self.width = max(widths, key=lambda width: (widths[width], width in worded), default=0)
        typical = [row for row in reversed(valued) if len(row.cells) == self.width]
        places = Counter(
            i for row in typical for i, cell in enumerate(row.cells) if self.kind(cell) in _VALUES
        )
        for main, _ in places.most_common(1):
            typical = [row for row in typical if self.kind(row.cells[main]) in _VALUES]
        self.kinds = [self._usual_kind(typical, index) for index in range(self.width)]
        self.filled = self.width - self.kinds.count(Kind.EMPTY)
        self.value_columns = [i for i, kind in enumerate(self.kinds) if kind in _VALUES]

    def kind(self, cell: str) -> Kind:
        """Classify a cell, with pass/fail words as outcomes where the plan reads those."""
        if self._is_marked and self._is_marked(cell):
            return Kind.EMPTY
        kind = kind_of(cell)
        if self._has_durations and kind is Kind.DATE and hours_in(cell) is not None:
            return Kind.NUMBER
        if kind is Kind.TEXT and self._outcomes and key_of(cell) in self._outcomes:
            return Kind.OUTCOME
        return kind

    def is_typical(self, row: Row) -> bool:
        """Whether a row is plainly data: it has values, and only values, where most rows do."""
        kinds = [(self.kind(cell_at(row, i)), self.kinds[i]) for i in self.value_columns]
        return (
            len(row.cells) == self.width
            and any(found is usual for found, usual in kinds)
            and all(found in (usual, Kind.EMPTY) for found, usual in kinds)
        )

    def has_values(self, cells: Sequence[str]) -> bool:
        """Whether any cell holds, or was meant to hold, a value of its column's kind."""
        return any(map(self._is_value, cells, self.kinds))

    def _has_value(self, row: Row) -> bool:
        return any(self.kind(cell) in _VALUES for cell in row.cells)

    def _is_value(self, cell: str, usual: Kind) -> bool:
        kind = self.kind(cell)
        if kind is Kind.EMPTY:
            return bool(cell) and usual in _VALUES
        if usual is Kind.OUTCOME and kind in (Kind.OUTCOME, Kind.TEXT):
            return self._is_outcome(cell)
        if kind is Kind.DAMAGED:
            # Among other names, T100 is a name too; by itself it may be a slip for 100.
            return self.width == 1 or (usual in _VALUES and not _CHANNEL.fullmatch(cell))
        return kind is Kind.NUMBER or (kind is Kind.DATE and self.width > 1)

    def _is_outcome(self, cell: str) -> bool:
        key = key_of(cell)
        if key in self._outcomes or words.is_familiar(cell):
            return key in self._outcomes
        similar = difflib.get_close_matches(key, self._outcomes, cutoff=0.74)
        return any(abs(len(word) - len(key)) <= 1 for word in similar)

    def _usual_kind(self, rows: Sequence[Row], index: int) -> Kind:
        kinds = Counter(self.kind(row.cells[index]) for row in rows)
        del kinds[Kind.EMPTY]
        return max(kinds, key=kinds.__getitem__, default=Kind.EMPTY)


def _outcome_keys(rows: Sequence[Row], request: Request) -> frozenset[str]:
    """Return the words that stand for a pass or a failure in these rows."""
    if not request.has_outcomes:
        return frozenset()
    keys = _VERDICTS | words.ANSWERS | request.fail_keys
    later = {key_of(cell) for row in rows[1:] for cell in row.cells}
    if later & words.ANSWERS and not later & (_VERDICTS - {"f"}):
        # "defective" above yes and no is the question that they answer, not an outcome.
        keys -= _VERDICTS - {"f"} - request.fail_keys
    if not (fail_keys := request.fail_keys):
        return keys
    marked = {
        index
        for row in rows
        for index, cell in enumerate(row.cells)
        if len(row.cells) == 1 or key_of(cell) in fail_keys or request.names_column(cell)
    }
    others = Counter(
        key_of(cell)
        for row in reversed(rows[1:])
        for index, cell in enumerate(row.cells)
        if index in marked and cell and key_of(cell) not in fail_keys
    )
    return keys | {
        key
        for key, _ in others.most_common(1)
        if _WORDS.fullmatch(key) and not words.is_familiar(key)
    }
