"""The fast path: runs of lines so regular that they can be read a column at a time."""

import csv
import re
from itertools import chain

from sprt.reading.cells.contents import Kind, Row, trim
from sprt.reading.cells.numbers import NumberReader
from sprt.reading.formats.delimited import SPACES, TAB_RUNS, WHOLE_LINE
from sprt.reading.observations.batches import Batch
from sprt.reading.observations.converting import Converter, lot_name
from sprt.reading.observations.outcome_codes import Code
from sprt.reading.table.layout import Layout
from sprt.reading.table.margins import Margins
from sprt.reading.table.summary_labels import may_hold_subtotal

_MOST_SPELLINGS = 20
_LONGEST_CELL = 1000
_WIDEST = 200  # columns; the pattern for more takes longer to compile than it saves
_ODD_START = re.compile(r"\n\W")


def are_plain_names(cells: list[str], index: int, margins: Margins) -> bool:
    """Whether each trimmed cell of a column starts as a name does, and labels no odd row."""
    text = "\n".join(["", *cells, ""])
    is_odd = '"' in text or _ODD_START.search(text) or may_hold_subtotal(text)
    return not is_odd and margins.are_plain(index, text)


class PlainRows:
    """Reads the rows that `Converter` would take as they stand, with the same result."""

    def __init__(
        self, layout: Layout, separator: str, converter: Converter, margins: Margins
    ) -> None:
        self._margins = margins
        self._layout, self._separator, self._converter = layout, separator, converter
        self._width = len(layout.names) or layout.width
        self._kinds = (layout.profile.kinds + [Kind.EMPTY] * self._width)[: self._width]
        self._roles = {index: role for role, index in converter.columns.items()}

    def pattern(self) -> re.Pattern[str] | None:
        """Match a run of plain lines, given the marks and spellings that are settled so far."""
        if self._width > _WIDEST or self._separator == TAB_RUNS:
            return None
        cells = [self._cell(index) for index in range(self._width)]
        if self._separator in (SPACES, WHOLE_LINE):
            row = "[ \t]*+" + "[ \t]++".join(cells) + "[ \t]*+"
        else:
            quoted = [self._cell(index, quoted=True) for index in range(self._width)]
            cells = [f'(?: *+{a} *+|"{b}")' for a, b in zip(cells, quoted, strict=True)]
            row = re.escape(self._separator).join(cells)
        return re.compile(f"(?:{row}\n)*+")

    def read(self, text: str, line: int) -> Batch | None:
        """Read lines that `pattern` matched; None if a row among them may be a summary."""
        if may_hold_subtotal(text):
            return None
        if self._separator == SPACES:
            cells = text.split()
        elif '"' in text:
            rows = csv.reader(text[:-1].split("\n"), delimiter=self._separator)
            cells = list(chain.from_iterable(rows))
        else:
            separator = self._separator or "\n"
            cells = text[:-1].replace("\n", separator).split(separator)
        batch = Batch(range(line, line + len(cells) // self._width))
        for index, harmless in self._converter.guards.items():
            if not harmless.issuperset(map(trim, set(cells[index :: self._width]))):
                return None
        for index, kind in enumerate(self._kinds):
            role = self._roles.get(index)
            may_label = index in self._margins.naming and kind not in (Kind.NUMBER, Kind.DATE)
            if role is None and not may_label:
                continue
            column = cells[index :: self._width]
            reader = self._converter.readers.get(role or "")
            if isinstance(reader, NumberReader):
                if reader.mark == ",":
                    column = [cell.replace(",", ".") for cell in column]
                batch.numbers[self._roles[index]] = list(map(float, column))
                continue
            distinct = set(column)
            if not reader and not self._margins.are_plain(index, "\n".join(distinct)):
                return None
            if role == "lot":
                names = {cell: lot_name(trim(cell)) for cell in distinct}
                batch.lots = list(map(names.__getitem__, column))
            elif role and reader:
                codes = {cell: reader(trim(cell)) for cell in distinct}
                batch.numbers[role] = list(map(codes.__getitem__, column))
        self._margins.note_data(Row(batch.lines[-1], list(map(trim, cells[-self._width :]))))
        return batch

    def _cell(self, index: int, *, quoted: bool = False) -> str:
        reader = self._converter.readers.get(self._roles.get(index, ""))
        if isinstance(reader, NumberReader):
            usable = reader.mark and (quoted or reader.mark != self._separator)
            fraction = f"(?:[{reader.mark}][0-9]*+)?+" if usable else ""
            return f"[-+]?+[0-9]{{1,100}}+{fraction}(?:[eE][-+]?+[0-9]{{1,2}}+)?+"
        ends = (
            r"\s"
            if self._separator == SPACES
            else r"\n" + re.escape("" if quoted else self._separator)
        )
        if isinstance(reader, Code):
            known = [cell for cell in reader.spellings if re.fullmatch(f'[^{ends}"#]+', cell)]
            return f"(?:{'|'.join(map(re.escape, known[:_MOST_SPELLINGS])) or '(?!)'})"
        rest = f'[^{ends}"]{{0,{_LONGEST_CELL}}}+'
        if self._kinds[index] in (Kind.NUMBER, Kind.DATE):
            return f"[-+]?+[0-9]{rest}"
        required = index in (0, *self._roles, *self._margins.keys) or self._separator == SPACES
        return rf"\w{rest}" if required else rest
