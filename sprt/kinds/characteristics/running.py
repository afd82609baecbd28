"""A lot under test in each of its characteristics. Its verdict follows from theirs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from sprt.engine import Decision, SequentialTest, State
from sprt.errors import ObservationError, SprtError, about, quote, suggest
from sprt.plan import Plan

_CONTINUE, _REJECT = Decision.CONTINUE, Decision.REJECT


@dataclass(frozen=True, slots=True, kw_only=True)
class PartState(State):
    rejected_by: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()
    characteristics: Mapping[str, State] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {
            **State.to_dict(self),
            "rejected_by": list(self.rejected_by),
            "waiting": list(self.waiting),
            "characteristics": {name: s.to_dict() for name, s in self.characteristics.items()},
        }


class PartTest(SequentialTest):
    __slots__ = ("_parts",)

    STATE = PartState

    def __init__(self, plan: Plan, state: State | Mapping[str, Any] | None = None) -> None:
        self._plan, self._consumed = plan, 0
        self._resume(state)

    def _resume(self, state: Any) -> None:
        plans = self._plan.parts
        saved = state.to_dict() if isinstance(state, State) else state
        each = saved.get("characteristics") if isinstance(saved, Mapping) else None
        if state is not None and not (isinstance(each, Mapping) and each.keys() == plans.keys()):
            raise SprtError(
                f"{quote(state)} is not the state of a test with this plan's characteristics. "
                "Pass `test.state` or its `to_dict()`."
            )
        self._parts = {name: SequentialTest(p, each and each[name]) for name, p in plans.items()}

    @property
    def parts(self) -> Mapping[str, SequentialTest]:
        return self._parts

    @property
    def rejected_by(self) -> tuple[str, ...]:
        return tuple(name for name, test in self._parts.items() if test._decision is _REJECT)

    @property
    def waiting(self) -> tuple[str, ...]:
        running = (name for name, test in self._parts.items() if test._decision is _CONTINUE)
        return () if self.rejected_by else tuple(running)

    @property
    def decision(self) -> Decision:
        found = [test._decision for test in self._parts.values()]
        return _REJECT if _REJECT in found else _CONTINUE if _CONTINUE in found else Decision.ACCEPT

    @property
    def n(self) -> int:
        return max(test._n for test in self._parts.values())

    @property
    def llr(self) -> Any:
        """None: only a characteristic has one."""
        return None

    @property
    def reason(self) -> str | None:
        return None if self.decision is _CONTINUE else "characteristics"

    @property
    def certain(self) -> Decision | None:
        ahead = {self._parts[name].certain for name in self.waiting}
        return _REJECT if _REJECT in ahead else ahead.pop() if len(ahead) == 1 else None

    @property
    def state(self) -> PartState:
        return PartState(
            decision=self.decision,
            n=self.n,
            llr=self.llr,
            reason=self.reason,
            rejected_by=self.rejected_by,
            waiting=self.waiting,
            characteristics={name: test.state for name, test in self._parts.items()},
        )

    def update(
        self,
        x: Any,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        """Take one part's readings by name, in the plan's order, as far as the lot's verdict."""
        parts = self._parts
        if not hasattr(x, "keys") or not parts.keys() >= (x := dict(x)).keys():
            raise self._not_a_part(x)
        if (decision := self.decision) is not _CONTINUE:
            return decision
        before = []
        for name, test in parts.items():
            if test._decision is not _CONTINUE or (reading := x.get(name)) is None:
                continue
            read, put = _HOLDINGS.get(type(test)) or _holdings(test)
            before.append((put, test, read(test)))
            try:
                if test.update(reading, trials, exposure, suspended, quantity, start) is _REJECT:
                    return _REJECT
            except ObservationError:
                for put, changed, values in before:
                    put(changed, values)
                with about(name):
                    raise
        return self.decision

    def update_many(self, values: Any, **options: Any) -> Decision:
        """`update` with each part in turn. They may also come as a column for each name."""
        if any(option is not None for option in options.values()):
            raise ObservationError("here update_many takes the parts alone. Use update.")
        before, self._consumed = self.state, 0
        try:
            for row in _rows(values) if self.decision is _CONTINUE else ():
                decision = self.update(row)
                self._consumed += 1
                if decision is not _CONTINUE:
                    break
        except ObservationError as error:
            error.index, self._consumed = self._consumed, 0
            self._resume(before)
            raise
        return self.decision

    def __repr__(self) -> str:
        return f"<SequentialTest {self.decision.value}, n={self.n}, {len(self._parts)} parts>"

    def _not_a_part(self, x: Any) -> ObservationError:
        if not isinstance(x, dict):
            example = {next(iter(self._parts)): 0}
            return ObservationError(
                f"{quote(x)} names no characteristic. Give readings by name, as in {example}."
            )
        name = next(name for name in x if name not in self._parts)
        return ObservationError(
            f"the plan has no characteristic {quote(name)}. {suggest(name, self._parts)}"
        )


def _rows(values: Any) -> Iterable[Any]:
    if hasattr(values, "keys"):
        columns = {name: values[name] for name in values}
        sizes = {len(c) if hasattr(c, "__len__") else None for c in columns.values()}
        if len(sizes) != 1 or None in sizes:
            raise ObservationError("give each name a column, all of one length.")
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    if not isinstance(values, Iterable):
        raise ObservationError(f"{quote(values)} is not a sequence of parts.")
    return values


_Holdings = tuple[Callable[[Any], Any], Callable[[Any, Any], None]]
_HOLDINGS: dict[type, _Holdings] = {}


def _holdings(test: SequentialTest) -> _Holdings:
    """How to read all that such a test holds, and to put it back. `state` costs many updates."""
    names = [name for base in type(test).__mro__ for name in vars(base).get("__slots__", ())]
    names = [name for name in names if hasattr(test, name)]

    def put(changed: Any, values: Any) -> None:
        for name, value in zip(names, values, strict=True):
            setattr(changed, name, value)

    by_state: _Holdings = attrgetter("state"), type(test)._resume
    found = by_state if hasattr(test, "__dict__") else (attrgetter(*names), put)
    return _HOLDINGS.setdefault(type(test), found)
