"""Finding the column that a flag names, and naming columns in messages."""

from collections.abc import Sequence

from sprt.errors import DataError, quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout

_MOST_LISTED = 20
OWN_NAME = "own name"  # the role of a characteristic's column, whose heading may be a number
_FLAGS = {
    OWN_NAME: "`data: {column: ...}`",
    "value": "--column",
    "across": "--across",
    "any-of": "--any-of",
    "where": "--where",
}


def flag_of(role: str) -> str:
    """Return the flag that names the column in a role."""
    return _FLAGS.get(role, f"--{role.replace('_', '-')}-column")


def heading_of(layout: Layout, index: int) -> str:
    """Return a column's name, which is empty if it has none."""
    return "".join(layout.names[index : index + 1])


def reading_columns(layout: Layout, request: Request, source: str = "") -> list[int]:
    """Return the columns of ``--across`` or ``--any-of``, from left to right."""
    role = request.spread_role
    found: list[int] = []
    for item in request.spread:
        first, colon, last = map(str.strip, item.partition(":"))
        ends = [first, last] if colon and item not in layout.names else [item]
        indices = [find_column(layout, end, role, source) for end in ends]
        found += range(min(indices), max(indices) + 1)
    if twice := [index for index in found if found.count(index) > 1]:
        column = describe(layout.names, twice[0])
        raise DataError(f"{source}: {flag_of(role)} names column {column} twice. Give it once.")
    return sorted(found)


def named_column(layout: Layout, request: Request, role: str, source: str) -> int:
    """Return the column that the options name for a role."""
    wanted = request.named_columns[role]
    is_own = role == "value" and request.options.column == request.characteristic
    return find_column(layout, wanted, OWN_NAME if is_own else role, source)


def conditions(layout: Layout, request: Request, source: str = "") -> dict[int, list[str]]:
    """Return the values that ``--where`` allows in each column."""
    allowed: dict[int, list[str]] = {}
    for name, value in request.conditions:
        role = "characteristic" if name == str(request.options.characteristic_column) else "where"
        allowed.setdefault(find_column(layout, name, role, source), []).append(value)
    return allowed


def describe(names: Sequence[str], index: int) -> str:
    """Return a column's number and, where it has one, its name: ``3 ('load')``."""
    name = names[index] if index < len(names) else ""
    return f"{index + 1} ({quote(name)})" if name else str(index + 1)


def find_column(layout: Layout, wanted: str, role: str, source: str) -> int:
    """Return the column with this name or number, or raise `DataError`."""
    names = layout.names
    if (
        role != OWN_NAME
        and wanted.isdecimal()
        and len(wanted) < 9
        and 1 <= int(wanted) <= layout.width
    ):
        return int(wanted) - 1
    for spell in (str.strip, words.fold, words.stem):
        sought = words.fold(wanted) if spell is words.stem else spell(wanted)
        found = [index for index, name in enumerate(names) if name and spell(name) == sought]
        if len(found) > 1:
            raise ask_to_choose(layout, found, role, source)
        if found and _may_have_row_names(layout):
            raise DataError(
                f"{source}: the header has {len(names)} names for {layout.width} columns, so "
                f"{quote(wanted)} could be column {found[0] + 1} or {found[0] + 2}. "
                "Add the missing name, or leave the header out with "
                f"--skip-rows {layout.header_line} and give {flag_of(role)} the number."
            )
        if found:
            return found[0]
    known = f"Its columns are {_listing(layout, range(layout.width))}"
    if not names:
        known = f"It has no header, and columns numbered from 1 to {layout.width}"
    if role == OWN_NAME:
        raise DataError(
            f"{source} has no column for the characteristic {quote(wanted)}. {known}. Head one "
            "with that name, or give the characteristic `data: {column: ...}`. If each row is one "
            "reading, give --characteristic-column."
        )
    raise DataError(
        f"{source} has no column {quote(wanted)}. {known}. Give {flag_of(role)} one of them."
    )


def _may_have_row_names(layout: Layout) -> bool:
    """Whether the column that lacks a heading could be the first as well as the last."""
    kinds = layout.profile.kinds
    return (
        len(layout.names) == len(kinds) - 1
        and kinds[0] is kinds[-1] is Kind.NUMBER
        and layout.rows[0].cells[0].isdecimal()
        and not words.is_identifier(layout.names[0])
    )


def _listing(layout: Layout, indices: Sequence[int]) -> str:
    listed = [describe(layout.names, index) for index in indices[:_MOST_LISTED]]
    return ", ".join(listed + ["..."] * (len(indices) > _MOST_LISTED))


def ask_to_choose(layout: Layout, indices: Sequence[int], role: str, source: str) -> DataError:
    """Return the error for a role that any of these columns could play."""
    if not indices:
        return DataError(f"{source} has no column left for the observations. Check the flags.")
    what = "observations" if role in ("value", "across", "any-of", OWN_NAME) else role
    several = " For several readings a row, give --across; for several checks, --any-of."
    return DataError(
        f"{source}: the {what} could be in any of the columns {_listing(layout, indices)}. "
        f"Choose one with {flag_of(role)}, by name or number.{several * (role == 'value')}"
    )
