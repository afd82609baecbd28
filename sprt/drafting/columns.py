"""Which columns hold readings, lots or limits, and how a plan names them."""

import re
from collections import Counter
from contextlib import suppress

from sprt.drafting.findings import holds_numbers
from sprt.drafting.specification import Term, name_and_unit, term_of
from sprt.errors import DataError
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, is_missing, key_of
from sprt.reading.cells.notation import rough_value
from sprt.reading.table.column_names import find_column, heading_of
from sprt.reading.table.column_roles import is_bookkeeping, is_counter
from sprt.reading.table.layout import Layout

_LOTS = {"lot", "batch", "charge", "los", "lote", "lotto"}
_NUMBERING = {"no", "nr", "num", "number", "id", "#", "code", "name", "nummer"}
_FEATURES = {"characteristic", "feature", "merkmal", "dimension", "parameter", "caracteristique"}
_NAMING = (
    _LOTS
    | _NUMBERING
    | {"serial", "sn", "operator", "inspector", "machine", "shift", "cavity", "nest", "tray"}
    | {"partnb", "partno", "pn", "po", "year", "month", "week", "trial", "rep", "repetition"}
    | {"date", "seriennummer", "prufer", "schicht", "supplier", "fixture", "spindle"}
)
_ACTUAL = {"actual", "value", "measured", "meas", "reading", "measurement", "ist", "istwert"}
_ACTUAL |= {"messwert", "measured value", "actual value"}
_SURROUNDINGS = re.compile(r"\b(?:ambient|room|humidity|rh)\b|^temp(?:erature)?$")


def data_rows(layout: Layout) -> list[Row]:
    """Return the first rows, without those that are labelled as limits."""
    leads = [next(filter(None, row.cells), "") for row in layout.rows]
    labels = {lead for lead, count in Counter(leads).items() if count < 3 and term_of(lead)}
    return [row for row, lead in zip(layout.rows, leads, strict=True) if lead not in labels]


def data_cells(layout: Layout, index: int) -> list[str]:
    """Return a column's filled cells in those rows."""
    return [cell for row in data_rows(layout) if not is_missing(cell := cell_at(row, index))]


def is_label(layout: Layout, index: int) -> bool:
    """Whether a column numbers or dates the parts, or gives the conditions of a reading."""
    heading, cells = heading_of(layout, index), data_cells(layout, index)
    numbers = [number for cell in cells if (number := rough_value(cell)) is not None]
    is_whole = not any(number % 1 for number in numbers)
    parts = words.words_of(heading)
    return (
        (is_bookkeeping(layout, index) and (is_whole or not words.is_identifier(heading)))
        or (is_counter(layout, index) and (len(cells) > 4 or index == 0))
        or (is_whole and not _NAMING.isdisjoint(parts[:1] + parts[-1:]))
        or (words.stem(heading) in ("time", "x value") and numbers == sorted(numbers))
        or (len(parts) > 1 and parts[0] in ("nom", "nominal"))
        or _SURROUNDINGS.search(words.stem(heading)) is not None
    )


def is_measured(layout: Layout, index: int) -> bool:
    """Whether a column could hold measurements."""
    return holds_numbers(layout, index) and not is_label(layout, index)


def lot_column(layout: Layout) -> int | None:
    """Return the one column that is headed as that of the lots."""
    found = _headed(layout, _LOTS)
    return found[0] if len(found) == 1 else None


def feature_column(layout: Layout) -> int | None:
    """Return the one column that is headed as naming each row's characteristic."""
    found = [i for i in _headed(layout, _FEATURES) if not holds_numbers(layout, i)]
    if not found and has_changing_limits(layout):
        found = [i for i, name in enumerate(layout.names) if words.stem(name) in ("id", "name")]
        found = [i for i in found if layout.profile.kinds[i : i + 1] == [Kind.TEXT]]
    return found[0] if len(found) == 1 else None


def has_changing_limits(layout: Layout) -> bool:
    """Whether the rows have limits of their own, and not all the same."""
    return any(
        len(set(map(key_of, data_cells(layout, index)))) > 1
        for index, (term, owner) in term_columns(layout).items()
        if not owner and term not in (Term.LEAST, Term.MOST, Term.UNIT)
    )


def is_headed_as_readings(layout: Layout, index: int) -> bool:
    """Whether a column is the ``actual`` that stands among nominals and deviations."""
    return words.stem(heading_of(layout, index)) in _ACTUAL


def _headed(layout: Layout, names: set[str]) -> list[int]:
    parts = (set(words.words_of(heading)) - _NUMBERING for heading in layout.names)
    return [index for index, each in enumerate(parts) if len(each) == 1 and each <= names]


def term_columns(layout: Layout) -> dict[int, tuple[Term, str]]:
    """Return the columns of limits and their kin, each with the name that ``bore USL`` has."""
    names = {words.fold(name_and_unit(heading)[0]) for heading in layout.names}
    found = {}
    for index, heading in enumerate(layout.names):
        parts = heading.replace("_", " ").split()
        splits = [(" ".join(parts[:n]), " ".join(parts[n:])) for n in range(min(len(parts), 8))]
        for owner, label in (*splits, *((b, a) for a, b in splits[1:])):
            term, owner = term_of(label), words.fold(owner)
            if term is None or (owner and owner not in names):
                continue
            cells = set(data_cells(layout, index))
            if term is Term.UNIT and not all(map(words.is_unit, cells)):
                continue  # it numbers the units
            if term in (Term.LEAST, Term.MOST) and len(cells) > (
                1 if owner else len(layout.rows) / 2
            ):
                continue  # a measured extreme
            found[index] = term, owner
            break
    return found


def reference(layout: Layout, index: int) -> str | int:
    """Return what finds this column again: its name if that will do, or else its number."""
    heading = heading_of(layout, index)
    for name in (name_and_unit(heading)[0], heading):
        with suppress(DataError):
            if name.strip("0123456789") and find_column(layout, name, "value", "") == index:
                return name
    return index + 1
