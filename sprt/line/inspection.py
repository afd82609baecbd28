"""One lot's readings, taken in order: its test, and what is noted of each characteristic."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from sprt.engine import Decision, SequentialTest, State, weighing
from sprt.errors import ObservationError, SprtWarning, quote, suggest
from sprt.lots.doubts import certain_verdict, doubts_of, zero_words
from sprt.lots.expectation import expectation_of
from sprt.lots.lot import Lot, is_counted
from sprt.lots.scrutiny import Scrutiny
from sprt.lots.sizes import LATE_ADVICE, late_failure_doubts, size_doubts
from sprt.plan import Plan
from sprt.plan.hypotheses import ends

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


class Part:
    """One characteristic. Its `units` include late readings, and leave out void ones."""

    __slots__ = (
        *("after", "among", "failed", "lower", "most", "seen", "shown", "tally", "test"),
        *("uncounted", "units", "upper", "wary"),
    )

    def __init__(self, test: SequentialTest, among: int) -> None:
        plan, self.among = test.plan, among
        self.test, self.seen = test, Scrutiny(expectation_of(plan))
        self.lower, self.upper = ends(plan.limits)
        # A look at the clock takes no unit from the lot.
        self.most = None if plan.model.clocked else plan.lot_size
        self.units = 0
        self.uncounted: list[SprtWarning] = []  # of a stored row that the test now refuses
        self.shown: Standing | None = None  # until the next reading
        self.failed = 0.0  # failures among its late readings
        self.after: SequentialTest | None = None  # of late measurements, which seldom fail outright
        self.tally = Lot("", test, seen=self.seen) if is_counted(plan) else None
        self.wary = self.tally is not None  # whether each reading needs a full look

    def count(self, reading: Reading, source: str) -> None:
        self.shown = None
        if self.most:
            self.units += self._units_in(reading)
        if self.tally:
            value, trials, exposure, _, quantity = in_full(reading)
            self.tally.count(value, trials, quantity, exposure=exposure)
        if not self.lower <= reading[0] <= self.upper:
            value, _, _, suspended, quantity = in_full(reading)
            self.seen.watch(source, value, suspended, quantity)

    def count_late(self, reading: Reading) -> None:
        plan, (value, _, _, suspended, quantity) = self.test.plan, in_full(reading)
        model = plan.model
        if plan.limits:
            self.failed += quantity * weighing.is_outside(plan.limits, value, suspended)
        elif model.family.discrete:
            self.failed += quantity * max(value, 0)
        elif model.clocked:
            self.failed += quantity * (not suspended)
        if not (model.family.discrete or model.clocked):
            self.after = self.after or SequentialTest(plan)
            if self.after.decision is _CONTINUE:
                with suppress(ObservationError):
                    self.after.update(*reading)
        self.wary = self.wary or bool(self.against)

    @property
    def against(self) -> float:
        """Its late failures, and one more if its late measurements would reject by themselves."""
        return self.failed + bool(self.after and self.after.decision is Decision.REJECT)

    def _late_doubts(self) -> list[SprtWarning]:
        if not self.against or self.test.decision is not Decision.ACCEPT:
            return []
        if self.tally and (proof := late_failure_doubts(self.tally)):
            return proof
        what = (
            f"{self.failed:,.0f} failure{'s' * (self.failed != 1)} came after the acceptance"
            if self.failed
            else "the readings after the acceptance would reject the lot by themselves"
        )
        return [SprtWarning(f"{what}. {LATE_ADVICE}", "late-failures")]

    def check_room(self, reading: Reading) -> None:
        if self.most and self.units + self._units_in(reading) > self.most:
            raise ObservationError(weighing.more_than_the_lot(self.most))

    def _units_in(self, reading: Reading) -> int:
        model, (_, trials, _, _, quantity) = self.test.plan.model, in_full(reading)
        each = trials or model.increment.size if model.row_size == "trials" else 1
        return int(each) * int(quantity)

    def warnings(self) -> list[dict[str, str]]:
        found = doubts_of(self.seen, self.test, among=self.among) + self.uncounted
        # A file's zeros are doubted at its verdict. On a line, there is a gauge to check now.
        if (zero := zero_words(self.seen)) and all(each.code != "wild" for each in found):
            found.append(SprtWarning(zero[0], "wild", zero[1]))
        if self.seen.outside or self.units == self.most:
            lot = Lot("", self.test, seen=self.seen)
            found += [SprtWarning(lot.outside, "outside")] * bool(lot.outside) + size_doubts(lot)
        return [each.to_dict() for each in self._late_doubts() + found]

    def standing(self) -> Standing:
        if self.shown is None:
            state = self.test.state
            self.shown = {
                **{name: getattr(state, name) for name in _shown_fields(self.test.STATE)},
                "certain": certain_verdict(self.seen, self.test),
                "warnings": self.warnings(),
                "outside": self.seen.outside,
            }
        return self.shown


def _fields_of(kind: type[State]) -> list[str]:
    return [field.name for field in kind.shown()]


_shown_fields: Callable[[Any], list[str]] = cache(_fields_of)


class Inspection:
    """One that `is_stopped`, by switching, keeps its readings and counts none."""

    __slots__ = ("is_stopped", "parts", "test")

    def __init__(
        self,
        plan: Plan,
        entries: Iterable[Entry] = (),
        is_stopped: bool = False,
        state: State | None = None,
    ) -> None:
        self.test, self.is_stopped = SequentialTest(plan, state), is_stopped
        tests: dict[Any, SequentialTest] = {**self.test.parts} or {None: self.test}
        self.parts = {name: Part(test, len(tests)) for name, test in tests.items()}
        for part in self.parts.values() if is_stopped else ():
            part.wary = True
        for entry in entries:
            self.replay(*entry)

    def anew(self, entries: Iterable[Entry] = (), state: State | None = None) -> "Inspection":
        """The same lot, from these readings. A `state` resumes its test, but not its notes."""
        return Inspection(self.test.plan, entries, self.is_stopped, state)

    @property
    def late_failures(self) -> float:
        return sum(part.against for part in self.parts.values())

    @property
    def certain(self) -> Decision | None:
        """The only verdict that an undecided lot can still reach, if there is just one."""
        if self.test.decision is not _CONTINUE:
            return None
        verdicts = {certain_verdict(p.seen, p.test) or p.test.decision for p in self.parts.values()}
        if Decision.REJECT in verdicts:
            return Decision.REJECT
        return Decision.ACCEPT if verdicts == {Decision.ACCEPT} else None

    @property
    def rejected_by(self) -> str | None:
        """Readings come one at a time, so just one characteristic can reject."""
        return self.test.rejected_by[0] if self.test.rejected_by else None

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
        late = self._is_late(part)
        if late:  # a decided test checks nothing, but a void could bring this into play
            SequentialTest(part.test.plan).update(*reading)
        if part.most:
            part.check_room(reading)
        self._weigh(name, part, reading, source, late)
        part.count(reading, source)
        return late

    def take_plainly(self, x: float, source: str) -> Decision | None:
        """`take` for the usual reading, in few calls. None leaves it to `take`."""
        part, test = self.parts.get(None), self.test
        if not part or part.wary or not part.lower <= x <= part.upper:
            return None
        if test.decision is not _CONTINUE:
            return None
        decision, part.shown = test.update(x), None
        part.seen.note(source, x)
        return decision

    def replay(self, name: str | None, reading: Reading, source: str) -> bool:
        """Take a stored reading. Returns whether the test counts it."""
        part = self.part(name)
        late = self._is_late(part)
        part.count(reading, source)
        try:
            self._weigh(name, part, reading, source, late)
        except ObservationError as error:  # a late clock time, or a row now across a stage's end
            model = part.test.plan.model
            if not model.clocked or model.row_size:  # a void can leave a later age unmatched
                text = f"after a void, a stored reading cannot be counted, so void it too: {error}"
                part.uncounted = [SprtWarning(text, "uncounted")]
            return False
        return not late

    def _is_late(self, part: Part) -> bool:
        is_decided = self.test.decision is not _CONTINUE or part.test.decision is not _CONTINUE
        return is_decided or self.is_stopped

    def _weigh(
        self, name: str | None, part: Part, reading: Reading, source: str, late: bool
    ) -> None:
        if late:
            part.seen.witness(source, *reading)
            part.count_late(reading)
        else:
            before, (value, *details) = part.test.n, in_full(reading)
            self.test.update(value if name is None else {name: value}, *details)
            if used := part.test.n - before:
                part.seen.note(source, value, details[0], details[1], details[2], used)

    def standing(self) -> Standing:
        if None in self.parts:
            return self.parts[None].standing()
        test = self.test
        parts = {name: part.standing() for name, part in self.parts.items()}
        return {
            "decision": test.decision,
            "n": test.n,
            "llr": None,
            "reason": test.reason,
            "certain": self.certain,
            "warnings": [
                {**warning, "message": f"{name}: {warning['message']}"}
                for name, part in parts.items()
                for warning in part["warnings"]
                if warning["code"] != "late-failures" or test.decision is not Decision.REJECT
            ],
            "outside": sum(part.seen.outside for part in self.parts.values()),
            "waiting": test.waiting,
            "rejected_by": test.rejected_by,
            "characteristics": parts,
        }


def is_revised(before: SequentialTest, after: SequentialTest) -> bool:
    """Whether a void has changed a verdict, or the evidence on which one rests."""
    undecided = before.decision is after.decision is _CONTINUE
    return not undecided and before.state != after.state
