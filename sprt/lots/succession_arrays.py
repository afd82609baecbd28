"""`Succession` for many lots at once."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from sprt.lots.succession import FEWEST, MOST_LATE, Succession, climbs, findings

Columns = Mapping[str, np.ndarray]

FIELDS: dict[str, type] = {f.name: np.int64 if f.type is int else float for f in fields(Succession)}
_SUMS = ("levels", "squares", "moment", "steps", "square_steps")
_CACHED_ROWS = 32_768


def take_rows(
    columns: Columns, x: np.ndarray, details: Columns, size: float, *runs: np.ndarray
) -> None:
    """`_take_runs`, for rows that may have sizes of their own or be suspended."""
    lots, starts, taken = runs
    if details:
        x, complete = readings_of(x, details, size)
        kept = np.append(0, np.cumsum(complete))
        x, starts, taken = x[complete], kept[starts], kept[starts + taken] - kept[starts]
        some = np.diff(starts, append=len(x)) > 0
        lots, starts, taken = lots[some], starts[some], taken[some]
    _take_runs(columns, lots, x, starts, taken)


def take_all(succession: Succession, x: np.ndarray) -> None:
    """`Succession.take` for a long run of one lot's readings."""
    if len(x):
        columns: Columns = {
            name: np.array([getattr(succession, name)], kind) for name, kind in FIELDS.items()
        }
        zero = np.zeros(1, np.intp)
        _take_runs(columns, zero, x, zero, zero + len(x))
        for name, column in columns.items():
            setattr(succession, name, column.item())


def readings_of(x: np.ndarray, details: Columns, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Each row as `Scrutiny` passes it on, and whether it does."""
    sizes = details.get("trials", details.get("exposure"))
    complete = details["suspended"] != 1 if "suspended" in details else np.ones(len(x), bool)
    with np.errstate(all="ignore"):  # rows after a decision may be invalid
        return (x if sizes is None else np.where(sizes == 0, x, x * size / sizes)), complete


def _take_runs(
    columns: Columns, lots: np.ndarray, x: np.ndarray, starts: np.ndarray, taken: np.ndarray
) -> None:
    """Each lot has the rows from its start to the next one's, and used the first `taken`."""
    before, late_before, first, level = (
        columns[name].take(lots) for name in ("readings", "late", "first", "level")
    )
    edges = np.append(starts, len(x))
    left = np.diff(edges) - taken
    late = np.minimum(left, MOST_LATE - late_before) * (before + taken > 0)
    first = np.where((before > 0) | (taken == 0), first, x.take(starts))
    parts, places = np.column_stack([taken, late, left - late]), before + late_before
    cuts = np.flatnonzero(np.diff(starts // _CACHED_ROWS, prepend=-1, append=-1))
    with np.errstate(all="ignore"):
        for a, b in pairwise(cuts.tolist()):
            rows, at = x[edges[a] : edges[b]], starts[a:b] - starts[a]
            _add(columns, lots[a:b], rows, at, parts[a:b], first[a:b], level[a:b], places[a:b])
        columns["level"][lots] = np.where(taken > 0, x.take(starts + taken - 1) - first, level)
    columns["readings"][lots], columns["late"][lots] = before + taken, late_before + late
    columns["first"][lots] = first


def _add(columns: Columns, lots: np.ndarray, x: np.ndarray, *runs: np.ndarray) -> None:
    """A run's `parts` count its rows that are used, late, and of no interest."""
    starts, parts, first, level, before = runs
    terms, lengths = np.empty((len(_SUMS), len(x))), np.diff(starts, append=len(x))
    levels, squares, moments, steps, square_steps = terms
    np.subtract(x, np.repeat(first, lengths), out=levels)
    np.square(levels, out=squares)
    np.multiply(levels, np.arange(len(x), dtype=float), out=moments)
    np.subtract(levels[1:], levels[:-1], out=steps[1:])
    steps[starts] = levels.take(starts) - level
    np.square(np.abs(steps, out=steps), out=square_steps)
    filled = np.flatnonzero(parts.ravel() > 0)
    sizes, owners = parts.take(filled), filled // 3
    sums = np.add.reduceat(terms, np.cumsum(sizes) - sizes, axis=1)
    sums[2] += (before - starts).take(owners) * sums[0]
    for part, names in enumerate((_SUMS, [f"late_{name}" for name in _SUMS[:3]])):
        which = np.flatnonzero(filled - 3 * owners == part)
        whose = lots.take(owners.take(which))
        for name, more in zip(names, sums, strict=False):
            np.add.at(columns[name], whose, more.take(which))


def doubtful(columns: Columns) -> np.ndarray:
    """For each lot, whether it has a trend or autocorrelation."""
    with np.errstate(all="ignore"):
        _, _, drifts, clings = findings(SimpleNamespace(**columns), 1, np)
    return np.asarray((drifts | clings) & (columns["readings"] >= FEWEST))


def climbing(columns: Columns) -> np.ndarray:
    """The lots for which `Succession.climbs` holds."""
    with np.errstate(all="ignore"):
        return np.flatnonzero(climbs(SimpleNamespace(**columns), 1, np))
