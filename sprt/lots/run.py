"""What a run has to say about its lots, as it goes and at its end."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sprt.engine import Decision, Step, Walk
from sprt.lots.lot import Lot, Tally

if TYPE_CHECKING:
    from sprt.lots.lot_table import LotTable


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
    notes: list[str] = field(default_factory=list)  # what was not read, for people

    def tally(self) -> Tally:
        """Count the lots with each decision, and the rows that they did not use."""
        if not isinstance(lots := self.lots, list):
            return lots.tally()
        decisions = Counter(lot.test.decision for lot in lots)
        return Tally(decisions, sum(x.skipped for x in lots), sum(x.unused or 0 for x in lots))

    def walks(self) -> dict[str, Walk]:
        """Those that were recorded, by lot and characteristic."""
        return {each.title: each.walk for lot in self.lots for each in lot.each if each.walk}

    @property
    def decision(self) -> Decision:
        """Reject if any lot is rejected; otherwise accept only if all are accepted."""
        decisions = set(+self.tally().decisions)
        if Decision.REJECT in decisions:
            return Decision.REJECT
        return Decision.ACCEPT if decisions == {Decision.ACCEPT} else Decision.CONTINUE


class Watcher:
    """Told of a run's progress as it happens. This one ignores it."""

    wants_steps = False
    takes_a_table = False  # in place of a list, as the `lots` of a large file

    def step(self, lot: Lot, step: Step) -> None:
        """A lot has weighed a row. Called only if `wants_steps`."""

    def decided(self, lot: Lot) -> None:
        """A lot on a pipe or a terminal has its verdict, while others may go on."""

    def held(self, lot: Lot) -> None:
        """A lot on a pipe or a terminal must wait for earlier ones to settle its inspection."""

    def switched(self, lot: Lot) -> None:
        """A lot that was `decided` earlier proves only now to have changed the inspection."""

    def prompt(self, form: str) -> None:
        """A person is about to type a row, which should have this form."""

    def turn(self, characteristic: str) -> None:
        """The row about to be typed is of this characteristic."""

    def refused(self, complaint: str) -> None:
        """What a person typed was not used."""
