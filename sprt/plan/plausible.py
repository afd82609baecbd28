"""A `plausible` range must leave room for every reading on which the plan counts."""

import math
from collections.abc import Iterable
from contextlib import suppress

from sprt.errors import PlanError, quote
from sprt.families import Distribution
from sprt.plan.hypotheses import Model
from sprt.plan.sections import Limits

MOST_EXCLUDED = 1e-3  # of a lot's readings, at either end and either hypothesis


def check_plausible(
    model: Model, members: Iterable[Distribution], limits: Limits | None, *, pass_fail: bool
) -> None:
    """`members` are the two hypotheses."""
    if pass_fail:
        raise PlanError(
            "plausible has no meaning for pass and fail. Remove it, or add limits if the "
            "readings are measurements.",
            ("plausible",),
        )
    low, high = model.plausible
    if model.clocked and (low > 0 or high <= 0):
        raise _fault(model, low <= 0, "the clock starts at 0")
    for limit in (limits.lower, limits.upper) if limits else ():
        # A size that cannot be negative may have both ranges begin at 0.
        if limit is not None and not (low < limit < high or low == limit == 0):
            raise _fault(model, limit >= high, f"readings on both sides of {quote(limit)} count")
    lots = [lot for member in members for lot in model.alike(member)]
    for member in lots if model.anchored else ():
        for upper, end in enumerate(model.plausible):
            if (share := _beyond(model, member, end, bool(upper))) > MOST_EXCLUDED:
                raise _fault(
                    model,
                    bool(upper),
                    f"{100 * share:.2g}% of the readings of an acceptable or a rejectable lot lie "
                    "beyond it, and leaving them out would bias the test",
                )


def _beyond(model: Model, member: Distribution, end: float, upper: bool) -> float:
    """The share of readings past this end, or 0 where a glance shows it to be small."""
    least, most = member.support()
    if end >= most if upper else end <= least:
        return 0.0
    if least < end < most and (yardstick := member.family.yardstick(member.values)):
        size = model.increment.size
        with suppress(ArithmeticError, ValueError):
            value, deviance = yardstick.terms(end, size)
            outward = (value > yardstick.mean * size) == (upper == yardstick.rising)
            if outward and deviance > -2 * math.log(MOST_EXCLUDED):
                return 0.0
    return float(member.sf(end) if upper else member.cdf(math.nextafter(end, -math.inf)))


def _fault(model: Model, upper: bool, why: str) -> PlanError:
    side = "upper" if upper else "lower"
    return PlanError(
        f"plausible.{side} is {quote(model.plausible[upper])}, but {why}. Widen the range, so "
        "that only mistakes lie outside it.",
        ("plausible", side),
    )
