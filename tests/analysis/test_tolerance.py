"""The search for a tolerance, where the exact method gives out."""

import pytest

from sprt import Plan, analyze, robustness
from sprt.analysis.methods import Method
from sprt.errors import TooLargeError

CLOSE = Plan(
    family="normal",
    known={"sd": 1},
    acceptable=0,
    rejectable=0.1,
    producer_risk=0.05,
    consumer_risk=0.1,
)


def test_a_walk_that_hardly_strays_is_solved():
    # It falls by 0.005 a sample to Wald's boundary, ln(0.1/0.95).
    result = analyze(CLOSE, at=[0], truth={"sd": 0.003})
    assert result.asn[0] == pytest.approx(2.2513 / 0.005, abs=1)


def test_a_probe_that_is_too_much_work_ends_the_search(monkeypatch):
    compute = Method._compute

    def limited(self, point):
        if point[0].values[1] < 0.5:
            raise TooLargeError("too many")
        return compute(self, point)

    monkeypatch.setattr(Method, "_compute", limited)
    monkeypatch.setattr(Method, "risk_bound", lambda *_: 1.0)
    span = robustness(CLOSE, {"sd": [1]}, at=[]).tolerance["sd"]
    assert 0.5 <= span.lower < 0.501
