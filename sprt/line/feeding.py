"""`sprt run --ledger`: rows of a file, a pipe or a terminal into lots that outlast the command."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from sprt.engine import SequentialTest
from sprt.errors import DataError, ObservationError, SprtError, SprtWarning, quote, warn
from sprt.line.entered import number_in
from sprt.line.inbox.holds import PendingError
from sprt.line.inspection import parts_of
from sprt.line.ledger import Ledger, size_conflict
from sprt.line.life.delivery import Delivery, doubts_of_life
from sprt.line.life.names import given
from sprt.line.life.opening import plan_on
from sprt.line.lots import LotRecord
from sprt.line.messages import ConflictError, parse_observations
from sprt.line.people.roles import system_account
from sprt.line.records import walks_of
from sprt.lots import Lot, Run, Watcher
from sprt.lots.deciding import feed
from sprt.lots.row_by_row import Tests
from sprt.lots.sizes import with_table_kept
from sprt.lots.typed_entry import feed_typed
from sprt.plan import DataOptions, Plan
from sprt.plan.standing import DISCONTINUED
from sprt.reading import Batch, Request
from sprt.reading.observations.batches import UNSTATED, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.opening import open_observations
from sprt.reading.stream import Observations

_NO_INTERVALS = (
    "a ledger cannot keep failures that are known only between inspections. Run the whole file "
    "without --ledger."
)
_MOST_HELD = 2000  # batches in one transaction
_Row = tuple[Batch, int]


class _StopError(DataError):
    """A row that no flag can skip."""


def _digest(name: bytes) -> str:
    return hashlib.sha256(name).hexdigest()[:12]


def _lot_of(batch: Batch, index: int) -> str:
    return batch.lots[index] if batch.lots else ""


def _entries(plan: Plan, *but: str) -> dict[str, Any]:
    """Each lot has its own size."""
    return plan.model_dump(exclude={"lot_size", *but})


def _reads_alike(ours: Plan, theirs: Plan) -> bool:
    same_unit = not (ours.unit and theirs.unit) or ours.unit == theirs.unit
    return same_unit and ours.model.meaning == theirs.model.meaning


def _lot_names(source: str, request: Request) -> list[str]:
    """From a first reading of the file. The second will report whatever is wrong with it."""
    names: dict[str, None] = {}
    with warnings.catch_warnings(), suppress(DataError):
        warnings.simplefilter("ignore", SprtWarning)
        with open_observations(source, request) as data:
            for item in data:
                names |= dict.fromkeys(item.lots if isinstance(item, Batch) else [item.lot or ""])
    return list(names)


def _gathered(data: Observations) -> Iterator[tuple[list[Batch], Fault | None]]:
    """Runs of batches, each with the fault that ended it, if one did."""
    held: list[Batch] = []
    try:
        for item in data:
            if isinstance(item, Batch):
                held.append(item)
                if len(item) == 1 and len(held) < _MOST_HELD:
                    continue
            yield held, item if isinstance(item, Fault) else None
            held = []
    except DataError:
        yield held, None
        raise
    yield held, None


class _LedgerTests(Tests):
    """A file's row is known by the file's full path and its place among the lot's rows in it.

    Each characteristic's readings are numbered apart, so that a column can be filled in later.
    """

    keeps_late_rows = True

    def __init__(
        self,
        ledger: Ledger,
        plan: Plan,
        plan_name: str,
        only: str | None,
        watcher: Watcher,
        data: Observations | None,
        source: str,
        size: int | None,
        delivery: Delivery,
    ) -> None:
        super().__init__(plan.on(), False, watcher, live=data is None or data.live)
        self._ledger, self._plan_name, self._data = ledger, plan_name, data
        self._whole, self._delivery, ledger.starts = plan, delivery, delivery.start
        self._only = only and (ledger.lot_name(only) or given("lot", only))
        self._file = None if self._live else _digest(bytes(Path(source).resolve()))
        self._stored: Counter[str] = Counter()
        self._places: Counter[tuple[str, str | None]] = Counter()
        self._size, self._repeats = size, 0

    @property
    def is_finished(self) -> bool:
        return bool(self._live and self._only and self._stored and self.lot("").is_decided)

    def wants(self, name: str | None) -> bool:
        return not (self._only and name) or self._ledger.lot_name(name) == self._only

    def lot(self, name: str) -> Lot:
        lot = super().lot((name and self._ledger.lot_name(name)) or name or self._only or "")
        if (record := self._ledger.find(lot.name)) and lot.test is not record.test:
            self._check_plan(record)
            lot.inspection = record.life.inspection
            if self._data and "series" in self._data.table.columns:
                lot.series = record.life.supplier or ""
            lot.take_up(record.test)
            for each in lot.each:
                each.seen = record.inspection.parts[each.characteristic].seen
        return lot

    def standing(self, lot: Lot) -> str:
        return "The rows before it are in the ledger."

    def faults(self, data: Observations, skips: Skips) -> Iterator[Fault]:
        """A part's readings come one to a batch, so a file's batches share their commits."""
        if self._live:
            yield from super().faults(data, skips)
            return
        for batches, fault in _gathered(data):
            for (batch, index), lot, error in self._weigh_all(batches):
                complaint, name = str(error).removesuffix("."), batch.characteristic
                column = data.column_of(batch)
                yield Fault(batch.lines[index], lot.name, column, complaint, characteristic=name)
            if fault:
                yield fault

    def weigh(self, batch: Batch) -> Iterator[tuple[int, Lot, ObservationError]]:
        for (_, index), lot, error in self._weigh_all([batch]):
            yield batch.lines[index], lot, error
        if self._data is None:
            lot = self._with_walk(_lot_of(batch, 0))
            lot = lot.parts.get(batch.characteristic or "", lot)
            for step in lot.walk.steps[-1:] if lot.walk else ():
                self.watcher.step(lot, step)

    def _weigh_all(self, batches: Sequence[Batch]) -> Iterator[tuple[_Row, Lot, ObservationError]]:
        rows = ((batch, index) for batch in batches for index in range(len(batch)))
        while batches and (refusal := self._store(rows)):  # told once the rows before it are safe
            (batch, index), error = refusal
            place = self._place(batch.lines[index])
            if isinstance(error, _StopError | PendingError):
                raise DataError(f"{place}: {error}")
            if isinstance(error, ConflictError):
                raise DataError(
                    f"{place}: this row differs from the one that the ledger took from this file "
                    "before. If the file holds new readings, give it a new name."
                )
            yield (batch, index), self.lot(_lot_of(batch, index)), ObservationError(str(error))

    def finish(self) -> list[Lot]:
        names = [self._only] if self._only else [name for name in self.lots if self._stored[name]]
        lots = list(map(self._with_walk, names))
        self._delivery.finish(self._ledger, lots)
        if self._repeats:
            warn(
                "repeated",
                f"{self._repeats:,} rows were already in the ledger, and were not counted again.",
            )
        return lots

    def check_lots(self, source: str, request: Request) -> None:
        """Refuse lots under another plan before anything is stored, as far as they can be known."""
        if self._only:
            names: Iterable[str] = [self._only]
        elif self._live or not Path(source).is_file():
            names = []
        elif self._size or any(
            not self._suits(*used, self._whole) for used in self._ledger.plans_in_use()
        ):
            names = _lot_names(source, request)
        else:
            return
        for name in names:
            if record := self._ledger.find(name):
                self._check_plan(record)

    def _ours_for(self, record: LotRecord) -> Plan:
        """This run's plan, on the lot's inspection."""
        under = record.life.inspection
        is_offered = self._whole.switching and under in (*self._whole.inspections, DISCONTINUED)
        return plan_on(self._whole, under) if is_offered else self._plan

    def _suits(self, name: str, plan: Plan, ours: Plan) -> bool:
        """Whether a lot's own plan is this one, renamed or else harmlessly edited."""
        if name != self._plan_name:
            return _entries(plan, "name") == _entries(
                with_table_kept(ours) if plan.lot_size else ours, "name"
            )
        parts, own = parts_of(plan), parts_of(ours)
        return parts.keys() == own.keys() and all(_reads_alike(own[k], parts[k]) for k in own)

    def _check_plan(self, record: LotRecord) -> None:
        """The error is not one of data, so that no flag can skip it."""
        if not self._suits(record.plan_name, record.test.plan, self._ours_for(record)):
            why = (
                "as it was then, when its readings meant something else"
                if record.plan_name == self._plan_name
                else f"not {quote(self._plan_name)}"
            )
            raise SprtError(
                f"lot {quote(record.name)} is under plan {quote(record.plan_name)}, {why}. "
                "Give that plan, or use another lot name."
            )
        if self._size not in (None, record.test.plan.lot_size):
            raise SprtError(size_conflict(record, self._size or 0))

    def _doubtful(self) -> list[Lot]:
        return [self.lot(name) for name in list(self.lots) if self._stored[name] or self._only]

    def _doubts(self, lot: Lot) -> list[SprtWarning]:
        changed = "it keeps the plan that it began with, which differs from this one."
        record, size = self._ledger.find(lot.name), lot.test.plan.lot_size
        ours = self._ours_for(record) if record else self._plan
        if size:
            ours = ours.kind.resized(with_table_kept(ours), size)
        same = _entries(lot.test.plan) == _entries(ours)
        found = [*super()._doubts(lot), *(doubts_of_life(record) if record else ())]
        return found if same else [*found, SprtWarning(changed, "plan-changed")]

    def _with_walk(self, name: str) -> Lot:
        lot = self.lot(name)
        if record := self._ledger.find(lot.name):
            walks = walks_of(self._ledger, record)[0]
            for each in lot.each:
                each.walk = walks[each.characteristic]
        return lot

    def _place(self, line: int) -> str:
        return self._data.place(line) if self._data else "the terminal"

    def _store(self, rows: Iterator[_Row]) -> tuple[_Row, DataError] | None:
        """Store these rows, as far as one that is refused."""
        with self._ledger.transaction():
            for batch, index in rows:
                if self.is_finished:
                    break
                if self.wants(name := _lot_of(batch, index)):
                    try:
                        self._add(self.lot(name), batch, index)
                    except DataError as error:
                        return (batch, index), error
        return None

    def _size_from(self, lot: Lot, size: float) -> int | None:
        """What a row's cell says of the lot's size, checked."""
        if record := self._ledger.find(lot.name):
            if size not in (UNSTATED, record.test.plan.lot_size):
                raise _StopError(size_conflict(record, size))
            return None
        try:
            if plan := self._sizes.plan_for(lot.name, size):
                lot.take_up(SequentialTest(plan))
        except SprtError as error:
            raise _StopError(str(error)) from None
        return lot.test.plan.lot_size

    def _add(self, lot: Lot, batch: Batch, index: int) -> None:
        row = {role: column[index] for role, column in batch.numbers.items()}
        if "start" in row:
            raise _StopError(_NO_INTERVALS)
        quantity, name = row.get("quantity", 1), batch.characteristic
        series = f"{self._file}:{_digest(name.encode())}" if name else self._file
        supplier, is_new = (
            batch.series[index] if batch.series else "",
            not self._ledger.find(lot.name),
        )
        if batch.series and is_new and not supplier:
            raise _StopError("the series is empty. Give it on each lot's first row.")
        message = {
            **row,
            **self._delivery.labels(supplier),
            "lot": lot.name,
            "plan": self._plan_name if is_new else None,
            "id": self._file and f"{series}:{self._places[lot.name, name] + 1}",
            "status": "failed" if row.get("status", 1) else "suspended",
            "quantity": quantity if quantity % 1 else int(quantity),
            "characteristic": name,
            "lot_size": self._size_from(lot, row["lot_size"]) if "lot_size" in row else None,
        }
        items = parse_observations(json.dumps(message).encode())[0]
        items[0].entered = number_in(batch.cells.get(index, ""), row["value"])
        try:
            self._delivery.prepare(self._ledger, items[0])
        except ConflictError as error:
            raise _StopError(str(error)) from None
        place = self._place(batch.lines[index])
        (receipt,) = self._ledger.add(items, lambda _: self._whole, place, system_account())
        if is_new:
            self._delivery.opened(self._ledger.get(lot.name))
        part = lot.parts.get(name or "", lot)
        part.order.follow((row["value"],))
        self._stored[lot.name] += 1
        self._places[lot.name, name] += 1
        self._repeats += receipt.repeat
        self.pass_over(lot, receipt.late, part)


def feed_ledger(
    path: str,
    plan: Plan,
    plan_name: str,
    source: str,
    options: DataOptions,
    lot: str | None,
    watcher: Watcher | None = None,
    terminal: TextIO | None = None,
    *,
    size_given: bool = True,
    delivery: Delivery | None = None,
) -> Run:
    """Continue one `lot`, or each lot of the lot column, from the source or else the terminal.

    Unless `size_given`, the plan's lot_size is only for new lots, and others keep their own.
    """
    size = plan.lot_size if size_given and not options.lot_size_column else None
    flags = delivery or Delivery()
    flags.check(plan)
    request = Request.for_plan(plan, options).with_cells()
    with ExitStack() as stack:

        def start(data: Observations | None) -> Tests:
            if request.has_starts or (data and data.has_intervals):
                raise DataError(_NO_INTERVALS)
            ledger = stack.enter_context(closing(Ledger(path)))
            watching = watcher or Watcher()
            tests = _LedgerTests(ledger, plan, plan_name, lot, watching, data, source, size, flags)
            tests.check_lots(source, request)
            return tests

        run = (
            feed_typed(start(None), request, terminal)
            if terminal
            else feed(plan, source, request, start)
        )
    return replace(run, rows=0)  # rows that an earlier command stored would distort the saving
