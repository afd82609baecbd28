"""A table with one reading a row, and a column that names its characteristic."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from sprt.drafting import columns
from sprt.drafting.findings import MOST_READINGS, Finding, Survey, holds_results, own_failures
from sprt.drafting.specification import Term, name_and_unit
from sprt.errors import DataError
from sprt.reading.cells.contents import Row, cell_at, is_missing
from sprt.reading.cells.notation import MINUSES
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import Splitter, lines_of
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.column_names import ask_to_choose, describe
from sprt.reading.table.decimal_marks import infer_mark
from sprt.reading.table.found import HEAD_ROWS, Table
from sprt.reading.table.layout import Layout, named_layout
from sprt.reading.table.margins import OF_A_PART, Margins
from sprt.reading.table.row_choice import RowChoice, spelling_of


def value_column(layout: Layout, taken: set[int], request: Request, source: str) -> int:
    """Return the column of readings, among those of deviations and settings."""
    free = [i for i in range(layout.width) if i not in {*taken, *columns.term_columns(layout)}]
    found = (
        [i for i in free if columns.is_headed_as_readings(layout, i)]
        or [i for i in free if columns.is_measured(layout, i)]
        or [i for i in free if holds_results(columns.data_cells(layout, i), request)]
    )
    if len(found) != 1:
        raise ask_to_choose(layout, found or free, "value", source)
    return found[0]


def survey_rows(survey: Survey, table: Table, request: Request, naming: int) -> None:
    """Add a finding for each name in the column `naming`."""
    layout, groups = table.layout, dict[str, list[Row]]()
    rows, name, names = _data_rows(table, request, naming), "", dict[str, str]()
    for row in islice(rows, MOST_READINGS):
        if name := cell_at(row, naming) or name * survey.options.fill_down:
            groups.setdefault(names.setdefault(spelling_of(name), name), []).append(row)
    if next(rows, None):
        survey.note_cut()
    survey.check_count(len(groups))
    terms = {
        index: term
        for index, (term, owner) in columns.term_columns(layout).items()
        if not owner and index not in (naming, table.columns["value"])
    }
    is_signed = any(
        cell[0] in MINUSES
        for index, term in terms.items()
        if term is Term.BELOW
        for cell in columns.data_cells(layout, index)
    )
    mark = request.options.decimal or infer_mark(layout, table.columns["value"], table.separator)
    for name, group in groups.items():
        finding = _read(name, group, table, request)
        stated = finding.specification
        stated.mark, stated.is_signed = mark, is_signed
        for index, term in terms.items():
            for cell in dict.fromkeys(cell_at(row, index) for row in group):
                if term is not Term.UNIT:
                    stated.take_cell(term, cell, f"column {describe(layout.names, index)}")
                elif not (finding.pass_fail or is_missing(cell)):
                    finding.unit = finding.unit or cell
        if not (stated.terms or finding.pass_fail):
            stated.take_heading(name)
        survey.findings.append(finding)


def _read(name: str, rows: list[Row], table: Table, request: Request) -> Finding:
    cells = [cell_at(row, table.columns["value"]) for row in rows]
    pass_fail = holds_results(cells, request)
    finding = Finding(name, pass_fail, own_failures(cells, request) if pass_fail else {})
    finding.label = name
    finding.unit = None if pass_fail else name_and_unit(name)[1]
    options = request.options.model_copy(
        update={"where": (), "fill_down": False, "fail": finding.data.get("fail", ())}
    )
    mine = Request(options, pass_fail)
    layout = named_layout(table.layout.names, rows[:HEAD_ROWS], mine)
    own = replace(table, layout=layout, rest=iter([rows[HEAD_ROWS:]]), again=(), pieces=None)
    try:
        finding.read(Observations(own, mine, live=False), options)
    except DataError as error:
        finding.fault = error
    return finding


def _data_rows(table: Table, request: Request, naming: int) -> Iterator[Row]:
    """The rows that are data and that --where keeps."""
    margins = Margins(table.layout, table.columns | {OF_A_PART: naming})
    choice = RowChoice(table.layout, request, table.columns.get("lot"))
    sifted = chain.from_iterable(map(margins.sift, _all_rows(table)))
    yield from filter(choice.keeps, map(choice.fill, sifted))
    choice.finish()


def _all_rows(table: Table) -> Iterator[Row]:
    splitter = Splitter(table.separator or "")
    yield from table.layout.rows
    for part in chain(table.again, table.rest, _in_pieces(table)):
        yield from splitter.rows(lines_of(part)) if isinstance(part, Block) else part
    yield from splitter.finish()


def _in_pieces(table: Table) -> Iterator[Block | list[Row]]:
    line, pieces = table.pieces or (0, iter(()))
    for piece in pieces:
        for part, following in piece.rows(line):
            line = following
            yield part
