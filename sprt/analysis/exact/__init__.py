"""The exact method: OC and ASN with the overshoot included."""

from sprt.analysis.exact.refinement import TARGET, solve_continuous
from sprt.analysis.laws import ContinuousLaw, CountLaw
from sprt.analysis.outcome import Outcome
from sprt.plan import Rule

__all__ = ["TARGET", "solve"]


def solve(law: CountLaw | ContinuousLaw, rule: Rule, *, lengths: bool = False) -> Outcome:
    if isinstance(law, ContinuousLaw):
        return solve_continuous(law, rule, lengths=lengths)
    from sprt.analysis.exact.counts import solve_counts

    return solve_counts(law, rule, lengths=lengths)
