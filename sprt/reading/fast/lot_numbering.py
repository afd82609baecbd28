"""The lot column of a large table, as a number for each row.

Arrow would build its hash table anew for each piece of a file, and probes it one row at a time.
This one lasts, and numpy probes it for all rows at once, which is several times as fast.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from sprt.reading.fast.arrow_numpy import as_mask, as_numpy, as_words, pick
from sprt.reading.formats.pieces import Array

_LONGEST = 200  # bytes; longer names are left to the careful reader
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


class Lookup(NamedTuple):
    """A column as runs of like cells, with each run's number, or -1 if its lot was not known."""

    cells: Array
    lengths: np.ndarray | int
    words: np.ndarray
    numbers: np.ndarray


class _Index:
    """Open addressing. One thread may add keys while others search, who then at worst miss them."""

    def __init__(self, width: int, room: int) -> None:
        self.keys = np.zeros((width, room), np.uint64)
        self._bits = (4 * room).bit_length()
        self._slots = np.full(1 << self._bits, -1, np.int32)

    def find(self, words: np.ndarray) -> np.ndarray:
        if len(words) > (width := len(self.keys)):  # a cell longer than every key is none of them
            return np.where(words[width:].any(axis=0), -1, self.find(words[:width]))
        words = _widened(words, width)
        slots = self._home(words)
        numbers, rows = self._probe(words, slots)
        while len(rows):
            slots[rows] += 1
            numbers[rows], again = self._probe(words[:, rows], slots[rows])
            rows = rows[again]
        return numbers

    def add(self, words: np.ndarray, first: int) -> None:
        numbers = first + np.arange(words.shape[1])
        self.keys[:, numbers] = words = _widened(words, len(self.keys))
        slots = self._home(words)
        while len(numbers):
            free = self._slots[slots] < 0
            self._slots[slots[free]] = numbers[free]  # of several that want one slot, one gets it
            lost = self._slots[slots] != numbers
            numbers, slots = numbers[lost], (slots[lost] + 1) % len(self._slots)

    def _home(self, words: np.ndarray) -> np.ndarray:
        mixed = np.zeros(words.shape[1], np.uint64)
        for word in words:
            mixed ^= word
            mixed ^= mixed >> np.uint64(32)
            mixed *= _MIXER
        return (mixed >> np.uint64(64 - self._bits)).view(np.int64)

    def _probe(self, words: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number in each slot, and the rows whose slot holds another key."""
        numbers = self._slots.take(slots, mode="wrap")
        places, differs = numbers.astype(np.intp), np.zeros(len(slots), bool)
        for keys, word in zip(self.keys, words, strict=True):
            differs |= keys.take(places, mode="clip") != word
        return numbers, np.flatnonzero(differs & (numbers >= 0))


def _widened(words: np.ndarray, width: int) -> np.ndarray:
    return np.pad(words, ((0, width - len(words)), (0, 0))) if len(words) < width else words


class Roster:
    """Numbers the distinct cells in the order in which they first appear."""

    def __init__(self) -> None:
        self.names: list[str] = []  # by number; cells that differ only in padding share a name
        self._index = _Index(1, 1)

    def look_up(self, cells: Array) -> Lookup | None:
        """The part of the work that any thread may do, ahead of its turn."""
        changes = as_mask(pc.not_equal(cells[1:], cells[:-1]))
        lengths: np.ndarray | int = 1
        if 2 * np.count_nonzero(changes) < len(cells):
            starts = np.flatnonzero(np.append(True, changes))
            cells, lengths = pick(cells, starts), np.diff(starts, append=len(cells))
        words = None if cells.null_count else as_words(cells, _LONGEST)
        return None if words is None else Lookup(cells, lengths, words, self._index.find(words))

    def number(
        self, lookup: Lookup, name: Callable[[list[bytes]], list[str] | None]
    ) -> np.ndarray | None:
        """Each row's number. None, with nothing changed, if `name` refuses the new cells."""
        cells, lengths, words, numbers = lookup
        if len(missed := np.flatnonzero(numbers < 0)):
            numbers[missed] = self._index.find(words[:, missed])
        if len(missed := missed[numbers[missed] < 0]):
            new = pick(cells, missed).dictionary_encode()
            if (names := name(new.dictionary.to_pylist())) is None:
                return None
            numbers[missed] = as_numpy(new.indices) + len(self.names)
            self._add(as_words(new.dictionary, _LONGEST))
            self.names += names
        return numbers if isinstance(lengths, int) else np.repeat(numbers, lengths)

    def _add(self, words: Array) -> None:
        index, count = self._index, len(self.names)
        width, room = index.keys.shape
        if len(words) > width or count + words.shape[1] > room:
            keys = index.keys[:, :count]
            index = _Index(max(len(words), width), (count + words.shape[1]) * 5 // 4)
            index.add(keys, 0)
        index.add(words, count)
        self._index = index
