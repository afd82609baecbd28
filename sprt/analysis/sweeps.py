"""The plan under wrong assumptions, singly or on a grid."""

import itertools
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from sprt.analysis.curves import Curve, fill, slowest_first
from sprt.analysis.flaws import FLAWS, flaws_of
from sprt.analysis.grid import check_size, values_for
from sprt.analysis.history.consequences import examine
from sprt.analysis.margins import find_margins, flaw_tolerance
from sprt.analysis.methods import Method, warn_of_caveats
from sprt.analysis.results import Robustness, Tolerance
from sprt.analysis.scheme import on_one_inspection
from sprt.analysis.sketching import sketch
from sprt.analysis.tolerance import find_tolerance, unit_of
from sprt.analysis.truths import assumed_value, checked, same_family, true_value, with_lives
from sprt.errors import ArgumentError, SprtError, quote
from sprt.plan import Model, Plan
from sprt.plan.arguments import number_for, one_or_many, whole_number
from sprt.plan.parts import for_each_part
from sprt.progress import track

SWEEP_PATHS = 10_000  # a sweep has many curves, and looks for large effects
_STEPS = [size * 10.0**power for power in range(-5, 0) for size in (1, 2, 5)]


@on_one_inspection(by_default=True)
@for_each_part
def robustness(
    plan: Plan,
    vary: Mapping[str, Iterable[float | str]] | None = None,
    *,
    at: float | Iterable[float | str] | None = None,
    max_risk: float | None = None,
    steps: int = 2,
    history: Any = None,
    true_family: str | None = None,
    censor_at: float | None = None,
    method: str | None = None,
    paths: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    inspection: str | None = None,
    sketched: bool = False,
) -> Robustness:
    """Curves and true risks when assumed values are wrong, and how wrong each may be.

    `vary` gives true values, or changes such as "-4%", and every combination is analyzed. Without
    it, each assumed value is varied in turn, `steps` values to each side, and `flaws` says how much
    autocorrelation, gauge error and the like the plan can stand. A risk is tolerable up
    to `max_risk`, by default twice the stated one. Under time on test, the assumption is the
    shape of lives of `true_family`: weibull (the default) or gamma. With past observations as
    `history` (in their order; or a list of each lot's), those are checked, and the values tried
    are its estimates and the ends of their intervals. An `executor`
    takes the work in place of the local cores, and gives the same result. Under `switching`, the
    figures are those of one lot on `inspection`, by default the one that a series starts on.
    `sketched` is quicker, for curves that are only to be drawn: away from the two hypotheses, some
    of their points are interpolated, to about 0.1%.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk=0.05, consumer_risk=0.05)
    >>> span = robustness(plan, at=[]).tolerance["shape"]
    >>> round(span.lower, 2), round(span.upper, 2)
    (1.96, 2.04)
    """
    model = with_lives(plan.model, true_family)
    max_risks = _max_risks(plan, max_risk)
    varied = _typed_values(model, vary or {})
    method_for = partial(Method, plan, method, seed=seed, censor_at=censor_at, executor=executor)
    solver = method_for(None)
    free = unstated(model) if varied.keys() & set(FLAWS) else ()
    most = {name: max(tried, key=abs) for name, tried in varied.items() if name in free}
    flawed = same_family(model, most)
    hardest = method_for(flawed if most else None, paths=paths)  # only a simulation takes paths
    solver.paths = hardest.paths = SWEEP_PATHS if paths is None else hardest.paths
    multiples = [2 * k / steps for k in range(-whole_number("steps", steps, 1), steps + 1)]
    nominal = Curve(solver, same_family(model, {}), {})
    values = values_for(plan, nominal.truth, at)
    needed = slowest_first(plan, {*values, plan.acceptable, plan.rejectable})
    count = (
        math.prod(map(len, varied.values())) if varied else len(multiples) * len(model.assumptions)
    )
    check_size(count * len(needed))
    hardest.check_work(map(flawed, needed), count + 1)

    names = [k for k in {**varied, **model.assumptions} if k not in free or k in flaws_of(plan)]
    tolerance = {
        name: flaw_tolerance(nominal, model, name, max_risks)
        if name in FLAWS
        else find_tolerance(solver, model, name, max_risks)
        for name in track(names, "Finding tolerances")
    }
    learnt = None if history is None else examine(nominal, model, history, max_risks)
    evidence = [true for true in learnt.truths() if _possible(plan, true)] if learnt else []
    if varied:
        truths = [
            dict(zip(varied, row, strict=True)) for row in itertools.product(*varied.values())
        ]
    elif evidence:
        truths = []
    else:
        truths = [
            {name: value}
            for name, span in tolerance.items()
            for value in around(model, name, span, multiples)
            if _possible(plan, {name: value})
        ]
    truths += [true for true in evidence if true not in truths]
    curves = [Curve(solver, same_family(model, true), true) for true in truths or [{}]]
    if solver.simulated and not (exact := method_for(nominal.truth)).simulated:
        nominal = Curve(exact, nominal.truth, {})  # only the wrong values need simulation
    shown = {
        curve: values if at is not None else values_for(plan, curve.truth, None)
        for curve in (nominal, *curves)
    }
    distinct = [nominal]
    for curve in curves:
        if all(assumed_value(model, name) == value for name, value in curve.true.items()):
            curve.method, curve.outcomes = nominal.method, nominal.outcomes
        else:
            distinct.append(curve)
    wanted = [(curve, {*shown[curve], plan.acceptable, plan.rejectable}) for curve in distinct]
    (sketch if sketched else fill)(wanted)
    scenarios = [curve.analysis(its_values) for curve, its_values in shown.items()]
    warn_of_caveats(plan, (item for curve in curves for item in curve.outcomes.items()))
    margins = partial(find_margins, scenarios[0], true_family, max_risks, seed)
    return Robustness(
        plan=plan,
        nominal=scenarios[0],
        scenarios=tuple(scenarios[1:]),
        lives=model.lives.name if model.lives else None,
        max_producer_risk=max_risks[0],
        max_consumer_risk=max_risks[1],
        tolerance=tolerance,
        history=learnt,
        find_flaws=dict if varied else margins,
    )


def around(
    model: Model, name: str, span: Tolerance | None, multiples: Iterable[float]
) -> list[float]:
    """Round departures from an assumed value, such that two steps reach past its tolerance."""
    assumed, unit = assumed_value(model, name), unit_of(model, name)
    edges = [edge for edge in (span.lower, span.upper) if edge is not None] if span else []
    scale = assumed if unit is None else 10.0 ** math.ceil(math.log10(unit))
    nearest = min((abs(edge - assumed) for edge in edges), default=0.1 * scale) / scale
    step = next((size for size in _STEPS if size >= 0.7 * nearest), 0.5)
    step = scale * (min(step, 0.25) if unit is None else step)
    return [float(f"{assumed + multiple * step:.15g}") for multiple in multiples]


def unstated(model: Model) -> tuple[str, ...]:
    """The flaws, and an unknown spread, beside which alone a gauge's flaws have a size."""
    return (*FLAWS, *model.flaw_needs.values())


def _possible(plan: Plan, true: Mapping[str, float]) -> bool:
    try:
        for value in (plan.acceptable, plan.rejectable):
            checked(plan.model, same_family(plan.model, true)(value))
    except SprtError:
        return False
    return True


def _max_risks(plan: Plan, max_risk: Any) -> tuple[float, float]:
    if max_risk is None:
        return min(2 * plan.producer_risk, 1.0), min(2 * plan.consumer_risk, 1.0)
    risk = number_for("max_risk", max_risk, "the tolerable risk")
    if not 0 < risk < 1:
        raise ArgumentError(
            "max_risk",
            f"is {quote(risk)}, but a risk lies strictly between 0 and 1. For 10%, write 0.1.",
            subject="the tolerable risk",
        )
    return risk, risk


def _typed_values(model: Model, vary: Mapping[str, Any]) -> dict[str, list[float]]:
    varied = {}
    for name, typed in vary.items():
        varied[name] = [true_value(model, name, item) for item in one_or_many(typed)]
        if not varied[name]:
            raise SprtError(f"there are no values of {name} to try. Give one or more.")
    return varied
