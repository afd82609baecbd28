"""Plans with `unknown:`, which assume no value for one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import ClassVar

from sprt.errors import PlanError, quote, shorten, suggest
from sprt.families import Family, domain_of
from sprt.families.invariant import Invariant
from sprt.plan.hypotheses import Model, build_model, out_of_range, underlying
from sprt.plan.sections import Limits

_AVAILABLE = (
    "a gamma or erlang shape with `unknown: [rate]`; a normal or lognormal nonconforming with "
    "`unknown: [sd]` or `[log_sd]`; and their sd or log_sd with `unknown: [mean]` or `[log_mean]`"
)


@dataclass(frozen=True, slots=True)
class UnknownModel(Model):
    """`known` holds a stand-in for the unknown value, on which nothing the test does depends."""

    kind: ClassVar[str] = "unknown"
    unknown: str
    invariant: Invariant

    @property
    def assumptions(self) -> dict[str, float]:
        return {}

    @property
    def lifetime(self) -> bool:
        return False


def can_be_unknown(family: Family, test: str, name: str) -> bool:
    return (underlying(family, test), name) in family.unknowns


def build_unknown(
    family: Family,
    test: str | None,
    known: Mapping[str, float],
    values: tuple[float, float],
    limits: Limits | None,
    unknown: tuple[str, ...],
) -> UnknownModel:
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
    limit = (model.limit.value, model.limit.upper) if model.limit else None
    try:
        invariant = family.invariant(model.acceptable.values, model.rejectable.values, limit)
        invariant.ratio(1000, 1.0, invariant.constants, 0.0, 0.0)  # past any usual table
    except (ArithmeticError, ValueError):
        raise out_of_range() from None
    shared = {field.name: getattr(model, field.name) for field in fields(model)}
    return UnknownModel(**shared, unknown=name, invariant=invariant)
