"""One row's cells into an observation."""

from collections.abc import Callable
from unicodedata import normalize

from sprt.errors import quote
from sprt.reading.cells.contents import Kind, Row, cell_at, is_missing
from sprt.reading.cells.numbers import (
    AmbiguousCellError,
    CellError,
    NumberReader,
)
from sprt.reading.formats.delimited import SPACES
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.outcome_codes import PassFail, Status
from sprt.reading.request import Request
from sprt.reading.table.column_roles import Columns, describe
from sprt.reading.table.decimal_marks import infer_mark
from sprt.reading.table.layout import Layout

_MINUS = ("-", "\u2212")
_JOIN_SIGN = "Join it to the number if it is one, and remove it if not"


class Converter:
    """Reads the cells that matter, each by its column's rule."""

    def __init__(
        self, layout: Layout, columns: Columns, separator: str | None, request: Request
    ) -> None:
        self.columns = columns
        self._layout, self._separator = layout, separator
        may_be_signed = separator == SPACES and not request.pass_fail
        self._sign = _column_of_signs(layout, columns["value"]) if may_be_signed else None
        self.readers: dict[str, Callable[[str], float]] = {}
        for role, index in columns.items():
            head = layout.cells(index)
            if role == "status":
                self.readers[role] = Status(request.fail_keys, head)
            elif role == "value" and request.pass_fail:
                heading = "".join(layout.names[index : index + 1])
                self.readers[role] = PassFail(request.fail_keys, head, heading)
            elif role != "lot":
                stated = request.options.decimal
                mark = stated or infer_mark(layout, index, separator)
                self.readers[role] = NumberReader(mark, stated=bool(stated))

    @property
    def is_regular(self) -> bool:
        """Whether a fast path may read `columns` by `readers`, one observation to a row."""
        return self._sign is None

    @property
    def guards(self) -> dict[int, set[str]]:
        """For unread columns that `add` watches: the trimmed cells known to be harmless.

        A fast path leaves any other to `add`, which may then put it here.
        """
        return {}

    def expand(self, row: Row) -> list[Row]:
        """Return what `add` is to be given for a row of data: it, several rows, or none."""
        return [row]

    def finish(self) -> None:
        """Warn of whatever the rows so far have left in doubt."""

    def add(self, row: Row, batch: Batch) -> Fault | None:
        """Append the row's observation to the batch, or say why it has none."""
        lot = lot_name(cell_at(row, self.columns["lot"])) if "lot" in self.columns else ""
        owner = lot or None if "lot" in self.columns else ""
        if complaint := row.fault or self._misshapen(row):
            return Fault(row.line, owner, "", f"{quote(row.text or row.cells)} {complaint}")
        if self._sign is not None and cell_at(row, self._sign) in _MINUS:
            complaint = f"{quote(row.text)} has a dash that may be a minus sign. {_JOIN_SIGN}"
            return Fault(row.line, owner, self.describe("value"), complaint, ambiguous=True)
        numbers = {}
        for role, read in self.readers.items():
            cell = cell_at(row, self.columns[role])
            if is_missing(cell):
                return Fault.of_empty_cell(row.line, owner, self.describe(role))
            try:
                numbers[role] = read(cell)
            except CellError as error:
                ambiguous = isinstance(error, AmbiguousCellError)
                complaint = f"{quote(cell)} {error}"
                return Fault(row.line, owner, self.describe(role), complaint, ambiguous=ambiguous)
        if owner is None:
            return Fault(row.line, None, self.describe("lot"), "the lot is empty. Fill it in")
        assert isinstance(batch.lines, list)
        batch.lines.append(row.line)
        if lot:
            batch.lots.append(lot)
        for role, number in numbers.items():
            batch.numbers.setdefault(role, []).append(number)
        return None

    def forget_marks(self) -> None:
        """Let the next numbers show their own decimal mark."""
        for reader in self.readers.values():
            if isinstance(reader, NumberReader):
                reader.mark = None

    def describe(self, role: str) -> str:
        """Return the number and name of the column in a role."""
        return describe(self._layout.names, self.columns[role])

    def _misshapen(self, row: Row) -> str:
        """Complain of a row that is too long or short, unless only free text makes it so."""
        layout, cells = self._layout, row.cells
        width = len(layout.names) or layout.width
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


def _column_of_signs(layout: Layout, value: int) -> int | None:
    """Return the column before the values if it is unnamed and holds signs, as a balance prints."""
    if value == 0 or any(layout.names[value - 1 : value]):
        return None
    signs = {cell_at(row, value - 1) for row in layout.typical_rows}
    return value - 1 if signs <= {"+", *_MINUS} else None
