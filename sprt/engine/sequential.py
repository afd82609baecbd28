"""The running test."""

import math
from collections.abc import Iterable, Mapping
from itertools import repeat
from typing import Any, ClassVar

from sprt.engine import weighing
from sprt.engine.state import OUTSIDE_LIMITS, Decision, State, as_state, judge
from sprt.errors import ObservationError, SprtError, quote
from sprt.plan import Plan
from sprt.plan.rule import NO_CAP

_CONTINUE = Decision.CONTINUE
_SMALL_INT = 2**30 - 1  # CPython compares integers up to this without a call


class SequentialTest:
    """One lot under one plan, from the start or resumed from an earlier `state`.

    >>> plan = Plan(family="bernoulli", acceptable=0.01, rejectable=0.10,
    ...             producer_risk=0.05, consumer_risk=0.10)
    >>> test = SequentialTest(plan)
    >>> [test.update(x).value for x in (0, 1, 1)]  # 1 is a nonconforming unit
    ['continue', 'continue', 'reject']
    """

    __slots__ = (
        "_cap",
        "_consumed",
        "_decision",
        "_high",
        "_llr",
        "_low",
        "_n",
        "_plan",
        "_reason",
    )

    _n: int
    _llr: float
    _decision: Decision
    _reason: str | None
    _low: float  # with `_high`, the sums that the next observation leaves undecided
    _high: float
    _cap: int  # from this n on, `_low` and `_high` must be looked up again

    STATE: ClassVar[type[State]] = State
    BY_UNITS: ClassVar[bool] = False  # whether the rule is the same however units are put in rows

    def __new__(cls, plan: Plan, state: Any = None) -> "SequentialTest":
        if not isinstance(plan, Plan):
            raise SprtError(f"{quote(plan)} is not a plan. Read one with `sprt.load_plan(path)`.")
        own = plan.kind.test(plan)
        # A user's subclass inherits only the definition here, which suits a plain sum.
        is_theirs = cls is not SequentialTest and not plan.parts and plan.model.additive
        return object.__new__(cls if is_theirs else own)

    def __init__(self, plan: Plan, state: State | Mapping[str, Any] | None = None) -> None:
        self._plan = plan
        self._consumed = 0
        self._start()
        if state is not None:
            self._resume(as_state(state, self.STATE))

    def _start(self) -> None:
        self._move(0, 0.0)

    @property
    def plan(self) -> Plan:
        return self._plan

    @property
    def decision(self) -> Decision:
        return self._decision

    @property
    def n(self) -> int:
        """The observations weighed, up to and including the deciding one."""
        return self._n

    @property
    def llr(self) -> float:
        """The log-likelihood ratio; above zero favours `rejectable`."""
        return self._llr

    @property
    def reason(self) -> str | None:
        """What ended the test, or None while it runs."""
        return self._reason

    @property
    def certain(self) -> Decision | None:
        """The only verdict that a running, capped test can reach on rows of the plan's size."""
        certainty = self._plan.certainty
        if certainty is None or self._decision is not _CONTINUE:
            return None
        verdict = certainty.verdict(self._n, self._llr)
        if verdict == "accept" and self._plan.reject_outside_limits:
            return None
        return Decision(verdict) if verdict else None

    @property
    def boundaries(self) -> tuple[float, float]:
        """What accepts and what rejects at this n: in llr, or in total time if it has one."""
        return self._plan.rule.at(self._n)

    @property
    def parts(self) -> "Mapping[str, SequentialTest]":
        """The test of each characteristic, if the plan has several."""
        return {}

    @property
    def waiting(self) -> tuple[str, ...]:
        """The characteristics that still need measuring."""
        return ()

    @property
    def rejected_by(self) -> tuple[str, ...]:
        """The characteristics that rejected the lot."""
        return ()

    @property
    def consumed(self) -> int:
        """How many rows of the last `update_many` were used."""
        return self._consumed

    @property
    def state(self) -> State:
        return State(**self._standing())

    def _standing(self) -> dict[str, Any]:
        return {"decision": self._decision, "n": self._n, "llr": self._llr, "reason": self._reason}

    def update(
        self,
        x: Any,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        """Weigh one observation and return the decision so far (Wald 1947, ch. 3).

        Under a plan with characteristics, x is a part's readings by name.
        `trials` and `exposure` override the plan's for this count. `suspended` marks a unit still
        working at x, and `quantity` repeats the observation. With `start`, the unit failed after
        that age and by x; 0 means before the first inspection. An invalid observation raises
        `ObservationError` and changes nothing, as does every update after the decision.
        """
        # The options are not keyword-only because CPython calls such a function far more slowly.
        return self._update(x, trials, exposure, suspended, quantity, start)

    def update_many(
        self,
        values: Iterable[float],
        *,
        trials: Any = None,
        exposure: Any = None,
        suspended: Any = None,
        quantity: Any = None,
        start: Any = None,
    ) -> Decision:
        """`update` with each value in turn, stopping at the deciding one.

        Each option is one value for all rows, or one per row. If a row before the decision is
        invalid, the error's `index` names it and the whole batch changes nothing. Among
        starts, None is 0.
        """
        given = {
            "trials": trials,
            "exposure": exposure,
            "suspended": suspended,
            "quantity": quantity,
            "start": start,
        }
        values, columns = _aligned(values, given)
        before = self.state
        self._consumed = 0
        try:
            self._update_batch(values, columns)
        except ObservationError as error:
            error.index, self._consumed = self._consumed, 0
            self._resume(before)
            raise
        return self._decision

    def __repr__(self) -> str:
        return f"<SequentialTest {self._decision.value}, n={self._n}, llr={self._llr:.6g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return SequentialTest, (self._plan, self.state)

    def _update(
        self, x: Any, trials: Any, exposure: Any, suspended: Any, quantity: Any, start: Any = None
    ) -> Decision:
        if self._decision is not _CONTINUE:
            return self._decision
        x, plan = weighing.as_float(x), self._plan
        model = plan.model
        if not model.plausible[0] <= x <= model.plausible[1]:
            raise ObservationError(weighing.implausible(model, x))
        size = None if trials is exposure is None else weighing.size_of(model, trials, exposure)
        suspended = suspended is not False and weighing.as_flag(suspended)
        quantity = 1 if quantity == 1 else weighing.as_quantity(quantity)
        if start is not None and (start := weighing.as_start(start, x, suspended)) is not None:
            self._weigh_interval(start, x, quantity)
        elif plan.lot_size is None and not plan.reject_outside_limits:
            self._weigh(x, size, suspended, quantity)
        else:
            self._weigh_guarded(x, size, suspended, quantity)
        return self._decision

    def _weigh_guarded(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        """`_weigh`, where the lot can run out or one reading can reject it."""
        plan = self._plan
        if plan.reject_outside_limits and weighing.is_outside(plan.limits, x, suspended):
            self._check_room(1)
            self._weigh(x, size, suspended, 1)
            self._reject_outright()
        else:
            self._check_room(quantity)
            self._weigh(x, size, suspended, quantity)

    def _weigh_interval(self, start: float, x: float, quantity: int) -> None:
        plan = self._plan
        z = weighing.weigh_interval(plan.model, start, x)
        outright = plan.reject_outside_limits and weighing.lies_outside(plan.limits, start, x)
        self._check_room(1 if outright else quantity)
        self._add(z, 1 if outright else quantity)
        if outright:
            self._reject_outright()

    def contradiction(self, failures: float, units: float) -> str | None:
        """How the rows after an acceptance speak against it, given the totals of all rows."""
        return None

    def _check_room(self, quantity: int) -> None:
        most = self._plan.lot_size
        if most is not None and self._n + quantity > most:
            raise ObservationError(weighing.more_than_the_lot(most))

    def _reject_outright(self) -> None:
        self._decision, self._reason = Decision.REJECT, OUTSIDE_LIMITS
        self._low = self._high = 0.0

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        """Take in one row, or refuse it and change nothing. Here, add its increment to the llr."""
        model = self._plan.model
        z = weighing.weigh_suspension(model, x) if suspended else weighing.weigh(model, x, size)
        self._add(z, quantity)

    def _add(self, z: float, quantity: int) -> None:
        for _ in range(quantity):
            n, llr = self._n + 1, self._llr + z
            if self._low < llr < self._high and n < self._cap:
                self._n, self._llr = n, llr
                continue
            self._move(n, llr)
            if self._decision is not _CONTINUE:
                break

    def _move(self, n: int, llr: float) -> None:
        """Stand here, and note the sums that the next observation leaves undecided."""
        rule = self._plan.rule
        self._n, self._llr = n, llr
        self._decision, self._reason = judge(rule, n, llr)
        running = self._decision is _CONTINUE
        self._low, self._high = rule.continues(n + 1) if running else (0.0, 0.0)
        self._cap = min(rule.max_samples or NO_CAP, _SMALL_INT) if rule.constant else 0

    def _resume(self, state: State) -> None:
        self._move(int(state.n), float(state.llr))
        if state.reason == OUTSIDE_LIMITS and self._plan.reject_outside_limits:
            self._reject_outright()
        if self._decision is not state.decision or state.n > (self._plan.max_samples or NO_CAP):
            raise self._foreign(state)

    @staticmethod
    def _foreign(state: State) -> SprtError:
        return SprtError(
            f"this plan cannot stand at `{state.decision}` with n {state.n} and llr "
            f"{state.llr:.6g}. Resume with the plan that the test was started with."
        )

    def _update_batch(self, values: Any, columns: dict[str, Any]) -> None:
        if self._decision is not _CONTINUE:
            return
        options = [columns.get(name, repeat(default)) for name, default in _DEFAULTS.items()]
        if "start" in columns:
            options.append(math.nan if start is None else start for start in columns["start"])
        for row in zip(values, *options, strict=False):
            decision = self.update(*row)
            self._consumed += 1
            if decision is not _CONTINUE:
                return


def standing_at(plan: Plan, n: int, llr: float, **state: Any) -> SequentialTest:
    """A test that the package itself has taken this far, and so needs none of `as_state`."""
    test = SequentialTest(plan)
    if state:
        test._resume(test.STATE(n=n, llr=llr, **state))
    else:
        test._move(n, llr)
    return test


_DEFAULTS = {"trials": None, "exposure": None, "suspended": False, "quantity": 1}


def _aligned(values: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The values, and each given option as a column as long as they are."""
    if isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", 1) != 1:
        raise ObservationError("update_many takes a flat sequence of numbers, one per observation.")
    if not isinstance(values, Iterable):
        raise ObservationError(f"{quote(values)} is not a sequence. For one value, use update.")
    columns = {name: column for name, column in given.items() if column is not None}
    if not columns and not hasattr(values, "__len__"):
        return values, columns  # an iterator, which may have no end
    values = _sliceable(values)
    for name, column in columns.items():
        single = isinstance(column, str) or not isinstance(column, Iterable)
        columns[name] = [column] * len(values) if single else _sliceable(column)
        if len(columns[name]) != len(values):
            raise ObservationError(
                f"there are {len(values)} values but {len(columns[name])} entries of {name}. "
                "Give one for each value."
            )
    return values, columns


def _sliceable(items: Any) -> Any:
    if hasattr(items, "to_numpy"):  # a pandas Series is indexed by label, not by position
        return items.to_numpy()
    return items if isinstance(items, list | tuple) or hasattr(items, "ndim") else list(items)
