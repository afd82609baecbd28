"""OC and ASN curves."""

import math
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from sprt.analysis.grid import between, values_for
from sprt.analysis.inspection import check_lot_size, inspect, inspect_own_lot
from sprt.analysis.methods import Method, warn_of_caveats
from sprt.analysis.outcome import Outcome
from sprt.analysis.results import Analysis, columns_of
from sprt.analysis.scheme import long_run, on_one_inspection, warn_if_looser
from sprt.analysis.truths import Truth, build_truth, is_distribution
from sprt.engine import State
from sprt.errors import SprtError
from sprt.plan import Plan
from sprt.plan.arguments import whole_number
from sprt.plan.parts import for_each_part
from sprt.plan.standing import NORMAL, TIGHTENED
from sprt.plan.switching import first_inspection


class Curve:
    """A method under one truth, which computes each value once."""

    def __init__(self, method: Method, truth: Truth, true: Mapping[str, Any]) -> None:
        self.method, self.truth, self.true = method.suited_to(truth), truth, true
        self.outcomes: dict[float, Outcome] = {}

    def at(self, value: float) -> Outcome:
        if value not in self.outcomes:
            self.outcomes[value] = self.method.outcome(self.truth(value))
        return self.outcomes[value]

    def prepare(self, values: Collection[float], lengths: Container[float] = ()) -> None:
        """Compute these values in one sweep, if that is not too much work."""
        self.method.check_work(map(self.truth, values))
        fill([(self, values)], lengths)

    def risks(self) -> tuple[float, float]:
        acceptable, rejectable = both = self.method.plan.hypotheses
        if self.method.simulated and not self.outcomes:  # together, they share cores or paths
            fill([(self, both)])
        return self.at(acceptable).p_reject, self.at(rejectable).p_accept

    def analysis(self, values: Sequence[float], *, risks: bool = True) -> Analysis:
        method, outcomes = self.method, [self.at(value) for value in values]
        producer, consumer = self.risks() if risks else (math.nan, math.nan)
        return Analysis(
            plan=method.plan,
            method=method.name,
            true=self.true,
            producer_risk=producer,
            consumer_risk=consumer,
            censor_at=method.censor_at,
            paths=method.paths if method.simulated else None,
            seed=method.seed if method.simulated else None,
            **columns_of(values, outcomes),
        )


class SchemeCurve(Curve):
    """The long run of a plan with switching, from a curve for each inspection."""

    def __init__(self, plan: Plan, each: Mapping[str, Curve]) -> None:
        first = each[first_inspection(plan)]
        super().__init__(first.method, first.truth, first.true)
        self._plan, self._each = plan, each
        sizes = {name: own.method.plan.model.increment.size for name, own in each.items()}
        self._units = {name: size / sizes[first_inspection(plan)] for name, size in sizes.items()}

    def at(self, value: float) -> Outcome:
        if value not in self.outcomes:
            each = {name: curve.at(value) for name, curve in self._each.items()}
            self.outcomes[value] = long_run(each, self._units)
        return self.outcomes[value]

    def prepare(self, values: Collection[float], lengths: Container[float] = ()) -> None:
        for curve in self._each.values():
            curve.prepare(values, lengths)
        for value in values:
            self.at(value)

    def analysis(self, values: Sequence[float], *, risks: bool = True) -> Analysis:
        """Each inspection's risks are taken at the hypotheses of the whole plan."""
        each = {
            name: replace(curve.analysis(values, risks=False), under=name)
            for name, curve in self._each.items()
        }
        good, bad = self._plan.hypotheses
        for name, curve in self._each.items() if risks else ():
            producer, consumer = curve.at(good).p_reject, curve.at(bad).p_accept
            each[name] = replace(each[name], producer_risk=producer, consumer_risk=consumer)
        if not self.true:
            warn_if_looser(self._plan, each[NORMAL].consumer_risk, each[TIGHTENED].consumer_risk)
        whole = super().analysis(values, risks=risks)
        return replace(whole, plan=self._plan, under="scheme", inspections=each)


def curve_of(
    plan: Plan,
    method: str | None,
    truth: Any = None,
    true_family: str | None = None,
    **options: Any,
) -> Curve:
    """A plan's curve, which under switching is the scheme's. `options` are those of `Method`."""
    at_value, true = build_truth(plan.model, truth, true_family)
    if not plan.switching:
        return Curve(Method(plan, method, at_value, **options), at_value, true)

    def on(own: Plan, method: str | None) -> Curve:
        if _sees_the_same_lots(plan, own):
            # Outliers work against the verdict that the whole plan's hypotheses call for.
            model = replace(own.model, hypotheses=plan.model.hypotheses)
            its_own = build_truth(model, truth, true_family)
            return Curve(Method(own, method, its_own[0], **options), *its_own)
        if plan.model.family.discrete or own.kind is not plan.kind or not plan.model.additive:
            raise SprtError(
                "the inspections have different limits or assumed values, so one tested value is "
                "not the same lot on each, and the scheme has no curve. Give --inspection NAME."
            )
        return Curve(Method(own, method, at_value, **options), at_value, true)

    each = {name: on(own, method) for name, own in plan.inspections.items()}
    if method is None and any(curve.method.simulated for curve in each.values()):
        each = {name: on(own, "simulation") for name, own in plan.inspections.items()}
    return SchemeCurve(plan, each)


def _sees_the_same_lots(plan: Plan, other: Plan) -> bool:
    return (plan.limits, plan.model.assumptions) == (other.limits, other.model.assumptions)


def slowest_first(plan: Plan, values: Iterable[float]) -> list[float]:
    """Tests are longest between the hypotheses, so work that is too large is met at once."""
    middle = between(plan, 0.5)
    return sorted(values, key=lambda value: abs(value - middle))


def fill(
    wanted: Sequence[tuple[Curve, Iterable[float]]],
    lengths: Container[float] = (),
    *,
    rough: bool = False,
) -> None:
    """Compute these values of these curves, in one sweep for each method.

    If `rough`, only the hypotheses need their last digits.
    """
    for method in dict.fromkeys(curve.method for curve, _ in wanted):
        places = [
            (curve, value)
            for curve, values in wanted
            if curve.method is method
            for value in slowest_first(method.plan, values)
        ]
        points = [
            (curve.truth(v), None if rough and v not in method.plan.hypotheses else v in lengths)
            for curve, v in places
        ]
        for (curve, value), outcome in zip(places, method.outcomes(points), strict=True):
            curve.outcomes[value] = outcome


@on_one_inspection(by_default=False)
@for_each_part
def analyze(
    plan: Plan,
    at: float | Iterable[float | str] | None = None,
    truth: Any = None,
    *,
    true_family: str | None = None,
    method: str | None = None,
    quantiles: bool = False,
    lot_size: int | None = None,
    censor_at: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    state: State | Mapping[str, Any] | None = None,
    executor: Executor | None = None,
    inspection: str | None = None,
) -> Analysis:
    """The chance of acceptance (OC) and the average sample number (ASN) at each tested value.

    `truth` is a dict of other assumed values (or of the parameters of `true_family`), a function
    from the tested value to a scipy.stats distribution, or one such distribution. `method` is
    exact (the default), wald, series or simulation. `quantiles` adds the distribution of the sample
    size. `censor_at` takes each unit off test at that time. `lot_size`, by default the plan's,
    adds AOQ and ATI.
    From a running test's `state`, `asn` counts the samples still to come. An `executor`
    takes the work in place of the local cores, and gives the same result.
    Under `switching` the figures are the long run of the scheme, unless `inspection` asks for one
    lot's. With `characteristics` they are always one lot's.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk=0.05, consumer_risk=0.05)
    >>> analyze(plan, at=[13, 14, 15]).asn.round(1).tolist()
    [132.5, 230.7, 141.6]
    >>> round(analyze(plan, at=13, truth={"shape": "-4%"}).producer_risk, 3)
    0.221
    """
    if lot_size is not None:
        plan = plan.kind.for_lots_of(plan, whole_number("lot_size", lot_size, 1, "the lot size"))
    curve = curve_of(
        plan,
        method,
        truth,
        true_family,
        paths=paths,
        seed=seed,
        state=state,
        censor_at=censor_at,
        executor=executor,
    )
    solver = curve.method
    lot_size = None if lot_size is None else check_lot_size(solver, lot_size)
    single = is_distribution(truth)  # it belongs to no tested value, so it has no risks
    values = [math.nan] if single and at is None else values_for(plan, curve.truth, at)
    needed = {*values} if single else {*values, *plan.hypotheses}
    curve.prepare(needed, lengths=values if quantiles else ())
    warn_of_caveats(plan, curve.outcomes.items())
    result = curve.analysis(values, risks=not single)
    if lot_size is not None:
        return replace(result, inspection=inspect(solver, curve.at, values, lot_size, curve.truth))
    if single or state is not None or not values:
        return result
    return replace(result, inspection=inspect_own_lot(solver, curve.at, values, curve.truth))
