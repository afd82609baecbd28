"""Doubts about a table that can be raised before its rows are read."""

from sprt.errors import DataError, quote, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, key_of
from sprt.reading.request import Request
from sprt.reading.table.column_names import describe, reading_columns
from sprt.reading.table.column_roles import roles_of
from sprt.reading.table.found import Table
from sprt.reading.table.interval_columns import check_words
from sprt.reading.table.layout import header_may_be_a_pass, is_rule, numbers_the_columns
from sprt.reading.table.row_choice import RowChoice
from sprt.reading.table.stated_units import mismatch, stated_units
from sprt.reading.table.summary_values import value_of
from sprt.reading.table.unread_columns import Unread


def check_table(table: Table, request: Request) -> None:
    """Raise `DataError` or warn where the table may not be what the user takes it for."""
    layout, index = table.layout, table.columns["value"]
    if header_may_be_a_pass(layout, request):
        raise DataError(
            f"{table.place(layout.header_line or 1)}: {quote(layout.names[0])} could be the header "
            "or a unit that passed. If it is the header, give it as --column; if not, add a header."
        )
    if request.options.fail and not request.pass_fail and "status" not in table.columns:
        raise DataError(f"{table.name}: --fail needs a status column. Give --status-column.")
    _check_units(table, request)
    check_words(layout, request, table.columns, table.name)
    _check_unread(table, request)
    if request.for_test and {"start", "quantity"} <= table.columns.keys():
        warn(
            "tally",
            f"{table.name}: rows are weighed in the order given, so a table of counts by age puts "
            "the worst units first and favours rejection. The verdict holds only if this is the "
            "order in which units went on test.",
            "To use the whole table, run `sprt estimate`.",
        )
    if "quantity" in table.columns and not request.lifetime:
        warn(
            "tally",
            f"{table.name}: each row counts as that many like units in succession. The verdict "
            "holds only if this is the order in which they were observed.",
        )
    if (request.size or "trials" in table.columns) and words.suggests_success(
        "".join(layout.names[index : index + 1])
    ):
        warn(
            "heading",
            f"{table.name}: column {describe(layout.names, index)} is read as the count of "
            "nonconforming units or defects, although its name suggests good ones.",
        )
    lookalikes = [
        row.line
        for row in layout.above
        if layout.profile.is_typical(row)
        and not numbers_the_columns(row)
        and layout.profile.kind(cell_at(row, index)) is Kind.NUMBER
    ]
    if lookalikes and not any(map(is_rule, layout.above)):
        warn(
            "heading",
            f"{table.place(lookalikes[0])}: taken as part of the heading, not as an observation.",
        )


def _check_units(table: Table, request: Request) -> None:
    indices = reading_columns(table.layout, request) or [table.columns["value"]]
    indices += [table.columns["start"]] if "start" in table.columns else []
    units = list(stated_units(table.layout, indices, request)) if request.measures else []
    for unit in units[1:]:
        if complaint := mismatch(unit.spelling, units[0]):
            raise DataError(f"{table.name}: {unit.source} {complaint}.")


def _check_unread(table: Table, request: Request) -> None:
    """Stop for a grave doubt. The others are warned of when more rows have been seen."""
    layout, columns = table.layout, table.columns
    roles = roles_of(layout, request, columns)
    if not (unread := [index for index in range(layout.width) if index not in roles]):
        return
    choice = RowChoice(layout, request, columns.get("lot"))
    rows = list(filter(choice.keeps, map(choice.fill, layout.typical_rows)))
    if request.limits and (lower := request.limits.lower) is not None:
        short = [row for row in rows if (value_of(cell_at(row, columns["value"])) or lower) < lower]
        if remarks := _remarks(short, unread):
            warn(
                "unread-column",
                f"{table.name}: column {describe(layout.names, remarks['status'])} marks units "
                "below the limit as suspended, but this plan counts them as nonconforming. "
                "Use a family for lives, or test each unit up to the limit.",
            )
    if request.lifetime and "status" not in {*columns, *request.named_columns}:
        columns = columns | _remarks(rows, unread)
        unread = [index for index in unread if index not in columns.values()]
    for doubt in Unread(layout, request, columns, rows).doubts(unread):
        if doubt.is_grave:
            raise DataError(f"{table.name}: {doubt.message}")


def _remarks(rows: list[Row], unread: list[int]) -> dict[str, int]:
    """Return as the status a column whose words for a suspension will be read row by row."""
    for index in unread:
        if any(words.says_suspended(key_of(cell)) for cell in {cell_at(r, index) for r in rows}):
            return {"status": index}
    return {}
