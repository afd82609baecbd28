"""The test of one lot, and what a run has to say about it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.errors import DataError, quote
from sprt.reading.order import Order

if TYPE_CHECKING:
    from sprt.reading.lot_table import LotTable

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


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    """The lots in the order of their first rows, and what was read to decide them."""

    lots: "list[Lot] | LotTable"  # a table only for a watcher that `takes_a_table`
    source: str
    columns: dict[str, str] = field(default_factory=dict)  # number and name, by role
    first_row: str = ""
    failures: list[str] | None = None  # the values that counted as a failure
    rows: int = 0  # all that were read, if they were counted
    saved: int = 0  # of those, the rows after their lot's decision

    def tally(self) -> Tally:
        """Count the lots with each decision, and the rows that they did not use."""
        if not isinstance(lots := self.lots, list):
            return lots.tally()
        decisions = Counter(lot.test.decision for lot in lots)
        return Tally(decisions, sum(x.skipped for x in lots), sum(x.unused or 0 for x in lots))

    @property
    def decision(self) -> Decision:
        """Reject if any lot is rejected; otherwise accept only if all are accepted."""
        decisions = set(+self.tally().decisions)
        if Decision.REJECT in decisions:
            return Decision.REJECT
        return Decision.ACCEPT if decisions == {Decision.ACCEPT} else Decision.CONTINUE


def describe_origin(source: str, columns: dict[str, str], first_row: str) -> str:
    """Say what was read: the file, each column in its role, and the first row."""
    roles = (
        f"column {c}" if role == "value" else f"{role} in column {c}" for role, c in columns.items()
    )
    return ", ".join([source, *roles, *([f"from {first_row}"] if first_row else [])])


class Watcher:
    """Told of a run's progress as it happens. This one ignores it."""

    wants_steps = False
    takes_a_table = False  # in place of a list, as the `lots` of a large file

    def step(self, lot: Lot, step: Step) -> None:
        """A lot has weighed a row. Called only if `wants_steps`."""

    def decided(self, lot: Lot) -> None:
        """A lot on a pipe or a terminal has its verdict, while others may go on."""

    def prompt(self, form: str) -> None:
        """A person is about to type a row, which should have this form."""

    def refused(self, complaint: str) -> None:
        """What a person typed was not used."""
