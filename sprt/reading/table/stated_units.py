"""The unit that the plan, a heading or a row of units gives the readings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sprt.errors import quote
from sprt.reading.cells.contents import cell_at
from sprt.reading.cells.units import in_brackets, known_unit, unit_key
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout


class Unit(NamedTuple):
    """A unit as it was written, and where."""

    spelling: str
    source: str


def stated_units(layout: Layout, indices: Sequence[int], request: Request) -> Iterator[Unit]:
    """Yield the plan's unit, then each that is written above these columns."""
    if request.unit:
        yield Unit(request.unit, "the plan")
    under = [row for row in layout.above if row.line > (layout.header_line or row.line)]
    for index in indices:
        heading = "".join(layout.names[index : index + 1])
        cells = [cell_at(row, index) for row in under]
        for text in (in_brackets(heading), *(in_brackets(cell) or cell for cell in cells)):
            # A lone A in brackets is as likely to name a cavity as to mean amperes.
            if known_unit(text) and (text != "A" or request.unit or len(indices) == 1):
                yield Unit(text, f"the heading of column {index + 1}")


def mismatch(spelling: str, expected: Unit) -> str:
    """Complain of a unit that is not the expected one."""
    if unit_key(spelling) == unit_key(expected.spelling):
        return ""
    return (
        f"is in {quote(spelling)}, but {expected.source} has {quote(expected.spelling)}. Nothing "
        "is converted: use one unit throughout, or keep one kind of row with --where"
    )
