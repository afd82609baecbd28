"""Looking a file over for its characteristics."""

import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from sprt.drafting import columns
from sprt.drafting.findings import Survey
from sprt.drafting.long import survey_rows, value_column
from sprt.drafting.reopening import Opener
from sprt.drafting.wide import survey_columns
from sprt.errors import DataError, quote
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, cell_at, key_of
from sprt.reading.opening import Source, open_observations
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.column_names import describe, find_column, heading_of
from sprt.reading.table.found import Table
from sprt.reading.table.row_choice import chosen_rows

_OTHER_PLANS = {
    "trials_column": "binomial",
    "exposure_column": "poisson",
    "status_column": "weibull",
    "start_column": "weibull",
    "quantity_column": "weibull",
}
_OWN = dict.fromkeys(("column", *_OTHER_PLANS)) | dict.fromkeys(("across", "any_of", "fail"), ())


def first_look(source: Source, options: DataOptions) -> Table:
    """Return the head of a file's table, with the column of lots that a draft would take."""
    with warnings.catch_warnings(action="ignore"):
        table = _first_look(options, partial(open_observations, source))
    return _with_lots(Survey(table.name, options), table)


def survey_file(source: Callable[[], Source], options: DataOptions) -> Survey:
    """Find the characteristics. `source` is called each time that the data are to be read."""

    def opener(request: Request) -> AbstractContextManager[Observations]:
        return open_observations(source(), request)

    for key, family in _OTHER_PLANS.items():
        if str(getattr(options, key) or "none").lower() != "none":
            raise DataError(
                f"--{key.replace('_', '-')} is for counts or lives, and a draft takes measurements "
                f"and pass/fail results. Begin with `sprt init {family}`."
            )
    if is_one_lot := str(options.lot_column or "").lower() == "none":
        options = _changed(options, lot_column=None)
    with warnings.catch_warnings(action="ignore"):
        table = _first_look(options, opener)
    survey = Survey(table.name, options)
    table = table if is_one_lot else _with_lots(survey, table)
    naming = _naming_column(survey, table)
    if naming is None:
        _check_is_wide(table, options)
        request = _request(survey.options)
        survey.options = _changed(survey.options, **_OWN)
        survey_columns(survey, table, request, opener)
        return survey
    index = table.columns["value"]
    if options.column is None:
        taken = {naming, *(i for role, i in table.columns.items() if role != "value")}
        index = value_column(table.layout, taken, _request(options), table.name)
        survey.options = _changed(survey.options, column=columns.reference(table.layout, index))
    request = _request(survey.options)
    survey.options = _changed(survey.options, fail=(), **dict.fromkeys(_OTHER_PLANS))
    plain = Request(
        _as_one(survey.options), Kind.NUMBER not in table.layout.profile.kinds[index:][:1]
    )
    with warnings.catch_warnings(action="ignore"), opener(plain) as data:
        survey_rows(survey, data.table, request, naming)
    return survey


def _check_is_wide(table: Table, options: DataOptions) -> None:
    layout = chosen_rows(table.layout, _request(options))
    if columns.has_changing_limits(layout):
        raise DataError(
            f"{table.name}: the limits change from row to row. Give --characteristic-column for "
            "the column that says what each row is a reading of, or keep one kind with --where."
        )
    for index in range(layout.width * (options.status_column is None)):
        keys = set(map(key_of, layout.cells(index)))
        if keys.isdisjoint(words.FAILED):
            keys -= {"runout", "run out"}  # also a geometric tolerance
        if any(map(words.says_suspended, keys)):
            raise DataError(
                f"{table.name}: column {describe(layout.names, index)} speaks of unfinished lives, "
                "and a draft takes measurements and pass/fail results. Begin with `sprt init "
                "weibull`, or give --status-column none if these are not lives."
            )


def _request(options: DataOptions) -> Request:
    return Request(_as_one(options), pass_fail=bool(options.fail or options.any_of))


def _as_one(options: DataOptions) -> DataOptions:
    """Return the options that serve for reading a single column."""
    if options.characteristic_column is not None and not (options.lot_column or options.where):
        options = _changed(options, fill_down=False)
    return _changed(options, characteristic_column=None, **dict.fromkeys(_OTHER_PLANS))


def _changed(options: DataOptions, **changes: Any) -> DataOptions:
    return options.model_copy(update=changes)


def _first_look(options: DataOptions, opener: Opener) -> Table:
    """Return the table, of which only the head is of use. Any column will do to open it by."""
    options = _as_one(options)
    is_named = options.column or options.across or options.any_of
    tries = [options] if is_named else [_changed(options, column=n) for n in (None, 1, 2, 3, 4)]
    errors, tables = [], []
    for pass_fail in (False, True)[bool(options.any_of) :]:
        for each in tries:
            try:
                with opener(
                    Request(each if pass_fail else _changed(each, fail=()), pass_fail)
                ) as data:
                    tables.append(data.table)
            except DataError as error:
                errors.append(error)
                continue
            if Kind.NUMBER in data.table.layout.profile.kinds and data.table.layout.names:
                return data.table
            break
    if not tables:
        raise errors[1 if len(tries) > 1 else 0]
    return tables[-1]


def _with_lots(survey: Survey, table: Table) -> Table:
    """Take a column headed as that of the lots, if it sorts every row into one."""
    layout, options = table.layout, survey.options
    index = None if options.lot_column else columns.lot_column(layout)
    if index is None or (options.column and index == table.columns["value"]):
        return table
    lots = [
        cell_at(row, index) for row in columns.data_rows(layout) if layout.profile.is_typical(row)
    ]
    heading = quote(heading_of(layout, index))
    if not (all(lots) or options.fill_down):
        survey.remarks.append(
            f"Column {heading} has empty cells, so the file is taken as one lot. If each means the "
            "lot above, draft again with --lot-column and --fill-down."
        )
    elif len(set(lots)) < len(lots):
        survey.options = _changed(options, lot_column=columns.reference(layout, index))
        survey.remarks.append(
            f"Column {heading} is taken to name the lots, and each gets its own verdict. To judge "
            "a file as one lot, remove lot_column."
        )
        return replace(table, columns=table.columns | {"lot": index})
    return table


def _naming_column(survey: Survey, table: Table) -> int | None:
    """Return the column that names each row's characteristic, if there is one."""
    layout, options = table.layout, survey.options
    if options.characteristic_column is not None:
        if options.across or options.any_of:
            raise DataError(
                "--characteristic-column is for one reading a row, and --across and --any-of for "
                "several. Give one of them."
            )
        return find_column(layout, str(options.characteristic_column), "characteristic", table.name)
    index = columns.feature_column(layout)
    if index is None or options.across or options.any_of or options.where:
        return None
    with suppress(DataError):
        if options.column is None:
            value_column(layout, {index, table.columns.get("lot", index)}, _request(options), "")
        survey.options = _changed(options, characteristic_column=columns.reference(layout, index))
        return index
    return None
