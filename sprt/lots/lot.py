"""The test of one lot, and the tally of many."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sprt.engine import Decision, SequentialTest, Walk
from sprt.engine.weighing import is_outside
from sprt.errors import DataError, SprtWarning, quote
from sprt.lots.doubts import certain_verdict, outside_words
from sprt.lots.expectation import expectation_of
from sprt.lots.scrutiny import Scrutiny
from sprt.lots.sortedness import Order
from sprt.plan import Plan
from sprt.plan.standing import DISCONTINUED, RULES

MOST_LOTS = 1_000_000


def check_lot_count(count: int) -> None:
    """Refuse what is more likely a column of serial numbers than of lots."""
    if count > MOST_LOTS:
        raise DataError(f"there are more than {MOST_LOTS:,} lots. Check --lot-column.")


def is_counted(plan: Plan) -> bool:
    """Whether a lot's `units` and `failures` can matter."""
    return bool(plan.lot_size or plan.acceptable == 0 or plan.kind.test(plan).BY_UNITS)


@dataclass(slots=True)
class Lot:
    """A lot under test. Its name is empty where the data has no lot column."""

    name: str
    test: SequentialTest
    walk: Walk | None = None
    skipped: int = 0  # rows before the decision that gave no observation
    unused: int | None = 0  # rows after the decision; None where they were not read
    line: int | None = None  # of the deciding row
    order: Order = field(default_factory=Order)
    warnings: tuple[SprtWarning, ...] = ()  # about this lot alone
    seen: Scrutiny = field(default=None, repr=False, compare=False)  # type: ignore[assignment]
    characteristic: str | None = None  # if this is one of another lot's `parts`
    parts: "dict[str, Lot]" = field(default_factory=dict)  # these then have the walks and doubts
    row_word: str = "line"
    units: float = 0  # with `failures`, of all its rows, used or not; kept where they can matter
    failures: float = 0
    series: str = ""
    inspection: str | None = None  # under switching; "discontinued" where it gets no verdict
    next_inspection: str | None = None  # of the lot after it in its series, once that is known

    def __post_init__(self) -> None:
        self.take_up(self.test, self.seen)

    def take_up(self, test: SequentialTest, seen: Scrutiny | None = None) -> None:
        """Go on with this test in place of its own."""
        self.test = test
        for name, own in test.parts.items():
            if name not in self.parts:
                part = Lot(self.name, own, unused=self.unused, characteristic=name)
                part.row_word, part.series = self.row_word, self.series
                self.parts[name] = part
            elif self.parts[name].test is not own:
                self.parts[name].take_up(own)
        if not test.parts:
            self.seen = seen or Scrutiny(expectation_of(test.plan))
            self.order.orderly &= not test.plan.model.clocked  # a log is in order

    @property
    def each(self) -> "list[Lot]":
        """Its parts, or else itself."""
        return list(self.parts.values()) or [self]

    @property
    def sorted_parts(self) -> "list[Lot]":
        """Those of `each` whose values seem to have been sorted, or nearly."""
        return [lot for lot in self.each if lot.seems_sorted(len(self.parts) or 1)]

    def seems_sorted(self, among: int) -> bool:
        """By its stretches in order, or its trend from end to end; as one of `among` parts."""
        return self.order.is_sorted_among(among) or self.seen.succession.climbs(among)

    @property
    def title(self) -> str:
        name = f"{self.name} ({self.series})" if self.series else self.name
        return ": ".join(filter(None, (name, self.characteristic)))

    @property
    def outside(self) -> str:
        """A sentence on its readings beyond the limits, if it has any."""
        seen = self.seen
        if self.parts or not seen.outside:
            return ""
        first = seen.first_outside, seen.outside_origin
        return outside_words(self.test.plan, seen.outside, *first, self.row_word)

    @property
    def outside_is_doubtful(self) -> bool:
        """Whether the test went on past such a reading, or would have been ended by a later one."""
        origin = self.seen.outside_origin
        is_late = self.line is not None and isinstance(origin, int) and origin > self.line
        return bool(self.outside) and (self.test.plan.reject_outside_limits or not is_late)

    @property
    def certain(self) -> Decision | None:
        """The only verdict that an undecided lot can still reach, if there is just one."""
        if not self.parts:
            return certain_verdict(self.seen, self.test)
        is_sure = all(lot.certain is lot.test.certain for lot in self.each)
        return self.test.certain if is_sure else None

    @property
    def is_doomed(self) -> bool:
        """Whether it is undecided, but certain to be rejected."""
        return self.is_open and self.certain is Decision.REJECT

    @property
    def is_decided(self) -> bool:
        """Whether the lot has been accepted or rejected."""
        return self.test.decision is not Decision.CONTINUE

    @property
    def switch(self) -> str | None:
        """The rule by which the next lot of its series gets another inspection, if it does."""
        return RULES.get((self.inspection or "", self.next_inspection or ""))

    @property
    def is_open(self) -> bool:
        """Whether more rows could give it a verdict."""
        return not self.is_decided and self.inspection != DISCONTINUED

    @property
    def has_begun(self) -> bool:
        """Whether any row has moved the test; time on test moves without a failure."""
        return any(lot.test.n or lot.test.llr for lot in self.each)

    @property
    def standing(self) -> str:
        """The state so far, as a sentence for an error message."""
        subject = f"Lot {quote(self.name)}" if self.name else "The lot"
        if self.parts:
            return f"{subject} is undecided so far: n {self.test.n}."
        return f"{subject} is undecided so far: n {self.test.n}, llr {self.test.llr:.6g}."

    def count(self, x: float, trials: float | None = None, quantity: float = 1, **row: Any) -> None:
        """Take any row, before the decision or after it."""
        plan = self.test.plan
        model = plan.model
        size = (trials or model.increment.size) if model.row_size == "trials" else 1
        if self.test.BY_UNITS:
            size = row.get("exposure") or size
        self.units += quantity * size
        if model.family.discrete:
            self.failures += quantity * (is_outside(plan.limits, x) if plan.limits else max(x, 0))

    def pass_over(self, rows: int) -> None:
        """Count rows that came after the decision."""
        if self.unused is not None:
            self.unused += rows


class Tally(NamedTuple):
    """Sums over a run's lots."""

    decisions: Counter[Decision]
    skipped: int
    unused: int
