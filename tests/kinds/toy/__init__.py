"""A kind that the package does not know: n units and at most c bad, decided on (n, total)."""

from sprt.families import get_family
from sprt.plan.hypotheses import build_model
from sprt.plan.kind import Key, Kind
from sprt.plan.scalars import Count, CountFromZero
from sprt.plan.sections import Section


class Quota(Section):
    units: Count
    allowed: CountFromZero


QUOTA = Key("quota", Quota | None, None, after="max_samples")


class ToyKind(Kind):
    keys = (QUOTA,)
    examples = (
        {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.2}
        | {"producer_risk": 0.05, "consumer_risk": 0.1, "quota": {"units": 20, "allowed": 1}},
    )

    def model(self, plan):
        values = plan.acceptable, plan.rejectable
        return build_model(get_family(plan.family), plan.test, plan.known, values, plan.limits)

    def test(self, plan):
        from .parts import QuotaTest

        return QuotaTest

    def solver(self):
        from .parts import QuotaSolver

        return QuotaSolver

    def designer(self):
        from .parts import QuotaDesigner

        return QuotaDesigner()

    def view(self):
        from .parts import QuotaView

        return QuotaView


KIND = ToyKind()
