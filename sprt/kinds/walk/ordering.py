"""Limits on the tested quantity after a walk between straight lines has stopped.

Outcomes are ordered by how early and how hard they reject (Jennison and Turnbull 2000, ch. 8), and
the exact analyzer inverts that order.
"""

import math
from dataclasses import replace

from sprt.analysis import exact
from sprt.analysis.after_stopping import CONFIDENCE, Quality, crossing, quality_at
from sprt.analysis.grid import between
from sprt.analysis.laws import law_of
from sprt.plan import Plan


def by_ordering(plan: Plan, n: int, llr: float) -> Quality:
    model, rule = plan.model, plan.rule
    tie = abs(model.increment.slope) / 2 if model.family.discrete else 0.0

    def as_bad(share: float, margin: float) -> float:
        """The chance of rejecting before sample n, or of standing above llr + margin at it."""
        final = min(max(llr + margin, -1e4), 1e4)
        accept, reject = (rule.accept[:n], rule.reject[:n]) if n > 1 else ((final,), (final,))
        cut = replace(rule, accept=accept, reject=reject, max_samples=n, final=final)
        return exact.solve(
            law_of(model, model.at(between(plan, share))), cut, settled=1e-6
        ).p_reject

    tail = (1 - CONFIDENCE) / 2
    least = crossing(lambda share: as_bad(share, -tie) - tail, 0.0)
    most = crossing(lambda share: as_bad(share, tie) - (1 - tail), 1.0)
    if math.isinf(least) != math.isinf(most) and tie:  # no defects at all, or nothing else
        return quality_at(plan, least if math.isinf(least) else most, least, most)
    middle = crossing(
        lambda s: sum(as_bad(s, m) for m in {-tie, tie}) / len({-tie, tie}) - 0.5, 0.5
    )
    return quality_at(plan, middle, least, most)
