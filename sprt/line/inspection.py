"""One lot's readings, taken in order: its test, and what is noted of each characteristic."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sprt.engine import Decision, SequentialTest, weighing
from sprt.errors import ObservationError, quote, suggest
from sprt.lots.doubts import certain_verdict, doubts_of
from sprt.lots.expectation import expectation_of
from sprt.lots.scrutiny import Scrutiny
from sprt.plan import Plan

Standing = dict[str, Any]
Reading = tuple[Any, ...]  # the arguments of `SequentialTest.update`; the value alone will do
Entry = tuple[str | None, Reading, str]  # the characteristic, the reading and its source
_CONTINUE = Decision.CONTINUE


def parts_of(plan: Plan) -> dict[Any, Plan]:
    """Each characteristic's plan. An ordinary plan is its own, under None."""
    return {**plan.parts} or {None: plan}


def in_full(reading: Reading) -> Reading:
    """A value that came alone, with the other arguments as they are by default."""
    return reading if len(reading) > 1 else (*reading, None, None, False, 1)


def is_outside(plan: Plan, reading: Reading) -> bool:
    value, _, _, suspended, quantity = in_full(reading)
    return quantity > 0 and weighing.is_outside(plan.limits, value, suspended)


@dataclass(slots=True, eq=False)
class Part:
    """One characteristic. Its counts include late readings, and leave out void ones."""

    test: SequentialTest
    seen: Scrutiny
    counts: bool  # whether there are limits or a lot size, which need the counts
    units: int = 0
    outside: int = 0

    def count(self, reading: Reading) -> None:
        self.units += self._units_in(reading)
        self.outside += is_outside(self.test.plan, reading)

    def check_room(self, reading: Reading) -> None:
        most = self.test.plan.lot_size
        if most is not None and self.units + self._units_in(reading) > most:
            raise ObservationError(weighing.more_than_the_lot(most))

    def _units_in(self, reading: Reading) -> int:
        """A look at the clock takes no unit from the lot."""
        return 0 if self.test.plan.model.clocked else int(in_full(reading)[4])

    def warnings(self) -> list[dict[str, str]]:
        return [each.to_dict() for each in doubts_of(self.seen, self.test)]

    def standing(self) -> Standing:
        return {
            **_shown(self.test),
            "certain": certain_verdict(self.seen, self.test),
            "warnings": self.warnings(),
            "outside_limits": self.outside,
        }


def _shown(test: SequentialTest) -> Standing:
    state = test.state.to_dict()
    return {field.name: state[field.name] for field in test.STATE.shown()}


class Inspection:
    __slots__ = ("parts", "test")

    def __init__(self, plan: Plan, entries: Iterable[Entry] = ()) -> None:
        self.test = SequentialTest(plan)
        self.parts = {
            name: Part(
                self.test if name is None else self.test.parts[name],
                Scrutiny(expectation_of(own)),
                own.limits is not None or own.lot_size is not None,
            )
            for name, own in parts_of(plan).items()
        }
        for entry in entries:
            self.replay(*entry)

    @property
    def rejected_by(self) -> str | None:
        """Readings come one at a time, so just one characteristic can reject."""
        rejected = (k for k, part in self.parts.items() if part.test.decision is Decision.REJECT)
        return next(rejected, None)

    def part(self, name: str | None) -> Part:
        if name in self.parts:
            return self.parts[name]
        if None in self.parts:
            fault = f"characteristic is {quote(name)}, but the lot's plan has none. Leave it out."
        elif name is None:
            fault = f"characteristic is missing. {suggest('', self.parts)}"
        else:
            fault = (
                f"the lot's plan has no characteristic {quote(name)}. {suggest(name, self.parts)}"
            )
        raise ObservationError(fault)

    def take(self, name: str | None, reading: Reading, source: str) -> bool:
        """Take a new reading, or refuse it and change nothing. Returns whether it is late."""
        part = self.parts.get(name) or self.part(name)
        late = self.is_late(part)
        if late:  # a decided test checks nothing, but a void could bring this into play
            SequentialTest(part.test.plan).update(*reading)
        if part.counts:
            part.check_room(reading)
        self._weigh(name, part, reading, source, late)
        if part.counts:
            part.count(reading)
        return late

    def replay(self, name: str | None, reading: Reading, source: str) -> bool:
        """Take a stored reading. Returns whether the test counts it."""
        part = self.part(name)
        late = self.is_late(part)
        if part.counts:
            part.count(reading)
        try:
            self._weigh(name, part, reading, source, late)
        except ObservationError:  # a late clock time, which a void has brought into play
            return False
        return not late

    def is_late(self, part: Part) -> bool:
        return self.test.decision is not _CONTINUE or part.test.decision is not _CONTINUE

    def _weigh(
        self, name: str | None, part: Part, reading: Reading, source: str, late: bool
    ) -> None:
        if late:
            part.seen.witness(source, *reading)
        elif name is None and len(reading) == 1:
            self.test.update(reading[0])
            part.seen.note(source, reading[0])
        else:
            before, (value, *details) = part.test.n, in_full(reading)
            self.test.update(value if name is None else {name: value}, *details)
            if used := part.test.n - before:
                part.seen.note(source, value, details[0], details[1], details[2], used)

    def standing(self) -> Standing:
        if None in self.parts:
            return self.parts[None].standing()
        parts = {name: part.standing() for name, part in self.parts.items()}
        return {
            **_shown(self.test),
            "certain": self._certain([p["certain"] or p["decision"] for p in parts.values()]),
            "warnings": [
                {**warning, "message": f"{name}: {warning['message']}"}
                for name, part in parts.items()
                for warning in part["warnings"]
            ],
            "outside_limits": sum(part.outside for part in self.parts.values()),
            "characteristics": parts,
        }

    def _certain(self, verdicts: list[str]) -> Decision | None:
        if self.test.decision is not _CONTINUE:
            return None
        if Decision.REJECT in verdicts:
            return Decision.REJECT
        return Decision.ACCEPT if set(verdicts) == {"accept"} else None


def is_revised(before: SequentialTest, after: SequentialTest) -> bool:
    """Whether a void has changed a verdict, or the evidence on which one rests."""
    undecided = before.decision is after.decision is _CONTINUE
    return not undecided and before.state != after.state
