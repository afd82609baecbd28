"""`Succession` for many lots at once."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from sprt.lots.succession import FEWEST, Succession, findings

Columns = Mapping[str, np.ndarray]

FIELDS: dict[str, type] = {field.name: float for field in fields(Succession)}
FIELDS["readings"] = np.int64
_SUMS = ("levels", "squares", "moment", "steps", "square_steps")
_CACHED_ROWS = 16_384


def readings_of(x: np.ndarray, details: Columns, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Each row as `Scrutiny.note` passes it on, and whether it does."""
    sizes = details.get("trials", details.get("exposure"))
    complete = details["suspended"] != 1 if "suspended" in details else np.ones(len(x), bool)
    with np.errstate(all="ignore"):  # of rows that were not used
        return (x if sizes is None else x * size / sizes), complete


def take_runs(
    columns: Columns, lots: np.ndarray, x: np.ndarray, starts: np.ndarray, taken: np.ndarray
) -> None:
    """Each lot takes x[start : start + taken], which is not empty. The starts ascend."""
    if not len(lots):
        return
    before, ends = columns["readings"].take(lots), starts + taken
    first = np.where(before > 0, columns["first"].take(lots), x.take(starts))
    last, sums = columns["level"].take(lots), np.empty((len(_SUMS), len(lots)))
    cuts = np.flatnonzero(np.diff(starts // _CACHED_ROWS, prepend=-1, append=-1))
    with np.errstate(all="ignore"):
        for a, b in pairwise(cuts.tolist()):
            rows, at = x[starts[a] : ends[b - 1]], starts[a:b] - starts[a]
            sums[:, a:b] = _sums(rows, at, taken[a:b], first[a:b], last[a:b], before[a:b])
        for name, more in zip(_SUMS, sums, strict=True):
            np.add.at(columns[name], lots, more)
        columns["level"][lots] = x.take(ends - 1) - first
    columns["readings"][lots], columns["first"][lots] = before + taken, first


def _sums(
    x: np.ndarray,
    starts: np.ndarray,
    taken: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    before: np.ndarray,
) -> np.ndarray:
    terms = np.empty((len(_SUMS), len(x)))
    levels, squares, moments, steps, square_steps = terms
    np.subtract(x, np.repeat(first, np.diff(starts, append=len(x))), out=levels)
    np.square(levels, out=squares)
    np.multiply(levels, np.arange(len(x), dtype=float), out=moments)
    np.subtract(levels[1:], levels[:-1], out=steps[1:])
    steps[starts] = levels.take(starts) - last
    np.square(np.abs(steps, out=steps), out=square_steps)
    edges = np.column_stack([starts, starts + taken]).ravel()[:-1]
    sums = np.add.reduceat(terms, edges, axis=1)[:, ::2]
    sums[2] += (before - starts) * sums[0]
    return sums


def take_all(succession: Succession, x: np.ndarray) -> None:
    """`Succession.take` for a long run of one lot's readings."""
    if len(x):
        columns = {name: np.array([getattr(succession, name)], k) for name, k in FIELDS.items()}
        zero = np.zeros(1, np.intp)
        take_runs(columns, zero, x, zero, zero + len(x))
        for name, column in columns.items():
            setattr(succession, name, column.item())


def doubtful(columns: Columns) -> np.ndarray:
    """For each lot, whether it has a trend or autocorrelation."""
    with np.errstate(all="ignore"):
        _, _, drifts, clings = findings(SimpleNamespace(**columns), 1, np)
    return np.asarray((drifts | clings) & (columns["readings"] >= FEWEST))
