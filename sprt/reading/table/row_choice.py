"""Which rows ``--where`` keeps, once ``--fill-down`` has filled their blanks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from unicodedata import normalize

from sprt.errors import DataError, quote, warn
from sprt.reading.cells.contents import Row, cell_at, key_of
from sprt.reading.cells.numbers import readings
from sprt.reading.request import Request
from sprt.reading.table.column_names import conditions, describe, named_column
from sprt.reading.table.layout import Layout

_MOST_SHOWN = 12


@lru_cache(maxsize=4096)
def spelling_of(cell: str) -> str:
    """Case does not matter, and 2.0 is 2; but 007 is a name, and not 7."""
    is_padded = cell[:1] == "0" and cell[1:2].isdecimal()
    return key_of(cell) if not is_padded and readings(cell) else normalize("NFC", cell).casefold()


class RowChoice:
    """Takes a table's rows in order."""

    def __init__(self, layout: Layout, request: Request, lot: int | None, source: str = "") -> None:
        self._names = layout.names
        self.allowed = {
            index: {spelling_of(value): value for value in values}
            for index, values in conditions(layout, request, source).items()
        }
        filled = [*self.allowed, *([] if lot is None else [lot])]
        if request.options.fill_down and request.options.series_column:
            filled.append(named_column(layout, request, "series", source))
        self._above = dict.fromkeys(filled if request.options.fill_down else (), "")
        self._seen: dict[int, dict[str, None]] = {index: {} for index in self.allowed}
        self._met: set[tuple[int, str]] = set()
        self._has_kept = False

    def fill(self, row: Row) -> Row:
        """Return the row with each blank label replaced by the one above it."""
        for index, above in self._above.items():
            if cell := cell_at(row, index):
                self._above[index] = cell
            elif index < len(row.cells):
                row = row._replace(cells=[*row.cells[:index], above, *row.cells[index + 1 :]])
        return row

    def keeps(self, row: Row) -> bool:
        """Whether the row meets a condition on each column that has any."""
        is_kept = True
        for index, values in self.allowed.items():
            cell = cell_at(row, index)
            if len(self._seen[index]) <= _MOST_SHOWN:
                self._seen[index][cell] = None
            if spelling_of(cell) in values:
                self._met.add((index, spelling_of(cell)))
            else:
                is_kept = False
        self._has_kept |= is_kept
        return is_kept

    def finish(self) -> None:
        """Raise `DataError` if no row was kept, and warn of a value that no row has."""
        if not any(self._seen.values()):
            return
        if not self._has_kept:
            seen = " ".join(map(self._contents, self.allowed))
            raise DataError(f"no row matches --where. {seen} Give values that occur together.")
        for index, values in self.allowed.items():
            for key, value in values.items():
                if (index, key) not in self._met:
                    seen = self._contents(index)
                    warn(
                        "where-unmet",
                        f"no row read has the chosen {quote(value)}. {seen}",
                        "Check --where.",
                    )

    def _contents(self, index: int) -> str:
        return f"Column {describe(self._names, index)} has {list_cells(self._seen[index])}."


def list_cells(cells: Iterable[str]) -> str:
    """Quote the first few cells."""
    quoted = [quote(str(cell)) for cell in cells]
    return ", ".join(quoted[:_MOST_SHOWN] + ["..."] * (len(quoted) > _MOST_SHOWN))


def chosen_rows(layout: Layout, request: Request, source: str = "") -> Layout:
    """Return the layout with only the rows that will be read, if its head has any."""
    if not request.conditions:
        return layout
    choice = RowChoice(layout, request, None, source)
    rows = list(filter(choice.keeps, map(choice.fill, layout.rows)))
    return replace(layout, rows=rows) if rows else layout
