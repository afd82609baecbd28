"""Reading one column after another, without searching a text for its table each time."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from sprt.drafting.findings import MOST_READINGS
from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.found import Table
from sprt.reading.table.layout import Layout

Opener = Callable[[Request], AbstractContextManager[Observations]]

_HEAD_CELLS, _FEWEST_ROWS = 3000, 40


class Reopener:
    """Keeps columns of text. Other formats shape their rows for the column that is read."""

    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        self._kept: dict[object, tuple[Table, list[Block | list[Row]]]] = {}
        self._is_text = True

    def __call__(self, request: Request, index: int) -> AbstractContextManager[Observations]:
        """Return the observations of the column that both arguments name."""
        sort = request.pass_fail, request.options.fail
        if self._is_text and sort not in self._kept:
            with self._opener(request) as data:
                self._is_text = data.table.separator is not None
                if self._is_text:
                    self._kept[sort] = _start_of(data.table)
        if not self._is_text:
            return self._opener(request)
        table, parts = self._kept[sort]
        table = replace(table, columns=table.columns | {"value": index}, rest=iter(parts))
        return nullcontext(Observations(table, request, live=False))


def short_head(layout: Layout) -> Layout:
    """Each column is judged beside all the others, which in a wide table is slow."""
    return replace(layout, rows=layout.rows[: max(_FEWEST_ROWS, _HEAD_CELLS // layout.width)])


def _start_of(table: Table) -> tuple[Table, list[Block | list[Row]]]:
    head, lines = short_head(table.layout), 0
    parts: list[Block | list[Row]] = [table.layout.rows[len(head.rows) :], *table.again]
    for part in table.rest:
        parts.append(part)
        lines += part.text.count("\n") if isinstance(part, Block) else len(part)
        if lines > 2 * MOST_READINGS:
            break
    return replace(table, layout=head, again=()), parts
