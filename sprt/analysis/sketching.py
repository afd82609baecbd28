"""Curves that are only drawn: some points are solved, and the rest lie on a spline through them."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import expit, logit

from sprt.analysis.curves import Curve, fill
from sprt.analysis.outcome import Outcome

_UNSEEN = 1e-3  # of OC, and relative on ASN: a sixth of the width of a line
_STRIDE, _FEWEST = 5, 7


def sketch(wanted: Sequence[tuple[Curve, Collection[float]]]) -> None:
    """As `fill`, but only the hypotheses are sure to be solved, and the others have no extras."""
    todo = [(curve, _first(curve, sorted(values))) for curve, values in wanted]
    every = dict(wanted)
    while todo:
        fill(todo, rough=True)
        curves, todo = [curve for curve, _ in todo], []
        for curve in curves:
            outcomes, doubts = _between(curve, sorted(every[curve]))
            if doubts:
                todo.append((curve, set(doubts)))
            else:
                curve.outcomes.update(outcomes)


def _first(curve: Curve, values: list[float]) -> set[float]:
    plan = curve.method.plan
    ends = *values[:3:2], *values[:-4:-2]  # a spline is weakest there
    few = {*values[::_STRIDE], *ends, *plan.hypotheses, plan.acceptable, plan.rejectable}
    jumps = curve.method.simulated or curve.true.get("outliers") or plan.kind.whole_lot(plan)
    return {*values, *few} if jumps or len(few) < _FEWEST else few


def _between(curve: Curve, values: list[float]) -> tuple[dict[float, Outcome], list[float]]:
    """The values not yet solved, and one to solve from each gap where two splines disagree."""
    from scipy.interpolate import make_interp_spline

    solved, rest = sorted(curve.outcomes), [v for v in values if v not in curve.outcomes]
    if not rest:
        return {}, []
    domain = curve.method.plan.model.domain
    ends = [value for value in (solved[0], solved[-1]) if value in (domain.low, domain.high)]
    x, at = (np.array(each if ends else [*map(domain.to_line, each)]) for each in (solved, rest))
    p, asn = np.array([(curve.outcomes[v].p_accept, curve.outcomes[v].asn) for v in solved]).T
    y = np.column_stack([logit(np.clip(p, 1e-15, 1 - 1e-15)), np.log(asn)])
    if not (np.isfinite(y).all() and np.isfinite(x).all() and (np.diff(x) > 0).all()):
        return {}, rest
    (odds, log), rough = (make_interp_spline(x, y, degree)(at).T for degree in (5, 3))
    unsure = np.maximum(abs(expit(odds) - expit(rough[0])), abs(log - rough[1])) > _UNSEEN
    gap, figures = np.searchsorted(x, at), zip(rest, expit(odds), np.exp(log), strict=True)
    middles = (np.flatnonzero(gap == each) for each in np.unique(gap[unsure]))
    extras = dict.fromkeys(curve.outcomes[solved[0]].extras, np.nan)
    outcomes = {v: Outcome(p_accept=p, p_reject=1 - p, asn=n, extras=extras) for v, p, n in figures}
    return outcomes, [rest[inside[len(inside) // 2]] for inside in middles]
