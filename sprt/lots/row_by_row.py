"""One test for each lot, fed row by row."""

from collections.abc import Iterator
from itertools import repeat
from typing import TYPE_CHECKING, Any

from sprt.engine import Decision, SequentialTest, Walk
from sprt.errors import ObservationError
from sprt.lots.lot import Lot, check_lot_count
from sprt.lots.run import Watcher
from sprt.plan import Plan
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.stream import Observations

if TYPE_CHECKING:
    from sprt.lots.lot_table import LotTable

# Plain Python weighs this many rows in less time than numba takes to load.
_ROWS_BEFORE_KERNEL = 250_000


class Tests:
    """The lots met so far, each with its test."""

    keeps_late_rows = False

    def __init__(self, plan: Plan, record: bool, watcher: Watcher, *, live: bool) -> None:
        self.lots: dict[str, Lot] = {}
        self._plan, self._record, self.watcher, self._live = plan, record, watcher, live
        self._stepwise = record or watcher.wants_steps
        self.rows = 0
        self._passed = 0  # rows after a decision, which on a pipe the lots do not count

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
            walk = Walk(self._plan) if self._stepwise else None
            unused = None if self._live else 0
            self.lots[name] = Lot(name, SequentialTest(self._plan), walk, unused=unused)
            self.lots[name].order.monotonic = not self._plan.model.clocked  # a log is in order
        return self.lots[name]

    def all_decided(self) -> bool:
        """Whether there are lots, and none needs another row."""
        return bool(self.lots) and all(lot.is_decided for lot in reversed(self.lots.values()))

    def pass_over(self, lot: Lot, rows: int) -> None:
        """Count rows that came after a lot's decision."""
        self._passed += rows
        lot.pass_over(rows)

    def finish(self) -> "list[Lot] | LotTable":
        """Return the lots as they stand."""
        return list(self.lots.values())

    def names(self) -> list[str]:
        """Return the lots' names."""
        return list(self.lots)

    def sorted_names(self) -> list[str]:
        """Return the lots whose values seem to have been sorted."""
        return [name for name, lot in self.lots.items() if lot.order.is_sorted]

    def saved(self) -> int:
        """Return the number of rows that came after their lot's decision."""
        return self._passed

    def faults(self, data: Observations, skips: Skips) -> Iterator[Fault]:
        """Weigh the data, yielding each row that gives no observation or is refused."""
        for item in data:
            yield from self._take(item, data.columns["value"])
            if self._live and self.is_finished:
                return

    def _take(self, item: Batch | Fault, column: str) -> Iterator[Fault]:
        if isinstance(item, Fault):
            self.rows += 1
            yield item
            return
        for line, lot, error in self.weigh(item):
            yield Fault(line, lot.name, column, str(error).removesuffix("."))

    def weigh(self, batch: Batch) -> Iterator[tuple[int, Lot, ObservationError]]:
        """Weigh a batch, yielding the line, the lot and the error of each row that is refused."""
        values = batch.numbers["value"]
        details: dict[str, Any] = {k: v for k, v in batch.numbers.items() if k != "value"}
        if "status" in details:
            details["suspended"] = [not failed for failed in details.pop("status")]
        self.rows += len(batch)
        if not batch.lots:
            self.lot("").order.follow(values)
            if self._weigh_at_once(self.lot(""), batch, details):
                return
        rows = zip(batch.lines, batch.lots or repeat(""), values, strict=False)
        for index, (line, name, value) in enumerate(rows):
            lot = self.lots.get(name) or self.lot(name)
            if name and lot.order.monotonic:
                lot.order.follow((value,))
            if lot.line is not None:
                self.pass_over(lot, 1)
                continue
            keywords = {role: column[index] for role, column in details.items()} if details else {}
            try:
                decision = self._weigh_one(lot, value, keywords)
            except ObservationError as error:
                yield line, lot, error
                continue
            if decision is not Decision.CONTINUE:
                self._close(lot, line)

    def _weigh_at_once(self, lot: Lot, batch: Batch, details: dict[str, Any]) -> bool:
        if lot.is_decided:
            self.pass_over(lot, len(batch))
            return True
        if self._stepwise or self.rows <= _ROWS_BEFORE_KERNEL:
            return False
        try:
            decision = lot.test.update_many(batch.numbers["value"], **details)
        except ObservationError:
            return False  # nothing has changed, and row by row will find each refusal
        if decision is not Decision.CONTINUE:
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
            self.watcher.decided(lot)
