"""Feeding observations to one test per lot."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

from sprt.engine import Decision, SequentialTest, Walk
from sprt.errors import DataError, ObservationError, quote
from sprt.plan import DataOptions, Plan
from sprt.reading.checks import warn
from sprt.reading.columns import HeaderOnlyError
from sprt.reading.converting import Batch, Fault
from sprt.reading.lots import Lot, Run, Watcher
from sprt.reading.observations import Observations, Source, open_observations
from sprt.reading.request import Request
from sprt.reading.skipping import Skips
from sprt.reading.words import words_of

MOST_LOTS = 1_000_000
# Plain Python weighs this many rows in less time than numba takes to load.
_ROWS_BEFORE_KERNEL = 250_000


def decide_lots(
    plan: Plan,
    source: Source,
    options: DataOptions | None = None,
    *,
    record: bool = False,
    watcher: Watcher | None = None,
) -> Run:
    """Run the plan on each lot in a file, in standard input (``-``) or in a binary stream.

    `options` are the plan's own unless given. `record` keeps each lot's steps in its `walk`.
    A pipe with one lot is read only as far as the decision.

    >>> import io
    >>> plan = Plan(family="bernoulli", acceptable=0.01, rejectable=0.10,
    ...             producer_risk=0.05, consumer_risk=0.10)
    >>> decide_lots(plan, io.BytesIO(b"result\\npass\\nfail\\nfail\\n")).decision.value
    'reject'
    """
    try:
        return _decide(plan, source, Request.for_plan(plan, options), record, watcher or Watcher())
    except HeaderOnlyError as empty:
        if plan.time_on_test is None or not {"time", "hours"} & set(words_of(empty.header)):
            raise
        lot = Lot("", SequentialTest(plan), Walk(plan) if record else None)
        return Run(lots=[lot], source=empty.source)  # a log in which nothing has happened yet


def _decide(plan: Plan, source: Source, request: Request, record: bool, watcher: Watcher) -> Run:
    with open_observations(source, request) as data:
        tests = Tests(plan, record, watcher, live=data.live)
        skips = Skips(data, request.options.skip_invalid)
        try:
            _feed(data, tests, skips)
        finally:
            skips.warn()
            data.warn_of_margins()
        lots = list(tests.lots.values())
        if not (any(lot.has_begun for lot in lots) or (plan.time_on_test and not skips.count)):
            raise skips.nothing_left()
        _warn_of_lots(lots, data.name)
        data.warn_of_unmet_fail()
        return Run(
            lots=lots,
            source=data.name,
            columns=data.columns,
            first_row=data.first_row,
            failures=data.failures,
        )


class Tests:
    """The lots met so far, each with its test."""

    def __init__(self, plan: Plan, record: bool, watcher: Watcher, *, live: bool) -> None:
        self.lots: dict[str, Lot] = {}
        self._plan, self._record, self._watcher, self._live = plan, record, watcher, live
        self._stepwise = record or watcher.wants_steps
        self._rows = 0

    @property
    def is_finished(self) -> bool:
        """Whether there is just one lot, and it is decided."""
        return "" in self.lots and self.lots[""].is_decided

    def lot(self, name: str) -> Lot:
        """Return a lot, starting its test if it is new."""
        if name not in self.lots:
            if len(self.lots) == MOST_LOTS:
                raise DataError(f"there are more than {MOST_LOTS:,} lots. Check --lot-column.")
            walk = Walk(self._plan) if self._stepwise else None
            unused = None if self._live else 0
            self.lots[name] = Lot(name, SequentialTest(self._plan), walk, unused=unused)
            self.lots[name].order.monotonic = self._plan.time_on_test is None  # a log is in order
        return self.lots[name]

    def weigh(self, batch: Batch) -> Iterator[tuple[int, Lot, ObservationError]]:
        """Weigh a batch, yielding the line, the lot and the error of each row that is refused."""
        values = batch.numbers["value"]
        details: dict[str, Any] = {k: v for k, v in batch.numbers.items() if k != "value"}
        if "status" in details:
            details["suspended"] = [not failed for failed in details.pop("status")]
        self._rows += len(batch)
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
                lot.pass_over(1)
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
            lot.pass_over(len(batch))
            return True
        if self._stepwise or self._rows <= _ROWS_BEFORE_KERNEL:
            return False
        try:
            decision = lot.test.update_many(batch.numbers["value"], **details)
        except ObservationError:
            return False  # nothing has changed, and row by row will find each refusal
        if decision is not Decision.CONTINUE:
            lot.pass_over(len(batch) - lot.test.consumed)
            self._close(lot, batch.lines[lot.test.consumed - 1])
        return True

    def _weigh_one(self, lot: Lot, value: float, keywords: dict[str, Any]) -> Decision:
        if lot.walk is None:
            return lot.test.update(value, **keywords) if keywords else lot.test.update(value)
        steps, before = lot.walk.steps, len(lot.walk.steps)
        decision = lot.walk.add(lot.test, value, **keywords)
        if len(steps) > before and self._watcher.wants_steps:
            self._watcher.step(lot, steps[-1] if self._record else steps.pop())
        return decision

    def _close(self, lot: Lot, line: int) -> None:
        lot.line = line
        if self._live and lot.name:
            self._watcher.decided(lot)


def _feed(data: Observations, tests: Tests, skips: Skips) -> None:
    def skip(fault: Fault) -> None:
        lot = None if fault.lot is None else tests.lot(fault.lot)
        if lot is None:
            # A row that names no lot matters only while some lot could still need it.
            if not tests.lots or not all(lot.is_decided for lot in reversed(tests.lots.values())):
                skips.skip(fault)
        elif lot.is_decided:
            lot.pass_over(1)
        else:
            skips.skip(fault, lot.standing)
            lot.skipped += 1

    try:
        for item in data:
            if isinstance(item, Fault):
                skip(item)
                continue
            for line, lot, error in tests.weigh(item):
                skip(Fault(line, lot.name, data.columns["value"], str(error).removesuffix(".")))
            if data.live and tests.is_finished:
                return
    except DataError:
        if not tests.is_finished:
            raise
        tests.lot("").unused = None  # what follows the decision cannot fail it


def _warn_of_lots(lots: list[Lot], source: str) -> None:
    if in_order := [lot.name for lot in lots if lot.order.is_sorted]:
        which = f" of lot {quote(in_order[0])}" if in_order[0] else ""
        others = f" and of {len(in_order) - 1:,} more" if len(in_order) > 1 else ""
        # Among many short lots, about one in a thousand is in order by chance.
        if len(in_order) > len(lots) / 100:
            warn(
                f"{source}: the values{which}{others} are sorted. The verdict holds only if this "
                "is the order in which they were observed."
            )
    spellings: dict[str, str] = {}
    for lot in lots:
        if (twin := spellings.setdefault(lot.name.casefold(), lot.name)) != lot.name:
            warn(f"{source}: {quote(twin)} and {quote(lot.name)} are tested as separate lots.")
            break
