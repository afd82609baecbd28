"""What a design must achieve, and how a candidate rule is judged."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sprt.analysis import exact
from sprt.analysis.censoring import censoring_at
from sprt.analysis.flaws import simplest
from sprt.analysis.grid import between
from sprt.analysis.laws import ContinuousLaw, CountLaw, law_of
from sprt.analysis.outright import kept_range
from sprt.analysis.truths import same_family
from sprt.designer.finishing import curtail, with_rule
from sprt.designer.goal import smooth_margin
from sprt.designer.ranges import Assumed
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.plan import Plan, Rule
from sprt.plan.rule import TOLERANCE

_CENSORED_MARGIN = 1e-3  # of each risk
_ROUGH = 2e-4  # likewise


class Problem:
    """Both risks must hold for each of the `scenarios`. Cost is judged as the plan assumes.

    A `rough` problem meets smooth risks only closely enough for costs to be compared.
    """

    def __init__(
        self, plan: Plan, scenarios: Sequence[Assumed] = ({},), *, rough: bool = False
    ) -> None:
        self.plan, self.scenarios = plan, scenarios
        self.censoring = censoring_at(plan.model, plan.censor_at)
        self._kept = kept_range(plan, self.censoring)
        self.counts = plan.model.family.discrete
        self.stated = np.array([plan.producer_risk, plan.consumer_risk])
        self.truths = [
            [simplest(plan.model, same_family(plan.model, true)(value)) for true in scenarios]
            for value in (plan.acceptable, plan.rejectable)
        ]
        self.laws = [[self.law_under(truth) for truth in side] for side in self.truths]
        self._nominal: dict[float, CountLaw | ContinuousLaw] = {}
        self.stepped, margin = self.counts, smooth_margin(self.stated)
        self._settled = exact.SETTLED
        if isinstance(law := self.laws[0][0], CountLaw):
            length, spacing = law.rough_length(plan.rule), abs(law.slope)
            # Large counts move the risks in steps too fine, and too dear, to search one by one.
            self.stepped = spacing > 0.1 or length * len(law.mass) / spacing < 2e5
            margin = self.stated * (
                0 if self.stepped else max(1e-3, 2 * spacing / math.sqrt(length))
            )
            self._settled = exact.SETTLED if self.stepped else max(margin.min(), exact.SETTLED)
        elif self.censoring:  # survivors all add the same, which makes the last digits dear
            margin = self.stated * _CENSORED_MARGIN
            self._settled = max(margin.min() / 4, exact.SETTLED)
        self.aim = self.stated - margin
        self.tolerance = float(np.min(margin / self.stated)) / 3  # on the log of a risk
        self.smooth = not (self.counts or self.censoring)
        if rough and self.smooth:
            self.tolerance, self._settled = _ROUGH, max(_ROUGH * self.stated.min(), exact.SETTLED)

    @cached_property
    def by_sum(self) -> "Problem":
        """The same, were no reading to reject outright."""
        if self._kept is None:
            return self
        return Problem(self.plan.replace(reject_outside_limits=False), self.scenarios)

    def risk(self, rule: Rule, side: int, *, in_full: bool = False) -> float:
        """The worst producer's risk (side 0) or consumer's risk (side 1)."""
        return self.hardest(rule, side, in_full=in_full)[0]

    def hardest(self, rule: Rule, side: int, *, in_full: bool = False) -> tuple[float, int]:
        """That risk, and the place of its scenario. Only those near the worst are solved fully."""
        settled, laws = exact.SETTLED if in_full else self._settled, self.laws[side]

        def solve(place: int, settled: float) -> tuple[float, float]:
            outcome = exact.solve(laws[place], rule, settled=settled)
            return outcome.p_accept if side else outcome.p_reject, outcome.p_accept_error

        glance = max(settled, _ROUGH * self.stated[side]) if laws[1:] else settled
        seen = {place: solve(place, glance) for place in range(len(laws))}
        floor = max(risk - error for risk, error in seen.values())
        for place, (risk, error) in seen.items():
            if glance > settled and risk + error >= floor and error > 4 * settled:
                seen[place] = solve(place, settled)
        return max((max(risk, 1e-300), place) for place, (risk, _) in seen.items())

    def risks(self, rule: Rule, *, in_full: bool = False) -> np.ndarray:
        return np.array([self.risk(rule, side, in_full=in_full) for side in (0, 1)])

    def keeps_risks(self, rule: Rule) -> bool:
        return bool(np.all(self.risks(rule, in_full=True) <= self.stated))

    def finished(self, rule: Rule) -> Plan:
        """The plan with this rule, as it is written."""
        decimals = self.decimals
        if self.stepped and rule.level:  # the search chose its own digits
            digits = (f"{bound:.12f}".rstrip("0").partition(".")[2] for bound in rule.stated(1))
            decimals = max(decimals, *map(len, digits))
        rule = curtail(rule, self.steps, 10.0**-decimals + TOLERANCE)
        rule = replace(rule, max_samples=rule.max_samples or self.plan.max_samples)
        return with_rule(self.plan, rule, decimals)

    def law_under(self, truth: Distribution) -> CountLaw | ContinuousLaw:
        return law_of(self.plan.model, truth, self.censoring, kept=self._kept)

    def law(self, share: float) -> CountLaw | ContinuousLaw:
        """At the quality this share of the way from acceptable to rejectable."""
        if share not in self._nominal:
            self._nominal[share] = self.law_under(self.plan.model.at(between(self.plan, share)))
        return self._nominal[share]

    def cost(self, rule: Rule) -> float:
        """The average of the ASNs at the two hypotheses."""
        return sum(exact.solve(self.law(share), rule, settled=1e-5).asn for share in (0, 1)) / 2

    def worst(self, rule: Rule, precision: float = 2e-3) -> tuple[float, float]:
        """The highest ASN over all qualities, and the share at which it lies."""
        from scipy.optimize import minimize_scalar

        def asn(share: float) -> float:
            try:
                return exact.solve(self.law(share), rule, settled=1e-5).asn
            except TooLargeError:
                raise
            except SprtError:  # the family has no member this far out
                return 0.0

        shares = [-0.3, 0, 0.25, 0.5, 0.75, 1, 1.3]
        heights = list(map(asn, shares))
        for _ in range(6):  # lopsided risks can put the peak beyond a hypothesis
            if heights[0] > max(heights[1:]) * (1 + 1e-9):
                shares, heights = [2 * shares[0], *shares], [asn(2 * shares[0]), *heights]
            elif heights[-1] > max(heights[:-1]) * (1 + 1e-9):
                shares, heights = [*shares, 2 * shares[-1]], [*heights, asn(2 * shares[-1])]
        best = min(max(int(np.argmax(heights)), 1), len(shares) - 2)
        bounds = shares[best - 1], shares[best + 1]
        peak = minimize_scalar(lambda s: -asn(s), bounds=bounds, options={"xatol": precision})
        return max((-float(peak.fun), float(peak.x)), *zip(heights, shares, strict=True))

    @cached_property
    def steps(self) -> tuple[float, float]:
        """The least and the most that any valid observation can add to the sum."""
        if self._kept is not None:  # acceptance is never sure before it comes
            return self.by_sum.steps[0], math.inf
        model, law = self.plan.model, self.law(0.5)
        least, most = model.steps
        if self.censoring:  # the law then shows only a part of what a unit can add
            return least, most
        if isinstance(law, ContinuousLaw) and not model.increment.straight and len(law.turns) == 1:
            # With one turning point, z falls away from it on both sides or rises on both.
            (turn,) = law.turns
            peak = abs(turn - law.extent[1]) < abs(turn - law.extent[0])
            least, most = (-math.inf, turn) if peak else (turn, math.inf)
        return least, most

    def off_lattice(self, llr: np.ndarray, n: np.ndarray) -> np.ndarray:
        """For counts: the same boundary, moved midway between two sums that can occur."""
        increment = self.plan.model.increment
        total = np.floor(increment.total_at(llr, n)) + 0.5
        return np.asarray(increment.from_statistic(total, n * increment.size))

    @property
    def decimals(self) -> int:
        """As many as the written boundaries need."""
        if not self.stepped:
            return 6
        return max(3, math.ceil(2 - math.log10(abs(self.plan.model.increment.slope))))
