"""Plans with `unknown:`, which assume no value for one parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from sprt.errors import PlanError, SprtError, quote, shorten, suggest
from sprt.families import Distribution, Family, domain_of, get_family
from sprt.families.tolerance_band import Band, margin_for
from sprt.families.yardstick import ORDINARY, gamma_deviance, normal_tail, student_tail
from sprt.kinds.unknown.both_limits import two_sided_test
from sprt.kinds.unknown.invariants import Invariant, fraction_test, shape_test, spread_test
from sprt.kinds.unknown.section import UNKNOWN
from sprt.lazy import special
from sprt.plan import Plan
from sprt.plan.hypotheses import (
    Model,
    band_of,
    build_model,
    ends,
    has_two_limits,
    out_of_range,
    underlying,
)
from sprt.plan.sections import Limits

SPLITS = (0.0, 0.2, 0.5)  # a risk is all but level between these, and symmetric
GAUGED_SPLITS = (0.2, 0.5, 0.8)  # towards 0 or 1 a lot has no spread, and any gauge hides it
_NEVER = 1000.0  # standard deviations to a limit that has nothing beyond it
_TESTS = {  # the family, what is tested, and whatever which is
    ("gamma", "shape", "rate"),
    ("erlang", "shape", "rate"),
    ("normal", "nonconforming", "sd"),
    ("normal", "sd", "mean"),
    ("lognormal", "nonconforming", "log_sd"),
    ("lognormal", "log_sd", "log_mean"),
}
_AVAILABLE = (
    "a gamma or erlang shape with `unknown: [rate]`; a normal or lognormal nonconforming with "
    "`unknown: [sd]` or `[log_sd]`; and their sd or log_sd with `unknown: [mean]` or `[log_mean]`"
)


@dataclass(frozen=True, slots=True)
class UnknownModel(Model):
    """`known` holds a stand-in for the unknown value, on which nothing the test does depends."""

    unknown: str
    invariant: Invariant

    @property
    def assumptions(self) -> dict[str, float]:
        return {}

    @property
    def flaw_needs(self) -> Mapping[str, str]:
        """What a gauge does depends on the lot's scale, which two limits or a tested sd fix."""
        if self.unknown == "mean" or self.unassumed:
            return {}
        return dict.fromkeys(("gauge_sd", "resolution"), self.unknown)

    @property
    def lifetime(self) -> bool:
        return False

    @property
    def anchored(self) -> bool:
        return False

    def measure(self, x: Any, m: Any = math) -> Any:
        return m.log(x) if "log_sd" in self.family.names else x

    def tail_beside(self, y: float, count: float, mean: float, sd: float) -> float:
        if self.limit is not None:  # it is the spread that is unknown
            return student_tail(y, count, mean, sd)
        stated = self.acceptable.values[1], self.rejectable.values[1]
        if self.unknown != "rate":
            score = abs(y - mean) / max(stated) / math.sqrt(1 + 1 / count)
            return normal_tail(score)
        shape = min(stated)
        if min(y, mean) <= 0 or gamma_deviance(shape)(y, mean, math) < ORDINARY:
            return 1.0
        side = special.fdtr if y < mean else special.fdtrc
        return float(side(2 * shape, 2 * shape * count, y / mean))

    def deviance_beside(self, y: Any, count: Any, mean: Any, sd: Any, m: Any) -> Any:
        if self.limit is not None:
            return Model.deviance_beside(self, y, count, mean, sd, m)
        stated = self.acceptable.values[1], self.rejectable.values[1]
        if self.unknown != "rate":
            return ((y - mean) / max(stated)) ** 2 / (1 + 1 / count)
        return gamma_deviance(min(stated))(y, mean, m)

    def against(self, value: float) -> Invariant:
        """The test of the acceptable hypothesis against this tested value."""
        return invariant_of(self, self.at(value))

    def lots_at(self, value: float) -> tuple[Distribution, ...]:
        """Those among which a hypothesis has its worst risk."""
        return (self.at(value),)


@dataclass(frozen=True, slots=True)
class AnySplit(Distribution):
    """An even split of a hypothesis's fraction, which stands for the worst of `lots`."""

    lots: tuple[Distribution, ...]
    acceptable: bool


@dataclass(frozen=True, slots=True)
class SplitModel(UnknownModel):
    """Two limits. `split` is the share of the fraction outside that is below the lower."""

    band: Band
    values: tuple[float, float]
    one_limit: UnknownModel  # the upper limit alone, whose llr it takes at Q*

    @property
    def unassumed(self) -> tuple[str, ...]:
        return ("split",)

    @property
    def good_lot(self) -> Distribution:
        return self._lot(self.values[0], 0.5)

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        if value not in self.domain:
            raise SprtError(f"nonconforming is {quote(value)}, but it must be {self.domain.words}.")
        split = (known or {}).get("split")
        if split is None:
            even = self._lot(value, 0.5)
            if value not in self.values:
                return even
            return AnySplit(even.family, even.values, self.lots_at(value), value == self.values[0])
        if not 0 <= split <= 1:
            raise SprtError(
                f"split is {quote(split)}, but it is the share of the nonconforming units that lie "
                "below the lower limit, from 0 to 1."
            )
        return self._lot(value, split)

    def against(self, value: float) -> Invariant:
        return self.one_limit.against(value)

    def lots_at(self, value: float) -> tuple[Distribution, ...]:
        return tuple(self._lot(value, split) for split in SPLITS)

    def _lot(self, value: float, split: float) -> Distribution:
        below, above = (margin_for(value * s) if s else _NEVER for s in (split, 1 - split))
        sd = 2 * self.band.half / max(below + above, 1e-12)
        return Distribution(self.family, (self.band.centre + (below - above) * sd / 2, sd))


def can_be_unknown(family: Family, test: str, name: str) -> bool:
    return (family.name, underlying(family, test), name) in _TESTS


def invariant_of(model: Model, other: Distribution) -> Invariant:
    """The test of the acceptable hypothesis against this one."""
    members, limit = (model.acceptable.values, other.values), model.limit
    if "shape" in model.family.names:
        return shape_test(members[0][1], members[1][1])
    on_logs = "log_sd" in model.family.names
    if limit is None:
        return spread_test(members[0][1], members[1][1], on_logs=on_logs)
    edge = math.log(limit.value) if on_logs else limit.value
    scores = tuple((edge - mean) / sd * (1 if limit.upper else -1) for mean, sd in members)
    return fraction_test(edge, limit.upper, scores, on_logs=on_logs)


def build_unknown(plan: Plan) -> UnknownModel:
    limits, values = plan.limits, (plan.acceptable, plan.rejectable)
    if limits is None or not has_two_limits(limits) or plan.test != "nonconforming":
        return _build(plan, limits)
    band = band_of(get_family(plan.family), limits, values)
    one, lower = _build(plan, Limits(upper=limits.upper)), ends(limits)[0]
    return SplitModel(
        **replace(one, known={}).shared(),
        unknown=one.unknown,
        invariant=two_sided_test(one.invariant, one.measure(lower)),
        band=band,
        values=values,
        one_limit=one,
    )


def _build(plan: Plan, limits: Limits | None) -> UnknownModel:
    family, test, known = get_family(plan.family), plan.test, plan.known
    values, unknown = (plan.acceptable, plan.rejectable), UNKNOWN.of(plan)
    key, name = ("unknown",), unknown[0].lower()
    if name not in family.names:
        hint = suggest(name, family.names)
        raise PlanError(f"{family.name} has no parameter {quote(name)}. {hint}", key)
    if name in known:
        raise PlanError(f"{name} is both known and unknown. Remove it from one.", key)
    if test is None and len(left := set(family.names) - {name}) == 1:
        test = left.pop()
    if len(unknown) > 1 or test is None or not can_be_unknown(family, test, name):
        raise PlanError(
            f"there is no test of a {family.name} {shorten(test or 'parameter')} with unknown "
            f"{shorten(' and '.join(unknown))}. Give it under known; these tests exist: "
            f"{_AVAILABLE}.",
            key,
        )
    stand_in = 0.0 if 0 in domain_of(family, name) else 1.0
    if limits is not None and name == "sd":
        stand_in = max(
            abs(limits.lower or 0), abs(limits.upper or 0), 1.0
        )  # keeps the mean's digits
    model = build_model(family, test, {**known, name: stand_in}, values, limits)
    try:
        invariant = invariant_of(model, model.rejectable)
        invariant.ratio(1000, 1.0, invariant.constants, 0.0, 0.0)  # past any usual table
    except (ArithmeticError, ValueError):
        raise out_of_range() from None
    return UnknownModel(**model.shared(), unknown=name, invariant=invariant)


def measured_limits(plan: "Plan") -> tuple[float, float]:
    """On the test's scale; infinite where there is none."""
    measure = cast(UnknownModel, plan.model).measure
    lower, upper = (float(x if math.isinf(x) else measure(x)) for x in ends(plan.limits))
    return lower, upper
