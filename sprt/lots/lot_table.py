"""Many lots' standings as columns: an object for each would cost more than reading the file."""

import math
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future
from operator import attrgetter

import numpy as np

from sprt.engine import Decision, SequentialTest, many
from sprt.engine.sequential import standing_at
from sprt.engine.state import is_forced
from sprt.errors import SprtWarning
from sprt.lots import scrutiny_arrays, sortedness_arrays, succession_arrays
from sprt.lots.doubts import outside_words
from sprt.lots.expectation import expectation_of
from sprt.lots.lot import Lot, Tally, check_lot_count, is_counted
from sprt.lots.scrutiny import OTHER_SIZE, Scrutiny, Suspect
from sprt.lots.sizes import late_failure_doubts, size_doubts
from sprt.lots.sortedness import Order
from sprt.lots.succession import Succession
from sprt.plan import Plan

_FIELDS = dict.fromkeys(("skipped", "unused", "line"), np.int64) | {
    "all_units": float,  # as `Lot.count` keeps them
    "all_failures": float,
}
_ALL_FIELDS = _FIELDS | scrutiny_arrays.FIELDS | sortedness_arrays.FIELDS | succession_arrays.FIELDS


class LotTable:
    """Lots in the order of their first rows. `line` is 0 while one is undecided."""

    def __init__(self, plan: Plan) -> None:
        tests = plan.kind.many(plan)
        assert tests is not None
        self.tests, self.plan, self.row_word = tests, plan, "line"
        self._state = {"n": np.int64, "llr": float} | tests.OWN
        fields = _ALL_FIELDS | self._state | {"verdict": np.int8, "figure": float}
        self.names: list[str] = []
        self.places: dict[str, int] = {}
        self._room = {key: np.zeros(0, kind) for key, kind in fields.items()}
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
        skipped, unused, line, units, failures, *rest = [
            self.columns[name].item(place) for name in _ALL_FIELDS
        ]
        sums, last = len(scrutiny_arrays.FIELDS), -len(succession_arrays.FIELDS)
        seen = Scrutiny(self.expected, *rest[:sums])
        seen.succession = Succession(*rest[last:])
        seen.suspects, seen.witnesses = self.suspects.get(place, ((), ()))
        seen.calm = -np.inf
        order, warnings = Order(*rest[sums:last]), self.warnings.get(place, ())
        name, test = self.names[place], self.test_at(place)
        lot = Lot(name, test, None, skipped, unused, line or None, order, warnings, seen)
        lot.row_word, lot.units, lot.failures = self.row_word, units, failures
        return lot

    def test_at(self, place: int) -> SequentialTest:
        columns = self.columns
        if math.isnan(columns["llr"].item(place)):
            self.tests.complete(columns, np.array([place]))
        decision, reason = many.VERDICTS[columns["verdict"].item(place)]
        state = {name: columns[name][place].tolist() for name in self._state}
        return standing_at(self.plan, decision=decision, reason=reason, **state)

    def complete(self) -> None:
        """Give every lot its llr and its figure."""
        self.tests.complete(self.columns, np.flatnonzero(np.isnan(self.columns["figure"])))

    def place(self, names: list[str]) -> list[int]:
        """Each lot's place, adding those that are new."""
        before, places = len(self), self.places
        self.names += [name for name in dict.fromkeys(names) if name not in places]
        if len(self) > before:
            check_lot_count(len(self))
            places.update(zip(self.names[before:], range(before, len(self)), strict=True))
            if len(self) > len(self._room["n"]):
                self.catch_up()
                self._room = {
                    key: np.concatenate([c, np.zeros((len(self), *c.shape[1:]), c.dtype)])
                    for key, c in self._room.items()
                }
            used = slice(len(self))
            self.columns = {key: column[used] for key, column in self._room.items()}
            self.columns["orderly"][before:], self.columns["figure"][before:] = True, np.nan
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
        state = attrgetter(*self._state)
        rows = (
            (
                *(lot.skipped, lot.unused, lot.line or 0, lot.units, lot.failures),
                *sums(lot.seen),
                *lot.order.state(),
                *succession(lot.seen.succession),
                *state(lot.test.state),
                *(_verdict_of(lot.test), math.nan),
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
            found |= (self.columns["outside"] > 0) & ~self._has(Decision.REJECT) & counts
        if is_counted(self.plan):
            found[self._miscounted()] = True
        return sorted({*np.flatnonzero(found).tolist(), *self.suspects})

    def outside(self) -> Iterator[tuple[int, str]]:
        """The place and the `Lot.outside` of each lot that has such readings."""
        places = np.flatnonzero(self.columns["outside"])
        names = "outside", "first_outside", "outside_origin"
        rows = zip(*(self.columns[name][places].tolist() for name in names), strict=True)
        texts = (outside_words(self.plan, n, x, line, self.row_word) for n, x, line in rows)
        return zip(places.tolist(), texts, strict=True)

    def known_sizes(self) -> list[float | None]:
        """`Scrutiny.known_size` of each lot."""
        usual = Scrutiny(self.expected).known_size()
        sizes = self.columns["weight"].tolist() if usual == 0 else [usual] * len(self)
        for place in {*np.flatnonzero(self.columns["odd"]).tolist(), *self.suspects}:
            weight, odd = (self.columns[key].item(place) for key in ("weight", "odd"))
            suspects = self.suspects.get(place, ((), ()))[0]
            sizes[place] = Scrutiny(self.expected, weight, odd=odd, suspects=suspects).known_size()
        return sizes

    def _miscounted(self) -> np.ndarray:
        """The places of the lots with a doubt about their size, or about their late failures."""
        columns = self.columns
        rows, size = columns["n"] + columns["unused"], self.plan.kind.units_in_lot(self.plan)
        may = self._has(Decision.ACCEPT) & (columns["all_failures"] > 0)
        places = np.flatnonzero(may | (np.maximum(rows, columns["all_units"]) >= (size or np.inf)))
        names = "verdict", "n", "unused", "all_units", "all_failures", "failures"
        firsts, which = _classes([columns[name][places] for name in names if name in columns])
        lots = map(self.__getitem__, places[firsts].tolist())
        doubted = [bool(size_doubts(lot) or late_failure_doubts(lot)) for lot in lots]
        return np.asarray(places[np.array(doubted, bool)[which]])

    def _has(self, decision: Decision) -> np.ndarray:
        return np.array([each is decision for each, _ in many.VERDICTS])[self.columns["verdict"]]

    def tally(self) -> Tally:
        counts = Counter({decision: int(self._has(decision).sum()) for decision in Decision})
        return Tally(counts, *(int(self.columns[key].sum()) for key in ("skipped", "unused")))

    def alike(self) -> tuple[list[Lot], list[int]]:
        """A lot for each distinct n, decision, reason and certainty, and which each lot is like.

        Lots that are alike also agree in their count of failures, if they keep one.
        """
        self.complete()
        rule, columns = self.plan.rule, self.columns
        n, llr = columns["n"], columns["llr"]
        keys = [columns[name] for name in ("n", "verdict", "failures") if name in columns]
        if rule.max_samples:  # at the last sample, the reason depends on the boundaries before it
            keys.append(is_forced(rule, llr) & (n == rule.max_samples))
        if certainty := self.plan.certainty:
            keys.append(certain := np.zeros_like(n))
            open_lots = (columns["line"] == 0) & (columns["odd"] & OTHER_SIZE == 0)
            for place in np.flatnonzero(open_lots).tolist():
                verdict = certainty.verdict(n.item(place), llr.item(place))
                certain[place] = (None, "accept", "reject").index(verdict)
        firsts, which = _classes(keys)
        return [self[first] for first in firsts.tolist()], which.tolist()


def _verdict_of(test: SequentialTest) -> int:
    own = test.decision, test.reason
    return many.VERDICTS.index(own if own in many.VERDICTS else (test.decision, None))


def _classes(keys: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The first place with each distinct set of keys, and which of those each place is like."""
    which = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        which = which * len(key) + np.unique(key, return_inverse=True)[1]
        _, firsts, which = np.unique(which, return_index=True, return_inverse=True)
    return firsts, which
