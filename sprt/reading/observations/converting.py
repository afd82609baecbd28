"""One row's cells into an observation."""

from collections.abc import Callable
from dataclasses import replace
from unicodedata import normalize

from sprt.errors import quote, warn
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, is_missing, key_of
from sprt.reading.cells.notation import BOUNDS, SIGNS
from sprt.reading.cells.numbers import (
    AmbiguousCellError,
    BiasingCellError,
    CellError,
    NumberReader,
    readings,
)
from sprt.reading.cells.units import are_commensurate
from sprt.reading.formats.delimited import SPACES
from sprt.reading.observations.batches import FAILED, SUSPENDED, UNSTATED, Batch, Fault
from sprt.reading.observations.intervals import settle
from sprt.reading.observations.measures import MeasureReader, Suspension
from sprt.reading.observations.outcome_codes import PassFail, Status
from sprt.reading.observations.side_columns import SideCellError, SideColumns
from sprt.reading.request import Request
from sprt.reading.table.column_names import describe, heading_of, reading_columns
from sprt.reading.table.column_roles import NAMING, Columns, roles_of
from sprt.reading.table.decimal_marks import infer_mark
from sprt.reading.table.layout import Layout
from sprt.reading.table.row_choice import RowChoice, chosen_rows
from sprt.reading.table.stated_units import stated_units

_EMPTY_LOT = "the lot is empty. Fill it in, or give --fill-down if it is the lot above"


class _Part(Row):
    """A row, of which one of several columns is to be read."""

    column: int


class Converter:
    """Reads the cells that matter, each by its column's rule."""

    def __init__(
        self, layout: Layout, columns: Columns, separator: str | None, request: Request
    ) -> None:
        self.columns = columns
        self._layout, self._separator, self._request = layout, separator, request
        self._width = len(layout.names) or layout.width
        # What is typed at a terminal has no table, and so no columns for flags to name.
        plain = request if layout.rows else Request()
        self._spread = reading_columns(layout, plain)
        self._choice = RowChoice(layout, plain, columns.get("lot"))
        self._reshapes = bool(plain.spread or plain.options.where or plain.options.fill_down)
        self._roles = roles_of(layout, plain, columns)
        self._is_missing = request.is_missing if request.has_marks else is_missing
        head = chosen_rows(layout, plain)
        self.readers: dict[str, Callable[[str], float]] = {
            role: self._reader(role, head) for role in columns if role not in NAMING
        }
        value, status = self.readers.get("value"), self.readers.get("status")
        self.has_intervals = "start" in columns or (
            isinstance(status, Status) and status.has_intervals
        )
        self._measures = value if isinstance(value, MeasureReader) else None
        unread = [index for index in range(layout.width) if index not in self._roles]
        self._sides = (
            SideColumns(head, request, columns, unread, self._measures) if unread else None
        )

    def _reader(self, role: str, layout: Layout) -> Callable[[str], float]:
        request = self._request
        indices = (role == "value" and self._spread) or [self.columns[role]]
        head = [cell for i in indices for cell in layout.cells(i) if not self._is_missing(cell)]
        if role == "status":
            return Status(request, head)
        if role == "value" and request.pass_fail and "trials" not in self.columns:
            headings = [heading_of(layout, index) for index in indices]
            return PassFail(request.fail_keys, head, max(headings, key=words.suggests_success))
        marks = (infer_mark(layout, index, self._separator) for index in indices)
        shown = next(filter(None, marks), None)
        mark = request.options.decimal or shown
        if role == "value" and request.measures:
            unit = next(stated_units(layout, indices, request), None)
            return MeasureReader(mark, request, head, unit)
        if role == "start":  # in the unit of the ends
            unit = next(stated_units(layout, [self.columns["value"]], request), None)
            return MeasureReader(
                mark, Request(DataOptions(decimal=request.options.decimal)), head, unit
            )
        return NumberReader(mark, stated=bool(request.options.decimal))

    @property
    def is_regular(self) -> bool:
        """Whether a fast path may read `columns` by `readers`, one observation to a row."""
        of_the_lot = self.columns.keys() & {"lot_size", "series"}
        is_special = self._reshapes or self._request.characteristic or of_the_lot
        has_marks = any(map(readings, self._request.options.missing))
        return not (is_special or has_marks or self.has_intervals or self._request.keeps_cells)

    @property
    def guards(self) -> dict[int, set[str]]:
        """For unread columns that `add` watches: the trimmed cells known to be harmless.

        A fast path leaves any other to `add`, which may then put it here. A column that proves
        to have many distinct cells ceases to be watched.
        """
        return self._sides.guards if self._sides else {}

    def roles(self) -> dict[int, str]:
        """Return the role of each column that has had one so far, by index.

        Besides those of `columns`, the roles are across, any-of, where, sign, bound and unit.
        """
        return dict(sorted((self._roles | (self._sides.roles if self._sides else {})).items()))

    def expand(self, row: Row) -> list[Row]:
        """Return what `add` is to be given for a row of data: it, several rows, or none."""
        if len(row.cells) > self._width and self._separator == SPACES:
            row = self._rejoined(row)
        if not self._reshapes:
            return [row]
        across = self._spread if self._request.options.across else []
        if across and across[0] < len(row.cells) <= across[-1] == self._width - 1:
            row = row._replace(cells=row.cells + [""] * (self._width - len(row.cells)))
        if row.fault or self._misshapen(row):
            return [row]  # its cells cannot be trusted to say that it is unwanted
        row = self._choice.fill(row)
        if not self._choice.keeps(row):
            return []
        if not across:
            return [row]
        last = max((index for index in across if cell_at(row, index)), default=across[0])
        parts: list[Row] = []
        for index in across[: across.index(last) + 1]:
            parts.append(part := _Part(*row))
            part.column = index
        return parts

    def finish(self) -> None:
        """Warn of whatever the rows so far have left in doubt.

        Raises `DataError` if ``--where`` has matched none of them.
        """
        self._choice.finish()
        if self._measures:
            self._measures.warn_of_doubts(self.describe("value"))
        if self._sides:
            self._sides.finish()
        status = self.readers.get("status")
        if isinstance(status, Status) and status.took_a_pass and not self._is_surely_a_life():
            warn(
                "status",
                f"column {self.describe('status')}: a pass is read as a unit that had not yet "
                f"failed.",
                f"If that is right, give --status-column {self.columns['status'] + 1}; if "
                "it means a reading within its limits, --status-column none.",
            )

    def _is_surely_a_life(self) -> bool:
        """The families for lives also describe strengths and roughnesses."""
        unit = self._measures and self._measures.unit
        heading = words.words_of(heading_of(self._layout, self.columns["value"]))
        return (
            "status" in self._request.named_columns
            or not words.LIVES.isdisjoint(heading)
            or any(are_commensurate(name, "h") for name in [*heading, *(unit or ())[:1]])
        )

    def add(self, row: Row, batch: Batch) -> Fault | None:
        """Append the row's observation to the batch, or say why it has none."""
        if "series" not in self.columns:
            return self._add(row, batch)
        series = lot_name(cell_at(row, self.columns["series"]))
        if fault := self._add(row, batch):
            return replace(fault, series=series) if fault.column else fault  # not if misshapen
        batch.series.append(series)
        return None

    def _add(self, row: Row, batch: Batch) -> Fault | None:
        lot = lot_name(cell_at(row, self.columns["lot"])) if "lot" in self.columns else ""
        owner = lot or None if "lot" in self.columns else ""
        if complaint := row.fault or self._misshapen(row):
            return Fault(row.line, owner, "", f"{quote(row.text or row.cells)} {complaint}")
        numbers = {}
        is_suspended, written = False, ""
        for role, read in self.readers.items():
            index = self.columns[role]
            if self._spread and role == "value":
                index = row.column if isinstance(row, _Part) else self._deciding_check(row)
            cell = cell_at(row, index)
            try:
                if self._is_missing(cell):
                    blank = self._of_blank(role, row)
                    if blank is None:
                        return Fault.of_empty_cell(row.line, owner, self._name(index))
                    numbers[role] = blank
                    continue
                if self._sides and role == "value":
                    cell, is_suspended = self._sides.apply(row, cell)
                numbers[role] = read(cell)
                if role == "value":
                    written = cell
            except CellError as error:
                if isinstance(error, SideCellError):
                    index, cell = error.index, cell_at(row, error.index)
                return self._fault(row, owner, index, cell, error)
        if owner is None:
            return Fault(row.line, None, self.describe("lot"), _EMPTY_LOT, biasing=True)
        if is_suspended or type(numbers.get("value")) is Suspension:
            if numbers.get("status") == FAILED:
                clash = AmbiguousCellError("is an unfinished life, but has failed. Correct one")
                index = self.columns["value"]
                return self._fault(row, owner, index, cell_at(row, index), clash)
            numbers |= {"value": float(numbers["value"]), "status": SUSPENDED}
            if "status" not in batch.numbers:
                batch.numbers["status"] = [FAILED] * len(batch)
        if self.has_intervals:
            word = key_of(cell_at(row, self.columns["status"])) if "status" in self.columns else ""
            try:
                settle(numbers, word)
            except CellError as error:
                index = self.columns["value"]
                return self._fault(row, owner, index, cell_at(row, index), error)
        elif "status" in batch.numbers:
            numbers.setdefault("status", FAILED)
        assert isinstance(batch.lines, list)
        if self._request.keeps_cells:
            batch.cells[len(batch)] = written
        batch.lines.append(row.line)
        if lot:
            batch.lots.append(lot)
        for role, number in numbers.items():
            batch.numbers.setdefault(role, []).append(number)
        return None

    def _of_blank(self, role: str, row: Row) -> float | None:
        """Beside a life, an empty status may be a code like any other, and an end may be open."""
        if role == "exposure" and self._request.lifetime:
            return 0.0  # a log need not give the age of a unit
        if role == "lot_size":
            return UNSTATED
        if role == "value" and self._request.is_log and self._says_failed(row):
            raise AmbiguousCellError("is no time, but the row is a failure. Give its time")
        ends = [self.columns[end] for end in ("value", "start") if end in self.columns]
        if all(self._is_missing(cell_at(row, index)) for index in ends):
            return None
        if role in ("value", "start") and "start" in self.columns:
            cell = cell_at(row, self.columns[role]).casefold()
            if cell.lstrip("+-")[:1] in ("i", "∞") and (cell[0] == "-") == (role == "value"):
                raise BiasingCellError("is infinite on the wrong side. Correct it")
            return UNSTATED
        read = self.readers[role]
        return read.of_blank() if isinstance(read, Status) else None

    def _says_failed(self, row: Row) -> bool:
        cell = cell_at(row, self.columns["status"]) if "status" in self.columns else ""
        return not self._is_missing(cell) and self.readers["status"](cell) == FAILED

    def _fault(self, row: Row, lot: str | None, index: int, cell: str, error: CellError) -> Fault:
        return Fault(
            row.line,
            lot,
            self._name(index),
            f"{quote(cell)} {error}",
            ambiguous=isinstance(error, AmbiguousCellError),
            biasing=isinstance(error, BiasingCellError),
        )

    def _deciding_check(self, row: Row) -> int:
        """Return the check that speaks for a unit: an invalid, a failed or an empty one first."""
        empty, failed = [], []
        for index in self._spread:
            cell = cell_at(row, index)
            try:
                if self._is_missing(cell):
                    empty.append(index)
                elif self.readers["value"](cell):
                    failed.append(index)
            except CellError:
                return index
        return (failed or empty or self._spread)[0]

    def _rejoined(self, row: Row) -> Row:
        """Give a reading back the sign or bound that spaces have split from it."""
        cells = list(row.cells)
        for index in self._spread or [self.columns["value"]]:
            while len(cells) > max(self._width, index + 1) and (
                cells[index] in SIGNS or cells[index] in BOUNDS
            ):
                cells[index : index + 2] = [cells[index] + cells[index + 1]]
        return row._replace(cells=cells)

    def forget_marks(self) -> None:
        """Let the next numbers show their own decimal mark."""
        for reader in self.readers.values():
            if isinstance(reader, NumberReader):
                reader.mark = None

    def describe(self, role: str) -> str:
        """Return the number and name of the column in a role."""
        if role != "value" or len(spread := self._spread) < 2:
            return self._name(self.columns[role])
        if len(spread) > 2 and spread[-1] - spread[0] == len(spread) - 1:
            return f"{self._name(spread[0])} to {self._name(spread[-1])}"
        return " and ".join(map(self._name, spread))

    def _name(self, index: int) -> str:
        return describe(self._layout.names, index)

    def _misshapen(self, row: Row) -> str:
        """Complain of a row that is too long or short, unless only free text makes it so."""
        layout, cells, width = self._layout, row.cells, self._width
        if len(cells) == width or self._separator is None:
            return ""
        profile, last = layout.profile, max(self.columns.values())
        usual = (profile.kinds + [Kind.EMPTY] * width)[:width] + [Kind.TEXT] * len(cells)
        shifted = len(cells) <= last or any(
            (profile.kind(cell_at(row, index)) is Kind.NUMBER) != (usual[index] is Kind.NUMBER)
            for index in range(max(width, len(cells)))
            if index not in self.columns.values() and (index >= len(cells) or cells[index])
        )
        value = self.columns["value"]
        cut_at_comma = (
            self._separator == ","
            and any(cells[width:])
            and cells[value].lstrip("+-").isdecimal()
            and cell_at(row, value + 1)[:1].isdecimal()
        )
        if not (shifted or cut_at_comma):
            return ""
        advice = "Correct it"
        if self._separator in (",", SPACES) and len(cells) > width:
            advice = "Put quotation marks around any cell that holds the separator"
        count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
        return f"has {count} where the table has {width}. {advice}"


def lot_name(cell: str) -> str:
    """Return a lot's name: text as written, so that 007 is not 7."""
    return str(normalize("NFC", cell))
