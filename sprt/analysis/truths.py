"""Truths: for each tested value, the distribution that the observations really have."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sprt.analysis.flaws import (
    FLAWS,
    IN_UNITS,
    Flawed,
    check_applies,
    check_flaw,
    flaw_fault,
    split_flaws,
    with_flaws,
)
from sprt.errors import ArgumentError, SprtError, quote, suggest
from sprt.families import Distribution, Family, fix, get_family
from sprt.plan import Model
from sprt.plan.arguments import parameter_value
from sprt.plan.hypotheses import quantities, underlying

Truth = Callable[[float], Any]


def assumed_value(model: Model, name: str) -> float:
    """What the plan assumes for a known value, under its own name or an alias. No flaw."""
    if name in FLAWS:
        check_applies(model, name)
        return 0.0
    family = model.family
    known = {p.name: p.default for p in family.parameters if p.default} | dict(model.known)
    known.pop("trials", None)
    for key, value in known.items():
        if key == name:
            return value
        if underlying(family, key) == underlying(family, name):
            parameter = family.aliases[key].to_parameter(value) if key in family.aliases else value
            return (
                family.aliases[name].from_parameter(parameter)
                if name in family.aliases
                else parameter
            )
    if underlying(family, name) == underlying(family, model.test):
        raise SprtError(f"{name} is what the plan tests, not what it assumes. Name a known value.")
    if name == "trials" == family.size:
        raise SprtError("trials are counted, not assumed. Change them in the plan.")
    remedy = suggest(name, [*known, *(flaw for flaw in FLAWS if not flaw_fault(model, flaw))])
    remedy += "" if known else " For another shape, give --true-family."
    if model.unassumed:
        free = model.unassumed[0]
        remedy = (
            f"Its risks are the worst at any {free}; to see one, use `sprt analyze --true "
            f"{free}=...`."
        )
    raise SprtError(f"the plan assumes no {quote(name)}. {remedy}")


def true_value(model: Model, name: str, typed: Any) -> float:
    """A value as typed: `1.92`, or with a sign and a percent sign, `-4%` of what is assumed."""
    assumed, value = assumed_value(model, name), parameter_value(name, typed)
    percent = isinstance(typed, str) and typed.strip().endswith("%")
    if name in FLAWS:
        if percent and value and name in IN_UNITS:
            raise SprtError(f"{name} is {typed}, but it must be in the units of the readings.")
        return check_flaw(model, name, value)
    if not percent:
        return value
    if typed.strip()[0] in "+-−" or value == 0:
        if assumed == 0:
            raise SprtError(f"the plan assumes {name} 0, so {typed} of it is 0. Give the value.")
        return float(f"{assumed + abs(assumed) * value:.15g}")
    if name in model.family.aliases:  # a cv of 50% is 0.5
        return value
    raise SprtError(
        f"{name}={typed} could be a value or a change. Write +{typed} or -{typed} for a change, "
        f"or {value:g} for the value."
    )


def same_family(model: Model, true: Mapping[str, float]) -> Truth:
    """The plan's family with other assumed values, or flaws; the tested value is kept."""
    family, (true, flaws) = model.family, split_flaws(model, true)
    replaced = [underlying(family, name) for name in true]
    if len(set(replaced)) < len(replaced):
        raise SprtError(f"{' and '.join(true)} set the same parameter. Give one of them.")
    known = {k: v for k, v in model.known.items() if underlying(family, k) not in replaced}
    known |= true
    return lambda value: with_flaws(model, model.at(_inside(model, value), known), flaws, value)


def with_lives(model: Model, family: str | None) -> Model:
    """The model, with the true lives of this family."""
    if family is None:
        return model
    other = model.with_lives(get_family(family, "true_family")) if model.lives else None
    if other is None:
        raise SprtError(
            "a true family can be varied only under time_on_test, as weibull or gamma. For any "
            "other, use `sprt analyze --true-family`."
        )
    return other


def other_family(model: Model, family: Family, true: Mapping[str, float]) -> Truth:
    """Another family, whose one free parameter gives it the mean of the plan's family."""
    true, flaws = split_flaws(model, true)
    for name in true:
        if name not in (valid := [key for key in quantities(family) if key != "mean"]):
            raise SprtError(f"{family.name} has no parameter {quote(name)}. {suggest(name, valid)}")
    given = {underlying(family, name) for name in true}
    free = [p.name for p in family.parameters if p.name not in given and p.default is None]
    if len(free) != 1 or free[0] == family.size:
        raise SprtError(
            f"a true {family.name} needs all but one of {', '.join(family.names)}; the one left "
            f"is set to match the plan's mean. Give the others as in --true {family.names[-1]}=..."
        )
    if "mean" in family.names and free != ["mean"]:
        raise SprtError(f"the mean is matched to the plan's. Give --true {free[0]}=... instead.")

    def truth(value: float) -> Any:
        ideal = fix(family, {**true, "mean": model.at(_inside(model, value)).mean()})
        return with_flaws(model, ideal, flaws, value)

    return truth


def _inside(model: Model, value: float) -> float:
    """No defects at all, and nothing but defects, are fair questions."""
    if model.family.discrete or model.domain.high == 1:
        return {0.0: 1e-300, model.domain.high: 1 - 2**-53}.get(value, value)
    return value


class _NewStyle:
    """A scipy.stats random variable such as `Normal()`, under the classic method names."""

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.support, self.cdf, self.sf = variable.support, variable.cdf, variable.ccdf
        self.ppf, self.isf = variable.icdf, variable.iccdf
        if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
            self.pmf = variable.pmf

    def rvs(self, size: int, random_state: Any) -> Any:
        return self._variable.sample(size, rng=random_state)


def is_distribution(candidate: Any) -> bool:
    return hasattr(candidate, "ppf") or hasattr(candidate, "icdf")


def is_discrete(distribution: Any) -> bool:
    if isinstance(distribution, Distribution):
        return distribution.family.discrete
    return hasattr(distribution, "pmf")


def checked(model: Model, distribution: Any) -> Any:
    """The distribution, once the plan is seen to take all that it can produce."""
    if isinstance(distribution, Flawed):
        return replace(distribution, ideal=checked(model, distribution.ideal))
    if not is_distribution(distribution):
        raise SprtError(
            f"the truth gave {quote(distribution)}. It must give a distribution with its "
            "parameters set, such as scipy.stats.gamma(2, scale=0.1)."
        )
    distribution = distribution if hasattr(distribution, "ppf") else _NewStyle(distribution)
    try:
        low, high = map(float, distribution.support())
    except TypeError:
        low = high = math.nan
    if not low <= high:
        raise SprtError("the truth is not one valid distribution. Check its parameters.")
    family = model.family
    if family.discrete and not model.whole:  # measurements against limits
        if is_discrete(distribution) and (low, high) == (0, 1):
            return distribution
        lower, upper = model.increment.statistic.constants  # type: ignore[union-attr]
        outside = distribution.cdf(np.nextafter(lower, -np.inf)) + distribution.sf(upper)
        return Distribution(family, (float(outside),))
    if model.whole and not is_discrete(distribution):
        raise SprtError(f"a {family.name} plan counts, so its truth must be a count as well.")
    least, most = model.support
    outside = (distribution.cdf(np.nextafter(least, -np.inf)) if low < least else 0.0) + (
        distribution.sf(most) if high > most else 0.0
    )
    if outside > 1e-12:
        raise SprtError(
            f"the truth lies outside the support of the plan ({least:g} to {most:g}) with "
            f"probability {outside:.2g}, and the engine refuses such observations. "
            "Choose a truth within it."
        )
    return distribution


def build_truth(model: Model, truth: Any, family: str | None) -> tuple[Truth, dict[str, Any]]:
    """The truth as a function of the tested value, and a description of it."""
    if truth is None or isinstance(truth, Mapping):
        typed = {str(name).lower(): value for name, value in (truth or {}).items()}
        if family is None or get_family(family, "true_family") is model.family:
            true = {
                name: parameter_value(name, value)
                if name in model.unassumed
                else true_value(model, name, value)
                for name, value in typed.items()
            }
            return same_family(model, true), true
        if model.unassumed:
            raise SprtError(
                f"this plan's lots differ in their {model.unassumed[0]}, not in their mean, so "
                "another family cannot be matched to them. Drop --true-family."
            )
        if model.family.discrete and not model.whole:
            raise SprtError("under limits a bernoulli plan assumes no family. Drop --true-family.")
        true = {
            name: true_value(model, name, value) if name in FLAWS else parameter_value(name, value)
            for name, value in typed.items()
        }
        other = get_family(family)
        return other_family(model, other, true), {"family": other.name, **true}
    if family is not None:
        raise ArgumentError(
            "true_family", "goes with a dict of its parameters, not with a distribution."
        )
    if is_distribution(truth):
        return (lambda value: truth), {"family": "given"}
    if not callable(truth):
        raise ArgumentError(
            "truth",
            f"is {quote(truth)}, but it must be a dict of assumed values, a scipy.stats "
            "distribution, or a function from the tested value to one.",
        )
    return truth, {"family": "given"}
