"""A switching scheme's outcome at one quality, from that of one lot on each inspection."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce, wraps
from typing import Any, cast

import numpy as np

from sprt.analysis.inspection import LotOutcome
from sprt.analysis.long_run import Chances, lots_to_discontinue, shares
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.results import Analysis, Robustness
from sprt.errors import warn
from sprt.plan import Plan
from sprt.plan.parts import ByCharacteristic, Task
from sprt.plan.standing import NORMAL, TIGHTENED, Result
from sprt.plan.switching import first_inspection

_STRICTER = 0.95  # a tightened plan's consumer's risk is at most this share of normal's


def long_run(each: Mapping[str, Outcome], units: Mapping[str, float]) -> Outcome:
    """`units` are those in a sample of each inspection, for each in one of the plan's own."""
    chances = _chances(each)
    weights = shares(chances)

    def mean(field: str, by: Mapping[str, float] = weights) -> float:
        return math.fsum(by[name] * getattr(own, field) for name, own in each.items())

    errors = {name: mean(f"{name}_error") for name in ("p_accept", "asn")}
    for name, own in each.items():  # an error in one chance also moves the shares
        if own.p_accept_error > 1e-12:
            shift = min(own.p_accept_error, 0.5) * (1 if own.p_accept < 0.5 else -1)
            other = replace(own, p_accept=own.p_accept + shift, p_reject=own.p_reject - shift)
            moved = shares(_chances({**each, name: other}))
            errors = {k: error + abs(mean(k, moved) - mean(k)) for k, error in errors.items()}
    extras = {
        key: math.fsum(weights[name] * own.extras[key] for name, own in each.items())
        for key in each[NORMAL].extras
        if all(key in own.extras for own in each.values())
    }
    extras |= {f"{name}_share": weights[name] for name in each if name != NORMAL}
    extras["lots_to_discontinue"] = lots_to_discontinue(chances)
    fields: dict[str, Any] = {name: mean(name) for name in ("p_accept", "p_reject", "asn")}
    fields |= {f"{name}_error": error for name, error in errors.items()}
    fields |= {
        "accepted_samples": mean("accepted_samples", {k: weights[k] * units[k] for k in each}),
        "lengths": mixed_lengths(list(each.values()), [weights[name] for name in each]),
        "extras": extras,
        "caveat": next(filter(None, (own.caveat for own in each.values())), None),
    }
    if all(isinstance(own, LotOutcome) for own in each.values()):
        return LotOutcome(
            **fields, passed_on=mean("passed_on"), accepted_units=mean("accepted_units")
        )
    return Outcome(**fields)


def _chances(each: Mapping[str, Outcome]) -> Chances:
    found = {}
    for name, own in each.items():
        between = min(own.extras.get("p_between", 0.0), own.p_accept)
        found[name] = {
            Result.ACCEPTED: own.p_accept - between,
            Result.MARGINAL: between,
            Result.REJECTED: own.p_reject,
        }
    return found


def mixed_lengths(each: Sequence[Outcome], weights: Iterable[float]) -> Lengths | None:
    laws = [own.lengths for own in each if own.lengths]
    if len(laws) < len(each):
        return None
    n = reduce(np.union1d, (law.n for law in laws))
    stopped = np.zeros(len(n))
    for weight, law in zip(weights, laws, strict=True):
        stopped += weight * np.append(0, law.stopped)[np.searchsorted(law.n, n, "right")]
    return Lengths(n, stopped)


def warn_if_looser(plan: Plan, normal: float, tightened: float) -> None:
    """From the chance on each inspection of accepting a lot that is rejectable on normal."""
    is_own = plan.switching and getattr(plan.switching, TIGHTENED) is not True
    if is_own and tightened > _STRICTER * normal:
        how = "looser" if tightened > normal * (1 + 1e-6) else "hardly stricter"
        warn(
            "switching",
            f"tightened inspection is {how} than normal: it accepts a rejectable lot "
            f"{100 * tightened:.3g}% of the time, against {100 * normal:.3g}%.",
            "Give it a lower consumer_risk, or stricter boundaries or stages of its own.",
        )


def on_one_inspection(*, by_default: bool) -> Callable[[Task], Task]:
    """Give a function the plan of the `inspection` that it is asked for, and mark its result.

    Unless `by_default`, it takes the whole scheme where none is asked for and there can be one.
    """

    def decorate(task: Task) -> Task:
        @wraps(task)
        def either(plan: Plan, *args: Any, inspection: str | None = None, **options: Any) -> Any:
            is_one_lot = getattr(plan, "switching", None) and (
                by_default or plan.parts or options.get("state") is not None
            )
            if inspection is None and not is_one_lot:
                return task(plan, *args, **options)
            return marked(task(plan.on(inspection), *args, **options), plan, inspection)

        return cast(Task, either)

    return decorate


def marked(result: Any, plan: Plan, inspection: str | None) -> Any:
    """A result, saying which of this plan's inspections it is of."""
    name = (inspection or first_inspection(plan)).strip().lower()
    if isinstance(result, ByCharacteristic):
        each = {key: marked(own, plan, name) for key, own in result.characteristics.items()}
        return replace(result, characteristics=each)
    if isinstance(result, Robustness):
        scenarios = tuple(replace(own, under=name) for own in result.scenarios)
        return replace(result, nominal=replace(result.nominal, under=name), scenarios=scenarios)
    return replace(cast(Analysis, result), under=name)
