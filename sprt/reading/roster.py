"""The lot column of a large table, as a number for each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprt.reading.arrays import Array, as_mask, as_numpy, pick


class Lookup(NamedTuple):
    """A column as runs of like cells, with the number of each run's lot if it was known."""

    lengths: np.ndarray
    numbers: np.ndarray
    unknown: np.ndarray  # the other runs,
    strangers: Array  # and their cells, dictionary-encoded


class Roster:
    """Numbers the distinct cells in the order in which they first appear."""

    def __init__(self) -> None:
        self.names: list[str] = []  # by number; cells that differ only in padding share a name
        self._numbers: dict[bytes, int] = {}
        self._cells = pa.nulls(0, pa.binary())

    def look_up(self, cells: Array) -> Lookup:
        """The part of the work that any thread may do, ahead of its turn."""
        starts = np.flatnonzero(np.r_[True, as_mask(pc.not_equal(cells[1:], cells[:-1]))])
        heads, known = pick(cells, starts), self._cells
        numbers, unknown = np.zeros(len(heads), np.int32), np.arange(len(heads))
        if len(known) < 4 * len(heads):  # otherwise building Arrow's hash table would not pay
            found = pc.index_in(heads, known)
            numbers, unknown = as_numpy(found).copy(), np.flatnonzero(as_mask(found.is_null()))
        lengths = np.diff(starts, append=len(cells))
        return Lookup(lengths, numbers, unknown, pick(heads, unknown).dictionary_encode())

    def number(
        self, lookup: Lookup, name: Callable[[list[bytes]], list[str] | None]
    ) -> np.ndarray | None:
        """Each row's number. None, with nothing changed, if `name` refuses the new cells."""
        if len(lookup.unknown):
            distinct = lookup.strangers.dictionary
            cells = distinct.to_pylist()
            found = np.array([self._numbers.get(cell, -1) for cell in cells])
            if len(places := np.flatnonzero(found < 0)):
                new = [cells[place] for place in places.tolist()]
                if (names := name(new)) is None:
                    return None
                found[places] = len(self.names) + np.arange(len(new))
                self._numbers.update(zip(new, found[places].tolist(), strict=True))
                self.names += names
                self._cells = pa.concat_arrays([self._cells, pick(distinct, places)])
            lookup.numbers[lookup.unknown] = found[as_numpy(lookup.strangers.indices)]
        return np.repeat(lookup.numbers, lookup.lengths)
