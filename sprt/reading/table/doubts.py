"""Doubts about a table that can be raised before its rows are read."""

from sprt.errors import DataError, quote, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, cell_at
from sprt.reading.request import Request
from sprt.reading.table.column_roles import describe, doubts_about
from sprt.reading.table.found import Table
from sprt.reading.table.layout import header_may_be_a_pass, is_rule, numbers_the_columns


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
    for doubt in doubts_about(layout, request, table.columns):
        warn("unread-column", f"{table.name}: {doubt}")
    if request.size and words.suggests_success("".join(layout.names[index : index + 1])):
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
