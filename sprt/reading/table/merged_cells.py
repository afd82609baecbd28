"""A merged cell holds for all its rows, but a merged reading is still one observation."""

from collections.abc import Iterable

from sprt.reading.cells.contents import Row
from sprt.reading.formats.sheet_marks import Merge
from sprt.reading.request import Request
from sprt.reading.table.column_roles import Columns
from sprt.reading.table.found import is_filtered_by
from sprt.reading.table.layout import Layout
from sprt.reading.table.summary_labels import is_summary, may_be_summary


class MergedCells:
    """Fills the rows of data, which it must be given in order. Titles are left as they are."""

    def __init__(
        self, merges: Iterable[Merge], layout: Layout, columns: Columns, request: Request
    ) -> None:
        self._starts: dict[int, list[Merge]] = {}
        for merge in merges:
            if merge.bottom > merge.top:
                self._starts.setdefault(merge.top, []).append(merge)
        self._open: dict[int, tuple[int, str]] = {}  # by column: the last row, and the text
        self._roles = {
            index for role, index in columns.items() if role in ("lot", "series", "status")
        }
        self._counted = set(columns.values()) - self._roles
        if request.options.across or request.options.any_of:  # any column may hold readings
            names = enumerate(layout.names)
            filters = {index for index, name in names if is_filtered_by(request, name, index)}
            self._counted |= set(range(layout.width)) - self._roles - filters

    def fill(self, rows: list[Row]) -> list[Row]:
        """Return the rows, each with the labels of the merged cells that cover it."""
        return list(map(self._fill, rows)) if self._starts else rows

    def _fill(self, row: Row) -> Row:
        self._open = {index: held for index, held in self._open.items() if held[0] >= row.line}
        cells = list(row.cells)
        # A group's own summary is known by its label coming first.
        label = next(filter(None, cells), "")
        for index, (_, text) in self._open.items():
            is_summed = is_summary(label) if index in self._roles else may_be_summary(label)
            cells[index] = "" if index in self._counted or is_summed else text
        for merge in self._starts.get(row.line, ()):
            if 0 < merge.left <= len(cells):
                self._open[merge.left - 1] = merge.bottom, cells[merge.left - 1]
        return row._replace(cells=cells)
