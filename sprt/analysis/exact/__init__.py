"""The exact method: OC and ASN with the overshoot included."""

from contextlib import suppress
from dataclasses import replace

from sprt.analysis.exact import grouped, rare
from sprt.analysis.exact.refinement import SETTLED, solve_continuous
from sprt.analysis.exact.tally import NEGLIGIBLE
from sprt.analysis.laws import ContinuousLaw, CountLaw
from sprt.analysis.outcome import Outcome
from sprt.errors import TooLargeError
from sprt.plan import Rule


def solve(
    law: CountLaw | ContinuousLaw, rule: Rule, *, lengths: bool = False, settled: float = SETTLED
) -> Outcome:
    """A search may ask for less accuracy than a result needs, with a larger `settled`."""
    if shorter := grouped.in_groups(law, rule):
        with suppress(TooLargeError):  # the refusal that follows counts samples, not groups
            return grouped.in_samples(solve(*shorter, lengths=lengths, settled=settled), rule.group)
    if isinstance(law, ContinuousLaw):
        return solve_continuous(law, rule, lengths=lengths, settled=settled)
    leave = NEGLIGIBLE if settled <= SETTLED else settled / 30
    if rare.suits(law, rule):
        outcome = rare.solve_rare(law, rule, leave)
        return outcome if lengths else replace(outcome, lengths=None)
    from sprt.analysis.exact.counts import solve_counts

    return solve_counts(law, rule, lengths=lengths, leave=leave)
