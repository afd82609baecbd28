"""Many lots' standings as columns: an object for each would cost more than reading the file."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sprt.engine import Decision, many
from sprt.engine.sequential import standing_at
from sprt.engine.state import is_forced
from sprt.lots import sortedness_arrays
from sprt.lots.lot import Lot, Tally, check_lot_count
from sprt.lots.sortedness import Order
from sprt.plan import Plan

_FIELDS = {"llr": float} | dict.fromkeys(("n", "skipped", "unused", "line"), np.int64)


class LotTable:
    """Lots in the order of their first rows. `line` is 0 while one is undecided."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.names: list[str] = []
        self.places: dict[str, int] = {}
        self._room = {
            key: np.zeros(0, kind) for key, kind in (_FIELDS | sortedness_arrays.FIELDS).items()
        }
        self.columns = dict(self._room)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Lot]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, place: int) -> Lot:
        """A copy, which can go on row by row until it is `put` back."""
        llr, n, skipped, unused, line, *order = (c.item(place) for c in self.columns.values())
        test = standing_at(self.plan, n, llr)
        return Lot(self.names[place], test, None, skipped, unused, line or None, Order(*order))

    def place(self, names: list[str]) -> list[int]:
        """Each lot's place, adding those that are new."""
        before, places = len(self), self.places
        self.names += [name for name in dict.fromkeys(names) if name not in places]
        if len(self) > before:
            check_lot_count(len(self))
            places.update(zip(self.names[before:], range(before, len(self)), strict=True))
            if len(self) > len(self._room["n"]):
                self._room = {key: np.pad(c, (0, len(self))) for key, c in self._room.items()}
            self.columns = {key: column[: len(self)] for key, column in self._room.items()}
            self.columns["monotonic"][before:] = True
        return list(map(places.__getitem__, names))

    def put(self, lots: list[Lot]) -> None:
        places = self.place([lot.name for lot in lots])
        rows = (
            (lot.test.llr, lot.test.n, lot.skipped, lot.unused, lot.line or 0, *lot.order.state())
            for lot in lots
        )
        for column, values in zip(self.columns.values(), zip(*rows, strict=True), strict=False):
            column[places] = values

    def sides(self) -> np.ndarray:
        return many.sides(self.plan.rule, self.columns["n"], self.columns["llr"])

    def tally(self) -> Tally:
        counts = np.bincount(self.sides() + 1, minlength=3).tolist()
        words = Decision.ACCEPT, Decision.CONTINUE, Decision.REJECT
        skipped, unused = (int(self.columns[key].sum()) for key in ("skipped", "unused"))
        return Tally(Counter(dict(zip(words, counts, strict=True))), skipped, unused)

    def alike(self) -> tuple[list[Lot], list[int]]:
        """A lot for each distinct n, decision and reason, and the one that each lot is like."""
        rule, n, llr = self.plan.rule, self.columns["n"], self.columns["llr"]
        keys = 3 * n + self.sides() + 1
        if rule.max_samples:  # at the last sample, the reason depends on the boundaries before it
            keys = 2 * keys + is_forced(rule, llr)
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        return [self[first] for first in firsts.tolist()], which.tolist()
