"""A test with two limits: bands for the mean of all readings so far."""

from typing import Any

from sprt.report.view import Sheet, View


class TwoLimitsView(View):
    def statistic(self) -> str:
        return "the distance of the mean from the centre"

    def sheet(self, length: int | None = None) -> Sheet:
        return Sheet([], ("n", "accept", "reject"), [], [], [])

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {}
