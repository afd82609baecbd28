"""A test with an unknown parameter: limits on a summary of all readings so far."""

import math
from typing import Any, cast

from sprt.kinds.unknown.model import UnknownModel
from sprt.kinds.unknown.section import UNKNOWN
from sprt.plan.table import DecisionTable
from sprt.report.text import number
from sprt.report.view import USUAL_ROWS, Sheet, View


class UnknownView(View):
    @property
    def _model(self) -> UnknownModel:
        return cast(UnknownModel, self.plan.model)

    def assumes(self) -> str:
        return f", whatever their {self._model.unknown} is"

    def holds(self) -> str:
        return f"It holds whatever the {UNKNOWN.of(self.plan)[0]} is. "

    def chart_length(self, usual: int) -> int:
        """It is slower than the test that knows the value, as its table allows for."""
        return max(usual, len(self.sheet().rows))

    def statistic(self) -> str:
        return self._model.invariant.label

    def _rows(self, length: int | None) -> list[tuple[int, float | None, float | None]]:
        plan, invariant = self.plan, self._model.invariant
        # Not knowing a spread costs up to 1 + k²/2 times the samples, for a margin of k.
        cost = 1 + invariant.constants[-1] ** 2 / 2 if plan.limits and not plan.max_samples else 1
        length = length or min(int(DecisionTable(plan).usual_length() * cost), USUAL_ROWS)

        def limit(n: int, llr: float) -> float | None:
            summary = invariant.summary_at(n, llr) if n > 1 else math.inf
            return summary if math.isfinite(summary) else None

        samples = range(1, min(length, plan.max_samples or length) + 1)
        return [(n, limit(n, plan.rule.at(n)[0]), limit(n, plan.rule.at(n)[1])) for n in samples]

    def sheet(self, length: int | None = None) -> Sheet:
        rows, low = self._rows(length), self._model.invariant.low_accepts
        sides = ("at most", "at least") if low else ("at least", "at most")
        instructions = (
            f"After each sample, work out from all n readings x so far: {self.statistic()}. "
            f"Accept if it is {sides[0]} the accept number. Otherwise reject if it is {sides[1]} "
            "the reject number. Otherwise take another sample. A dash means that no value decides "
            "that way yet."
        )
        if "standard deviation" in instructions:
            instructions += " The standard deviation is the one with n - 1 as its divisor."

        def cell(value: float | None) -> str:
            return "-" if value is None else number(value, 5)

        more = f"The test may go on past {len(rows):,} samples; --rows N prints N of them."
        return Sheet(
            [instructions],
            ("n", "accept <=", "reject >=") if low else ("n", "accept >=", "reject <="),
            [(str(n), cell(accept), cell(reject)) for n, accept, reject in rows],
            [],
            [more] * (len(rows) != self.plan.max_samples),
        )

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {
            "statistic": self.statistic(),
            "accept_when": "<=" if self._model.invariant.low_accepts else ">=",
            "table": [{"n": n, "accept": a, "reject": r} for n, a, r in self._rows(length)],
        }
