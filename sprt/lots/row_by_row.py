"""One test for each lot, fed row by row."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from math import inf
from typing import TYPE_CHECKING, Any

from sprt.engine import Decision, SequentialTest, Walk
from sprt.errors import DataError, ObservationError, SprtError, SprtWarning, printable
from sprt.lazy import np
from sprt.lots.announcing import Announcer
from sprt.lots.doubts import doubts_of
from sprt.lots.lot import Lot, check_lot_count, is_counted
from sprt.lots.run import Watcher
from sprt.lots.sizes import LotSizes, late_failure_doubts, size_doubts
from sprt.plan import Plan
from sprt.plan.hypotheses import ends
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.stream import Observations

if TYPE_CHECKING:
    from sprt.lots.lot_table import LotTable

# Plain Python weighs this many rows in less time than numba takes to load.
_ROWS_BEFORE_KERNEL = 250_000
_TOO_LATE = " That came after this test had accepted, too late to reject it: look at the lot again."


class Tests:
    """The lots met so far, each with its test."""

    keeps_late_rows = False

    def __init__(self, plan: Plan, record: bool, watcher: Watcher, *, live: bool) -> None:
        self.lots: dict[str, Lot] = {}
        self._plan, self._record, self.watcher, self._live = plan, record, watcher, live
        self._stepwise = record or watcher.wants_steps
        self.rows = 0
        self._passed = 0  # rows after a decision, which on a pipe the lots do not count
        self.source, self.row_word = "the terminal", "line"
        self.told_as_sorted: set[str] = set()  # these lots need no word of a trend as well
        self._announcer = Announcer()
        self._sizes = LotSizes(plan)

    @property
    def is_finished(self) -> bool:
        """Whether there is just one lot, and it is decided."""
        return "" in self.lots and self.lots[""].is_decided

    def wants(self, name: str | None) -> bool:
        """Whether a lot's rows are to be read at all."""
        return True

    def standing(self, lot: Lot) -> str:
        """Return the end of the message for a row that stops the run."""
        return lot.standing

    def lot(self, name: str) -> Lot:
        """Return a lot, starting its test if it is new."""
        if name not in self.lots:
            check_lot_count(len(self.lots) + 1)
            unused = None if self._live else 0
            lot = Lot(name, SequentialTest(self._plan), unused=unused, row_word=self.row_word)
            self.lots[name] = self._with_walks(lot)
        return self.lots[name]

    def look_at(self, name: str) -> Lot:
        """Return a lot that has been met, to be read and not changed."""
        return self.lots[name]

    def _with_walks(self, lot: Lot) -> Lot:
        for each in lot.each if self._stepwise else ():
            each.walk = Walk(each.test.plan)
        return lot

    def _give_size(self, lot: Lot, size: float, line: int) -> None:
        """Put a lot under the plan for its own size, which its first row gives."""
        try:
            if plan := self._sized(lot, size):
                lot.take_up(SequentialTest(plan))
                self._with_walks(lot)
        except SprtError as error:
            raise DataError(f"{self.source}, {self.row_word} {line}: {error}") from None

    def _sized(self, lot: Lot, size: float) -> Plan | None:
        return self._sizes.plan_for(lot.name, size)

    def ready(self, item: Batch | Fault) -> Iterable[Batch | Fault]:
        """Return what can be weighed now that this has come. Each is weighed before the next."""
        return (item,)

    def held_back(self) -> Iterable[Batch | Fault]:
        """Return likewise what has had to wait for the end of the data."""
        return ()

    def all_decided(self) -> bool:
        """Whether there are lots, and none needs another row."""
        return bool(self.lots) and all(lot.is_decided for lot in reversed(self.lots.values()))

    def pass_over(self, lot: Lot, rows: int, part: Lot | None = None) -> None:
        """Count rows that came after the decision of a lot, or of that part of it."""
        self._passed += rows
        lot.pass_over(rows)
        if part is not None and part is not lot:
            part.pass_over(rows)

    def finish(self) -> "list[Lot] | LotTable":
        """Return the lots as they stand."""
        return list(self.lots.values())

    def names(self) -> list[str]:
        """Return the lots' names."""
        return list(self.lots)

    def sorted_names(self) -> list[str]:
        """Return the lots whose values seem to have been sorted."""
        return [name for name, lot in self.lots.items() if lot.sorted_parts]

    def warn_of_doubts(self) -> None:
        """Give each lot its warnings, once all the rows are in, and raise a summary of them."""
        for lot in self._doubtful():
            if not lot.warnings:  # on a pipe, a decided lot has had them
                self._settle(lot)
        self._announcer.finish(len(self.names()))

    def add_warning(self, name: str, warning: SprtWarning) -> None:
        """Give a lot a warning that has been raised for it."""
        self.lots[name].warnings += (warning,)

    def _doubtful(self) -> Iterable[Lot]:
        return self.lots.values()

    def _doubts(self, lot: Lot) -> list[SprtWarning]:
        found, may_pass = [], lot.test.decision is not Decision.REJECT
        among = len(lot.parts) or 1
        for each in lot.each:
            own = doubts_of(each.seen, each.test, self.row_word, among)
            if lot.name in self.told_as_sorted and each.seems_sorted(among):
                own = [warning for warning in own if warning.code != "order"]
            if may_pass and each.outside_is_doubtful:
                late = _TOO_LATE * each.test.plan.reject_outside_limits
                own.append(SprtWarning(each.outside + late, "outside"))
            own += size_doubts(each) + late_failure_doubts(each) * may_pass
            if each.characteristic is not None:
                each.warnings = tuple(own)
                whose = f"{printable(each.characteristic)}: "
                own = [SprtWarning(whose + w.fact, w.code, w.advice) for w in own]
            found += own
        return found

    def _settle(self, lot: Lot) -> None:
        lot.warnings = tuple(self._doubts(lot))
        self._announcer.announce(lot)

    def saved(self) -> int:
        """Return the number of rows that came after their lot's decision."""
        return self._passed

    def faults(self, data: Observations, skips: Skips) -> Iterator[Fault]:
        """Weigh the data, yielding each row that gives no observation or is refused."""
        for item in data:
            for ready in self.ready(item):
                yield from self._take(ready, data.column_of)
            if self._live and self.is_finished:
                return
        for ready in self.held_back():
            yield from self._take(ready, data.column_of)

    def _take(self, item: Batch | Fault, column_of: Callable[[Batch], str]) -> Iterator[Fault]:
        if isinstance(item, Fault):
            self.rows += 1
            yield item
            return
        for line, lot, error in self.weigh(item):
            complaint = str(error).removesuffix(".")
            key = item.lots[item.lines.index(line)] if lot.series else lot.name
            yield Fault(line, key, column_of(item), complaint, characteristic=item.characteristic)

    def weigh(self, batch: Batch) -> Iterator[tuple[int, Lot, ObservationError]]:
        """Weigh a batch, yielding the line, the lot and the error of each row that is refused."""
        values = batch.numbers["value"]
        details: dict[str, Any] = {k: v for k, v in batch.numbers.items() if k != "value"}
        if "status" in details:
            details["suspended"] = [not failed for failed in details.pop("status")]
        if "start" in details:
            pairs = zip(details["start"], values, strict=True)
            details["start"] = [None if s == x else s if s > -inf else 0.0 for s, x in pairs]
        self.rows += len(batch)
        sizes, part = details.pop("lot_size", None), batch.characteristic
        plan = self._plan.parts[part] if part else self._plan
        counting = sizes or is_counted(plan)
        is_one_run = not (batch.lots or counting or part)
        if is_one_run:
            self.lot("").order.follow(values)
            if self._weigh_at_once(self.lot(""), batch, details):
                return
        watching = plan.limits
        rows = zip(batch.lines, batch.lots or repeat(""), values, strict=False)
        for index, (line, name, value) in enumerate(rows):
            lot = whole = self.lots.get(name) or self.lot(name)
            if sizes:
                self._give_size(whole, sizes[index], line)
            if part:
                lot = whole.parts[part]
            if not is_one_run and lot.order.orderly:
                lot.order.take(value)
            keywords = _row(details, index) if details else details
            if lot.line is not None or whole.line is not None:
                self.pass_over(whole, 1, lot)
                if counting:
                    lot.count(value, **keywords)
                if watching:
                    _watch(lot, line, value, keywords)
                if keywords:
                    lot.seen.note_late(value, **keywords)
                else:
                    lot.seen.succession.take_late(value)
                if lot.seen.suspects:
                    lot.seen.witness(line, value, **keywords)
                continue
            before = lot.test.n if keywords else 0
            try:
                decision = self._weigh_one(lot, value, keywords)
            except ObservationError as error:
                yield line, whole, error
                continue
            if counting:
                lot.count(value, **keywords)
            if watching:
                _watch(lot, line, value, keywords)
            if not keywords:
                lot.seen.note(line, value)
            elif used := lot.test.n - before:
                keywords["quantity"] = used
                lot.seen.note(line, value, **keywords)
            if decision is not Decision.CONTINUE:
                lot.line = line
                if whole.is_decided:
                    self._close(whole, line)

    def _weigh_at_once(self, lot: Lot, batch: Batch, details: dict[str, Any]) -> bool:
        if lot.is_decided:
            _watch_all(lot, batch, details)
            _witness(lot, batch, details, 0)
            self.pass_over(lot, len(batch))
            return True
        if (
            self._stepwise
            or self.rows <= _ROWS_BEFORE_KERNEL
            or details.keys() & {"quantity", "start"}
        ):
            return False
        try:
            decision = lot.test.update_many(batch.numbers["value"], **details)
        except ObservationError:
            return False  # nothing has changed, and row by row will find each refusal
        _note_at_once(lot, batch, details)
        _watch_all(lot, batch, details)
        if decision is not Decision.CONTINUE:
            _witness(lot, batch, details, lot.test.consumed)
            self.pass_over(lot, len(batch) - lot.test.consumed)
            self._close(lot, batch.lines[lot.test.consumed - 1])
        return True

    def _weigh_one(self, lot: Lot, value: float, keywords: dict[str, Any]) -> Decision:
        if lot.walk is None:
            return lot.test.update(value, **keywords) if keywords else lot.test.update(value)
        steps, before = lot.walk.steps, len(lot.walk.steps)
        decision = lot.walk.add(lot.test, value, **keywords)
        if len(steps) > before and self.watcher.wants_steps:
            self.watcher.step(lot, steps[-1] if self._record else steps.pop())
        return decision

    def _close(self, lot: Lot, line: int) -> None:
        lot.line = line
        if self._live and lot.name:
            self._settle(lot)
            self.watcher.decided(lot)


def _row(details: dict[str, Any], index: int) -> dict[str, Any]:
    return {role: column[index] for role, column in details.items()}


def _watch(lot: Lot, line: int, x: float, row: dict[str, Any]) -> None:
    lot.seen.watch(line, x, row.get("suspended", False), row.get("quantity", 1), row.get("start"))


def _watch_all(lot: Lot, batch: Batch, details: dict[str, Any]) -> None:
    if lot.test.plan.limits:
        lower, upper = ends(lot.test.plan.limits)
        for index, x in enumerate(batch.numbers["value"]):
            if not lower < x <= upper:
                _watch(lot, batch.lines[index], x, _row(details, index))


def _witness(lot: Lot, batch: Batch, details: dict[str, Any], start: int) -> None:
    for index in range(start, len(batch)):
        if not (lot.seen.wants_witnesses or lot.seen.succession.wants_late):
            return
        x, row = batch.numbers["value"][index], _row(details, index)
        lot.seen.witness(batch.lines[index], x, **row)
        lot.seen.note_late(x, **row)


def _note_at_once(lot: Lot, batch: Batch, details: dict[str, Any]) -> None:
    from sprt.lots.scrutiny_arrays import note_lot

    used, lines = lot.test.consumed, batch.lines
    note_lot(
        lot.seen,
        np.array(batch.numbers["value"][:used], float),
        {role: np.array(column[:used], float) for role, column in details.items()},
        np.arange(used) + lines.start if isinstance(lines, range) else np.array(lines[:used]),
    )
