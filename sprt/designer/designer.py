"""What each kind of test supplies to `design`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from sprt.designer.ranges import Ranges, checked_ranges
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.plan import Plan
from sprt.plan.sampling import samples_in_lot

Typical = Mapping[float, float]  # the share of lots at each tested value; the shares sum to 1


class Designer(ABC):
    methods: ClassVar[tuple[str, ...]] = ("calibrated",)
    robust: ClassVar[bool] = False  # whether it takes ranges of assumed values and flaws

    def methods_for(self, plan: Plan) -> tuple[str, ...]:
        """Those of `methods` that suit this plan. The others say why not when they are tried."""
        return self.methods

    def takes(self, plan: Plan, name: str) -> bool:
        """Whether it takes a range of this. One that is not `robust` may still take flaws."""
        return self.robust

    def own_ranges(self, plan: Plan) -> Ranges:
        """Those that the plan was designed for, of the ones that it `takes`."""
        return checked_ranges(plan, {k: v for k, v in plan.robust.items() if self.takes(plan, k)})

    def undesigned(self, plan: Plan) -> Plan:
        """The plan without whatever a design writes."""
        return plan.replace(boundaries=None, robust={})

    def lot_cap(self, plan: Plan) -> int | None:
        """The `max_samples` that keeps a design within the lot; None if it needs none."""
        return samples_in_lot(plan)

    @abstractmethod
    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        """From an undesigned plan, by one of `methods`. Its risks must have been verified."""

    def calibrated(self, plan: Plan) -> Plan:
        """The calibrated draft's plan, or one near enough to show its cost, if that is quicker."""
        return self.draft(plan, "calibrated", {}).plan

    def optimal(self, plan: Plan, typical: Typical) -> Draft:
        """If `methods` has it: the draft with the least mean ASN, and its `optimality`."""
        raise NotImplementedError

    @abstractmethod
    def fixed_plan(self, plan: Plan) -> FixedPlan:
        """The smallest plan of a fixed size with the stated risks."""

    @abstractmethod
    def summarise(self, name: str, plan: Plan) -> Summary: ...

    def summarise_fixed(self, plan: Plan, fixed: FixedPlan) -> Summary:
        return Summary(
            name="fixed",
            producer_risk=fixed.producer_risk,
            consumer_risk=fixed.consumer_risk,
            asn_acceptable=fixed.n,
            asn_rejectable=fixed.n,
            worst_asn=fixed.n,
            n_95=fixed.n,
            longest=fixed.n,
        )

    def can_cover(self, plan: Plan, ranges: Ranges) -> bool:
        """Whether a robust design exists."""
        return all(self.takes(plan, name) for name in ranges)
