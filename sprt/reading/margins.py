"""Rows among and under the data that are not data: summaries, repeated headers, closing notes."""

import re

from sprt.reading import words
from sprt.reading.cells import Kind, Row, cell_at
from sprt.reading.columns import Columns, is_bookkeeping
from sprt.reading.layout import Layout, is_rule

_LABEL = re.compile(
    r"(?P<label>[^\d(\[=:,;]+)(?:[(\[].*[)\]])?[\s:=,;]*(?P<number>(?<=[\s:=,;])[-+]?\d.*)?"
)
_MOST_HELD = 20


def is_summary(label: str) -> bool:
    """Whether a label, such as ``Mean diameter (mm):``, can only head a summary."""
    parts = words.stem(label).split()
    starts = (" ".join(parts[:length]) for length in (1, 2))
    return not words.SUMMARIES.isdisjoint(starts) and not any(map(str.isdigit, "".join(parts)))


def may_be_summary(cell: str) -> bool:
    """Whether a cell could make its row a summary; if not, `Margins` need not see the row."""
    return is_summary(cell) or words.stem(cell) in words.POSSIBLE_SUMMARIES


class Margins:
    """Sifts rows. One that is a summary only if no data follows is held until that is known."""

    def __init__(self, layout: Layout, columns: Columns) -> None:
        self.left_out: list[Row] = []  # the first few
        self.count = 0
        self._layout, self._value = layout, columns["value"]
        self._headings = {_spelling(row.cells) for row in layout.above} | {_spelling(layout.names)}
        self._held: dict[str, Row] = {}
        self._data_labels: set[str] = set()
        self._started = self._in_summary = self._label_above = False
        first = layout.rows[0] if layout.rows else Row(0, [])
        # Columns that name each unit: a row with words or nothing there stands out.
        self.keys = [
            index
            for index, name in enumerate(layout.names if layout.header_line else ())
            if index not in columns.values()
            and cell_at(first, index)
            and words.stem(name) not in words.NOTES
            and is_bookkeeping(layout, index)
        ]
        self._naming = {*self.keys, columns.get("lot")}

    @property
    def is_idle(self) -> bool:
        """Whether a row of plain data would pass straight through."""
        return self._started and not (self._held or self._in_summary)

    def sift(self, row: Row) -> list[Row]:
        """Return the rows that are now known to be data."""
        profile = self._layout.profile
        if not profile.is_typical(row) and (is_rule(row) or _spelling(row.cells) in self._headings):
            return []
        if row.fault:
            return self._release(row)
        index, label = self._label(row)
        in_text_column = profile.kinds[index : index + 1] in ([Kind.TEXT], [Kind.DAMAGED])
        doubtful = words.stem(label) in words.POSSIBLE_SUMMARIES
        if (
            is_summary(label)
            or (doubtful and (self._in_summary or not in_text_column))
            or (self._label_above and not label)
        ):
            self._label_above = self._layout.width == 1 and not re.search(r"\d", row.cells[0])
            self._in_summary = True
            self.finish()
            self._leave_out(row)
            return []
        self._label_above = False
        if self._is_note(row):
            self._leave_out(row)
            return []
        if label:
            suspect = doubtful or self._in_summary or (index in self.keys and not in_text_column)
        else:
            suspect = (
                bool(self.keys)
                and sum(map(bool, row.cells)) == 1
                and bool(cell_at(row, self._value))
            )
        if not suspect or label in self._data_labels:
            return self._release(row)
        if not self._started or label in self._held or len(self._held) == _MOST_HELD:
            if len(self._data_labels) < _MOST_HELD:
                self._data_labels.add(label)
            return self._release(row)
        self._held[label] = row
        return []

    def finish(self) -> None:
        """Leave out the rows still held: no data followed them."""
        for row in self._held.values():
            self._leave_out(row)
        self._held.clear()

    def _release(self, row: Row) -> list[Row]:
        rows = [*self._held.values(), row]
        self._held.clear()
        self._started, self._in_summary = True, False
        return rows

    def _leave_out(self, row: Row) -> None:
        self.count += 1
        if len(self.left_out) < 5:
            self.left_out.append(row)

    def _label(self, row: Row) -> tuple[int, str]:
        """Return the words that head a row, if any do, and their column."""
        profile = self._layout.profile
        filled = [index for index, cell in enumerate(row.cells) if cell]
        worded = [i for i in filled if profile.kind(row.cells[i]) in (Kind.TEXT, Kind.DAMAGED)]
        for index in worded:
            match = _LABEL.fullmatch(row.cells[index][:200])
            if not match or (match["number"] and len(filled) > 1):
                continue
            label = match["label"].strip()
            if len(row.cells) > self._layout.width:  # spaces may have split the label
                label = " ".join(row.cells[i] for i in worded)
            # Where the value should be, any other words are a bad value.
            if index == self._value and not may_be_summary(label):
                continue
            displaces = profile.kinds[index : index + 1] in ([Kind.NUMBER], [Kind.DATE])
            if index == filled[0] or displaces or (index in self._naming and is_summary(label)):
                return index, label
        return 0, ""

    def _is_note(self, row: Row) -> bool:
        """Whether a row is a sentence, such as ``End of report``, where a table has columns."""
        filled = [cell for cell in row.cells if cell]
        profile = self._layout.profile
        return (
            self._layout.width > 1
            and self._value > 0
            and len(filled) == 1
            and filled[0] == row.cells[0]
            and profile.kind(filled[0]) is Kind.TEXT
            and len(re.findall(r"[^\W\d]{2,}", filled[0])) > 1
            and (len(row.cells) == 1 or profile.kinds[:1] != [Kind.TEXT])
        )


def _spelling(cells: list[str]) -> str:
    return " ".join(" ".join(cells).casefold().split())
