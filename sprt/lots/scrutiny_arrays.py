"""`Scrutiny` for many lots at once. A lot with a suspect is left to the definition, row by row."""

from collections.abc import Mapping
from copy import copy

import numpy as np

from sprt.families.yardstick import ORDINARY
from sprt.lots import succession_arrays
from sprt.lots.expectation import Expectation
from sprt.lots.scrutiny import LARGEST_DEVIANCE, LONGER_LIFE, OTHER_REMOVAL, OTHER_SIZE, Scrutiny
from sprt.plan.hypotheses import ends

Columns = Mapping[str, np.ndarray]

_CACHED_ROWS = 32_768

# As `Scrutiny` begins, after `expected`.
FIELDS: dict[str, type] = {
    **dict.fromkeys(("weight", "total", "deviance"), float),
    **{"odd": np.int8, "low": float, "low_origin": np.int64},
    **{"high": float, "high_origin": np.int64},
    **{"outside": np.int64, "first_outside": float, "outside_origin": np.int64},
}


def suspects(expected: Expectation, x: np.ndarray, details: Columns) -> np.ndarray:
    """The places of the rows that may be wild. Missing values are not."""
    if not expected.anchored or not len(x):
        return np.zeros(0, np.intp)
    size = details.get(expected.model.family.size or "")
    low, high = expected.passed[0]
    if size is None and low <= x.min() and x.max() <= high:
        return np.zeros(0, np.intp)
    rows = np.arange(len(x)) if size is not None else None
    for yardstick, passed in zip(expected.yardsticks, expected.passed, strict=True):
        if size is None:
            some = x if rows is None else x[rows]
            outside = np.flatnonzero((some < passed[0]) | (some > passed[1]))
            rows = outside if rows is None else rows[outside]
        assert rows is not None
        if yardstick is None:
            continue
        with np.errstate(all="ignore"):
            deviance = yardstick.terms(x[rows], expected.size if size is None else size[rows], np)
        ordinary = deviance[1] < ORDINARY
        if size is None and len(some := x[rows[ordinary]]):
            passed[:] = min(passed[0], float(some.min())), max(passed[1], float(some.max()))
        rows = rows[~ordinary]
    assert rows is not None
    return np.asarray(rows[~np.isnan(x[rows])])


def note(
    expected: Expectation,
    columns: Columns,
    lots: np.ndarray,
    x: np.ndarray,
    details: Columns,
    lines: np.ndarray,
) -> None:
    """`Scrutiny.note` for rows of one unit each, none of them a suspect."""
    size, odd = details.get(expected.model.family.size or ""), columns["odd"]
    if size is not None:
        odd[lots[expected.is_other_size(size)]] |= OTHER_SIZE
    if "suspended" in details:
        stopped = details["suspended"] == 1
        odd[lots[stopped & expected.is_other_removal(x)]] |= OTHER_REMOVAL
        lots, x, lines = lots[~stopped], x[~stopped], lines[~stopped]
    if expected.longest < np.inf:
        odd[lots[x > expected.longest]] |= LONGER_LIFE
    if expected.relative:
        for name, extreme in (("low", np.minimum), ("high", np.maximum)):
            before = columns[name].take(lots)
            extreme.at(columns[name], lots, x)
            new = np.flatnonzero((x == columns[name].take(lots)) & (x != before))[::-1]
            columns[f"{name}_origin"][lots[new]] = lines[new]  # the first is written last
    elif expected.yardstick is None:
        return
    weight = expected.size if size is None else size
    with np.errstate(all="ignore"):
        value, deviance = expected.terms(x, weight if expected.model.family.size else None, np)
    if not deviance.max(initial=0) < LARGEST_DEVIANCE:
        fit = deviance < LARGEST_DEVIANCE
        lots, value, deviance = lots[fit], value[fit], deviance[fit]
        weight = expected.size if size is None else size[fit]
    for name, terms in (("weight", weight), ("total", value), ("deviance", deviance)):
        np.add.at(columns[name], lots, terms)


def watch(
    expected: Expectation,
    columns: Columns,
    lots: np.ndarray,
    x: np.ndarray,
    details: Columns,
    lines: np.ndarray,
) -> None:
    """`Scrutiny.watch` for many rows."""
    (lower, upper), (low, high) = ends(expected.plan.limits), expected.model.plausible
    below = (x < lower) & (details["suspended"] != 1) if "suspended" in details else x < lower
    rows = np.flatnonzero(below | (x > upper))
    rows = rows[(low <= x[rows]) & (x[rows] <= high)]
    new = rows[columns["outside"][lots[rows]] == 0][::-1]  # the first is written last
    columns["first_outside"][lots[new]], columns["outside_origin"][lots[new]] = x[new], lines[new]
    units = np.maximum(details["quantity"][rows], 1).astype(int) if "quantity" in details else 1
    np.add.at(columns["outside"], lots[rows], units)


def needs_only_sums(expected: Expectation, details: Columns) -> bool:
    """Whether `add_runs` can do the work of `note`, at a third of its cost."""
    return expected.yardstick is not None and expected.longest == np.inf and not details


def add_runs(
    expected: Expectation,
    columns: Columns,
    lots: np.ndarray,
    terms: np.ndarray,
    starts: np.ndarray,
    taken: np.ndarray,
) -> None:
    """Each lot has used terms[start : start + taken]."""
    if not len(lots):
        return
    edges = np.column_stack([starts, starts + taken]).ravel()
    edges = edges[: len(edges) - (edges[-1] == len(terms))]
    with np.errstate(all="ignore"):  # of rows that were not used
        _add(expected, columns, lots, taken, np.add.reduceat(terms, edges)[::2])


def terms_of(expected: Expectation, x: np.ndarray) -> np.ndarray:
    """A row's two terms as one complex number, so that one pass sums both."""
    both, size = np.empty(len(x), complex), expected.size if expected.model.family.size else None
    for start in range(0, len(x), _CACHED_ROWS):
        rows = slice(start, start + _CACHED_ROWS)
        with np.errstate(all="ignore"):  # of rows that will not be used
            both.real[rows], both.imag[rows] = expected.terms(x[rows], size, np)
    return both


def _add(
    expected: Expectation,
    columns: Columns,
    lots: np.ndarray,
    rows: np.ndarray,
    sums: np.ndarray,
) -> None:
    columns["weight"][lots] += rows * expected.size
    columns["total"][lots] += sums.real
    columns["deviance"][lots] += sums.imag


def note_lot(seen: Scrutiny, x: np.ndarray, details: Columns, lines: np.ndarray) -> None:
    """`Scrutiny.note` for a long run of one lot's rows."""
    columns: Columns = {
        name: np.array([getattr(seen, name)], kind) for name, kind in FIELDS.items()
    }
    plain = np.ones(len(x), bool)
    plain[suspects(seen.expected, x, details)] = False
    ours = {role: column[plain] for role, column in details.items()}
    note(seen.expected, columns, np.zeros(plain.sum(), np.intp), x[plain], ours, lines[plain])
    for name, column in columns.items():
        setattr(seen, name, column.item())
    seen.calm, succession = -np.inf, copy(seen.succession)
    for row in np.flatnonzero(~plain).tolist():
        options = {role: column.item(row) for role, column in details.items()}
        seen.note(lines.item(row), x.item(row), **options)
    if not seen.expected.clocked:  # the suspects belong in their places, not at the end
        readings, complete = succession_arrays.readings_of(x, details, seen.expected.size)
        succession_arrays.take_all(succession, readings[complete])
    seen.succession = succession


def doubtful(expected: Expectation, columns: Columns) -> np.ndarray:
    """For each lot, whether its sums may deserve a warning."""
    count, total, deviance = (columns[name] for name in ("weight", "total", "deviance"))
    found = (columns["odd"] > 0) & expected.strict_rows
    with np.errstate(all="ignore"):
        if expected.knows_spread:
            scatter = expected.scatter(count, total, deviance, np)
            found |= (count > 1) & (scatter > expected.most_scatter(count))
        for name in ("low", "high") if expected.relative else ():
            (offset, square), others = expected.terms(columns[name], None, np), count - 1
            mean = (total - offset) / others
            squares = np.maximum(deviance - square - others * mean * mean, 0.0)
            sd = np.sqrt(squares / np.maximum(others - 1, 1)) + 1e-100
            y, centre = offset + expected.centre, mean + expected.centre
            apart = expected.model.deviance_beside(y, others, centre, sd, np)
            found |= (others > 0) & ~((apart < ORDINARY) & (square < LARGEST_DEVIANCE))
            found |= (columns[name] == 0) & expected.doubts_zero
    return np.asarray(found)
