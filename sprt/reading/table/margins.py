"""Rows among and under the data that are not data: summaries, settings, notes, another table.

A row is in doubt when its label breaks its column's pattern, when it lacks the number or date that
other rows have, or when it stands apart. Its words and its value then settle the doubt if they can.
"""

import re
from enum import Enum, auto
from typing import NamedTuple

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, kind_of
from sprt.reading.table import summary_labels as labels
from sprt.reading.table.column_roles import Columns, is_bookkeeping, is_counter
from sprt.reading.table.layout import Layout, is_rule
from sprt.reading.table.precedent import Precedent
from sprt.reading.table.summary_values import value_of

_LONGEST_LABEL = 200
_LABEL = re.compile(
    r"(?P<label>[^\d(\[=:,;]+)(?:[(\[].*[)\]])?[\s:=,;]*(?P<number>(?<=[\s:=,;])[-+]?\d.*)?"
)
# A label has no digit outside its brackets, so most names of parts need no closer look.
_POSSIBLE_LABEL = re.compile(r"^[^\d\n(\[]+(?:[(\[].*)?$", re.MULTILINE)
_MOST_HELD = 20
OF_A_PART = "characteristic"  # begins the role of each such column
_ENOUGH_TO_COMPARE = 5  # readings, before a value's size may condemn a label that keeps the pattern
_MOST_LISTED = 1000


class Reason(Enum):
    """Why a row is left out, as `sprt read` says it."""

    SUMMARY = "a summary, a specification or a setting"
    NOTE = "a note"
    DISABLED = "commented out"
    HEADING = "a heading, a rule or a comment"
    END = "the end of the table"
    OTHER_TABLE = "the heading of another table"
    BEYOND = "after the end of the table"


class LeftOut(NamedTuple):
    row: Row
    reason: Reason


class _Place(Enum):
    DATA = auto()
    SUMMARY = auto()
    EITHER = auto()  # a summary unless data follows


class Margins:
    """Sifts rows. One that is a summary only if no data follows is held until that is known."""

    def __init__(self, layout: Layout, columns: Columns) -> None:
        self.left_out: list[LeftOut] = []  # the first of each reason
        self.counts = dict.fromkeys(Reason, 0)
        self.first: Row | None = None  # of the rows taken as data
        self.last: Row | None = None
        self.late_oddities: dict[str, Row] = {}  # taken as data once the precedent was fixed
        self._layout, self._value, self._lot = layout, columns["value"], columns.get("lot")
        # Other characteristics' readings, and their names, among which may be "Total length".
        self.unlabelled = {i for role, i in columns.items() if role.startswith(OF_A_PART)}
        self._headings = {_spelling(row.cells) for row in layout.above} | {_spelling(layout.names)}
        self._settings = {
            row.cells[0] for row in layout.above if row.line < (layout.header_line or 0)
        } - {"", *layout.names}
        self._held: dict[str, Row] = {}
        self._data_labels: set[str] = set()
        self._in_summary = self._label_above = self._apart = self._ended = False
        self.last_is_apart = False
        first = layout.rows[0] if layout.rows else Row(0, [])
        # Columns that name or date each unit: a row with words or nothing there stands out.
        headings = layout.names if layout.header_line else []
        notes = {i for i, name in enumerate(headings) if words.stem(name) in words.NOTES}
        self.keys = [
            index
            for index, kind in enumerate(layout.profile.kinds)
            if index not in {*columns.values(), *notes}
            and cell_at(first, index)
            and (
                kind is Kind.DATE
                or (headings and is_bookkeeping(layout, index))
                or (index == 0 and headings == layout.names and is_counter(layout, index))
            )
        ]
        self.naming = {0, *self.keys, columns.get("lot", 0), columns.get("series", 0)}
        if self._value == 0 and layout.width > 1 and 1 not in {*columns.values(), *notes}:
            self.naming.add(1)  # a label then stands to the right of its value
        numeric = [
            i for i, kind in enumerate(layout.profile.kinds) if kind in (Kind.NUMBER, Kind.DATE)
        ]
        self._telling = self.naming.union(numeric)
        read = {index for role, index in columns.items() if role not in ("lot", "series")}
        self.labelled = sorted(self.naming - read - notes)
        valued = [row for row in layout.rows if self._has_value(row)]
        self.precedent = Precedent(valued, self.labelled, self._value)
        self._line = first.line  # of the latest row

    @property
    def is_idle(self) -> bool:
        """Whether a row of plain data would pass straight through, and teach nothing."""
        return self.precedent.is_fixed and not (self._held or self._in_summary or self._ended)

    def are_plain(self, index: int, cells: str) -> bool:
        """Whether none of these cells of a naming column, one to a line, needs a closer look."""
        return not any(
            labels.may_be_summary(label)
            or label in self._settings
            or self.precedent.broken(index, label)
            for label in map(str.strip, _POSSIBLE_LABEL.findall(cells))
        )

    def note_data(self, row: Row) -> None:
        """Record the latest row to be taken as data, whether or not it was sifted."""
        self.first, self.last, self._line = self.first or row, row, row.line
        self.last_is_apart = self._apart = False

    def sift(self, row: Row) -> list[Row]:
        """Return the rows that are now known to be data."""
        self._apart, self._line = self._apart or row.line > self._line + 1, row.line
        label_above, self._label_above = self._label_above, False
        if self._ended:
            self._ended = not (self._layout.names and self._is_header(row))
            return self._leave_out(row, Reason.BEYOND if self._ended else Reason.HEADING)
        if row.fault or (not label_above and self._is_plain(row)):
            return self._release(row)
        if reason := self._reason_by_shape(row):
            self._ended = reason in (Reason.END, Reason.OTHER_TABLE)
            if self._ended or (self._is_header(row) and self.first):
                self.finish()  # what was held closed this table, or opened the next
            return self._leave_out(row, reason)
        index, label = self._label(row)
        place = self._place(row, index, label) if label else self._place_unlabelled(row)
        if place is _Place.SUMMARY or (label_above and not label):
            # In a single column, a label may have its number on the next line.
            self._label_above = self._layout.width == 1 and not re.search(r"\d", row.cells[0])
            self._in_summary = not labels.is_subtotal(label)  # another group may follow
            self.finish()
            return self._leave_out(row, Reason.SUMMARY)
        if self._is_note(row):
            return self._leave_out(row, Reason.NOTE)
        if place is _Place.EITHER:
            if self._may_hold(index, label):
                self._held[label] = row
                return []
            self._data_labels.add(label)
        return self._release(row)

    def finish(self) -> None:
        """Leave out the rows still held: no data followed them."""
        for row in self._held.values():
            self._leave_out(row, Reason.SUMMARY)
        self._held.clear()

    def odd_label(self, row: Row) -> str:
        """Return a label that breaks its column's pattern, if nothing vouches for the row."""
        for index in self.labelled:
            if pattern := self.precedent.broken(index, label := cell_at(row, index)):
                vouched = any(self.precedent.keeps(i, cell_at(row, i)) for i in self.keys)
                if (pattern.is_series and index == self.labelled[0]) or not vouched:
                    return label
        return ""

    def _release(self, row: Row) -> list[Row]:
        if self.first is None and sum(map(bool, map(self.odd_label, self._held.values()))) > 1:
            self.finish()  # several such rows above the first unit are its specification
        rows, apart = [*self._held.values(), row], self._apart
        self._data_labels.update(self._held)
        self._held.clear()
        if self._in_summary:
            self.precedent.close_group()
        self._in_summary = False
        for released in rows:
            if self.precedent.is_fixed and not self._is_plain(released):
                self._note_oddity(released)
            self.precedent.take(released)
            self.note_data(released)
        self.last_is_apart = apart
        return rows

    def _note_oddity(self, row: Row) -> None:
        if not (label := self.odd_label(row)):
            return
        index = row.cells.index(label)
        if label in self.late_oddities and (
            index == self._lot or (self.last and label == cell_at(self.last, index))
        ):
            self.precedent.names.add(label)
            del self.late_oddities[label]
        elif len(self.late_oddities) < _MOST_LISTED:
            self.late_oddities.setdefault(label, row)

    def _may_hold(self, index: int, label: str) -> bool:
        has_room = label not in self._held and len(self._held) < _MOST_HELD
        may_lead = labels.is_target(label) or self.precedent.broken(index, label) is not None
        return has_room and (self.first is not None or may_lead)

    def _leave_out(self, row: Row, reason: Reason) -> list[Row]:
        self.counts[reason] += 1
        if self.counts[reason] <= _MOST_LISTED:
            self.left_out.append(LeftOut(row, reason))
        return []

    def _kind(self, row: Row, index: int) -> Kind:
        return self._layout.profile.kind(cell_at(row, index))

    def _has_value(self, row: Row) -> bool:
        return self._kind(row, self._value) in (Kind.NUMBER, Kind.OUTCOME)

    def _is_plain(self, row: Row) -> bool:
        """Whether a row is data at a glance: no cell that could hold a label does."""
        cells = row.cells
        return (
            len(cells) == self._layout.width
            and kind_of(cells[self._value]) is Kind.NUMBER
            and all(cells[index][-1:].isdecimal() for index in self._telling)
            and cells != self._layout.names
        )

    def _is_header(self, row: Row) -> bool:
        return _spelling(row.cells) == _spelling(self._layout.names)

    def _reason_by_shape(self, row: Row) -> Reason | None:
        """Judge a row that is no observation whatever its label says."""
        layout, lead = self._layout, row.cells[0]
        if lead.startswith("#"):
            if self._value == 0 and value_of(lead.lstrip("# ")) is not None:
                return Reason.DISABLED
            is_short = len(row.cells) <= self._value or len(row.cells) == 1 < layout.width
            is_numbered = any(map(str.isdigit, lead))
            displaces = not is_numbered and layout.profile.kinds[:1] in ([Kind.NUMBER], [Kind.DATE])
            is_foreign = self.precedent.broken(0, lead) or (
                displaces and (self._value or lead[1:2].islower())
            )
            misfits = len(row.cells) != layout.width and not (is_numbered and self._has_value(row))
            if is_short or is_foreign or (misfits and not self._is_header(row)):
                return Reason.HEADING
        if layout.profile.is_typical(row):
            return None
        if is_rule(row) or _spelling(row.cells) in self._headings:
            return Reason.HEADING
        filled = [cell for cell in row.cells if cell]
        if (
            self.first
            and filled == [lead]
            and labels.is_end(lead)
            and lead not in self.precedent.names
        ):
            return Reason.END
        return Reason.OTHER_TABLE if self._heads_another_table(row) else None

    def _heads_another_table(self, row: Row) -> bool:
        """Whether a row is all words, and not just a unit whose reading was mistyped."""
        filled, names = [cell for cell in row.cells if cell], self._layout.names
        kinds = set(map(self._layout.profile.kind, filled))
        if (
            not self.first
            or len(filled) < 2
            or kinds != {Kind.TEXT}
            or row.cells[0] in self._settings
        ):
            return False
        if any(self.precedent.keeps(i, cell_at(row, i)) for i in self.labelled):
            return False
        shares_a_name = any(
            cell and cell == name for cell, name in zip(row.cells, names, strict=False)
        )
        is_foreign = any(self.precedent.broken(i, cell_at(row, i)) for i in self.labelled)
        is_new = row.cells[0] not in self.precedent.labels
        is_sentence = self._layout.width == 1 or len(row.cells) > 2 * self._layout.width + 2
        return shares_a_name or (self._apart and (is_foreign or is_new) and not is_sentence)

    def _place_unlabelled(self, row: Row) -> _Place:
        is_bare = self.keys and sum(map(bool, row.cells)) == 1 and cell_at(row, self._value)
        if is_bare and "" not in self._data_labels:
            return _Place.EITHER
        if (self._held or self._in_summary) and self.precedent.is_alone_in_form(0, row.cells[0]):
            return _Place.SUMMARY  # such as 3σ, under a mean
        return _Place.DATA

    def _place(self, row: Row, index: int, label: str) -> _Place:
        """Judge a row by the label in its column `index`, its value, and the cells left empty."""
        precedent, cell = self.precedent, row.cells[index]
        keys = [cell_at(row, key) for key in self.keys if key != index]
        pattern, is_new = precedent.broken(index, cell), label not in self._data_labels
        usual = self._layout.profile.kinds[index : index + 1]
        displaces = usual not in ([Kind.TEXT], [Kind.DAMAGED])
        is_result = self._kind(row, self._value) is Kind.OUTCOME  # which no summary holds

        is_setting = cell in self._settings and self.first and cell not in precedent.names
        if self._closes_group(index, label) or (is_setting and (pattern or is_new)):
            return _Place.SUMMARY
        if labels.is_summary(label) and not is_result:
            is_odd = pattern or displaces or (keys and not any(keys)) or not self._has_value(row)
            is_name = cell in precedent.names or not is_new
            if is_odd or (
                not is_name
                and (
                    self._in_summary
                    or self._apart
                    or labels.is_limit(label)
                    or precedent.sums_up(row, named=True)
                    or precedent.is_unlike(row, _ENOUGH_TO_COMPARE)
                )
            ):
                return _Place.SUMMARY
            if not is_name and labels.names_a_statistic(label):
                return _Place.SUMMARY if precedent.is_fixed else _Place.EITHER
            if len(self._data_labels) < _MOST_LISTED:
                self._data_labels.add(label)
            return _Place.DATA
        others = [i for i in range(len(row.cells)) if i not in (index, self._value)]
        described = len(row.cells) == self._layout.width and any(
            self._kind(row, i) is Kind.TEXT and not words.is_unit(row.cells[i]) for i in others
        )
        if is_result or any(keys) or (described and not self._in_summary):
            return _Place.DATA
        if labels.may_be_summary(label):
            if keys or displaces or pattern or self._in_summary:
                return _Place.SUMMARY
            if self._apart or self._held or (label != "N" and is_new):
                return _Place.EITHER
        in_series = pattern and pattern.is_series and index != self._lot
        if (
            in_series
            and self._has_value(row)
            and (precedent.is_unlike(row) or precedent.sums_up(row))
        ):
            return _Place.SUMMARY
        in_summary = self._in_summary and not (
            precedent.keeps(index, cell) or cell in precedent.labels
        )
        suspect = in_series or in_summary or (displaces and index in self.keys)
        return _Place.EITHER if suspect and is_new else _Place.DATA

    def _closes_group(self, index: int, label: str) -> bool:
        """Whether a label is ``A Total`` under a row of A, and so no feature's name."""
        group = cell_at(self.last, index) if self.last else None
        return labels.is_subtotal(label) and label.rpartition(" ")[0] == group

    def _label(self, row: Row) -> tuple[int, str]:
        """Return the words that head a row, if any do, and their column."""
        profile = self._layout.profile
        filled = [index for index, cell in enumerate(row.cells) if cell]
        worded = [i for i in filled if profile.kind(row.cells[i]) in (Kind.TEXT, Kind.DAMAGED)]
        worded = [i for i in worded if i not in self.unlabelled]
        is_split = len(row.cells) > self._layout.width  # spaces may have split the label
        whole = " ".join(row.cells[i] for i in worded)[:_LONGEST_LABEL] if is_split else ""
        for index in worded:
            is_naming = index in self.naming
            if is_naming and index != self._value and labels.is_subtotal(row.cells[index]):
                return index, row.cells[index]
            match = _LABEL.fullmatch(row.cells[index][:_LONGEST_LABEL])
            if not match or (match["number"] and len(filled) > 1):
                continue
            label = whole or match["label"].strip()
            # Where the value should be, any other words are a bad value.
            is_known = (
                labels.may_be_summary
                if match["number"] or self._in_summary or len(filled) > 1
                else labels.is_summary
            )
            if index == self._value and not is_known(label) and label not in self._settings:
                continue
            displaces = profile.kinds[index : index + 1] in ([Kind.NUMBER], [Kind.DATE])
            is_odd = labels.is_summary(label) or self.precedent.broken(index, row.cells[index])
            if index == filled[0] or displaces or (is_naming and is_odd):
                return index, label
        return 0, ""

    def _is_note(self, row: Row) -> bool:
        """Whether a row is words alone, such as ``End of report``, where a table has columns."""
        lead, profile = row.cells[0], self._layout.profile
        if self._value == 0 or any(row.cells[1:]) or profile.kind(lead) is not Kind.TEXT:
            return False
        is_sentence = len(re.findall(r"[^\W\d]{2,}", lead)) > 1
        if len(row.cells) == 1:
            return is_sentence or self._apart
        return is_sentence and profile.kinds[:1] != [Kind.TEXT]


def _spelling(cells: list[str]) -> str:
    return " ".join(" ".join(cells).casefold().split())
