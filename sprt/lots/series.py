"""Series of lots under switching: each lot is tested on the inspection that those before it earn.

A lot's rows are held back until every way in which the earlier lots could still end would give it
the same inspection. So the order in which lots' rows interleave changes no verdict.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby, repeat
from unicodedata import normalize

from sprt.engine import Decision, SequentialTest
from sprt.engine.state import BETWEEN
from sprt.errors import ArgumentError, DataError, SprtWarning, quote, warn
from sprt.lots.lot import Lot, check_lot_count
from sprt.lots.row_by_row import Tests
from sprt.lots.run import Watcher
from sprt.lots.sizes import LotSizes
from sprt.plan import Plan
from sprt.plan.arguments import one_or_many
from sprt.plan.standing import DISCONTINUED, REDUCED, RULES, TIGHTENED, Result, Standing
from sprt.plan.switching import first_inspection
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.stream import Observations

Start = str | Mapping[str | None, str] | None  # by series; under None, for the rest
_Possible = frozenset[Standing]
_ANY = (*Result, None)


def result_of(test: SequentialTest) -> Result | None:
    """What a lot's test counts as in the switching rules."""
    if test.decision is not Decision.ACCEPT:
        return Result.REJECTED if test.decision is Decision.REJECT else None
    is_marginal = any(own.reason == BETWEEN for own in test.parts.values() or [test])
    return Result.MARGINAL if is_marginal else Result.ACCEPTED


def tests_for(
    plan: Plan, record: bool, watcher: Watcher, live: bool, start: Start, resume_at: Iterable[str]
) -> Tests:
    """Those of a plan with switching or without."""
    if plan.switching:
        return SwitchedTests(plan, record, watcher, live, start, resume_at)
    refuse_series_flags(plan, start, resume_at)
    return Tests(plan, record, watcher, live=live)


def refuse_series_flags(plan: Plan, start: Start, resume_at: Iterable[str]) -> None:
    """Unless the plan has switching."""
    for name, given in (("inspection", start), ("resume_at", resume_at)):
        if given and not plan.switching:
            raise ArgumentError(name, "is for a plan with `switching`. Leave it out.")


@lru_cache(4096)
def _after(before: _Possible, results: tuple[Result | None, ...], reduces: bool) -> _Possible:
    return frozenset(s.after(r, reduces=reduces) if r else s for s in before for r in results)


@lru_cache(4096)
def folded(series: str) -> str:
    """ACME is Acme: a record that is split in two could hide a pair of rejections."""
    return " ".join(normalize("NFKC", series).casefold().split())


def _is_past_saving(lot: Lot) -> bool:
    """Whether its rejection is certain, even if rows of another size should follow."""
    return lot.is_doomed and all(
        x.test.BY_UNITS or not x.test.plan.model.row_size for x in lot.each
    )


def _only_inspection(possible: _Possible) -> str | None:
    names = {standing.inspection for standing in possible}
    return names.pop() if len(names) == 1 else None


@dataclass(slots=True, eq=False)
class _Place:
    """A lot in its series."""

    lot: Lot
    key: str
    before: _Possible = frozenset()  # where the series can stand when this lot's turn comes
    results: tuple[Result | None, ...] = _ANY  # that it can still have
    held: deque[Batch | Fault] = field(default_factory=deque)
    later: "_Place | None" = None


class SwitchedTests(Tests):
    """Lots of one name in two series are two lots, so each has a key of its own."""

    def __init__(
        self,
        plan: Plan,
        record: bool,
        watcher: Watcher,
        live: bool,
        start: Start,
        resume_at: Iterable[str],
    ) -> None:
        super().__init__(plan.on(), record, watcher, live=live)
        self._plans, self._reduces = plan.inspections, REDUCED in plan.inspections
        self._starts: dict[str | None, str] = {None: first_inspection(plan)}
        given = start if isinstance(start, Mapping) else {None: start} if start else {}
        for series, name in given.items():
            plan.on(name)  # refuses one that the plan lacks
            self._starts[series and folded(series)] = name.strip().lower()
        self._resume_at = dict.fromkeys(map(str, one_or_many(resume_at)))
        self._resumed: set[str] = set()
        self._sizes_on = {name: LotSizes(own) for name, own in self._plans.items()}
        self._places: dict[tuple[str, str], _Place] = {}
        self._last_in: dict[str, _Place] = {}  # by series
        self._spellings: dict[str, str] = {}  # the first of each series
        self._last_called: dict[str, _Place] = {}
        self._released: deque[_Place] = deque()
        self._late_switches: deque[Lot] = deque()  # told after the verdict that revealed them
        self._has_series = False

    def lot(self, name: str) -> Lot:
        return self.lots.get(name) or self._place(name, "").lot

    def faults(self, data: Observations, skips: Skips) -> Iterator[Fault]:
        self._has_series = "series" in data.table.columns
        return super().faults(data, skips)

    def ready(self, item: Batch | Fault) -> Iterator[Batch | Fault]:
        if isinstance(item, Fault):
            is_stray = self._has_series and not item.series and item.lot not in self._last_called
            if item.lot is None or is_stray:
                yield replace(item, lot=None, unplaced=item.lot is not None)
                return
            place = self._place(item.lot, item.series)
            yield from self._offer(place, replace(item, lot=place.key))
            return
        start, owners = (
            0,
            zip(item.lots or [""] * len(item), item.series or repeat(""), strict=False),
        )
        for (name, series), rows in groupby(owners):
            if item.series and not series and name not in self._last_called:
                raise DataError(
                    f"{self.source}, {self.row_word} {item.lines[start]}: the series is empty. "
                    "Give it on each lot's first row."
                )
            place, batch = self._place(name, series), item.cut(start, start + len(list(rows)))
            start += len(batch)
            batch.lots = [place.key] * len(batch.lots)
            yield from self._offer(place, batch)

    def held_back(self) -> Iterator[Batch | Fault]:
        for place in self._places.values():
            if place.results == _ANY:  # it has had all its rows
                self._conclude(place, Result.REJECTED if place.lot.is_doomed else None)
                yield from self._release()

    def _offer(self, place: _Place, item: Batch | Fault) -> Iterator[Batch | Fault]:
        place.held.append(item)
        if place.lot.inspection:
            self._released.append(place)
        yield from self._release()

    def _release(self) -> Iterator[Batch | Fault]:
        while self._released or self._late_switches:
            if self._late_switches:
                self.watcher.switched(self._late_switches.popleft())
                continue
            place = self._released.popleft()
            while place.held:
                item = place.held.popleft()
                if place.lot.inspection != DISCONTINUED:
                    yield item
                    if self._live and place.results == _ANY and _is_past_saving(place.lot):
                        self._conclude(place, Result.REJECTED, is_told=False)
                elif isinstance(item, Batch):
                    place.lot.pass_over(len(item))

    def _place(self, name: str, series: str) -> _Place:
        series = self._spellings.setdefault(folded(series), series)
        place = self._places.get((name, series)) if series else self._last_called.get(name)
        if place is None:
            place = self._places[name, series] = self._new_place(name, series)
        self._last_called[name] = place
        return place

    def _new_place(self, name: str, series: str) -> _Place:
        check_lot_count(len(self.lots) + 1)
        lot = Lot(name, SequentialTest(self._plan), unused=None if self._live else 0, series=series)
        lot.row_word, key = self.row_word, name
        while key in self.lots:
            key += f" ({series})"
        self.lots[key], place = lot, _Place(lot, key)
        if earlier := self._last_in.get(series):
            earlier.later = place
            self._stand(place, _after(earlier.before, earlier.results, self._reduces))
        else:
            self._stand(
                place, frozenset([Standing(self._starts.get(folded(series), self._starts[None]))])
            )
        self._last_in[series] = place
        if self._live and not lot.inspection:
            self.watcher.held(lot)
        return place

    def _stand(self, place: _Place, before: _Possible) -> bool:
        """Take what is now known of the series before a lot, and say whether it is news."""
        lot = place.lot
        if called := self._resume_at.keys() & {lot.name, f"{lot.series}={lot.name}"}:
            if _only_inspection(before) == DISCONTINUED:
                self._resumed |= called
            before = frozenset(standing.resumed() for standing in before)
        is_news, place.before = before != place.before, before
        if not lot.inspection and (name := _only_inspection(before)):
            lot.inspection = name
            lot.take_up(SequentialTest(self._plans.get(name) or self._plans[TIGHTENED]))
            if name != DISCONTINUED:
                self._with_walks(lot)
            self._released.append(place)
        return is_news

    def _conclude(self, place: _Place, result: Result | None, *, is_told: bool = True) -> None:
        """Give a lot its result, and pass on down the series whatever follows from it."""
        place.results = (result,)
        first = place.lot if is_told else None
        while True:
            lot, after = place.lot, _after(place.before, place.results, self._reduces)
            if not lot.next_inspection:
                lot.next_inspection = _only_inspection(after)
                if self._live and lot is not first and lot.switch:
                    self._late_switches.append(lot)
            if place.later is None or not self._stand(place.later, after):
                return
            place = place.later

    def _close(self, lot: Lot, line: int) -> None:
        self._conclude(self._places[lot.name, lot.series], result_of(lot.test))
        super()._close(lot, line)

    def _sized(self, lot: Lot, size: float) -> Plan | None:
        return self._sizes_on[lot.inspection or ""].plan_for(lot.title, size)

    def _doubts(self, lot: Lot) -> list[SprtWarning]:
        return [] if lot.inspection == DISCONTINUED else super()._doubts(lot)

    def warn_of_doubts(self) -> None:
        super().warn_of_doubts()
        for series in sorted(filter(None, self._starts.keys() - self._spellings.keys())):
            warn("switching", f"no lot is of the series {quote(series)}. Check its spelling.")
        bare: dict[str, str] = {}
        for key, series in self._spellings.items():
            if (twin := bare.setdefault("".join(filter(str.isalnum, key)), series)) != series:
                warn("lot-names", f"{quote(twin)} and {quote(series)} switch as separate series.")
                break
        for name in (name for name in self._resume_at if name not in self._resumed):
            warn("switching", f"no discontinued lot is called {quote(name)}, so none was resumed.")
        warn_of_discontinued(self.lots.values())


def warn_of_discontinued(lots: Iterable[Lot], where: str = "the first lot after it") -> None:
    """Of lots that got no verdict, and `where` to resume."""
    if stopped := [lot for lot in lots if lot.inspection == DISCONTINUED]:
        warn(
            "discontinued",
            f"there is no verdict on {len(stopped):,} lot{'s' * (len(stopped) > 1)}, from "
            f"{quote(stopped[0].title)} on: {RULES[TIGHTENED, DISCONTINUED]} on tightened "
            f"inspection.",
            f"Once the cause is put right, give --resume-at {where}.",
        )
