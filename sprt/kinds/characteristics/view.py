"""A part in words: what holds for the lot. Each characteristic has its own kind's view."""

from collections.abc import Sequence
from typing import Any, NoReturn

from sprt.engine import Decision, SequentialTest
from sprt.errors import printable
from sprt.report.text import counted
from sprt.report.view import View

_NAMED = 12


def listed(names: Sequence[str]) -> str:
    shown = [printable(name) for name in names[:_NAMED]]
    shown += [f"{len(names) - _NAMED} more"] * (len(names) > _NAMED)
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


class PartView(View):
    counts = "parts"

    def sheet(self, length: int | None = None) -> NoReturn:
        self.plan.kind.model(self.plan)
        raise AssertionError

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {}

    def statistic(self) -> str:
        return ""

    def progress(self, test: SequentialTest) -> str:
        return counted(test.n, "part")

    def why(self, test: SequentialTest) -> str:
        if test.rejected_by:
            return f"{listed(test.rejected_by)} rejected the lot."
        if test.waiting:
            return f"still to measure: {listed(test.waiting)}."
        return "every characteristic is accepted."

    def foregone(self, certain: Decision | None) -> str:
        return f" It is certain to be {certain}ed, whatever is still measured." if certain else ""
