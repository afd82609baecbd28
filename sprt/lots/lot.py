"""The test of one lot, and the tally of many."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from sprt.engine import Decision, SequentialTest, Walk
from sprt.errors import DataError, SprtWarning, quote
from sprt.lots.doubts import certain_verdict
from sprt.lots.expectation import expectation_of
from sprt.lots.scrutiny import Scrutiny
from sprt.lots.sortedness import Order

MOST_LOTS = 1_000_000


def check_lot_count(count: int) -> None:
    """Refuse what is more likely a column of serial numbers than of lots."""
    if count > MOST_LOTS:
        raise DataError(f"there are more than {MOST_LOTS:,} lots. Check --lot-column.")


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

    def __post_init__(self) -> None:
        self.seen = self.seen or Scrutiny(expectation_of(self.test.plan))

    @property
    def certain(self) -> Decision | None:
        """The only verdict that an undecided lot can still reach, if there is just one."""
        return certain_verdict(self.seen, self.test)

    @property
    def is_decided(self) -> bool:
        """Whether the lot has been accepted or rejected."""
        return self.test.decision is not Decision.CONTINUE

    @property
    def has_begun(self) -> bool:
        """Whether any row has moved the test; time on test moves without a failure."""
        return bool(self.test.n or self.test.llr)

    @property
    def standing(self) -> str:
        """The state so far, as a sentence for an error message."""
        subject = f"Lot {quote(self.name)}" if self.name else "The lot"
        return f"{subject} is undecided so far: n {self.test.n}, llr {self.test.llr:.6g}."

    def pass_over(self, rows: int) -> None:
        """Count rows that came after the decision."""
        if self.unused is not None:
            self.unused += rows


class Tally(NamedTuple):
    """Sums over a run's lots."""

    decisions: Counter[Decision]
    skipped: int
    unused: int
