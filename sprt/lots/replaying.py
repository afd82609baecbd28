"""Past lots under the plan in force and under a new one."""

import hashlib
import io
import math
import os
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

from sprt.analysis.comparison import sample_size
from sprt.engine import Decision
from sprt.engine.weighing import is_outside
from sprt.errors import DataError, printable, quote, warn
from sprt.lots.deciding import decide_lots
from sprt.lots.lot import Lot
from sprt.lots.run import Run
from sprt.lots.sortedness import Order
from sprt.plan import DataOptions, Plan
from sprt.reading.all_at_once import read_all
from sprt.reading.formats.decoding import read_errors
from sprt.reading.opening import STANDARD_INPUT, Source
from sprt.reading.request import Request

_BY_CHANCE = math.log(1e-3)
_NO_ORDER = (
    "The order of the units is then unknown, and a sequential verdict depends on it. Give a row "
    "for each unit, or leave out the data to compare the plans alone."
)


class Row(NamedTuple):
    value: float
    size: float  # the units in it, or its exposure
    quantity: float  # how many such rows it stands for


class Result(NamedTuple):
    """What one plan makes of a lot's records."""

    decision: Decision
    used: float  # units or exposure, up to the verdict or to the end of the records
    plan: Plan  # for the lot's own size and inspection
    inspection: str | None


@dataclass(frozen=True, slots=True)
class PastLot:
    name: str
    taken: float  # the units on record
    failures: float | None  # among them; None for measurements with no limits
    current: Result
    new: Result


@dataclass(frozen=True, slots=True, kw_only=True)
class Replay:
    lots: list[PastLot]  # those that can be compared
    without_verdict: list[PastLot]  # under the current plan
    without_order: list[PastLot]  # recorded as one count
    runs: tuple[Run, Run]  # under the current plan and the new
    is_sorted: bool
    is_coarse: bool  # whether some rows hold more than a sample of the new plan
    borrower: int | None  # the place of the plan that took the other's limits
    sha256: str


def replay(
    current: Plan,
    new: Plan,
    path: str,
    options: Sequence[DataOptions],
    series: Mapping[str, Any],
) -> Replay:
    """Decide each lot under both plans, each of which reads the file by its own `options`.

    `series` are the arguments of `decide_lots` for a plan with switching.
    """
    if current.model.clocked or new.model.clocked:
        raise DataError(
            "a log of time on test ends at its own plan's verdict, and its cost is time, not "
            "units. Leave out the data to compare the plans alone."
        )
    if options[1].trials_column and new.model.family.size != "trials":
        raise DataError(f"each row is a count, but the new plan takes single units. {_NO_ORDER}")
    source, sha256 = _rereadable(path)
    plans, borrower = _sharing_limits([current, new], options)
    by_series = all(own.series_column for own in options)
    one_count = DataError(f"{printable(path)} has one count for each lot. {_NO_ORDER}")
    try:
        rows = _rows(plans[1], source(), options[1], by_series)
    except DataError:
        if plans[1].pass_fail and _has_a_number_for_each_lot(source(), options[1]):
            raise one_count from None
        raise
    whole = {name for name, own in rows.items() if _is_one_count(own, new)}
    if len(whole) > len(rows) / 2:
        raise one_count
    runs = [
        decide_lots(plan, source(), own, **(series if plan.switching else {}))
        for plan, own in zip(plans, options, strict=True)
    ]
    under_current, under_new = (_by_name(run, by_series) for run in runs)
    if odd := under_current.keys() ^ under_new.keys():
        raise DataError(
            f"only one of the plans finds the lot {quote(min(odd))}, since their `data` sections "
            "differ. Make them read the same lots."
        )
    theirs = _rows(plans[0], source(), options[0], by_series) if current.model.family.size else rows
    lots = [
        PastLot(
            name,
            _units(rows[name]),
            _failures(plans[1], rows[name]),
            _result(lot, theirs[name], or_certain=True),
            _result(under_new[name], rows[name], or_certain=False),
        )
        for name, lot in under_current.items()
    ]
    judged = [lot for lot in lots if lot.current.decision is not Decision.CONTINUE]
    if not (usable := [lot for lot in judged if lot.name not in whole]):
        raise _no_verdicts(path, lots)
    if is_sorted := _were_sorted([_free_values(lot, rows[lot.name]) for lot in usable]):
        warn(
            "order",
            f"{printable(path)}: within its lots the results are sorted, as when failures are "
            "listed first. The verdicts and the saving hold only for the order of inspection.",
        )
    return Replay(
        lots=usable,
        without_verdict=[lot for lot in lots if lot.current.decision is Decision.CONTINUE],
        without_order=[lot for lot in judged if lot.name in whole],
        runs=(runs[0], runs[1]),
        is_sorted=is_sorted,
        is_coarse=any(row.size > sample_size(new) for lot in usable for row in rows[lot.name]),
        borrower=borrower,
        sha256=sha256,
    )


def _rereadable(path: str) -> tuple[Callable[[], Source], str]:
    """What opens the data afresh, and their digest. A pipe is kept, as it is read only once."""
    if path == STANDARD_INPUT and sys.stdin is None:
        raise DataError("standard input is closed. Give a data file.")
    with read_errors(printable(path)):
        if path == STANDARD_INPUT:
            content = sys.stdin.buffer.read()
        else:
            with open(path, "rb") as file:
                if os.path.isfile(path):
                    return lambda: path, hashlib.file_digest(file, "sha256").hexdigest()
                content = file.read()
    return lambda: io.BytesIO(content), hashlib.sha256(content).hexdigest()


def _sharing_limits(
    plans: list[Plan], options: Sequence[DataOptions]
) -> tuple[list[Plan], int | None]:
    """A pass/fail plan can judge the other's measurements, once it has their limits."""
    columns = {(own.column, own.across, own.any_of) for own in options}
    for place, (plan, other) in enumerate(zip(plans, reversed(plans), strict=True)):
        if plan.pass_fail and other.limits and len(columns) == 1:
            judging = plan.replace(limits=other.limits, unit=other.unit, plausible=other.plausible)
            return [judging if each is plan else each for each in plans], place
    return plans, None


def _by_name(run: Run, by_series: bool) -> dict[str, Lot]:
    lots: dict[str, Lot] = {}
    for lot in run.lots:
        if lots.setdefault(lot.title if by_series else lot.name, lot) is not lot:
            raise DataError(
                f"two series have a lot {quote(lot.name)}, which a plan without switching would "
                "take for one. Report on one series at a time, with --where COLUMN=NAME."
            )
    return lots


def _rows(
    plan: Plan, source: Source, options: DataOptions, by_series: bool
) -> dict[str, list[Row]]:
    """Each lot's, under the name that `_by_name` gives it."""
    batch, model = read_all(source, Request.for_plan(plan, options)), plan.model
    sizes = batch.numbers.get(model.family.size or "") or repeat(sample_size(plan))
    quantities = batch.numbers.get("quantity") or repeat(1.0)
    lots = defaultdict(list)
    rows = map(Row, batch.numbers["value"], sizes, quantities)
    latest: dict[str, str] = {}  # a lot's later rows may leave its series out
    owners = batch.series if by_series else repeat("")
    for name, series, row in zip(batch.lots or repeat(""), owners, rows, strict=False):
        if series:
            latest[name] = f"{name} ({series})"
        lots[latest.get(name, name)].append(row)
    return lots


def _units(rows: Sequence[Row], samples: float = math.inf) -> float:
    """In the first so many samples."""
    total = 0.0
    for row in rows:
        used = min(row.quantity, samples)
        total, samples = total + used * row.size, samples - used
    return total


def _failures(plan: Plan, rows: Sequence[Row]) -> float | None:
    if plan.limits:
        return sum(row.quantity for row in rows if is_outside(plan.limits, row.value))
    return sum(row.quantity * row.value for row in rows) if plan.model.whole else None


def _result(lot: Lot, rows: Sequence[Row], *, or_certain: bool) -> Result:
    """Inspectors often stop once the verdict is certain, and those are mostly the bad lots."""
    test = lot.test
    decision = (or_certain and not lot.is_decided and lot.certain) or test.decision
    is_sized = test.plan.model.family.size
    used = (getattr(test, "units", None) or _units(rows, test.n)) if is_sized else test.n
    return Result(decision, used, test.plan, lot.inspection)


def _is_one_count(rows: Sequence[Row], new: Plan) -> bool:
    """One row of many units, or one for the passes and one for the failures."""
    if not (rows and new.model.family.discrete):
        return False
    if len(rows) == 1 and rows[0].size > 1.5 * sample_size(new):
        return True
    return len(rows) <= 2 and max(row.quantity for row in rows) > 1


def _has_a_number_for_each_lot(source: Source, options: DataOptions) -> bool:
    try:
        lots = read_all(source, Request(options)).lots
    except DataError:
        return False
    return len(set(lots)) > len(lots) / 2


def _no_verdicts(path: str, lots: Sequence[PastLot]) -> DataError:
    most = max(lot.taken for lot in lots)
    remedy = (
        f"If each row is a lot's count: {_NO_ORDER[0].lower()}{_NO_ORDER[1:]}"
        if most == 1
        else "Check --lot-column, and that --against names the plan that they were inspected under."
    )
    return DataError(
        f"the current plan reaches no verdict on any lot in {printable(path)}, the longest of "
        f"which has {most:,.10g} on record. {remedy}"
    )


def _free_values(lot: PastLot, rows: Sequence[Row]) -> list[float]:
    """Records that stop at a rejection end with the worst, though nobody sorted them."""
    stopped = lot.current.decision is Decision.REJECT and lot.current.used == lot.taken
    return [row.value for row in (rows[:-1] if stopped else rows)]


def _were_sorted(lots: Sequence[list[float]]) -> bool:
    """Whether a third of the lots only rise or only fall, and chance would hardly do that.

    One lot with a single failure is too little to tell by, so the evidence is pooled.
    """
    varied = [values for values in lots if len(set(values)) > 1]
    found, expected = 0, 1e-300
    for values in varied:
        order = Order()
        order.follow(values)
        found += order.monotonic
        ties = sum(math.lgamma(count + 1) for count in Counter(values).values())
        expected += 2 * math.exp(ties - math.lgamma(len(values) + 1))
    chance = found * math.log(expected) - math.lgamma(found + 1)  # a bound, as its logarithm
    return found >= len(varied) / 3 and chance < _BY_CHANCE
