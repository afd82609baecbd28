"""A lot as the ledger holds it in memory, and how its standing is replayed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, cast

from msgspec import Struct, defstruct

from sprt.engine import Decision, SequentialTest, State
from sprt.errors import ObservationError
from sprt.lots.doubts import certain_verdict, doubts_of
from sprt.lots.expectation import expectation_of
from sprt.lots.scrutiny import Scrutiny
from sprt.plan import Plan

Standing = dict[str, Any]
Reading = tuple[Any, ...]  # the arguments of `SequentialTest.update`
_WORDS = {decision: decision.value for decision in Decision}  # plain text serialises faster
_PAIRS = [1 << first | 1 << second for first in range(8) for second in range(8)]


class Receipt(Struct, gc=False):
    """A lot's standing, and what became of one observation. Lists need it faster than a dict."""

    lot: str
    plan: str
    decision: str
    n: int
    llr: float
    reason: str | None
    certain: str | None
    warnings: Sequence[dict[str, str]]
    id: str
    late: bool
    repeat: bool


@cache
def _receipt_with(fields: tuple[str, ...]) -> type[Receipt]:
    """For a kind of test that has more to show."""
    more = [name for name in fields if name not in Receipt.__struct_fields__]
    return cast(type[Receipt], defstruct("Receipt", more, bases=(Receipt,)))


def counted(
    test: SequentialTest, readings: Iterable[Reading], update: Callable[..., Any] | None = None
) -> Iterator[int]:
    """Feed the test until it decides, yielding the place of each reading that it took."""
    for place, (value, trials, exposure, suspended, quantity) in enumerate(readings):
        try:
            (update or test.update)(
                value,
                trials=trials,
                exposure=exposure,
                suspended=bool(suspended),
                quantity=quantity,
            )
        except ObservationError:  # a late clock time, which a void has brought into play
            continue
        yield place
        if test.decision is not Decision.CONTINUE:
            return


def replay(plan: Plan, readings: Iterable[Reading]) -> SequentialTest:
    test = SequentialTest(plan)
    for _ in counted(test, readings):
        pass
    return test


def replay_with_doubts(
    plan: Plan, readings: Sequence[Reading], sources: Sequence[str]
) -> tuple[SequentialTest, Scrutiny]:
    test, seen = SequentialTest(plan), Scrutiny(expectation_of(plan))
    place, before = -1, 0
    for place in counted(test, readings):
        note_used(seen, sources[place], readings[place], test.n - before)
        before = test.n
    for late in range(place + 1, len(readings)) if seen.suspects else ():
        seen.witness(sources[late], *readings[late])
    return test, seen


def note_used(seen: Scrutiny, source: str, reading: Reading, units: int) -> None:
    if units:
        value, trials, exposure, suspended, _ = reading
        seen.note(source, value, trials, exposure, bool(suspended), units)


def is_revised(before: SequentialTest, after: SequentialTest) -> bool:
    """Whether a void has changed a verdict, or the evidence on which one rests."""
    undecided = before.decision is after.decision is Decision.CONTINUE
    return not undecided and before.state != after.state


class KeyFilter(bytearray):
    """A lot's ids in 4 kB, as a Bloom filter: it knows most new ids to be new without a query."""

    __slots__ = ()

    def __init__(self, keys: Iterable[str]) -> None:
        super().__init__(4096)
        for key in keys:
            self.meet(key)

    def meet(self, key: str) -> bool:
        """Note an id. False means that it was never met before; True, that it may have been."""
        code = hash(key) & 0x3FFFF
        place, bits = code >> 6, _PAIRS[code & 63]
        byte = self[place]
        self[place] = byte | bits
        return byte & bits == bits


@dataclass(slots=True, eq=False)
class LotRecord:
    id: int
    name: str
    plan_name: str
    opened: str
    test: SequentialTest
    seen: Scrutiny
    keys: KeyFilter | None = None  # read when the lot is first added to
    unwritten: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # rows, by id

    def standing(self) -> Standing:
        state = self.test.state.to_dict()
        shown = {field.name: state[field.name] for field in self.test.STATE.shown()}
        doubts = {"certain": certain_verdict(self.seen, self.test), "warnings": self.warnings()}
        return {"lot": self.name, "plan": self.plan_name, **shown, **doubts}

    def warnings(self) -> list[dict[str, str]]:
        return [each.to_dict() for each in doubts_of(self.seen, self.test)]

    def answer(self, key: str, late: bool, repeat: bool) -> Receipt:
        test = self.test
        if test.STATE is not State:
            shown = self.standing()
            return _receipt_with(tuple(shown))(**shown, id=key, late=late, repeat=repeat)
        seen = self.seen
        return Receipt(
            self.name,
            self.plan_name,
            _WORDS[test.decision],
            test.n,
            test.llr,
            test.reason,
            certain_verdict(seen, test) if seen.expected.capped else None,
            () if seen.deviance <= seen.calm else self.warnings(),
            key,
            late,
            repeat,
        )
