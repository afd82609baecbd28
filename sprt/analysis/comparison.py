"""Several plans at the same qualities."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np

from sprt.analysis.comparable import check_comparable
from sprt.analysis.curves import Curve, analyze, curve_of
from sprt.analysis.gap import SAME, Gap, leads, widest
from sprt.analysis.grid import default_values, exists, values_for
from sprt.analysis.methods import warn_of_caveats
from sprt.analysis.results import Analysis
from sprt.analysis.truths import assumed_value, is_distribution
from sprt.errors import ArgumentError, SprtError, TooLargeError, about, quote
from sprt.plan import Plan
from sprt.plan.arguments import whole_number
from sprt.records import plain

MOST_PLANS = 12


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Comparison:
    """What each plan does at the same tested values, and how far their OC curves part."""

    names: tuple[str, ...]
    plans: tuple[Analysis, ...]
    leads: tuple[Gap, ...]  # for each plan, the most by which it accepts more than another

    @property
    def gap(self) -> Gap:
        return widest(self.leads)

    @property
    def largest_gap(self) -> float:
        """In the chance of acceptance, between any two of the plans, over all qualities."""
        return self.gap.size

    def noise(self, gap: Gap) -> float:
        """The standard error that simulation leaves in a gap."""
        pairs = zip(gap.p_accept, (self.plans[gap.higher], self.plans[gap.lower]), strict=True)
        return math.sqrt(sum(p * (1 - p) / each.paths for p, each in pairs if each.paths))

    def to_dict(self) -> dict[str, Any]:
        """What `sprt compare --json` prints."""
        plans = []
        for name, each in zip(self.names, self.plans, strict=True):
            own = each.to_dict()
            for point, units in zip(own["points"], plain(units_of(each)), strict=True):
                point["units"] = units
            plans.append({"name": name, **own})
        gap = self.gap
        place = {
            "value": gap.value,
            "accepts_more": gap.higher,
            "accepts_less": gap.lower,
            "p_accept": gap.p_accept,
            "standard_error": self.noise(gap),
        }
        return {
            "plans": plans,
            "largest_gap": gap.size,
            "largest_gap_at": plain(place) if gap.size > SAME else None,
        }


def sample_size(plan: Plan) -> float:
    """The units, or the exposure, in one of the samples that n and the ASN count."""
    return plan.model.increment.size if plan.model.family.size else 1.0


def units_of(result: Analysis) -> np.ndarray:
    """The ASN in units, or in exposure. A finite lot's last sample may be short."""
    size, _ = result.plan.kind.whole_lot(result.plan) or (math.inf, 1)
    return np.minimum(result.asn * sample_size(result.plan), size)


def most_units(plan: Plan) -> float | None:
    """The longest test, in units or in exposure; None if nothing limits it."""
    size, _ = plan.kind.whole_lot(plan) or (math.inf, 1)
    each = plan.inspections.values() or [plan]
    most = min(max((own.kind.ends_by(own) or math.inf) * sample_size(own) for own in each), size)
    return most if math.isfinite(most) else None


def compare(
    *plans: Plan | Iterable[Plan],
    at: float | Iterable[float | str] | None = None,
    truth: Any = None,
    true_family: str | None = None,
    method: str | None = None,
    quantiles: bool = False,
    lot_size: int | None = None,
    censor_at: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    names: Sequence[str] | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """`analyze` for plans of one quantity at the same values, and the largest gap in their OC.

    Give the plans one by one, or as a list. The options are those of `analyze`; a true value goes
    to the plans that assume it. The gap is sought over all qualities, whatever `at` says.

    >>> wald = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05,
    ...             producer_risk=0.05, consumer_risk=0.10)
    >>> result = compare(wald, wald.replace(rejectable=0.06), at=0.01)
    >>> round(result.largest_gap, 3), round(result.gap.value, 3), result.gap.higher
    (0.118, 0.034, 1)
    """
    given = _listed(plans)
    names = _names(given) if names is None else tuple(names)
    if len(names) != len(given):
        raise ArgumentError("names", f"has {len(names)} entries for {len(given)} plans.")
    check_comparable(given, names)
    if is_distribution(truth):
        raise ArgumentError("truth", "is one distribution, which gives no curve. Give a function.")
    if method == "series":
        raise ArgumentError("method", "is series, which gives no whole OC curve. Use exact.")
    if lot_size is not None:
        lot_size = whole_number("lot_size", lot_size, 1, "the lot size")

    sized, curves, options = [], [], []
    shared: dict[str, Any] = {"seed": seed, "censor_at": censor_at, "executor": executor}
    for plan, name, true in zip(given, names, _shares(given, truth, true_family), strict=True):
        with about(name):
            sized.append(plan if lot_size is None else plan.kind.for_lots_of(plan, lot_size))
            own = {**shared, "truth": true[0], "true_family": true[1], "method": method}
            own["paths"] = paths if curve_of(sized[-1], **own).method.simulated else None
            curves.append(curve_of(sized[-1], **own))
            options.append(own)
    noisy = any(curve.method.simulated for curve in curves)
    if paths is not None and not noisy:
        raise ArgumentError("paths", "applies only to the simulation method. Choose that.")

    values = _shared_values(curves) if at is None else values_for(given[0], curves[0].truth, at)
    results = []
    for plan, name, own in zip(sized, names, options, strict=True):
        with about(name):
            results.append(analyze(plan, values, quantiles=quantiles, lot_size=lot_size, **own))
    heights = [_acceptance(*each) for each in zip(curves, results, names, strict=True)]
    found = leads(sized, heights, values if at is None else (), noisy=noisy)
    for curve, name in zip(curves, names, strict=True):
        if (place := widest(found).value) in curve.outcomes and widest(found).size > SAME:
            with about(name):
                warn_of_caveats(curve.method.plan, [(place, curve.at(place))])
    return Comparison(names=names, plans=tuple(results), leads=tuple(found))


def _listed(given: Sequence[Any]) -> list[Plan]:
    is_list = len(given) == 1 and isinstance(given[0], Iterable)
    plans = list(given[0] if is_list and not isinstance(given[0], Plan | str) else given)
    for plan in plans:
        if not isinstance(plan, Plan):
            raise SprtError(f"{quote(plan)} is not a plan. Read one with `sprt.load_plan(path)`.")
    if len(plans) < 2:
        raise SprtError("a comparison needs two plans or more. Give another, or use analyze.")
    if len(plans) > MOST_PLANS:
        raise TooLargeError(f"{len(plans)} plans are more than the limit of {MOST_PLANS}.")
    return plans


def _names(plans: Sequence[Plan]) -> tuple[str, ...]:
    own = [plan.name or "" for plan in plans]
    return tuple(
        name if name and own.count(name) == 1 else f"{name} (plan {letter})".strip()
        for name, letter in zip(own, ascii_uppercase, strict=False)
    )


def _shares(plans: Sequence[Plan], truth: Any, family: str | None) -> list[tuple[Any, str | None]]:
    """Each plan's truth. What no plan assumes goes to all, and the first refuses it."""
    if family is not None:
        counts = [plan.model.family.discrete for plan in plans]
        return [(None, None) if own and not all(counts) else (truth, family) for own in counts]
    if not isinstance(truth, Mapping):
        return [(truth, None)] * len(plans)
    takers = {key: [_assumes(plan, str(key).lower()) for plan in plans] for key in truth}
    return [
        ({k: v for k, v in truth.items() if takers[k][place] or not any(takers[k])}, None)
        for place in range(len(plans))
    ]


def _assumes(plan: Plan, name: str) -> bool:
    try:
        return name in plan.model.unassumed or assumed_value(plan.model, name) is not None
    except SprtError:
        return False


def _shared_values(curves: Sequence[Curve]) -> list[float]:
    """The finest of the plans' own grids, carried on by the others, and every hypothesis."""

    def coarseness(curve: Curve) -> tuple[float, float]:
        plan = curve.method.plan
        size, _ = plan.kind.whole_lot(plan) or (math.inf, 1)
        return size, abs(plan.rejectable - plan.acceptable)

    values: list[float] = []
    for curve in sorted(curves, key=coarseness):
        low, high = (min(values), max(values)) if values else (math.inf, -math.inf)
        own = default_values(curve.method.plan, curve.truth)
        values += [value for value in own if not low <= value <= high]
    named = {value for curve in curves for value in curve.method.plan.hypotheses}
    others = {v for v in values if not any(math.isclose(v, x, rel_tol=1e-13) for x in named)}
    return sorted(v for v in named | others if all(exists(c.truth, v) for c in curves))


def _acceptance(curve: Curve, result: Analysis, name: str) -> Callable[[float], float]:
    known = dict(zip(result.value.tolist(), result.p_accept.tolist(), strict=True))

    def at(value: float) -> float:
        with about(name):
            p_accept = known[value] if value in known else curve.at(value).p_accept
            if math.isnan(p_accept):
                raise SprtError(
                    f"the {result.method} method gives no chance of acceptance at {value:.6g}. "
                    "Use the exact method."
                )
            return p_accept

    return at
