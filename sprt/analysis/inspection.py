"""Rectifying inspection of lots of a given size: AOQ, AOQL and ATI (Dodge and Romig)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sprt.analysis.flaws import Flawed, ideal_of
from sprt.analysis.grid import between
from sprt.analysis.methods import Method
from sprt.analysis.outcome import Outcome
from sprt.analysis.results import Inspection
from sprt.analysis.truths import Truth
from sprt.errors import ArgumentError, SprtError, warn
from sprt.families import Distribution
from sprt.lazy import special
from sprt.plan import Model, Plan
from sprt.plan.arguments import whole_number
from sprt.plan.hypotheses import ends
from sprt.records import frozen

_NEAR = 1 / 200  # as a share of its count; the AOQ there is within about 1e-5 of its peak
_ROUGH = 1 / 8  # and there within about 0.5%
_SHARES = np.array([-16, -8, -4, -2, -1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 8, 16, 32])


@dataclass(frozen=True, slots=True, kw_only=True)
class LotOutcome(Outcome):
    """Where units are drawn without replacement."""

    passed_on: float  # E[bad units that leave: not inspected, or missed]
    accepted_units: float  # E[units inspected; accept]

    @classmethod
    def of(cls, outcome: Outcome, bad: float, passed_on: float, units: float) -> "LotOutcome":
        shared = {field.name: getattr(outcome, field.name) for field in fields(Outcome)}
        shared["extras"] = {"bad_units": bad}
        return cls(**shared, passed_on=passed_on, accepted_units=units)


def bad_in_lot(model: Model, size: int, truth: Any, failures: int, units: int) -> int:
    """The bad units that a truth gives a finite lot, which has shown these failures so far."""
    truth = ideal_of(truth)
    if isinstance(truth, Distribution) and truth.family is model.family:
        fraction = truth.values[0]
    elif tuple(truth.support()) == (0, 1) and model.increment.size == 1:
        fraction = float(truth.sf(0))
    else:
        raise SprtError(
            "a finite lot holds a whole number of bad units, and its samples can have no other "
            "distribution. Give the fraction with --at, or remove lot_size."
        )
    bad = round(fraction * size)
    if not 0 <= bad - failures <= size - units:
        raise SprtError(
            f"a lot of {size:,} with {bad:,} bad units cannot have shown {failures:,} in its "
            f"first {units:,}."
        )
    return bad


def miscalls(truth: Flawed) -> tuple[float, float]:
    """The chances that a bad unit is recorded as good, and a good one as bad, outliers included."""
    tame, fails = 1 - truth.outliers, truth.outliers * (truth.side > 0)
    return tame * truth.miss + (truth.outliers - fails), tame * truth.false_alarm + fails


def _missed(plan: Plan, truth: Any) -> float:
    """The share of the bad units inspected that pass for good."""
    if not isinstance(truth, Flawed):
        return 0.0
    if truth.gauge_sd or truth.resolution:
        truth = replace(truth, miss=_read_inside(truth, *ends(plan.limits)))
    return miscalls(truth)[0]


def _read_inside(truth: Flawed, lower: float, upper: float) -> float:
    """The chance that the gauge shows a part that is outside the limits as within them."""
    ideal, step = truth.ideal, truth.resolution
    below, above = float(ideal.cdf(lower)), float(ideal.sf(upper))
    if step:  # what rounds to a mark within the limits
        lower = step * (np.ceil(lower / step - 1e-6) - 0.5)
        upper = step * (np.floor(upper / step + 1e-6) + 0.5)
    inside, depth = 0.0, (np.arange(4000) + 0.5) / 4000
    for tail, quantile in ((below, ideal.ppf), (above, ideal.isf)):
        if tail:  # most nodes are near the limit, where a fine gauge errs
            x, sd = quantile(tail * (1 - depth**2)), truth.gauge_sd or 1e-100
            read = special.ndtr((upper - x) / sd) - special.ndtr((lower - x) / sd)
            inside += tail * np.mean(2 * depth * read)
    return inside and inside / (below + above)


def check_lot_size(method: Method, lot_size: int) -> int:
    if method.plan.model.domain.high != 1:
        raise ArgumentError(
            "lot_size",
            "applies only to plans on a fraction nonconforming: bernoulli, binomial or "
            "`test: nonconforming`. Drop it.",
            subject="a lot size",
        )
    if method.plan.model.clocked:
        raise SprtError("a test by the clock screens no lot, so it has no AOQ. Drop the lot size.")
    if method.name in ("wald", "series"):
        raise SprtError(f"the {method.name} method cannot give AOQ or ATI. Use the exact method.")
    return whole_number("lot_size", lot_size, 1, "the lot size")


def inspect_own_lot(
    method: Method,
    outcome_at: Callable[[float], Outcome],
    values: Sequence[float],
    truth: Truth,
) -> Inspection | None:
    """For the plan's `lot_size`. Nobody asked for the figures, so their lack is no error."""
    plan = method.plan
    if plan.lot_size is None or plan.model.domain.high != 1 or method.name in ("wald", "series"):
        return None
    if plan.model.clocked:
        return None
    try:
        return inspect(method, outcome_at, values, plan.lot_size, truth)
    except SprtError as error:
        warn("lot-size", "there is no AOQ or ATI.", f": {error}")
        return None


def inspect(
    method: Method,
    outcome_at: Callable[[float], Outcome],
    values: Sequence[float],
    lot_size: int,
    truth: Truth,
) -> Inspection:
    """A rejected lot is screened by the same inspector, with the same gauge."""
    plan = method.plan
    if plan.kind.whole_lot(plan):
        rough = method.simulated and isinstance(truth(plan.acceptable), Flawed)  # and dear
        found = _without_replacement(outcome_at, plan, values, lot_size, _ROUGH if rough else _NEAR)
    else:
        found = _with_replacement(method, outcome_at, values, lot_size, truth)
    worst = found.aoql_at
    if worst > plan.rejectable and (missed := _missed(plan, truth(worst))):
        warn(
            "lot-size",
            f"screening misses {100 * missed:.3g}% of the bad units in a rejected lot, so the AOQL "
            f"is that of lots worse than rejectable ({100 * worst:.3g}% bad). Go by the AOQ "
            "at the qualities that you expect.",
        )
    return found


def _with_replacement(
    method: Method,
    outcome_at: Callable[[float], Outcome],
    values: Sequence[float],
    lot_size: int,
    truth: Truth,
) -> Inspection:
    from scipy.optimize import minimize_scalar

    plan = method.plan
    units = plan.model.increment.size

    if (needed := units * outcome_at(plan.acceptable).asn) > lot_size:
        raise ArgumentError(
            "lot_size",
            f"an acceptable lot takes {needed:,.0f} units on average, more than a lot of "
            f"{lot_size:,} holds. Inspect such lots in full, or give a larger lot size.",
            subject="",
        )

    def ati(p: float) -> float:
        outcome = outcome_at(p)
        return min(units * outcome.accepted_samples + lot_size * outcome.p_reject, lot_size)

    def aoq(p: float) -> float:
        return p * (lot_size - ati(p) * (1 - _missed(plan, truth(p)))) / lot_size

    def aoq_along(share: float) -> float:
        try:
            return aoq(between(plan, share))
        except SprtError:  # no distribution has this quality
            return 0.0

    # AOQ is at most p, so its peak is not far below the hypotheses; a wrong truth can put it above.
    heights = [aoq_along(share) for share in _SHARES]
    best = min(max(int(np.argmax(heights)), 1), len(_SHARES) - 2)
    peak = minimize_scalar(
        lambda share: -aoq_along(share),
        bounds=_SHARES[[best - 1, best + 1]],
        options={"xatol": 0.02 if method.simulated else 1e-5},
    )
    worst = max([between(plan, peak.x), *values], key=aoq)
    longest = max(outcome_at(between(plan, share)).asn for share in (0, 0.5, 1))
    if units * min(3 * longest, plan.kind.longest(plan) or np.inf) > lot_size:
        warn(
            "lot-size",
            f"a lot of {lot_size:,} may run out before the test ends, which these figures ignore.",
            "Give the plan a max_samples that the lot can supply.",
        )
    return Inspection(
        lot_size=lot_size,
        aoq=frozen([aoq(p) for p in values]),
        ati=frozen([ati(p) for p in values]),
        aoql=aoq(worst),
        aoql_at=worst,
    )


def _without_replacement(
    outcome_at: Callable[[float], Outcome],
    plan: Plan,
    values: Sequence[float],
    size: int,
    near: float,
) -> Inspection:
    def at(p: float) -> LotOutcome:
        outcome = outcome_at(p)
        if not isinstance(outcome, LotOutcome):
            raise SprtError("a test that has ended has no AOQ or ATI. Analyze it from its start.")
        return outcome

    def aoq(p: float) -> float:
        return at(p).passed_on / size

    hypotheses = (round(p * size) for p in plan.hypotheses)
    counts = sorted({0, *hypotheses, *(round(between(plan, s) * size) for s in _SHARES)})
    while True:
        place = int(np.argmax([aoq(count / size) for count in counts]))
        low, best, high = (counts[min(max(place + k, 0), len(counts) - 1)] for k in (-1, 0, 1))
        if max(best - low, high - best) <= max(near * best, 1):
            break
        counts = sorted({low, (low + best) // 2, best, (best + high) // 2, high})
    worst = round(max([best / size, *values], key=aoq) * size) / size
    return Inspection(
        lot_size=size,
        aoq=frozen([aoq(p) for p in values]),
        ati=frozen([at(p).accepted_units + size * at(p).p_reject for p in values]),
        aoql=aoq(worst),
        aoql_at=worst,
    )
