"""A test with an unknown parameter: limits on a summary of all readings so far."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, cast

from sprt.engine import Decision, SequentialTest, Walk
from sprt.engine.state import OUTSIDE_LIMITS
from sprt.kinds.unknown.model import SplitModel, UnknownModel
from sprt.kinds.unknown.running import UnknownState
from sprt.kinds.unknown.section import UNKNOWN
from sprt.plan import Plan
from sprt.plan.hypotheses import ends
from sprt.plan.rule import NO_CAP
from sprt.plan.table import DecisionTable
from sprt.report import verdict_words as words
from sprt.report.remaining import Steady
from sprt.report.sampling_words import sampling_instructions
from sprt.report.text import number, plain_name
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on, page_looks, unit_after

if TYPE_CHECKING:
    from sprt.lots.scrutiny import Scrutiny


def _summary(value: float) -> str:
    """Equal readings have no spread to divide by."""
    return number(value, 5) if abs(value) < 1e99 else "minus " * (value < 0) + "infinity"


@lru_cache(32)
def _steady(plan: Plan) -> Steady:
    """Kept, since each limit is a search. A summary that accepts when high is negated."""
    invariant = cast(UnknownModel, plan.model).invariant
    sign = 1 if invariant.low_accepts else -1

    def limits(n: int) -> tuple[float, float]:
        accept, reject = (sign * invariant.summary_at(n, llr) for llr in plan.rule.continues(n))
        return accept, reject

    return Steady(plan, limits)


class UnknownView(View):
    @property
    def _model(self) -> UnknownModel:
        return cast(UnknownModel, self.plan.model)

    def assumes(self) -> str:
        return f", whatever their {plain_name(self._model.unknown)} is"

    def holds(self) -> str:
        return f"It holds whatever the {plain_name(UNKNOWN.of(self.plan)[0])} is. "

    def chart_length(self, usual: int) -> int:
        """It is slower than the test that knows the value, as its table allows for."""
        return max(usual, self._length())

    def statistic(self) -> str:
        return self._model.invariant.label

    def figure(self, test: SequentialTest) -> float:
        invariant, sums = self._model.invariant, cast(UnknownState, test.state).sums
        return invariant.summary(test.n, sums, invariant.constants) if test.n > 1 else math.nan

    @cached_property
    def _ahead(self) -> tuple[Steady, int]:
        return _steady(self.plan), 1 if self._model.invariant.low_accepts else -1

    def _left(self, n: int, summary: float) -> str:
        steady, sign = self._ahead
        return words.alike_run(steady.ending(n, sign * summary) if n > 1 else None)

    def left(self, test: SequentialTest) -> str:
        return self._left(test.n, self.figure(test))

    def why(self, test: SequentialTest, seen: "Scrutiny | None" = None) -> str:
        lead = self.lead(test)
        return (lead(cast(UnknownState, test.state).sums) if lead else "") + super().why(test, seen)

    def lead(self, test: SequentialTest) -> Callable[[Sequence[float]], str] | None:
        """The mean and spread behind a distance to the limits, both to the same decimal place."""
        invariant, decided = self._model.invariant, test.decision is not Decision.CONTINUE
        if invariant.least == 0 or test.n < 2 or not decided or test.reason == OUTSIDE_LIMITS:
            return None
        of, unit = (" of ln(x)", "") if invariant.on_logs else ("", unit_after(self.plan))
        root = math.sqrt(test.n - 1)

        def lead(sums: Sequence[float]) -> str:
            mean, sd = sums[0] + sums[1], sums[2] / root
            usual = 1e-9 < sd < 1e12 and abs(mean) < 1e12 * min(sd, 1)
            form = f"z.{max(3 - math.floor(math.log10(sd)), 0)}f" if usual else ".15g"
            return (
                f"the mean{of} is {mean:{form}}{unit} and the standard deviation "
                f"{sd:{form}}{unit}, so "
            )

        return lead

    def _teller(self, test: SequentialTest) -> words.Teller:
        n, invariant, label = test.n, self._model.invariant, self.statistic()
        running = test.decision is Decision.CONTINUE
        if n < 2:
            text = f"{self._left(n, 0)}: a spread takes two." if running else self._why(test)
            return lambda *_: text
        if running:
            end = words.held_back(test)
            return lambda x, _: f"{self._left(n, x)}. So far, {label} is {_summary(x)}{end}"
        limit = invariant.summary_at(n, test.boundaries[test.decision is Decision.REJECT])
        end = f", and {words.at_the_cap(test)}any value {test.decision}s."
        if math.isfinite(limit):
            end = words.against_limit(test, _summary(limit), low_accepts=invariant.low_accepts)
        return lambda x, _: f"{label} is {_summary(x)}{end}"

    def notes(self) -> list[str]:
        if not isinstance(self._model, SplitModel):
            return []
        return [
            "The true risks are the worst however the nonconforming units split between the two "
            "limits. At other fractions, curves are for an even split."
        ]

    def _length(self) -> int:
        plan, invariant = self.plan, self._model.invariant
        # Not knowing a spread costs up to 1 + k²/2 times the samples, for a margin of k.
        cost = 1 + invariant.constants[3] ** 2 / 2 if plan.limits and not plan.max_samples else 1
        return min(
            int(DecisionTable(plan).usual_length() * cost),
            USUAL_ROWS * plan.rule.group,
            plan.lot_size or NO_CAP,
        )

    def _rows(self, length: int | None) -> list[tuple[int, float | None, float | None]]:
        plan, invariant = self.plan, self._model.invariant

        def limit(n: int, llr: float) -> float | None:
            summary = invariant.summary_at(n, llr) if n > 1 else math.inf
            return summary if math.isfinite(summary) else None

        samples = plan.rule.looks(length or self._length())
        return [(n, limit(n, plan.rule.at(n)[0]), limit(n, plan.rule.at(n)[1])) for n in samples]

    def _how(self) -> list[str]:
        if not isinstance(model := self._model, SplitModel):
            return []
        lower, upper = (f"{model.measure(end):.12g}" for end in ends(self.plan.limits))
        below = f"mean - {lower}".replace("- -", "+ ")
        of_logs = ", both of ln(x)" if model.band.on_logs else ""
        return [
            f"Each limit has a Q: ({below}) / standard deviation, and ({upper} - mean) / standard "
            f"deviation{of_logs}. With c = (n - 1) / sqrt(n), Q* is the smaller Q if the larger is "
            "c or more, or if n is 2. Otherwise, in a spreadsheet with a = n/2 - 1, work out "
            "P = BETA.DIST(MAX(0, MIN(1, (1 - Q/c) / 2)), a, a, TRUE) for each, and "
            "Q* = c (1 - 2 BETA.INV(the sum of both P, a, a))."
        ]

    def sheet(self, length: int | None = None) -> Sheet:
        rows, low = self._rows(length), self._model.invariant.low_accepts
        sides = ("at most", "at least") if low else ("at least", "at most")
        instructions = (
            f"After each sample, work out from all n readings x so far: {self.statistic()}. "
            f"Accept if it is {sides[0]} the accept number. Otherwise reject if it is {sides[1]} "
            "the reject number. Otherwise take another sample. A dash means that no value decides "
            "that way yet."
        )
        paragraphs = [instructions, *self._how()]
        if "standard deviation" in paragraphs[-1]:
            paragraphs[-1] += " The standard deviation is the one with n - 1 as its divisor."

        def cell(value: float | None) -> str:
            return "-" if value is None else number(value, 5)

        last = rows[-1][0] if rows else 0
        more = goes_on(last)
        return Sheet(
            [*paragraphs, *sampling_instructions(self.plan)],
            ("n", "accept <=", "reject >=") if low else ("n", "accept >=", "reject <="),
            [(str(n), cell(accept), cell(reject)) for n, accept, reject in rows],
            [],
            [more] * (last not in (self.plan.max_samples, self.plan.lot_size)),
        )

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        """In the table's own figure. The first limits lie far out, and would flatten the rest."""
        invariant, rule = self._model.invariant, self.plan.rule
        samples = page_looks(walk, None if walk.steps else max(self._length() // 2, 20))
        samples = sorted({*samples[:12], *samples[:: len(samples) // 30 + 1], *samples[-2:]} - {1})
        limits = [[(n, invariant.summary_at(n, rule.at(n)[k])) for n in samples] for k in (0, 1)]
        late = [x for own in limits for _, x in own[len(own) // 4 :] if math.isfinite(x)] or [0.0]
        room = 1.5 * (max(late) - min(late)) or max(abs(late[0]), 1.0)
        low, high = min(late) - room, max(late) + room
        accept, reject = ([(n, x if low <= x <= high else None) for n, x in own] for own in limits)
        path, n, sums = [], 0, (0.0, 0.0, 0.0)
        for step in walk.steps:
            while n < step.n:
                n += 1
                sums = invariant.add(
                    n, sums, math.log(step.value) if invariant.on_logs else step.value
                )
            if n > 1:
                path.append((n, invariant.summary(n, sums, invariant.constants)))
        return {
            "x_label": "samples",
            "y_label": self.statistic().removeprefix("the "),
            "walk": [(n, max(low - room, min(x, high + room))) for n, x in path],
            "accept": accept,
            "reject": reject,
        }

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {
            "statistic": self.statistic(),
            "accept_when": "<=" if self._model.invariant.low_accepts else ">=",
            "table": [{"n": n, "accept": a, "reject": r} for n, a, r in self._rows(length)],
        }
