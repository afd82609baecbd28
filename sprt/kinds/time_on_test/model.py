"""Plans with `time_on_test:`: failures against the total running time V of all units.

For Weibull lives V is the exposure, the sum of each unit's age to the power of the shape. Failures
are a Poisson process in that, so the boundaries and their risks are those of exponential lives.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, ClassVar

from sprt.errors import KeyPath, PlanError, SprtError, quote
from sprt.families import Distribution, Family, fix, get_family
from sprt.families.increment import LARGEST
from sprt.kinds.time_on_test.section import TIME_ON_TEST, TimeOnTest
from sprt.plan import Plan
from sprt.plan.ageing import power_law, raised
from sprt.plan.hypotheses import Model, build_model
from sprt.plan.kind import both_given
from sprt.plan.rule import TOLERANCE

Row = tuple[float, float]  # with this many failures: reject at or before, accept at
_FAMILIES = "time_on_test needs `family: exponential`, or `family: weibull` with a known shape."


@dataclass(frozen=True, slots=True)
class Schedule:
    """The boundaries as values of V. The llr is failures · `jump` - `fall` · V."""

    jump: float
    fall: float
    accept: float  # in llr; unused where there is a table
    reject: float
    max_time: float
    max_failures: float
    table: tuple[Row, ...] | None

    @property
    def tolerance(self) -> float:
        return TOLERANCE / self.fall

    @property
    def last_failure(self) -> float:
        """The number of failures that rejects whenever it comes; infinite if there is none."""
        if self.table is None:
            return self.max_failures
        return min(self.max_failures, len(self.table) - (self.table[-1][1] == math.inf))

    @property
    def usual_failures(self) -> float:
        """Roughly the expected failures where tests are longest."""
        by_time = 2 + 2 * self.max_time * self.fall / self.jump
        if self.table is not None or math.isinf(self.reject - self.accept):
            return self.last_failure
        return min(self.last_failure, 2 - self.accept * self.reject / self.jump**2, by_time)

    def usual_end(self) -> float:
        """A number of failures that few tests pass."""
        return self.last_failure if self.last_failure < math.inf else 3 * int(self.usual_failures)

    def llr(self, failures: float, total_time: float) -> float:
        return max(failures * self.jump - self.fall * total_time, -LARGEST)

    def uncapped(self, failures: int) -> Row:
        if self.table is None:
            level = failures * self.jump
            return (level - self.reject) / self.fall, (level - self.accept) / self.fall
        return self.table[failures] if failures < len(self.table) else (-math.inf, math.inf)

    def at(self, failures: int) -> Row:
        """This failure rejects at or before the first time; with this many, the second accepts."""
        if failures >= self.last_failure:
            return math.inf, math.inf
        reject_by, accept_at = self.uncapped(failures)
        return min(reject_by, self.max_time), min(accept_at, self.max_time)


@dataclass(frozen=True, slots=True)
class TimedModel(Model):
    """Lives are exponential or Weibull. A truth may give them a `shape` in the family `lives`."""

    clocked: ClassVar[bool] = True

    units: int
    replace: bool
    schedule: Schedule
    true_lives: Family
    power: float  # of age, in the exposure
    rates: tuple[float, float]  # failures in a unit of exposure, under each hypothesis

    @property
    def setup(self) -> tuple[int, int, bool, float]:
        """As the kernels take it."""
        return self.units, self.units, self.replace, self.power

    @property
    def most_failures(self) -> float:
        """That the units can supply."""
        return math.inf if self.replace else self.units

    @property
    def row_size(self) -> str | None:
        """Where it matters which unit failed, a row's `exposure` is that unit's age."""
        return "exposure" if self.replace and self.units > 1 and self.power != 1 else None

    @property
    def time_name(self) -> str:
        return "total time" if self.power == 1 else "exposure"

    def rate_at(self, value: float) -> float:
        return _law(self.at(value))[0]

    @property
    def lives(self) -> Family:
        return self.true_lives

    @property
    def meaning(self) -> tuple[Any, ...]:
        return self.clocked, self.units, self.replace

    @property
    def flawless(self) -> Mapping[str, str]:
        clock = "it adds up running time, and no gauge reads that. Vary the shape of the lives."
        calls = (
            "it counts failures in time, not units called good or bad. If a share m of failures "
            "goes unreported, the MTBF seems 1/(1 - m) times as long: analyze the plan at that."
        )
        return {"gauge_sd": clock, "resolution": clock, "miss": calls, "false_alarm": calls}

    def with_lives(self, family: Family) -> "TimedModel | None":
        if self.family.name == "weibull" != family.name:
            raise SprtError(
                "this plan assumes a Weibull shape, and that is what is varied. For "
                f"{family.name} lives, use `sprt analyze --true-family`."
            )
        return replace(self, true_lives=family) if family.name in ("weibull", "gamma") else None

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        if self.family.name == "weibull":
            return Model.at(self, value, known)
        exponential = Model.at(self, value, {})
        if known is None or known == self.known:
            return exponential
        kept = {self.test: value} if self.limit else {"mean": exponential.mean()}
        return fix(self.lives, {**known, **kept}, self.limit)


def _law(member: Distribution) -> tuple[float, float]:
    if (law := power_law(member)) is None:
        raise _fault(_FAMILIES)
    return law


def _fault(message: str, *key: str | int) -> PlanError:
    path: KeyPath = ("time_on_test", *key)
    return PlanError(message, path)


def _check_keys(plan: Plan) -> None:
    implied = plan.kind.implied(dict(plan)).get("acceptable", plan.acceptable)
    if not math.isclose(implied, plan.acceptable, rel_tol=1e-9):
        raise PlanError(
            f"acceptable is {quote(plan.acceptable)}, but the discrimination ratio makes it "
            f"{quote(implied)}. Remove one of them.",
            ("acceptable",),
        )
    if (units := TIME_ON_TEST.of(plan).units) > (plan.lot_size or units):
        raise _fault(
            f"time_on_test.units is {units}, which is more than lot_size, {plan.lot_size}. "
            "Put fewer units on test.",
            "units",
        )
    for key in ("group", "min_samples"):
        if getattr(plan, key) is not None:
            raise PlanError(
                f"{key} counts samples, and a test by the clock has none. Remove it.", (key,)
            )
    if plan.reject_outside_limits:
        raise PlanError(
            "reject_outside_limits judges readings, and these rows are clock times. Remove it, or "
            "give time_on_test.max_failures.",
            ("reject_outside_limits",),
        )
    if TIME_ON_TEST.of(plan).table and plan.boundaries:
        raise both_given("time_on_test.table", "boundaries")


def build_timed(plan: Plan) -> TimedModel:
    _check_keys(plan)
    values = plan.acceptable, plan.rejectable
    model = build_model(get_family(plan.family), plan.test, plan.known, values, plan.limits)
    section, rule = TIME_ON_TEST.of(plan), plan.rule
    (good, power), (bad, other) = _law(model.acceptable), _law(model.rejectable)
    if power != other:
        raise _fault(_FAMILIES)
    if power != 1 and not all(1e-250 < rate < 1e250 for rate in (good, bad)):
        raise _fault(
            f"these lives to the power {quote(power)} are too large or too small to compute with. "
            "State the plan in a unit of time that is nearer to them."
        )
    if bad == good:
        raise _fault(
            f"these lives to the power {quote(power)} cannot be told apart. Move them apart, or "
            "check the shape."
        )
    if bad < good:
        raise PlanError(
            "under time_on_test the rejectable lot must be the one that fails sooner. Swap the two "
            + (
                "values, or, if they are MTBFs, add `test: mean`."
                if model.test == "rate"
                else "values."
            ),
            ("rejectable",),
        )
    if not rule.constant or rule.max_samples:
        raise _fault(
            "time_on_test is cut short by its own max_time and max_failures, not by max_samples or "
            "lists of boundaries. Use those."
        )
    unit = 1 / bad if section.table_unit == "rejectable" else 1.0
    schedule = Schedule(
        jump=model.increment.offset if model.family.name == "exponential" else math.log(bad / good),
        fall=bad - good,
        accept=rule.accept[0],
        reject=rule.reject[0],
        max_time=section.max_time or math.inf,
        max_failures=section.max_failures or math.inf,
        table=None if section.table is None else _table(section, unit),
    )
    if math.isinf(schedule.at(0)[1]):
        raise _fault(
            "the time that accepts is too large to compute with. State the plan in a longer unit "
            "of time, or add max_time."
        )
    _check_exposures(section, schedule, bad, power)
    return TimedModel(
        **replace(model, known={"shape": power}).shared(),
        units=section.units,
        replace=section.replace,
        schedule=schedule,
        true_lives=get_family("weibull"),
        power=power,
        rates=(good, bad),
    )


def _check_exposures(section: TimeOnTest, schedule: Schedule, bad: float, power: float) -> None:
    """Hours written where an exposure is meant would accept nearly any lot at once."""
    first = schedule.at(0)[1]
    key = "max_time" if first == schedule.max_time else "table" if schedule.table else None
    if key and power > 1 and bad * first < 0.5:
        raise _fault(
            f"{key} accepts at {quote(first)}, which {math.exp(-bad * first):.0%} of rejectable "
            f"lots reach with no failure. It is an exposure, the sum of each unit's age to the "
            f"power {quote(power)}: for {section.units:,} running until {quote(first)}, write "
            f"{section.units * raised(first, power):.6g}.",
            key,
        )


def _table(section: TimeOnTest, unit: float) -> tuple[Row, ...]:
    given = section.table or ()
    if not given or given[0].accept_at is None:
        raise _fault("the table must start with `{failures: 0, accept_at: ...}`.", "table")
    for index, row in enumerate(given):
        place = "table", index
        if row.failures != index:
            message = f"this row has failures {row.failures}, but rows count up from 0: {index}."
            raise _fault(message, *place)
        if row.accept_at is None and index < len(given) - 1:
            raise _fault("only the last row can go without accept_at. Add it.", *place)
        if row.reject_by is not None and not (
            index and row.reject_by < (row.accept_at or math.inf)
        ):
            raise _fault("reject_by needs a failure, and must be less than accept_at.", *place)
    for index, (before, row) in enumerate(pairwise(given), 1):
        earlier = before.accept_at or 0.0
        if row.accept_at is None and (row.reject_by or math.inf) < earlier:
            raise _fault(
                f"with {index} failures after {quote(row.reject_by)} the table has no verdict. "
                f"Add accept_at, or raise reject_by to {quote(earlier)}.",
                "table",
                index,
            )
        if row.accept_at and (
            row.accept_at < earlier or (row.reject_by or 0) < (before.reject_by or 0)
        ):
            raise _fault("times must not fall from one row to the next. Check it.", "table", index)
    return tuple(
        (unit * (row.reject_by or -math.inf), unit * (row.accept_at or math.inf)) for row in given
    )
