"""Watching the unread columns row by row, since what matters in them may come late."""

from collections import Counter

from sprt.errors import quote, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, key_of
from sprt.reading.cells.notation import BOUNDS, MINUSES, SIGNS
from sprt.reading.cells.numbers import AmbiguousCellError
from sprt.reading.cells.units import are_commensurate, known_unit
from sprt.reading.observations.measures import MeasureReader
from sprt.reading.request import Request
from sprt.reading.table.column_names import describe, heading_of
from sprt.reading.table.column_roles import Columns, is_bookkeeping
from sprt.reading.table.found import head_rows
from sprt.reading.table.layout import Layout
from sprt.reading.table.stated_units import Unit
from sprt.reading.table.unread_columns import Unread, looks_like_signs

_MOST_CODES = 40  # a column with more is no column of codes
_ROWS_A_CODE = 8  # kept as evidence, after which a code that means nothing is harmless
_MOST_LATE_ROWS = 2000
_MOST_REMARKS = 5000
_WIDEST = 200
_LEAD_INS = frozenset("=:,;")


class SideCellError(AmbiguousCellError):
    """A cell beside the reading puts it in doubt."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


class SideColumns:
    """Applies the signs, bounds, units and remarks beside a reading, and gathers evidence."""

    def __init__(
        self,
        layout: Layout,
        request: Request,
        columns: Columns,
        unread: list[int],
        reader: MeasureReader | None,
    ) -> None:
        self._layout, self._request, self._columns = layout, request, columns
        self._unread, self._reader = unread, reader
        self.roles: dict[int, str] = {}  # of the columns that have proved to have one
        self._evidence: list[Row] = []
        self._room = head_rows(layout.width) if unread else 0
        kinds = dict(enumerate(layout.profile.kinds))
        value = columns["value"]
        nearest = sorted(unread, key=lambda index: abs(index - value))[:_WIDEST]
        watched = sorted(i for i in nearest if reader and kinds.get(i) is not Kind.DATE)
        self.guards: dict[int, set[str]] = {index: set() for index in watched}
        self._counts: dict[int, Counter[str]] = {index: Counter() for index in watched}
        worded = [index for index in watched if kinds.get(index) is not Kind.NUMBER]
        has_status = "status" in {*columns, *request.named_columns}
        may_remark = request.lifetime and not has_status
        self._remarks = {i for i in worded if may_remark and not self._names_units(i)}
        rivals = {
            i for i in unread if kinds.get(i) is Kind.NUMBER and not is_bookkeeping(layout, i)
        } | request.others
        # Among several measurements, a mark belongs to the one that it stands next to.
        self._bounds = {
            i
            for i in worded
            if not rivals or i == value - 1 or (i == value + 1 and i + 1 not in rivals)
        }
        headed = [i for i in worded if words.stem(heading_of(layout, i)) in words.UNIT_HEADINGS]
        self._units = {
            i
            for i in worded
            if (not rivals or i == value + 1 or headed == [i]) and self._holds_units(i)
        }
        self._unit_headed = set(headed)
        self._first_units: dict[int, str] = {}
        self._sign = self._column_of_signs(worded)

    def apply(self, row: Row, cell: str) -> tuple[str, bool]:
        """Return the reading with its sign and bound, and whether a remark suspends it."""
        cells, is_new, is_suspended = row.cells, False, False
        bound = sign = ""
        for index, harmless in self.guards.items():
            side = cells[index] if index < len(cells) else ""
            if side in harmless:
                continue
            role = self._role_of(index, side)
            if role:
                self.roles[index] = role
            if role == "sign":
                sign = side[-1]
            elif role == "bound":
                bound = side
            elif role == "status":
                is_suspended = True
            else:
                is_new |= self._note(index, side)
        if is_new:
            self._drop_crowded()
        if len(self._evidence) < self._room + is_new * _MOST_LATE_ROWS:
            self._keep(row, cell)
        return (bound + sign + cell if bound or sign else cell), is_suspended

    def finish(self) -> None:
        """Warn of what the rows have shown, which the first of them alone did not."""
        columns = self._columns | {r: i for i, r in self.roles.items() if r == "status"}
        unread = [index for index in self._unread if index not in self.roles]
        judge = Unread(self._layout, self._request, columns, self._evidence)
        doubts = list(judge.doubts(unread))
        coded = [index for index in unread if index in self._counts]
        if not doubts and (split := next(judge.groups(coded), None)):
            doubts.append(split)
        for doubt in doubts:
            warn(doubt.code, doubt.fact, doubt.advice)
        remarks = self._counts.get(columns.get("status", -1), ())
        if passes := [cell for cell in remarks if key_of(cell) in words.PASSES]:
            warn(
                "unread-column",
                f"column {describe(self._layout.names, columns['status'])} marks some units as "
                f"suspended, but those marked {quote(passes[0])} count as failures.",
                f"If they had not failed, give --status-column {columns['status'] + 1}.",
            )
        for index in coded:
            signs = set(self._counts[index])
            is_beside = index == self._columns["value"] - 1 or "+" in signs
            if is_beside and looks_like_signs(signs) and not is_bookkeeping(self._layout, index):
                warn(
                    "unread-column",
                    f"column {describe(self._layout.names, index)} may hold the readings' signs, "
                    "but is not read. If it does, head it 'sign'.",
                )

    def _keep(self, row: Row, cell: str) -> None:
        value = self._columns["value"]
        if cell_at(row, value) != cell:
            row = row._replace(cells=[*row.cells[:value], cell, *row.cells[value + 1 :]])
        self._evidence.append(row)

    def _role_of(self, index: int, side: str) -> str:
        """Return what a cell does to its reading, if anything, or raise `SideCellError`."""
        if index == self._sign and side in MINUSES:
            self._check_dash(index)
            return "sign"
        if (
            index == self._columns["value"] - 1
            and side[-1:] in MINUSES
            and side[-2:-1] in _LEAD_INS
        ):
            return "sign"  # as in "W=- 0.5", which spaces have split after the sign
        if index == self._sign and side and side not in SIGNS and index in self.roles:
            raise SideCellError(index, "is in a column of signs, but is not one. Correct it")
        if index in self._bounds and side in BOUNDS:
            return "bound"
        if index in self._units and side:
            self._check_unit(index, side)
        if index in self._remarks:
            key = key_of(side)
            if words.says_suspended(key):
                return "status"
            if words.mentions_suspension(key) and not self._request.lifetime_in_doubt:
                raise SideCellError(
                    index,
                    "may mean that the unit had not failed. Add a column headed status, or give "
                    "--status-column none if every unit failed",
                )
        return ""

    def _check_dash(self, index: int) -> None:
        """After a label, a dash on every row may merely part the label from the reading."""
        if index == 0 or heading_of(self._layout, index) or index in self.roles:
            return
        if not self._counts.get(index) and set(self._layout.cells(index)) <= MINUSES:
            raise SideCellError(
                index,
                "is a dash that may be a minus sign. Join it to the number if it is one, and "
                "remove it if not",
            )

    def _check_unit(self, index: int, side: str) -> None:
        """A column of units is known by its heading, or by units of one kind, as mm and in."""
        assert self._reader is not None
        first = self._first_units.setdefault(index, side)
        is_letter = len(first) == 1 and first.isupper()  # as likely a shift or a grade
        is_bare = index == self._columns["value"] + 1 and not heading_of(self._layout, index)
        is_sure = index in self._unit_headed or (is_bare and not is_letter)
        expected = self._reader.unit.spelling if self._reader.unit else first
        if not known_unit(first) or not (is_sure or are_commensurate(side, expected)):
            return
        if not (known_unit(side) or index in self._unit_headed):
            return
        if not (is_sure or self._reader.unit):  # codes such as US or IN may only look like units
            if known_unit(side) == known_unit(first):
                return
            self._reader.hold_to(Unit(first, "an earlier reading"))
        try:
            self._reader.hold_to(Unit(side, "an earlier reading"))
        except AmbiguousCellError as error:
            raise SideCellError(index, f"says that the reading {error}") from None
        if is_sure:
            self.roles[index] = "unit"

    def _note(self, index: int, side: str) -> bool:
        """Count a cell that means nothing by itself, and say whether its row is evidence."""
        counts, harmless = self._counts.get(index), self.guards[index]
        if counts is None:
            if len(harmless) < _MOST_REMARKS:
                harmless.add(side)
            return False
        counts[side] += 1
        if counts[side] >= _ROWS_A_CODE:
            harmless.add(side)
        return True

    def _drop_crowded(self) -> None:
        for index in [i for i, counts in self._counts.items() if len(counts) > _MOST_CODES]:
            del self._counts[index]
            if index not in self._remarks and index not in self.roles:
                del self.guards[index]

    def _names_units(self, index: int) -> bool:
        """Whether a column has a serial number or a name on each row, and so no remarks."""
        heading = heading_of(self._layout, index)
        cells = [cell_at(row, index) for row in self._layout.typical_rows]
        is_serial = len(set(cells)) > _MOST_CODES and all(cell[-1:].isdecimal() for cell in cells)
        return is_serial or words.is_identifier(heading)

    def _holds_units(self, index: int) -> bool:
        cells = {cell_at(row, index) for row in self._layout.typical_rows} - {""}
        heading = heading_of(self._layout, index)
        return words.stem(heading) in words.UNIT_HEADINGS or all(map(known_unit, cells))

    def _column_of_signs(self, worded: list[int]) -> int | None:
        for index in worded:
            heading = heading_of(self._layout, index)
            is_before = index == self._columns["value"] - 1
            is_headed = heading in ("+/-", "±") or words.stem(heading) in words.SIGN_HEADINGS
            cells = {cell_at(row, index) for row in self._layout.typical_rows}
            is_ours = is_before or (is_headed and index in self._bounds)
            if is_ours and (is_headed or not heading) and cells <= SIGNS | {""}:
                return index
        return None
