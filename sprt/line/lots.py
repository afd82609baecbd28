"""A lot as the ledger holds it in memory, and what is answered of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, cast

from msgspec import Struct, defstruct

from sprt.engine import Decision, SequentialTest, State
from sprt.line.inbox import holds
from sprt.line.inspection import Inspection, Standing
from sprt.line.life.facts import BLANK, Life
from sprt.lots.doubts import certain_verdict

_WORDS = {decision: decision.value for decision in Decision}  # plain text serialises faster
_PAIRS = [1 << first | 1 << second for first in range(8) for second in range(8)]


class Receipt(Struct, gc=False):
    """A lot's standing, and what became of one observation. Lists need it faster than a dict."""

    lot: str
    plan: str
    decision: str
    n: int
    llr: float | None
    reason: str | None
    certain: str | None
    warnings: Sequence[dict[str, str]]
    outside: int
    lot_size: int | None
    part: str | None
    supplier: str | None
    inspection: str | None
    reinspects: str | None
    disposition: str | None
    pending: int
    id: str
    late: bool
    repeat: bool


@cache
def _receipt_with(fields: tuple[str, ...]) -> type[Receipt]:
    """For a kind of test that has more to show."""
    more = [name for name in fields if name not in Receipt.__struct_fields__]
    return cast(type[Receipt], defstruct("Receipt", more, bases=(Receipt,)))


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
    inspection: Inspection
    misfits: Sequence[dict[str, str]]  # warnings, if its plan was designed for another size
    life: Life = BLANK
    pending: int = 0  # MQTT messages
    keys: KeyFilter | None = None  # read when the lot is first added to
    unwritten: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # rows, by id
    late_failures: float = field(init=False)  # as of the last look

    def __post_init__(self) -> None:
        self.late_failures = self.inspection.late_failures

    @property
    def test(self) -> SequentialTest:
        return self.inspection.test

    def standing(self) -> Standing:
        own = {**self.inspection.standing(), **self.life.labels()}
        own["warnings"] = [*self.life.warnings(self.inspection), *own["warnings"]]
        sized = {"warnings": [*self.misfits, *own["warnings"]], "lot_size": self.test.plan.lot_size}
        state = {"lot": self.name, "plan": self.plan_name, **own, **sized, "pending": self.pending}
        state["warnings"] += holds.warnings(self.pending)
        return state

    def answer(self, key: str, late: bool, repeat: bool) -> Receipt:
        test, life = self.inspection.test, self.life
        if (
            test.STATE is not State
            or (life is not BLANK and life.may_warn)
            or self.misfits
            or self.pending
        ):
            shown = self.standing()
            return _receipt_with(tuple(shown))(**shown, id=key, late=late, repeat=repeat)
        part = self.inspection.parts[None]
        seen = part.seen
        return Receipt(
            self.name,
            self.plan_name,
            _WORDS[test.decision],
            test.n,
            test.llr,
            test.reason,
            certain_verdict(seen, test) if seen.expected.capped else None,
            part.warnings() if seen.deviance > seen.calm or seen.outside or part.wary else (),
            seen.outside,
            seen.expected.plan.lot_size,
            life.part,
            life.supplier,
            life.inspection,
            life.reinspects,
            life.disposition,
            0,
            key,
            late,
            repeat,
        )
