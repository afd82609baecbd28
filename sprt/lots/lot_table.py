"""Many lots' standings as columns: an object for each would cost more than reading the file."""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from operator import attrgetter

import numpy as np

from sprt.engine import Decision, many
from sprt.engine.sequential import standing_at
from sprt.engine.state import is_forced
from sprt.errors import SprtWarning
from sprt.lots import scrutiny_arrays, sortedness_arrays, succession_arrays
from sprt.lots.expectation import expectation_of
from sprt.lots.lot import Lot, Tally, check_lot_count
from sprt.lots.scrutiny import OTHER_SIZE, Scrutiny, Suspect
from sprt.lots.sortedness import Order
from sprt.lots.succession import Succession
from sprt.plan import Plan

_FIELDS = {"llr": float} | dict.fromkeys(("n", "skipped", "unused", "line"), np.int64)
_ALL_FIELDS = _FIELDS | scrutiny_arrays.FIELDS | sortedness_arrays.FIELDS | succession_arrays.FIELDS


class LotTable:
    """Lots in the order of their first rows. `line` is 0 while one is undecided."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.row_word = plan, "line"
        self.names: list[str] = []
        self.places: dict[str, int] = {}
        self._room = {key: np.zeros(0, kind) for key, kind in _ALL_FIELDS.items()}
        self.expected = expectation_of(plan)
        # By place, for the few lots that have any.
        self.warnings: dict[int, tuple[SprtWarning, ...]] = {}
        self.pending: Future[None] | None = None
        self.suspects: dict[int, tuple[tuple[Suspect, ...], tuple[Suspect, ...]]] = {}
        self.wanting_witnesses: set[int] = set()
        self.columns = dict(self._room)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Lot]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, place: int) -> Lot:
        """A copy, which can go on row by row until it is `put` back."""
        self.catch_up()
        llr, n, skipped, unused, line, *rest = (c.item(place) for c in self.columns.values())
        test = standing_at(self.plan, n, llr)
        sums, last = len(scrutiny_arrays.FIELDS), -len(succession_arrays.FIELDS)
        seen = Scrutiny(self.expected, *rest[:sums])
        seen.succession = Succession(*rest[last:])
        seen.suspects, seen.witnesses = self.suspects.get(place, ((), ()))
        seen.calm = -np.inf
        order, warnings = Order(*rest[sums:last]), self.warnings.get(place, ())
        name = self.names[place]
        lot = Lot(name, test, None, skipped, unused, line or None, order, warnings, seen)
        lot.row_word = self.row_word
        return lot

    def place(self, names: list[str]) -> list[int]:
        """Each lot's place, adding those that are new."""
        before, places = len(self), self.places
        self.names += [name for name in dict.fromkeys(names) if name not in places]
        if len(self) > before:
            check_lot_count(len(self))
            places.update(zip(self.names[before:], range(before, len(self)), strict=True))
            if len(self) > len(self._room["n"]):
                self.catch_up()
                self._room = {key: np.pad(c, (0, len(self))) for key, c in self._room.items()}
            used = slice(len(self))
            self.columns = {key: column[used] for key, column in self._room.items()}
            self.columns["orderly"][before:] = True
            self.columns["low"][before:], self.columns["high"][before:] = np.inf, -np.inf
        return list(map(places.__getitem__, names))

    def catch_up(self) -> None:
        """Wait for the thread that may still be adding to the columns of `Succession`."""
        if self.pending:
            self.pending.result()
            self.pending = None

    def put(self, lots: list[Lot]) -> None:
        self.catch_up()
        places = self.place([lot.name for lot in lots])
        sums = attrgetter(*scrutiny_arrays.FIELDS)
        succession = attrgetter(*succession_arrays.FIELDS)
        rows = (
            (
                *(lot.test.llr, lot.test.n, lot.skipped, lot.unused, lot.line or 0),
                *sums(lot.seen),
                *lot.order.state(),
                *succession(lot.seen.succession),
            )
            for lot in lots
        )
        for column, values in zip(self.columns.values(), zip(*rows, strict=True), strict=False):
            column[places] = values
        for place, lot in zip(places, lots, strict=True):
            if lot.seen.suspects:
                self.suspects[place] = lot.seen.suspects, lot.seen.witnesses
                self.wanting_witnesses.discard(place)
                if lot.seen.wants_witnesses:
                    self.wanting_witnesses.add(place)

    def seeming_sorted(self) -> list[int]:
        """The places of the lots whose values seem to have been sorted, or nearly."""
        self.catch_up()
        found = sortedness_arrays.sorted_lots(self.columns)
        return sorted({*found.tolist(), *succession_arrays.climbing(self.columns).tolist()})

    def doubtful(self) -> list[int]:
        """The places of the lots that may deserve a warning."""
        self.catch_up()
        found = scrutiny_arrays.doubtful(self.expected, self.columns)
        found |= succession_arrays.doubtful(self.columns)
        if self.plan.limits:
            line, first = self.columns["line"], self.columns["outside_origin"]
            counts = (line == 0) | (first <= line) | self.plan.reject_outside_limits
            found |= (self.columns["outside"] > 0) & (self.sides() < 1) & counts
        return sorted({*np.flatnonzero(found).tolist(), *self.suspects})

    def known_sizes(self) -> list[float | None]:
        """`Scrutiny.known_size` of each lot."""
        usual = Scrutiny(self.expected).known_size()
        sizes = self.columns["weight"].tolist() if usual == 0 else [usual] * len(self)
        for place in {*np.flatnonzero(self.columns["odd"]).tolist(), *self.suspects}:
            weight, odd = (self.columns[key].item(place) for key in ("weight", "odd"))
            suspects = self.suspects.get(place, ((), ()))[0]
            sizes[place] = Scrutiny(self.expected, weight, odd=odd, suspects=suspects).known_size()
        return sizes

    def sides(self) -> np.ndarray:
        return many.sides(self.plan.rule, self.columns["n"], self.columns["llr"])

    def tally(self) -> Tally:
        counts = np.bincount(self.sides() + 1, minlength=3).tolist()
        words = Decision.ACCEPT, Decision.CONTINUE, Decision.REJECT
        skipped, unused = (int(self.columns[key].sum()) for key in ("skipped", "unused"))
        return Tally(Counter(dict(zip(words, counts, strict=True))), skipped, unused)

    def alike(self) -> tuple[list[Lot], list[int]]:
        """A lot for each distinct n, decision, reason and certainty, and which each lot is like."""
        rule, n, llr = self.plan.rule, self.columns["n"], self.columns["llr"]
        keys = 3 * n + self.sides() + 1
        if rule.max_samples:  # at the last sample, the reason depends on the boundaries before it
            keys = 2 * keys + is_forced(rule, llr)
        if certainty := self.plan.certainty:
            keys = 3 * keys
            open_lots = (self.columns["line"] == 0) & (self.columns["odd"] & OTHER_SIZE == 0)
            for place in np.flatnonzero(open_lots).tolist():
                verdict = certainty.verdict(n.item(place), llr.item(place))
                keys[place] += (None, "accept", "reject").index(verdict)
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        return [self[first] for first in firsts.tolist()], which.tolist()
