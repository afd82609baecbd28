"""Rectifying inspection of lots of a given size: AOQ, AOQL and ATI (Dodge and Romig)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from sprt.analysis.grid import between
from sprt.analysis.methods import Method
from sprt.analysis.outcome import Outcome
from sprt.analysis.results import Inspection
from sprt.errors import ArgumentError, SprtError, warn
from sprt.families import Distribution
from sprt.plan import Model
from sprt.plan.arguments import whole_number
from sprt.records import frozen

_NEAR = 1 / 200  # as a share of its count; the AOQ there is within about 1e-5 of its peak
_SHARES = np.array([-16, -8, -4, -2, -1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 8, 16, 32])


@dataclass(frozen=True, slots=True, kw_only=True)
class LotOutcome(Outcome):
    """Where units are drawn without replacement."""

    passed_on: float  # E[bad units not found; accept]
    accepted_units: float  # E[units inspected; accept]

    @classmethod
    def of(cls, outcome: Outcome, bad: float, passed_on: float, units: float) -> "LotOutcome":
        shared = {field.name: getattr(outcome, field.name) for field in fields(Outcome)}
        shared["extras"] = {"bad_units": bad}
        return cls(**shared, passed_on=passed_on, accepted_units=units)


def bad_in_lot(model: Model, size: int, truth: Any, failures: int, units: int) -> int:
    """The bad units that a truth gives a finite lot, which has shown these failures so far."""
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


def check_lot_size(method: Method, lot_size: int) -> int:
    if method.plan.model.domain.high != 1:
        raise ArgumentError(
            "lot_size",
            "applies only to plans on a fraction nonconforming: bernoulli, binomial or "
            "`test: nonconforming`. Drop it.",
            subject="a lot size",
        )
    if method.name in ("wald", "series"):
        raise SprtError(f"the {method.name} method cannot give AOQ or ATI. Use the exact method.")
    return whole_number("lot_size", lot_size, 1, "the lot size")


def inspect_own_lot(
    method: Method, outcome_at: Callable[[float], Outcome], values: Sequence[float]
) -> Inspection | None:
    """For the plan's `lot_size`. Nobody asked for the figures, so their lack is no error."""
    plan = method.plan
    if plan.lot_size is None or plan.model.domain.high != 1 or method.name in ("wald", "series"):
        return None
    try:
        return inspect(method, outcome_at, values, plan.lot_size)
    except SprtError as error:
        warn("lot-size", f"there is no AOQ or ATI: {error}")
        return None


def inspect(
    method: Method, outcome_at: Callable[[float], Outcome], values: Sequence[float], lot_size: int
) -> Inspection:
    from scipy.optimize import minimize_scalar

    plan = method.plan
    if plan.kind.whole_lot(plan):
        return _without_replacement(method, outcome_at, values, lot_size)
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
        return p * (lot_size - ati(p)) / lot_size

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
            f"a lot of {lot_size:,} may run out before the test ends, which these figures ignore. "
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
    method: Method, outcome_at: Callable[[float], Outcome], values: Sequence[float], size: int
) -> Inspection:
    def at(p: float) -> LotOutcome:
        outcome = outcome_at(p)
        if not isinstance(outcome, LotOutcome):
            raise SprtError("a test that has ended has no AOQ or ATI. Analyze it from its start.")
        return outcome

    def aoq(p: float) -> float:
        return at(p).passed_on / size

    hypotheses = (round(p * size) for p in method.plan.hypotheses)
    counts = sorted({0, *hypotheses, *(round(between(method.plan, s) * size) for s in _SHARES)})
    while True:
        place = int(np.argmax([aoq(count / size) for count in counts]))
        low, best, high = (counts[min(max(place + k, 0), len(counts) - 1)] for k in (-1, 0, 1))
        if max(best - low, high - best) <= max(_NEAR * best, 1):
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
