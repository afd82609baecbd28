"""Feeding observations to one test per lot."""

from collections.abc import Callable, Iterable

from sprt.errors import DataError, SprtWarning, printable, quote, warn
from sprt.lots.lot import Lot
from sprt.lots.row_by_row import Tests
from sprt.lots.run import Run, Watcher
from sprt.lots.series import Start, tests_for
from sprt.lots.succession import CURE
from sprt.plan import DataOptions, Plan
from sprt.reading.cells.words import words_of
from sprt.reading.observations.batches import Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.opening import Source, open_observations
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.column_roles import HeaderOnlyError

_DETAILS = {
    "trials",
    "exposure",
    "status",
    "quantity",
    "start",
}


def decide_lots(
    plan: Plan,
    source: Source,
    options: DataOptions | None = None,
    *,
    record: bool = False,
    watcher: Watcher | None = None,
    inspection: Start = None,
    resume_at: Iterable[str] = (),
) -> Run:
    """Run the plan on each lot in a file, in standard input (``-``) or in a binary stream.

    `options` are the plan's own unless given. `record` keeps each lot's steps in its `walk`.
    A pipe with one lot is read only as far as the decision. What is doubtful about a lot is in
    its `warnings`, and is raised as `SprtWarning` for the first few lots.

    Under `switching`, every series starts on `inspection`, or on its own if that is a dict by
    series. A discontinued series goes on, tightened, from any lot named in `resume_at`.

    >>> import io
    >>> plan = Plan(family="bernoulli", acceptable=0.01, rejectable=0.10,
    ...             producer_risk=0.05, consumer_risk=0.10)
    >>> decide_lots(plan, io.BytesIO(b"result\\npass\\nfail\\nfail\\n")).decision.value
    'reject'
    """
    watcher, request = watcher or Watcher(), Request.for_plan(plan, options)
    if request.options.series_column and not plan.switching:
        raise DataError(
            "--series-column is for a plan with `switching`. For the lots of one series, give "
            "--where COLUMN=NAME."
        )

    def start(data: Observations | None) -> Tests:
        stepwise = record or watcher.wants_steps
        if (
            data
            and data.is_large
            and "lot" in data.columns
            and not (stepwise or "lot_size" in data.columns)
            and not (plan.switching or inspection or resume_at)
            and (plan.summed or not data.columns.keys() & _DETAILS)
            and plan.kind.many(plan)
        ):
            from sprt.lots.back_testing import TabledTests

            return TabledTests(plan, watcher)
        return tests_for(plan, record, watcher, bool(data and data.live), inspection, resume_at)

    return feed(plan, source, request, start)


def feed(
    plan: Plan, source: Source, request: Request, start: Callable[[Observations | None], Tests]
) -> Run:
    """Give all the data to the tests that `start` makes, and warn of whatever was doubtful."""
    try:
        with open_observations(source, request) as data:
            return _run(plan, data, start(data), request)
    except HeaderOnlyError as empty:
        if not _is_a_log(plan) or not {"time", "hours"} & set(words_of(empty.header)):
            raise
        tests = start(None)  # a log in which nothing has happened yet
        lots = list(tests.finish()) or [tests.lot("")]
        tests.warn_of_doubts()
        return Run(lots=lots, source=empty.source)


def _is_a_log(plan: Plan) -> bool:
    return not plan.parts and plan.model.clocked


def _run(plan: Plan, data: Observations, tests: Tests, request: Request) -> Run:
    skips = Skips(data.table, request.options.skip_invalid)
    tests.source, tests.row_word = data.name, data.table.row_word
    try:
        _feed(data, tests, skips)
    finally:
        skips.warn()
        data.warn_of_margins()
    lots = tests.finish()
    if not (any(lot.has_begun for lot in lots) or (_is_a_log(plan) and not skips.count)):
        raise DataError(str(absent)) if (absent := data.absent()) else skips.nothing_left()
    # A ledger's lot may have had the others from another file.
    if not (tests.keeps_late_rows or tests.all_decided()) and (absent := data.absent()):
        warn(absent.code, absent.fact, absent.advice)
    # Among many short lots, about one in a thousand is in order by chance.
    if len(in_order := tests.sorted_names()) <= len(tests.names()) / 100:
        in_order = []
    tests.told_as_sorted = set(in_order)
    tests.warn_of_doubts()
    _warn_of_sorting(tests, in_order, data.name)
    _warn_of_names(tests.names(), data.name)
    data.warn_of_unmet_fail()
    return Run(
        lots=lots if tests.watcher.takes_a_table else list(lots),
        source=data.name,
        columns=data.columns,
        first_row=data.first_row,
        failures=data.failures,
        rows=tests.rows,
        saved=tests.saved(),
        notes=data.notes(),
    )


def _feed(data: Observations, tests: Tests, skips: Skips) -> None:
    def skip(fault: Fault) -> None:
        if not tests.wants(fault.lot):
            return
        lot = None if fault.lot is None else tests.lot(fault.lot)
        if lot is None:
            # A row that names no lot matters only while some lot could still need it.
            if fault.unplaced or not tests.all_decided():
                skips.skip(fault)
            return
        part = lot.parts.get(fault.characteristic or "", lot)
        if not (lot.is_decided or part.is_decided):
            skips.skip(fault, tests.standing(lot))
            lot.skipped += 1
            part.skipped += part is not lot
        elif not (fault.missing and lot.parts):  # a finished characteristic's cells may be empty
            tests.pass_over(lot, 1, part)

    try:
        for fault in tests.faults(data, skips):
            skip(fault)
    except DataError:
        if not tests.is_finished:
            raise
        tests.lot("").unused = None  # what follows the decision cannot fail it


def _warn_of_sorting(tests: Tests, names: list[str], source: str) -> None:
    def words(lot: Lot, whose: str = "") -> tuple[str, str]:
        parts = lot.sorted_parts or [lot]
        named = ", ".join(printable(x.characteristic) for x in parts if x.characteristic)
        how = "sorted" if parts[0].order.monotonic else "nearly sorted"
        clock = " If they are a repaired system's clock times, the plan needs time_on_test." * (
            parts[0].test.plan.family == "exponential"
        )
        return (
            f"{source}: the values{f' of {named}' * bool(named)}{whose} are {how}. The verdict "
            "holds only if this is the order in which they were observed, and the process did not "
            "drift."
        ), CURE + clock

    if names:
        which = f" of lot {quote(names[0])}" if names[0] else ""
        others = f" and of {len(names) - 1:,} more" if len(names) > 1 else ""
        warn("order", *words(tests.look_at(names[0]), which + others))
    for name in names:
        fact, advice = words(tests.look_at(name))
        tests.add_warning(name, SprtWarning(fact, "order", advice))


def _warn_of_names(names: list[str], source: str) -> None:
    if len(set(map(str.casefold, names))) == len(names):
        return
    spellings: dict[str, str] = {}
    for name in names:
        if (twin := spellings.setdefault(name.casefold(), name)) != name:
            warn(
                "lot-names",
                f"{source}: {quote(twin)} and {quote(name)} are tested as separate lots.",
            )
            break
