"""What the search for the least mean ASN needs to know of a walk."""

from sprt.analysis import exact
from sprt.designer.designer import Typical
from sprt.designer.optimal import Task
from sprt.designer.trellis import Trellis
from sprt.errors import SprtError, quote
from sprt.families import Distribution
from sprt.kinds.walk.problem import Problem
from sprt.kinds.walk.trellis import Steps, Tilt
from sprt.plan import Plan, Rule

_DEPTH = {True: 21.0, False: 9.0}  # for counts, and for measurements


def _truth_at(plan: Plan, value: float) -> Distribution:
    """No family has a member with no defectives, or with nothing else: take one just beside."""
    domain = plan.model.domain
    if plan.model.family.discrete and value in (domain.low, domain.high):
        value += 1e-12 * (plan.acceptable - value)
    return plan.model.at(value)


class WalkTask(Task):
    def __init__(self, problem: Problem, typical: Typical) -> None:
        self._problem, self.plan = problem, problem.plan
        self.aim = problem.stated * (1 - 2e-9)
        self.smooth = None if problem.counts else problem
        self._typical = {value: share for value, share in typical.items() if share > 0}
        self._truths = {value: _truth_at(self.plan, value) for value in self._typical}
        self._laws = {value: problem.law_under(truth) for value, truth in self._truths.items()}

    def trellis(self, horizon: int, *, rough: bool = False) -> Trellis:
        fineness = min(max(300 / horizon**0.5, 4), 24)
        fineness = max(fineness / 4, 2) if rough else fineness
        steps = Steps(self._problem, fineness)
        tilts = [self._tilt(steps, value) for value in self._typical]
        return steps.trellis(horizon, tilts, _DEPTH[self._problem.counts])

    def _tilt(self, steps: Steps, value: float) -> Tilt:
        plan, share = self.plan, self._typical[value]
        if value in (plan.acceptable, plan.rejectable):
            return Tilt(0.5 if value == plan.rejectable else -0.5, 0.0, share)
        if (tilt := steps.tilt_of(self._truths[value], share)) is None:
            raise SprtError(
                f"in a test of the {plan.family} {plan.model.test}, the sum does not hold all that "
                f"the readings say of a typical value of {quote(value)}, so no plan can be proved "
                "optimal for it. Leave the typical values at the two hypotheses, or use the "
                "calibrated or minimax method."
            )
        return tilt

    def written(self, rule: Rule) -> Plan | None:
        plan = self._problem.finished(rule)
        return plan if self._problem.keeps_risks(plan.rule) else None

    def objective(self, plan: Plan) -> float:
        return sum(
            share * float(exact.solve(self._laws[value], plan.rule).asn)
            for value, share in self._typical.items()
        )
