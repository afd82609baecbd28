"""A walk's verdict, in the terms of its decision table."""

import math
from collections.abc import Callable
from functools import cache, cached_property, lru_cache, partial

from sprt.engine import Decision, SequentialTest
from sprt.plan import TOLERANCE, Plan
from sprt.plan.table import DecisionTable
from sprt.report import verdict_words as words
from sprt.report.remaining import Ending, Steady, last_possible, level_ending
from sprt.report.text import number
from sprt.report.view import signed

_WHOLE = 2.0**53  # a larger float has no fraction to round


@lru_cache(4096)
def _alike(more: int, accepts: bool) -> str:
    return words.alike_run(Ending(more, Decision.ACCEPT if accepts else Decision.REJECT))


class Totals:
    """Totals, rounded as the printed table has them."""

    def __init__(self, table: DecisionTable) -> None:
        self._counts = table.counts
        self._decimals = 0 if table.counts else math.ceil(-math.log10(table.gap / 2000))

    def rounded(self, total: float, outward: int) -> float:
        """Up or down, so that the table never decides before the test does."""
        if not self._counts and outward and abs(self._decimals) < 300:
            steps = outward * float(total) * 10.0**self._decimals
            if abs(steps) < _WHOLE:
                return outward * math.ceil(steps - 1e-6) / 10.0**self._decimals
        return total

    def text(self, total: float, finer: int = 0) -> str:
        decimals = self._decimals + finer
        if -12 <= decimals <= 12 and (self._counts or abs(total) < _WHOLE):
            return f"{total:z.{max(decimals, 0)}f}"
        return number(total, 12)


class Telling:
    """`name` and `unit` are those of the total."""

    def __init__(self, plan: Plan, name: str, unit: str) -> None:
        self._plan, self._name, self._unit = plan, name, unit
        self._table = DecisionTable(plan)
        self._increment, self._last = plan.model.increment, last_possible(plan)
        self._discrete = plan.model.family.discrete
        self._good = self._increment.held(float(self._increment.from_statistic(0.0)))

    @cached_property
    def _totals(self) -> Totals:
        return Totals(self._table)

    @cached_property
    def _steady(self) -> Steady:
        """Good units leave `llr - good * n` as it is, and like readings `llr / n`."""

        def limits(n: int) -> tuple[float, float]:
            low, high = self._plan.rule.continues(n)
            is_run = self._discrete and self._table.low_accepts
            return (low - self._good * n, high - self._good * n) if is_run else (low / n, high / n)

        return Steady(self._plan, limits)

    def left(self, n: int, llr: float) -> str:
        if self._discrete and self._table.low_accepts:
            ending = self._ending(n, llr, self._good, llr - self._good * n)
            return words.good_run(self._plan, ending)
        if self._discrete or not n:  # no one count is like those so far
            return words.alike_run(None, "sample" if self._discrete else "reading")
        return words.alike_run(self._ending(n, llr, llr / n, llr / n))

    def _ending(self, n: int, llr: float, step: float, steady: float) -> Ending | None:
        rule = self._plan.rule
        if not rule.level:
            return self._steady.ending(n, steady)
        boundary = rule.accept[0] + TOLERANCE if step < 0 else rule.reject[0] - TOLERANCE
        crossing = n + max((boundary - llr) / step, 0) if step else math.inf
        return level_ending(rule, n, self._last, lambda m: llr + step * (m - n), crossing)

    def _left_at_once(self, n: int) -> Callable[[float], str]:
        """`left` for the commonest plans, quick enough for each of very many lots."""
        (low, high), most = self._plan.rule.continues(0), min(self._last - n - 1, 1e9)

        def left(llr: float) -> str:
            more = n * ((low if llr < 0 else high) / llr - 1) if llr else math.inf
            return _alike(math.ceil(more), llr < 0) if 0 < more < most else self.left(n, llr)

        return left

    def teller(self, test: SequentialTest) -> words.Teller:
        n, running = test.n, test.decision is Decision.CONTINUE
        found = self._counted(test) if self._discrete else self._measured(test)
        if not running:
            return cache(found) if self._discrete else found
        end, is_plain = words.held_back(test), n and not self._discrete and self._plan.rule.constant
        left = self._left_at_once(n) if is_plain else partial(self.left, n)

        def tell(llr: float, size: float | None) -> str:
            so_far = f". So far, {found(llr, size)}" if n else ""
            return f"{left(llr)}{so_far}{end}"

        return cache(tell) if self._discrete else tell

    def _counted(self, test: SequentialTest) -> words.Teller:
        n, increment, table = test.n, self._increment, self._table
        side = int(test.decision is Decision.REJECT)

        def tell(llr: float, size: float | None) -> str:
            total = increment.total_at(llr, n, size)
            if increment.clip or not (abs(total) < 1e12 and abs(total - round(total)) < 0.01):
                return self._total(test, size)(llr, None)
            units = n * increment.size if size is None else size
            found = words.failures_found(self._plan, round(total), units)
            limit = None if test.decision is Decision.CONTINUE else table.numbers(n, size)[side]
            if limit is None:
                return found + "." * (test.decision is not Decision.CONTINUE)
            return found + words.against_number(test, limit)

        return tell

    def _measured(self, test: SequentialTest) -> words.Teller:
        """Where some lives are not complete, the table does not apply."""
        n, by_table = test.n, self._total(test, None)
        end = ""
        if test.decision is not Decision.CONTINUE:
            limit = signed(test.boundaries[test.decision is Decision.REJECT])
            end = words.against_limit(test, limit, low_accepts=True)

        def tell(llr: float, complete: float | None) -> str:
            if complete is None or complete == n:
                return by_table(llr, None)
            failed = f"{complete:,.0f} of {n:,} failed; " * (complete == complete)
            return f"{failed}the evidence against the lot (llr) is {llr:+.5g}{end}"

        return tell

    def _total(self, test: SequentialTest, size: float | None) -> words.Teller:
        n, increment, low_accepts = test.n, self._increment, self._table.low_accepts
        total_at, text, unit = increment.total_at, self._totals.text, self._unit
        start = (
            "the readings total" if self._name == "readings" else f"the total of {self._name} is"
        )
        end, exact, limit, outward = "", 0.0, 0.0, 0
        if test.decision is not Decision.CONTINUE:
            rejected = test.decision is Decision.REJECT
            exact = total_at(test.boundaries[rejected], n, size)
            outward = 1 if rejected == low_accepts else -1
            is_last = n == self._plan.rule.max_samples
            listed = self._table.numbers(n, size)[rejected and not is_last]
            exact = listed if self._table.counts and listed is not None else exact
            limit = self._totals.rounded(exact, 0 if is_last else outward)
            end = words.against_limit(test, text(limit), low_accepts=low_accepts)
        has_mean = n > 1 and not (self._discrete or increment.statistic or increment.clip)
        means = f"z.{self._digits(n)}g" if has_mean else ""

        def tell(llr: float, _: float | None) -> str:
            if not abs(llr) < 1e299:  # it was held to that size
                return f"the total of {self._name} is beyond all bounds{end}"
            total = total_at(llr, n, size)
            mean = f" (mean {total / n:{means}})" if means else ""
            if outward * (total - limit) < 0:  # past the boundary, but not the table's rounding
                close = words.against_limit(test, text(exact, 2), low_accepts=low_accepts)
                return f"{start} {text(total, 2)}{unit}{mean}{close}"
            return f"{start} {text(total)}{unit}{mean}{end}"

        return tell

    def _digits(self, n: int) -> int:
        """Enough for a mean to show where it lies in the band."""
        size = abs(self._table.slope)
        whole = math.ceil(math.log10(max(size, 1))) + 1
        return min(max(math.ceil(math.log10(size / self._table.gap * n * 100 + 1)), whole, 4), 15)
