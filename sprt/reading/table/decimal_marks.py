"""Which decimal mark a column uses, judged by the table's first rows."""

from sprt.reading.cells.notation import take_apart
from sprt.reading.cells.numbers import has_two_readings, marks_shown, readings
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout


def awaits_mark(layout: Layout, index: int, separator: str | None, request: Request) -> bool:
    """Whether a column has shown a number such as ``1,234``, and nothing yet to settle it."""
    return (
        not request.options.decimal
        and infer_mark(layout, index, separator) is None
        and any("," in cell and has_two_readings(cell) for cell in _digits(layout, index))
    )


def infer_mark(layout: Layout, index: int, separator: str | None) -> str | None:
    """Return the decimal mark that a column, or failing that its table, shows first."""
    own = _digits(layout, index)
    first = next((cell for cell in own if marks_shown([cell]) or has_two_readings(cell)), "")
    if shown := marks_shown([first]):
        return shown[0]
    if "," in first and (shown := marks_shown(own)):
        return shown[0]
    if not first:
        return None
    if separator == ";" and _dots_may_group(own):
        return ","
    beside = {mark for mark, columns in layout.marks.items() if columns - {index}}
    if beside == {","}:
        return ","
    return "," if "," in first and separator == ";" and not beside else None


def _digits(layout: Layout, index: int) -> list[str]:
    """Return a column's cells, without any unit or bound."""
    parts = ((cell, None if readings(cell) else take_apart(cell)) for cell in layout.cells(index))
    return [written.number if written else cell for cell, written in parts]


def _dots_may_group(cells: list[str]) -> bool:
    """Whether a column mixes numbers such as 987 and 1.234, as grouped thousands would."""
    hundreds = [int(cell) for cell in cells if len(cell) == 3 and cell.isdecimal()]
    if not hundreds or marks_shown(cells):
        return False
    dotted = [readings(cell)["."] for cell in cells if "." in cell and has_two_readings(cell)]
    return bool(dotted) and max(hundreds) > 10 * min(map(abs, dotted))
