from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.stats import binom

from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.solver import Solver
from sprt.analysis.streams import Streams
from sprt.designer.designer import Designer
from sprt.designer.results import Draft, FixedPlan
from sprt.engine import Decision, SequentialTest, State, weighing
from sprt.report.view import Sheet, View


@dataclass(frozen=True, slots=True, kw_only=True)
class QuotaState(State):
    total: int


class QuotaTest(SequentialTest):
    STATE = QuotaState

    def _start(self):
        self._stand(0, 0)

    def _resume(self, state):
        self._stand(state.n, state.total)

    @property
    def state(self):
        return QuotaState(**self._standing(), total=self._total)

    def _weigh(self, x, size, suspended, quantity):
        weighing.check_support(self.plan.model, x)
        self._stand(self._n + 1, self._total + int(x))

    def _stand(self, n, total):
        quota = self.plan.quota
        self._n, self._total = n, total
        self._llr = self.plan.model.increment.from_statistic(total, n)
        self._decision, self._reason = Decision.CONTINUE, None
        if n == quota.units:
            self._decision = Decision.ACCEPT if total <= quota.allowed else Decision.REJECT
            self._reason = "boundary"


class QuotaSolver(Solver):
    methods = ("exact", "simulation")
    what = "a quota"

    def compute(self, method, truth, lengths):
        quota = self.plan.quota
        p = binom.cdf(quota.allowed, quota.units, truth.mean())
        return Outcome(
            p_accept=p,
            p_reject=1 - p,
            asn=quota.units,
            p_accept_error=0.0,
            asn_error=0.0,
            lengths=Lengths(np.array([quota.units]), np.ones(1)),
        )

    def batch_job(self, truth):
        units, allowed = self.plan.quota.units, self.plan.quota.allowed
        streams = Streams(self.plan.model, truth)

        def job(generator, paths):
            found = streams.draw(generator, streams.start(generator, paths), units)
            return np.full(paths, units), found.sum(axis=1) <= allowed

        return job

    def draws(self, truth):
        return 1


def _as_fixed(plan, n, c):
    risks = {
        "producer_risk": binom.sf(c, n, plan.acceptable),
        "consumer_risk": binom.cdf(c, n, plan.rejectable),
    }
    return FixedPlan(n=n, constant=c, accept_when="<=", llr=0.0, **risks)


class QuotaDesigner(Designer):
    def fixed_plan(self, plan):
        for n in count(1):
            fixed = _as_fixed(plan, n, int(binom.isf(plan.producer_risk, n, plan.acceptable)))
            if fixed.consumer_risk <= plan.consumer_risk:
                return fixed

    def summarise(self, name, plan):
        return self.summarise_fixed(plan, _as_fixed(plan, plan.quota.units, plan.quota.allowed))

    def draft(self, plan, method, ranges):
        fixed = self.fixed_plan(plan)
        designed = plan.replace(quota={"units": fixed.n, "allowed": fixed.constant})
        summaries = tuple(self.summarise("", each) for each in (designed, plan, designed))
        return Draft(designed, plan, fixed, summaries)


class QuotaView(View):
    def statistic(self):
        return "the number of bad units"

    def stopping(self):
        return f"The quota is {self.plan.quota.units} units."

    def sheet(self, length=None):
        units, allowed = self.plan.quota.units, self.plan.quota.allowed
        row = str(units), str(allowed), str(allowed + 1)
        return Sheet(["Count the bad units."], ("n", "accept <=", "reject >="), [row], [], [])

    def table_json(self, length=None):
        return {"table": self.sheet().rows}
