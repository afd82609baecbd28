"""A part in words: what holds for the lot. Each characteristic has its own kind's view."""

from collections.abc import Sequence
from typing import Any

from sprt.engine import Decision, SequentialTest
from sprt.errors import advice, printable
from sprt.kinds.characteristics.section import LOT_PRODUCER_RISK
from sprt.report.parts import PartsView
from sprt.report.text import Table, counted, listed, percent
from sprt.report.view import Sheet

_NAMED = 12


def _named(names: Sequence[str]) -> str:
    shown = [printable(name) for name in names[:_NAMED]]
    shown += [f"{len(names) - _NAMED} more"] * (len(names) > _NAMED)
    return listed(shown)


class PartView(PartsView):
    counts = "parts"

    def sheet(self, length: int | None = None) -> Sheet:
        """The lot's rule. The tables are the characteristics'."""
        return Sheet([self.stopping()], ("", "", ""), [], [], [])

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {}

    def statistic(self) -> str:
        return "each characteristic's own total"

    def stopping(self) -> str:
        return (
            f"Each part is measured in {_named(list(self.plan.parts))}. A characteristic stops at "
            "its own verdict. The lot is rejected when any is, and accepted when all are."
        )

    def lot_findings(self, result: Any) -> list[tuple[str, bool]]:
        from sprt.report.findings import chance, samples

        plan, risk = self.plan, result.producer_risk
        stated = LOT_PRODUCER_RISK.of(plan)
        most = stated or max(part.producer_risk for part in plan.parts.values())
        is_high = risk > most * (1 + 1e-4) and len(plan.parts) > 1
        text = (
            f"With every characteristic acceptable, the lot is rejected {chance(risk)} of the time "
            f"if they are independent, and at most {chance(result.producer_risk_at_most)} if not. "
            "That is the lot's producer's risk"
        )
        if stated:
            text += f", {'ABOVE' if is_high else 'within'} the stated {percent(stated, 6)}."
        elif is_high:
            text += f". It is ABOVE any one's stated {percent(most, 6)}"
            text += advice(": `lot_producer_risk` holds the lot to a risk")
        found = [
            (text + "." * (not text.endswith(".")), is_high),
            (
                "With any one characteristic rejectable, the lot is accepted at most "
                f"{chance(result.consumer_risk)} of the time: the lot's consumer's risk.",
                False,
            ),
        ]
        if needed := getattr(result, "parts_needed", None):
            text = (
                f"With every characteristic acceptable, finishing them all takes "
                f"{samples(needed['mean'])} parts on average, and at most {needed['n_95']:,} in "
                "95% of lots. A rejection ends the lot sooner."
            )
            found.append((text, False))
        return found

    def lot_table(self, result: Any) -> Table:
        from sprt.report.findings import chance
        from sprt.report.plan_words import quality

        rows = []
        for name, true in result.risks().items():
            part = self.plan.parts[name]
            values = [quality(part, value, 6) for value in part.hypotheses]
            rows.append([printable(name), *values, *(chance(risk, 4) for risk in true)])
        names = ["acceptable", "rejectable", "producer's risk", "consumer's risk"]
        return ["characteristic", *names], rows

    def progress(self, test: SequentialTest) -> str:
        return counted(test.n, "part")

    def _why(self, test: SequentialTest) -> str:
        if test.rejected_by:
            return f"{_named(test.rejected_by)} rejected the lot."
        if test.waiting:
            return f"still to measure: {_named(test.waiting)}."
        return "every characteristic is accepted."

    def foregone(self, certain: Decision | None) -> str:
        return f" It is certain to be {certain}ed, whatever is still measured." if certain else ""
