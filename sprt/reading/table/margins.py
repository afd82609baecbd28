"""Rows among and under the data that are not data: summaries, repeated headers, closing notes."""

import re
from enum import Enum, auto

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, kind_of
from sprt.reading.table.column_roles import Columns, is_bookkeeping, is_counter
from sprt.reading.table.layout import Layout, is_rule
from sprt.reading.table.summary_labels import is_subtotal, is_summary, is_target, may_be_summary

_LABEL = re.compile(
    r"(?P<label>[^\d(\[=:,;]+)(?:[(\[].*[)\]])?[\s:=,;]*(?P<number>(?<=[\s:=,;])[-+]?\d.*)?"
)
_MOST_HELD = 20


class _Place(Enum):
    DATA = auto()
    SUMMARY = auto()
    EITHER = auto()  # a summary unless data follows


class Margins:
    """Sifts rows. One that is a summary only if no data follows is held until that is known."""

    def __init__(self, layout: Layout, columns: Columns) -> None:
        self.left_out: list[Row] = []  # the first few
        self.count = 0
        self._layout, self._value = layout, columns["value"]
        self._headings = {_spelling(row.cells) for row in layout.above} | {_spelling(layout.names)}
        self._held: dict[str, Row] = {}
        self._data_labels: set[str] = set()
        self._in_summary = self._label_above = self._has_unlabelled = False
        self._first: Row | None = None  # of the rows taken as data
        self._last: Row | None = None
        first = layout.rows[0] if layout.rows else Row(0, [])
        # Columns that name or date each unit: a row with words or nothing there stands out.
        headings = layout.names if layout.header_line else []
        self.keys = [
            index
            for index, kind in enumerate(layout.profile.kinds)
            if index not in columns.values()
            and cell_at(first, index)
            and words.stem("".join(headings[index : index + 1])) not in words.NOTES
            and (
                kind is Kind.DATE
                or (headings and is_bookkeeping(layout, index))
                or (index == 0 and headings == layout.names and is_counter(layout, index))
            )
        ]
        self.naming = {0, *self.keys, columns.get("lot", 0)}
        numeric = [
            i for i, kind in enumerate(layout.profile.kinds) if kind in (Kind.NUMBER, Kind.DATE)
        ]
        self._telling = self.naming.union(numeric)
        self.line = first.line  # of the latest row

    @property
    def is_idle(self) -> bool:
        """Whether a row of plain data would pass straight through."""
        return self._first is not None and not (self._held or self._in_summary)

    @property
    def doubtful(self) -> list[tuple[int, str]]:
        """The line and label of a first or last row that is taken as data but may not be."""
        if not (self._first and self._last and self._has_unlabelled):
            return []
        top, foot = self._stray_label(self._first), self._stray_label(self._last)
        ends = {self._first.line: top if is_target(top) else "", self._last.line: foot}
        return [(line, label) for line, label in ends.items() if label]

    def note_data(self, row: Row) -> None:
        """Record the latest row to be taken as data, whether or not it was sifted."""
        self._first, self._last, self.line = self._first or row, row, row.line
        self._has_unlabelled = self._has_unlabelled or not self._stray_label(row)

    def sift(self, row: Row) -> list[Row]:
        """Return the rows that are now known to be data."""
        follows_gap, self.line = row.line > self.line + 1, row.line
        label_above, self._label_above = self._label_above, False
        if row.fault or (not label_above and self._is_plain(row)):
            return self._release(row)
        if self._repeats_heading(row):
            return []
        index, label = self._label(row)
        place = self._place(row, index, label, follows_gap)
        if place is _Place.SUMMARY or (label_above and not label):
            # In a single column, a label may have its number on the next line.
            self._label_above = self._layout.width == 1 and not re.search(r"\d", row.cells[0])
            self._in_summary = not is_subtotal(label)  # another group may follow
            self.finish()
            self._leave_out(row)
        elif self._is_note(row):
            self._leave_out(row)
        elif place is _Place.DATA:
            return self._release(row)
        elif self._may_hold(label):
            self._held[label] = row
        else:
            self._data_labels.add(label)
            return self._release(row)
        return []

    def finish(self) -> None:
        """Leave out the rows still held: no data followed them."""
        for row in self._held.values():
            self._leave_out(row)
        self._held.clear()

    def _release(self, row: Row) -> list[Row]:
        rows = [*self._held.values(), row]
        self._data_labels.update(self._held)
        self._held.clear()
        self._in_summary = False
        for released in rows:
            self.note_data(released)
        return rows

    def _may_hold(self, label: str) -> bool:
        has_room = label not in self._held and len(self._held) < _MOST_HELD
        return has_room and (self._first is not None or is_target(label))

    def _stray_label(self, row: Row) -> str:
        """Return a word for a summary from a row of data that no number or date identifies."""
        if any(cell_at(row, key)[-1:].isdecimal() for key in self.keys):
            return ""
        notes = {i for i, name in enumerate(self._layout.names) if words.stem(name) in words.NOTES}
        cells = (cell for i, cell in enumerate(row.cells) if i not in notes and i != self._value)
        return next((cell for cell in cells if len(cell) > 1 and may_be_summary(cell)), "")

    def _leave_out(self, row: Row) -> None:
        self.count += 1
        if len(self.left_out) < 5:
            self.left_out.append(row)

    def _is_plain(self, row: Row) -> bool:
        """Whether a row is data at a glance: no cell that could hold a label does."""
        cells = row.cells
        return (
            len(cells) == self._layout.width
            and kind_of(cells[self._value]) is Kind.NUMBER
            and all(cells[index][-1:].isdecimal() for index in self._telling)
            and cells != self._layout.names
        )

    def _repeats_heading(self, row: Row) -> bool:
        if self._layout.profile.is_typical(row):
            return False
        return is_rule(row) or _spelling(row.cells) in self._headings

    def _place(self, row: Row, index: int, label: str, follows_gap: bool) -> _Place:
        """Judge a row by the label in its column `index`, and by the cells that it leaves empty."""
        keys = [cell_at(row, key) for key in self.keys if key != index or not label]
        if not label:
            is_bare = keys and sum(map(bool, row.cells)) == 1 and cell_at(row, self._value)
            return _Place.EITHER if is_bare and "" not in self._data_labels else _Place.DATA
        if is_summary(label) or self._closes_group(index, label):
            return _Place.SUMMARY
        others = [cell for i, cell in enumerate(row.cells) if i not in (index, self._value)]
        described = len(row.cells) == self._layout.width and any(
            self._layout.profile.kind(cell) is Kind.TEXT and not words.is_unit(cell)
            for cell in others
        )
        if any(keys) or (described and not self._in_summary):
            return _Place.DATA
        displaces = self._layout.profile.kinds[index : index + 1] not in (
            [Kind.TEXT],
            [Kind.DAMAGED],
        )
        if may_be_summary(label):
            if keys or displaces or self._in_summary:
                return _Place.SUMMARY
            if follows_gap or self._held or (label != "N" and label not in self._data_labels):
                return _Place.EITHER
        suspect = self._in_summary or (displaces and index in self.keys)
        return _Place.EITHER if suspect and label not in self._data_labels else _Place.DATA

    def _closes_group(self, index: int, label: str) -> bool:
        """Whether a label is ``A Total`` under a row of A, and so no feature's name."""
        group = cell_at(self._last, index) if self._last else None
        return is_subtotal(label) and label.rpartition(" ")[0] == group

    def _label(self, row: Row) -> tuple[int, str]:
        """Return the words that head a row, if any do, and their column."""
        profile = self._layout.profile
        filled = [index for index, cell in enumerate(row.cells) if cell]
        worded = [i for i in filled if profile.kind(row.cells[i]) in (Kind.TEXT, Kind.DAMAGED)]
        for index in worded:
            if index in self.naming and index != self._value and is_subtotal(row.cells[index]):
                return index, row.cells[index]
            match = _LABEL.fullmatch(row.cells[index][:200])
            if not match or (match["number"] and len(filled) > 1):
                continue
            label = match["label"].strip()
            if len(row.cells) > self._layout.width:  # spaces may have split the label
                label = " ".join(row.cells[i] for i in worded)
            # Where the value should be, any other words are a bad value.
            is_known = (
                may_be_summary
                if match["number"] or self._in_summary or len(filled) > 1
                else is_summary
            )
            if index == self._value and not is_known(label):
                continue
            displaces = profile.kinds[index : index + 1] in ([Kind.NUMBER], [Kind.DATE])
            if index == filled[0] or displaces or (index in self.naming and is_summary(label)):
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
