"""A table with a column for each characteristic."""

import warnings
from collections.abc import Iterable
from itertools import takewhile
from statistics import mode
from typing import Any

from sprt.drafting import columns
from sprt.drafting.findings import Finding, Survey, holds_numbers, holds_results, own_failures
from sprt.drafting.reopening import Opener, Reopener, short_head
from sprt.drafting.specification import Specification, Term, name_and_unit, term_of
from sprt.errors import DataError
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, cell_at, is_missing, key_of
from sprt.reading.cells.notation import rough_value
from sprt.reading.cells.units import known_unit
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.column_names import describe, heading_of, reading_columns
from sprt.reading.table.column_roles import roles_of
from sprt.reading.table.decimal_marks import infer_mark
from sprt.reading.table.found import Table
from sprt.reading.table.row_choice import chosen_rows

_LIMITING = set(Term) - {Term.UNIT, Term.LEAST, Term.MOST}
_PLAIN_RESULTS = (words.PASSES | words.FAILS) - {"p", "f"}
_MOST_CODES = 10


def survey_columns(survey: Survey, table: Table, request: Request, opener: Opener) -> None:
    """Add a finding for each column of readings. `request` has the user's own flags."""
    layout, options = chosen_rows(table.layout, request), request.options
    terms = columns.term_columns(layout)
    is_named = bool(options.column or request.spread)
    used = set(roles_of(layout, Request(survey.options), {}))
    used |= {index for role, index in table.columns.items() if role != "value"}
    indices = (
        [table.columns["value"]]
        if is_named
        else [
            i
            for i in range(layout.width)
            if i not in {*used, *terms} and _is_read(table, i, request)
        ]
    )
    survey.check_count(len(indices))
    used |= {*indices, *reading_columns(layout, request)}
    measured = [i for i in indices if not _is_result(table, i, request)]
    actual = [i for i in measured if columns.is_headed_as_readings(layout, i)] or measured
    reopener = Reopener(opener)
    for index in indices:
        finding = _begin(table, index, request, index not in measured)
        own = {
            i: term
            for i, (term, owner) in terms.items()
            if owner == words.fold(finding.name) or (not owner and actual == [index])
        }
        used |= own.keys()
        _take_columns(finding, table, own, request)
        mine = DataOptions.model_validate(survey.options.model_dump() | finding.data)
        try:
            if index in table.stated and not (finding.specification.terms or finding.unit):
                _ask_if_counted(finding, mine, opener)
            size = None if finding.trials is None else "trials"
            others = frozenset(indices) - {index}
            with reopener(Request(mine, finding.pass_fail, size, others=others), index) as data:
                if not finding.read(data, mine):
                    survey.note_cut()
                for each in (reading_columns(layout, request) or [index]) * (index in measured):
                    _take_rows(finding, data, each, is_alone=len(measured) == 1)
        except DataError as error:
            finding.fault = error
        survey.findings.append(finding)
    ownerless = [term for term, owner in terms.values() if not owner and term is not Term.UNIT]
    if ownerless and len(actual) > 1:
        survey.remarks.append(
            "The file has columns of limits, but does not say whose they are. Head them as in "
            "`bore USL`, or draft again with --column."
        )
    if (
        len(measured) > 1
        and len({heading_of(layout, i).rstrip("0123456789") for i in measured}) == 1
    ):
        survey.remarks.append(
            "If these columns are readings of one characteristic, draft again with --across "
            f"{measured[0] + 1}:{measured[-1] + 1}."
        )
    survey.passed_over = [
        heading_of(layout, i) or str(i + 1)
        for i in range(layout.width)
        if i not in used and columns.data_cells(layout, i)
    ]


def _ask_if_counted(finding: Finding, options: DataOptions, opener: Opener) -> None:
    """Q-DAS gives a visual check as the number that failed among so many."""
    with warnings.catch_warnings(action="ignore"), opener(Request(options, size="trials")) as data:
        index = data.table.columns.get("trials")
        sizes = [] if index is None else columns.data_cells(data.table.layout, index)
    if sizes := [size for size in sizes if size.isdecimal() and int(size)]:
        finding.pass_fail = set(sizes) == {"1"}
        finding.trials = None if finding.pass_fail else int(mode(sizes))


def _is_read(table: Table, index: int, request: Request) -> bool:
    layout = table.layout
    if index in table.stated:
        return bool(columns.data_cells(layout, index))
    if _is_result(table, index, request):
        keys = set(map(key_of, columns.data_cells(layout, index)))
        is_plain = not keys.isdisjoint(_PLAIN_RESULTS)
        is_note = words.stem(heading_of(layout, index)) in words.NOTES
        return not is_note and (is_plain or not columns.is_label(layout, index))
    stated = Specification()
    stated.take_heading(heading_of(layout, index))
    is_specified = stated.terms or any(
        cell_at(row, index)
        for row in (*layout.above, *layout.rows)
        if index and len(row.cells) == layout.width and term_of(row.cells[0]) in _LIMITING
    )
    return columns.is_measured(layout, index) or bool(is_specified and holds_numbers(layout, index))


def _is_result(table: Table, index: int, request: Request) -> bool:
    cells = columns.data_cells(table.layout, index)
    has_unit = name_and_unit(heading_of(table.layout, index))[1] is not None
    keys = set(map(key_of, cells))
    is_mixed = (  # OK among the names of defects
        len(keys) <= _MOST_CODES
        and not keys.isdisjoint(_PLAIN_RESULTS)
        and not (holds_numbers(table.layout, index) or columns.is_label(table.layout, index))
    )
    return (
        bool(request.options.any_of) or is_mixed or (holds_results(cells, request) and not has_unit)
    )


def _begin(table: Table, index: int, request: Request, pass_fail: bool) -> Finding:
    layout, options = table.layout, request.options
    heading = heading_of(layout, index)
    name, unit = name_and_unit(heading)
    data: dict[str, Any] = {"column": columns.reference(layout, index)}
    if request.spread:
        data = {"any_of": options.any_of} if options.any_of else {"across": options.across}
        name = "result" if pass_fail else "reading"
    finding = Finding(name or f"column {index + 1}", pass_fail, data, None if pass_fail else unit)
    if pass_fail:
        spread = reading_columns(layout, request) or [index]
        data |= own_failures([c for i in spread for c in columns.data_cells(layout, i)], request)
        return finding
    stated = finding.specification
    stated.mark = options.decimal or infer_mark(short_head(layout), index, table.separator)
    given = table.stated.get(index)
    if given is None or (given.lower is None and given.upper is None):
        stated.take_heading(heading)
    if given:
        finding.unit = given.unit or unit
        for term, value in zip((Term.NOMINAL, Term.LOWER, Term.UPPER), given[1:], strict=True):
            if value is not None:
                stated.take_number(term, float(f"{value:.12g}"), "the file's description")
    return finding


def _take_columns(finding: Finding, table: Table, own: dict[int, Term], request: Request) -> None:
    """Limits that stand beside the readings."""
    layout = chosen_rows(table.layout, request)
    for index, term in own.items():
        cells = list(dict.fromkeys(columns.data_cells(layout, index)))
        place = f"column {describe(layout.names, index)}"
        if term is Term.UNIT:
            finding.unit = next(iter(cells), finding.unit)
        else:
            for cell in cells:
                finding.specification.take_cell(term, cell, place)
    if finding.specification.doubt and own:
        finding.specification.doubt += (
            " (if each row is of one characteristic, give --characteristic-column)"
        )


def _take_rows(finding: Finding, data: Observations, index: int, *, is_alone: bool) -> None:
    """Limits that stand above or below the readings."""
    layout, word = data.table.layout, data.table.row_word
    opening = list(takewhile(lambda row: _label(row, index), layout.rows))
    start = layout.rows[len(opening)].line if layout.rows[len(opening) :] else 0
    rows = {row.line: row for row in (*(row for row, _ in data.margin_rows()), *opening)}
    rows.pop(layout.header_line or 0, None)
    counted = [row for row in opening if row.line in finding.readings.lines[: len(opening)]]
    if counted and {_label(row, index) for row in opening} == {Term.MOST}:
        start, counted = 0, []  # an operator's name
    extremes = {min(finding.values, default=None), max(finding.values, default=None)}
    for line, row in sorted(rows.items()):
        is_title = line < (layout.header_line or 0)
        for term, cell in _entries(row, index, is_title=is_title, is_alone=is_alone):
            if term is Term.UNIT:
                finding.unit = finding.unit or (cell if known_unit(cell) else None)
            elif term not in (Term.LEAST, Term.MOST) or (
                line < start and rough_value(cell) not in extremes
            ):
                finding.specification.take_cell(term, cell, f"{word} {line}")
    if counted:
        raise DataError(
            f"{data.place(counted[0].line)}: this row seems to label a "
            "limit, but a run would count the row as a part. Label it USL, LSL or Nominal, or "
            "remove it."
        )


def _label(row: Row, index: int) -> Term | None:
    return next(filter(None, map(term_of, row.cells[:index])), None)


def _entries(row: Row, index: int, *, is_title: bool, is_alone: bool) -> Iterable[tuple[Term, str]]:
    """A row gives a term in this column, or as a setting if no other column could be meant."""
    filled = [cell for cell in row.cells if cell]
    term, cell = _label(row, index), cell_at(row, index)
    if is_alone and (is_title or not (term and cell)):
        pieces = [part.strip("# ") for each in filled for part in each.replace("=", ":").split(":")]
        pieces = list(filter(None, pieces))
        pairs = zip(map(term_of, pieces), pieces[1:], strict=False)
        return [(label, text) for label, text in pairs if label]
    is_setting = is_title and len(row.cells) == 2
    return [(term, cell)] if term and not is_missing(cell) and not is_setting else []
