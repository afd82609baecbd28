"""Plans with two limits and a known spread."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context

from sprt.errors import PlanError, SprtError, quote
from sprt.families import Distribution, Domain, get_family
from sprt.families.base import FRACTION
from sprt.families.tolerance_band import (
    Band,
    centred_fraction,
    is_attainable,
    margin_for,
    shift_for,
)
from sprt.kinds.two_limits.lots import OffCentre
from sprt.kinds.two_limits.ratio import Ratio
from sprt.plan import Plan
from sprt.plan.hypotheses import Model, band_of, build_model, increment_between, out_of_range
from sprt.plan.sections import Limits

MOST_REACH = 1e9  # standard deviations from the centre to a limit


@dataclass(frozen=True, slots=True)
class _Attainable(Domain):
    """Fractions, of which no lot has less than a centred one."""

    reach: float = math.inf

    def __contains__(self, value: float) -> bool:
        return value in FRACTION and is_attainable(value, self.reach)


@dataclass(frozen=True, slots=True)
class TwoLimitsModel(Model):
    band: Band
    sd: float
    ratio: Ratio

    @property
    def reach(self) -> float:
        return self.band.half / self.sd

    @property
    def domain(self) -> Domain:
        return _Attainable(FRACTION.low, FRACTION.high, FRACTION.words, reach=self.reach)

    @property
    def lifetime(self) -> bool:
        return False

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        name = self.family.names[1]
        sd = (self.known if known is None else known)[name]
        if value not in FRACTION:
            raise SprtError(f"nonconforming is {quote(value)}, but it must be {FRACTION.words}.")
        if not 0 < sd < math.inf:
            raise SprtError(f"{name} is {quote(sd)}, but it must be above 0.")
        reach = min(self.band.half / sd, 1e300)
        stand_in = not is_attainable(value, reach)
        return OffCentre.by(shift_for(value, reach), sd, self.band, stand_in=stand_in)

    def alike(self, member: Distribution) -> tuple[Distribution, ...]:
        (mean, sd), centre = member.values, self.band.centre
        return tuple(Distribution(self.family, (m, sd)) for m in (mean, centre - (mean - centre)))


def build_two_limits(plan: Plan) -> TwoLimitsModel:
    family, values = get_family(plan.family), (plan.acceptable, plan.rejectable)
    assert plan.limits is not None
    band, name = band_of(family, plan.limits, values), family.names[1]
    if name not in plan.known and plan.known.keys() <= {*family.names, "mean"}:
        raise PlanError(
            f"with two limits it is the mean that moves, so the plan needs the {name}. Write "
            f"`known: {{{name}: ...}}`, or `unknown: [{name}]`.",
            ("known",) if plan.known else ("limits",),
        )
    one_side = build_model(family, plan.test, plan.known, values, Limits(upper=plan.limits.upper))
    sd = plan.known[name]
    if not (reach := band.half / sd) < MOST_REACH:
        raise out_of_range()
    if not is_attainable(plan.acceptable, reach):
        largest = Context(4, ROUND_FLOOR).create_decimal(band.half / margin_for(values[0] / 2))
        raise PlanError(
            f"known.{name} is {quote(sd)}, which is too wide for these limits: even a centred lot "
            f"has {100 * centred_fraction(reach):.4g}% outside them, more than the acceptable "
            f"{100 * plan.acceptable:.6g}%. The largest {name} that would do is "
            f"{float(largest):g}. Reduce the spread, or raise acceptable.",
            ("known", name),
        )
    shifts = [shift_for(value, reach) for value in values]
    members = [Distribution(family, (band.centre + shift * sd, sd)) for shift in shifts]
    model = replace(
        one_side,
        limit=None,
        acceptable=members[0],
        rejectable=members[1],
        increment=increment_between(*members),  # which the llr nears, far above the centre
    )
    return TwoLimitsModel(**model.shared(), band=band, sd=sd, ratio=Ratio(*shifts))
