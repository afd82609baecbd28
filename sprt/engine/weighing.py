"""One observation: is it valid, and what does it add to the sum?"""

import math
from functools import lru_cache, partial
from typing import Any

from sprt.errors import ObservationError, quote
from sprt.families import Distribution
from sprt.families.increment import LARGEST, limit_at, saturate
from sprt.lazy import np
from sprt.plan import Model
from sprt.plan.hypotheses import ends
from sprt.plan.sections import Limits

MAX_QUANTITY = 10_000_000
INFINITE_WEIGHT = (
    "the observation is {}, which would decide this test by itself with infinite weight. "
    "If the gauge rounded it, record more digits."
)
EXACT_ONLY = (
    "failures between inspections need a plain plan of a lifetime family, such as weibull: one "
    "without `unknown`, `time_on_test` or two limits."
)
START_AFTER = (
    "the start is {}, which is after the value, {}. A failure falls after its start and by its "
    "value: correct the row, or exchange the two columns."
)


def as_float(value: Any, name: str = "the observation") -> float:
    try:
        if not isinstance(value, str | bytes) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ObservationError(f"{name} is {quote(value)}, but it must be a finite number.")


def as_quantity(value: Any) -> int:
    quantity = as_float(value, "quantity")
    if quantity % 1 or not 0 <= quantity <= MAX_QUANTITY:
        raise ObservationError(
            f"quantity is {quote(quantity)}, but it must be a whole number of units, "
            f"from 0 to {MAX_QUANTITY:,}."
        )
    return int(quantity)


def as_flag(value: Any) -> bool:
    if isinstance(value, str) or value not in (True, False):
        raise ObservationError(f"suspended is {quote(value)}, but it must be True or False.")
    return bool(value)


def as_start(value: Any, x: float, suspended: bool) -> float | None:
    """0 before the first inspection; None where x and `suspended` say it all."""
    is_open = isinstance(value, float) and not value > -math.inf
    start = 0.0 if is_open else as_float(value, "the start")
    if start > x and not is_open:
        raise ObservationError(START_AFTER.format(quote(start), quote(x)))
    return None if suspended or (start == x and not is_open) else start


def size_of(model: Model, trials: Any, exposure: Any) -> float | None:
    """The row's own trials or exposure, if it has one."""
    size = None
    for name, value in (("trials", trials), ("exposure", exposure)):
        if value is None:
            continue
        if name != model.row_size:
            raise ObservationError(f"a {model.family.name} plan takes no {name}. Leave it out.")
        size = as_float(value, name)
        if size == 0 and model.clocked:  # an age that the log leaves blank
            return None
        if size <= 0 or (name == "trials" and size % 1):
            kind = "a whole number, 1 or more" if name == "trials" else "above 0"
            raise ObservationError(f"{name} is {quote(size)}, but it must be {kind}.")
    return size


def implausible(model: Model, x: float) -> str:
    """The complaint of a reading outside the plan's `plausible` range."""
    low, high = model.plausible
    side = f"below {quote(low)}" if x < low else f"above {quote(high)}"
    return (
        f"the observation is {quote(x)}, but the plan says that no reading {side} is plausible. "
        "Correct it, or measure again."
    )


def valid_range(model: Model) -> tuple[float, float]:
    """The readings that are both possible and plausible."""
    return max(model.support[0], model.plausible[0]), min(model.support[1], model.plausible[1])


def check_support(model: Model, x: float, size: float | None = None) -> None:
    low, high = model.support
    family = model.family
    if size is not None and model.row_size == "trials":
        high = size
    if low <= x <= high and not (model.whole and x % 1):
        return
    if not model.whole:
        side = f"below {low:g}" if x < low else f"above {high:g}"
        rule = f"{family.name} values cannot be {side}. Correct it, or choose another family."
    elif family.size is None and size is None:
        rule = "a unit is 0 (conforming) or 1 (not). To judge measurements, give the plan limits."
    elif x > high:
        rule = f"there cannot be more nonconforming units than the {high:g} trials. Check both."
    else:
        rule = "a count is a whole number, 0 or more. Correct it."
    raise ObservationError(f"the observation is {quote(x)}, but {rule}")


def weigh(model: Model, x: float, size: float | None = None) -> float:
    """The increment of a complete observation; always finite."""
    check_support(model, x, size)
    z = model.increment.at(x, size)
    if -LARGEST <= z <= LARGEST:
        return z
    typical = _typical(model)
    if model.whole or x not in model.support:
        return saturate(lambda value: model.increment.at(value, size), x, typical)
    limit = limit_at(model.increment.at, x, typical)
    if limit is None:
        raise ObservationError(INFINITE_WEIGHT.format(quote(x)))
    return limit


def weigh_draws(model: Model, x: Any) -> Any:
    """The increments of an array drawn from a distribution, whose ends may have underflowed."""
    z = model.increment.over(x)
    unclear = np.isnan(z)
    if unclear.any():
        values, which = np.unique(x[unclear], return_inverse=True)
        weigh_one = partial(saturate, model.increment.at, typical=_typical(model))
        z[unclear] = np.array([weigh_one(value) for value in values.tolist()])[which]
    return z


def weigh_suspension(model: Model, x: float) -> float:
    """The increment of a unit that was still working at x: the log ratio of the survivals."""
    if not model.family.lifetime:
        raise ObservationError(
            f"a {model.family.name} observation cannot be suspended. "
            "Use a lifetime family, such as weibull or lognormal."
        )
    if 0 <= x < model.support[0]:  # taken off before any unit could fail, it tells nothing
        return 0.0
    check_support(model, x)

    def ratio(time: float) -> float:
        z = float(model.rejectable.logsf(time)) - float(model.acceptable.logsf(time))
        return float(model.increment.held(z))

    z = ratio(x)
    return z if -LARGEST <= z <= LARGEST else saturate(ratio, x, _typical(model))


def weigh_interval(model: Model, start: float, x: float) -> float:
    """The increment of a failure after `start` and by x: the log ratio of its probabilities."""
    if not model.takes_intervals:
        raise ObservationError(f"{EXACT_ONLY} Give the value itself, or change the plan.")
    check_support(model, x)
    if x == model.support[0]:
        raise ObservationError(f"no unit can have failed by {quote(x)}. Correct it.")
    z = _log_between(model.rejectable, start, x) - _log_between(model.acceptable, start, x)
    if math.isnan(z):  # so far out that both underflow, where any age in it tells the same
        return weigh(model, x)
    return max(-LARGEST, min(LARGEST, float(model.increment.held(z))))


@lru_cache(4096)  # most rows share a few inspections
def _log_between(member: Distribution, start: float, x: float) -> float:
    return float(member.family.log_between(start or -math.inf, x, member.values))


def _typical(model: Model) -> float:
    member = model.acceptable
    return member.mean() if model.family.discrete else float(member.ppf(0.5))


def is_outside(
    limits: Limits | None, x: float, suspended: bool = False, start: float | None = None
) -> bool:
    """A unit taken off before the lower limit may yet have passed it."""
    lower, upper = ends(limits)
    if start is not None:
        return x <= lower or start >= upper
    return x > upper or (x < lower and not suspended)


def lies_outside(limits: Limits | None, start: float, x: float) -> bool:
    """`is_outside` for an interval, where the verdict hangs on the answer."""
    if any(start < limit < x for limit in ends(limits)):
        raise ObservationError(
            f"a failure between {quote(start)} and {quote(x)} may lie on either side of a limit, "
            "which reject_outside_limits must know. Inspect at the limit, or remove that key."
        )
    return is_outside(limits, x, start=start)


def more_than_the_lot(size: int) -> str:
    return (
        f"that makes more readings than the lot's {size} units. Correct lot_size, or check that "
        "the readings are of one lot."
    )
