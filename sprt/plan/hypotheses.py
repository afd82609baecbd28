"""A plan's statistical model: the family, the tested quantity and the two distributions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

from sprt.errors import KeyPath, PlanError, SprtError, quote, suggest
from sprt.families import Distribution, Domain, Family, Increment, Limit, Statistic, domain_of, fix
from sprt.families.base import POSITIVE
from sprt.families.tolerance_band import Band
from sprt.families.yardstick import student_tail
from sprt.plan.sections import Limits

_BEYOND_SKEW = 20  # standard deviations


@dataclass(frozen=True, slots=True)
class Model:
    """What a plan says of its observations. Each kind of test adds to it what it needs."""

    additive: ClassVar[bool] = False  # whether the llr is just the sum of each row's `increment`
    clocked: ClassVar[bool] = False  # whether rows are a log of clock times, which may be empty

    kind: str = field(default="", kw_only=True)
    plausible: tuple[float, float] = field(default=(-math.inf, math.inf), kw_only=True)
    hypotheses: tuple[float, float] = field(default=(0.0, 0.0), kw_only=True, compare=False)
    family: Family
    test: str
    known: Mapping[str, float]
    limit: Limit | None  # for `test: nonconforming`
    acceptable: Distribution  # with `rejectable`, the two whose ratio is the increment
    rejectable: Distribution
    increment: Increment
    support: tuple[float, float]  # of an observation, which under `limits` is a measurement

    @property
    def domain(self) -> Domain:
        """The values that the tested quantity can take."""
        return domain_of(self.family, self.test)

    @property
    def assumptions(self) -> dict[str, float]:
        """The known values that could be wrong. The size of a sample is counted, not assumed."""
        return {name: value for name, value in self.known.items() if name != self.family.size}

    @property
    def good_lot(self) -> Distribution:
        """An acceptable lot on the readings' own scale, where the plan fixes that."""
        return self.acceptable

    @property
    def unassumed(self) -> tuple[str, ...]:
        """What a truth may set, though the plan assumes no value: its risks are the worst."""
        return ()

    @property
    def flawless(self) -> Mapping[str, str]:
        """The flaws of a process that have no meaning for this kind of test, each with why."""
        return {}

    @property
    def flaw_needs(self) -> Mapping[str, str]:
        """The flaws that mean nothing without a true value that the plan does not assume."""
        return {}

    @property
    def lifetime(self) -> bool:
        """Whether a unit can be suspended."""
        return self.family.lifetime

    @property
    def takes_intervals(self) -> bool:
        """Whether a failure may be known only to lie between two inspections."""
        return self.lifetime and self.additive and not self.clocked

    @property
    def row_size(self) -> str | None:
        """`trials` or `exposure`, if a row can be of a size of its own."""
        return self.family.size

    @property
    def time_name(self) -> str:
        """Where `clocked`: what the failures are counted against."""
        return "total time"

    @property
    def whole(self) -> bool:
        """Whether observations are counts."""
        return self.family.discrete and self.support[0] == 0

    @property
    def statistic_range(self) -> tuple[float, float]:
        """The least and the most that one observation can add to the running total."""
        statistic, (low, high) = self.increment.statistic, self.increment.held_range
        if self.family.discrete or statistic is None:
            least, most = self.acceptable.support()
        else:
            least, most = statistic.least, math.inf
        return max(least, low), min(most, high)

    @property
    def whole_totals(self) -> bool:
        """Whether the running total is of counts, clipped at whole ones if at all."""
        ends = filter(math.isfinite, self.statistic_range)
        return self.family.discrete and all(abs(end - round(end)) < 1e-10 for end in ends)

    @property
    def steps(self) -> tuple[float, float]:
        """The least and the most that a row of the plan's own size can add to the llr."""
        if not self.additive:
            return -math.inf, math.inf
        least, most = sorted(map(self.increment.from_statistic, self.statistic_range))
        return least, most

    @property
    def anchored(self) -> bool:
        """Whether each hypothesis says where the readings lie, and how they scatter."""
        return not self.clocked and self.whole == self.family.discrete

    @property
    def meaning(self) -> tuple[Any, ...]:
        """What a row stands for. Two plans that differ here cannot take each other's readings."""
        return self.family.name, self.whole, self.clocked, self.increment.size

    def measure(self, x: Any, m: Any = math) -> Any:
        """Where not `anchored`: a reading, on the scale on which it is compared with others."""
        return x

    def tail_beside(self, y: float, count: float, mean: float, sd: float) -> float:
        """Where not `anchored`: the tail of a measure, beside `count` others of its lot.

        No shape is assumed here, so it must stand further off than a skewed one would explain.
        """
        return student_tail(y, count, mean, sd) if abs(y - mean) > _BEYOND_SKEW * sd else 1.0

    def deviance_beside(self, y: Any, count: Any, mean: Any, sd: Any, m: Any) -> Any:
        """For arrays: at least the square of the normal score that has `tail_beside`."""
        freedom = m.maximum(count - 1, 1)
        return (count > 1) * freedom * m.log1p(((y - mean) / sd) ** 2 / (1 + 1 / count) / freedom)

    def censoring_fault(self, time: float | None) -> str | None:
        """Why units cannot be taken off at this time, after the name of the setting."""
        if time is None:
            return None
        if not (self.lifetime and self.additive):
            return (
                "applies only to plans on lives, one unit to a sample, with every other "
                "parameter known. Drop it."
            )
        if not self.support[0] < time < self.support[1]:
            return (
                f"is {quote(time)}, but that must be a time at which units can still fail, "
                f"above {self.support[0]:g}."
            )
        return None

    @property
    def lives(self) -> Family | None:
        """The family of the true lives, where the assumed values are not of the plan's family."""
        return None

    def with_lives(self, family: Family) -> "Model | None":
        """None if the true lives cannot be of this family."""
        return None

    def alike(self, member: Distribution) -> tuple[Distribution, ...]:
        """The lots that a member stands for, at their furthest apart."""
        return (member,)

    def shared(self) -> dict[str, Any]:
        """The fields with which a kind's own model begins."""
        return {each.name: getattr(self, each.name) for each in fields(Model)}

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        """The distribution at this tested value, with the plan's known values or with others."""
        stated = {**(self.known if known is None else known), self.test: value}
        return fix(self.family, stated, self.limit)


def ends(limits: Limits | None) -> tuple[float, float]:
    """A range with its open sides at infinity."""
    lower, upper = (limits.lower, limits.upper) if limits else (None, None)
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def has_two_limits(limits: Limits | None) -> bool:
    return all(map(math.isfinite, ends(limits)))


def band_of(family: Family, limits: Limits, values: tuple[float, float]) -> Band:
    """The two limits of a test of nonconforming between these fractions."""
    lower, upper = ends(limits)
    on_logs = family.name == "lognormal"
    if family.name != "normal" and not on_logs:
        raise PlanError(
            f"two limits need the normal or the lognormal family, not {family.name}. Write a plan "
            "for each limit, or use `family: bernoulli`, which takes both.",
            ("limits",),
        )
    if on_logs and lower <= 0:
        raise PlanError(
            f"limits.lower is {quote(lower)}, but no lognormal reading is that low. Remove it.",
            ("limits", "lower"),
        )
    if values[0] == 0:
        raise PlanError(
            f"acceptable is 0, but some of every {family.name} lot is outside its limits. Give a "
            "fraction above 0, or count the units outside them with `family: bernoulli`.",
            ("acceptable",),
        )
    if 0 < values[1] < values[0] < 1:
        raise PlanError(
            "rejectable is less than acceptable, but both are fractions outside the limits. "
            "Swap them.",
            ("rejectable",),
        )
    band = Band.between(lower, upper, on_logs=on_logs)
    if not band.half > 0:
        raise out_of_range()
    return band


def quantities(family: Family) -> list[str]:
    """Every name that `known` can hold."""
    return list(dict.fromkeys([*family.names, *family.aliases, "mean"]))


def underlying(family: Family, name: str) -> str:
    return family.aliases[name].parameter if name in family.aliases else name


def build_model(
    family: Family,
    test: str | None,
    known: Mapping[str, float],
    values: tuple[float, float],
    limits: Limits | None,
) -> Model:
    _check_known(family, known)
    test = _tested(family, test, known)
    limit = _limit(family, test, limits)
    members = [
        _with_whole_values(member_at(family, known, test, limit, value, (key,)), known, key)
        for key, value in zip(("acceptable", "rejectable"), values, strict=True)
    ]
    increment = increment_between(*members)
    support = members[0].support()
    if family.discrete and limits is not None:
        increment = replace(increment, statistic=Statistic(_outside, ends(limits), "outside"))
        support = -math.inf, math.inf
    return Model(family, test, known, limit, members[0], members[1], increment, support)


def member_at(
    family: Family,
    known: Mapping[str, float],
    test: str,
    limit: Limit | None,
    value: float,
    key: KeyPath,
) -> Distribution:
    domain = domain_of(family, test)
    _check_value(POSITIVE if domain.closed else domain, value, key, test)
    try:
        return fix(family, {**known, test: value}, limit)
    except SprtError as error:
        raise PlanError(f"{key[-1]} is {quote(value)}, but {error}", key) from None


def _outside(x: Any, limits: Any, m: Any) -> Any:
    return ((x < limits[0]) | (x > limits[1])) * 1.0


def _check_value(domain: Domain, value: float, key: KeyPath, name: str) -> None:
    if value not in domain:
        percent = domain.high == 1 and 1 <= value < 100
        hint = f" For {value:g}%, write {value / 100:g}." if percent else ""
        place = ".".join(map(str, key))
        raise PlanError(f"{place} is {quote(value)}, but {name} must be {domain.words}.{hint}", key)


def _check_known(family: Family, known: Mapping[str, float]) -> None:
    for name, value in known.items():
        key = ("known", name)
        if name not in quantities(family):
            hint = suggest(name, quantities(family))
            raise PlanError(f"{family.name} has no parameter {quote(name)}. {hint}", key)
        if name in family.aliases and (twin := underlying(family, name)) in known:
            raise PlanError(f"known gives both {name} and {twin}. Keep one of them.", key)
        _check_value(domain_of(family, name), value, key, name)


def _tested(family: Family, test: str | None, known: Mapping[str, float]) -> str:
    """The tested quantity, once it and the known values are seen to fix one distribution."""
    testable = [name for name in quantities(family) if name != family.size] + ["nonconforming"]
    given = {underlying(family, name) for name in known}
    if test is None:
        left = [name for name in family.names if name not in given and name != family.size]
        if not left:
            raise PlanError("known fixes every parameter. Remove the one to be tested.", ("known",))
        if len(left) > 1:
            raise PlanError(
                f"{family.name} has {' and '.join(left)} left to test. Name one, as in "
                f"`test: {left[0]}`, and give the rest, as in `known: {{{left[1]}: ...}}`.",
                ("family",),
            )
        test = left[0]
    if test not in testable:
        hint = suggest(test, testable)
        raise PlanError(f"a {family.name} plan cannot test {quote(test)}. {hint}", ("test",))
    if test == "nonconforming" and family.discrete:
        if "p" not in family.names:
            raise PlanError(
                f"{family.name} counts defects, not nonconforming units. "
                "Test rate, or use the binomial family.",
                ("test",),
            )
        test = "p"
    if underlying(family, test) in given:
        raise PlanError(f"{test} is both tested and known. Remove it from known.", ("known",))
    given.add(underlying(family, test))
    derived = given - set(family.names)
    free = [p.name for p in family.parameters if p.name not in given and p.default is None]
    if family.size in free or len(free) > len(derived):
        missing = family.size if family.size in free else free[-1]
        raise PlanError(
            f"a {family.name} plan that tests {test} needs a known {missing}. "
            f"Add it, as in `known: {{{missing}: ...}}`.",
            ("known",) if known else ("family",),
        )
    if len(free) < len(derived):
        raise PlanError(f"known leaves {test} no room to vary. Remove a value.", ("known",))
    if len(derived) > 1:
        raise PlanError(
            f"a known mean cannot be combined with a test of {test}. "
            f"Give {' or '.join(free)} under known instead.",
            ("known", "mean"),
        )
    return test


def _limit(family: Family, test: str, limits: Limits | None) -> Limit | None:
    if test != "nonconforming":
        if limits is not None and not (family.discrete and family.size is None):
            raise PlanError(
                "limits would have no effect here: they apply to `test: nonconforming` with a "
                "continuous family, and to `family: bernoulli`. Use one of those, or remove them.",
                ("limits",),
            )
        return None
    if limits is None:
        raise PlanError(
            "a test of nonconforming needs a limit. Add `limits: {upper: ...}` or `{lower: ...}`.",
            ("test",),
        )
    sides = [
        Limit(value, upper)
        for value, upper in ((limits.lower, False), (limits.upper, True))
        if value is not None
    ]
    if len(sides) > 1:
        raise PlanError(
            "this sort of test takes one limit. Write a plan for each, "
            "or use `family: bernoulli`, which takes both.",
            ("limits",),
        )
    return sides[0]


def _with_whole_values(member: Distribution, known: Mapping[str, float], key: str) -> Distribution:
    family = member.family
    values = list(member.values)
    for index, (parameter, value) in enumerate(zip(family.parameters, member.values, strict=True)):
        if not parameter.whole:
            continue
        if not math.isclose(value, round(value), rel_tol=1e-9):
            sources = [name for name in known if underlying(family, name) == parameter.name]
            remedy = "Correct it." if family.discrete else "For any other, use `family: gamma`."
            raise PlanError(
                f"{parameter.name} is {quote(value)}, but with {family.name} it must be a whole "
                f"number. {remedy}",
                ("known", sources[0]) if sources else (key,),
            )
        values[index] = float(round(value))
    return Distribution(family, tuple(values))


def increment_between(acceptable: Distribution, rejectable: Distribution) -> Increment:
    key = ("rejectable",)
    if acceptable.values == rejectable.values:
        raise PlanError(
            "acceptable and rejectable are equal, so no data could tell them apart. "
            "Set rejectable to the quality that must be caught.",
            key,
        )
    if acceptable.support() != rejectable.support():
        raise PlanError(
            "these hypotheses allow different ranges of values, so one reading could have infinite "
            "weight. Give that parameter under known, and test another.",
            ("test",),
        )
    try:
        increment = acceptable.family.increment(acceptable.values, rejectable.values)
        if increment.slope and math.isfinite(increment.slope + increment.offset * increment.size):
            return increment
    except (ArithmeticError, ValueError):
        pass
    raise out_of_range()


def out_of_range() -> PlanError:
    return PlanError(
        "acceptable, rejectable and the known values are too large, too small or too far apart "
        "to compute with. State them in other units.",
        ("rejectable",),
    )
