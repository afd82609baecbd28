"""The plan's family fitted to past data, with every check of them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from sprt.analysis.flaws import FLAWS
from sprt.analysis.history.checks import DESIGNED_FOR, LEVELS, Check
from sprt.analysis.history.dependence import order_checks, why_unordered
from sprt.analysis.history.gauging import gauge_check, wild_check
from sprt.analysis.history.scatter import scatter_check
from sprt.analysis.truths import assumed_value
from sprt.errors import SprtError, warn
from sprt.estimation.estimating import plain_fit
from sprt.estimation.goodness import p_value
from sprt.estimation.lot_levels import Levels
from sprt.estimation.results import Estimate, Estimated
from sprt.estimation.samples import OutsideSupportError, Rows, Sample, as_rows, as_sample
from sprt.families import Family, get_family
from sprt.plan import Model
from sprt.plan.hypotheses import underlying
from sprt.records import plain

_FEWEST_TO_FIT = 15


@dataclass(frozen=True, slots=True, kw_only=True)
class History:
    """Each lot may have its own quality. Without lots, the data are taken as one."""

    fit: Estimate = field(repr=False)  # of measurements in lots: once brought to one level
    p_value: float | None  # of the family's fit; None where the data cannot test it
    assumed: Mapping[str, Estimated]  # 95% intervals
    contradicted: tuple[str, ...] = ()  # assumed values that chance would hardly leave so far out
    checks: Mapping[str, Check] = field(default_factory=dict)
    rows: Rows = field(repr=False)
    wild: tuple[int, ...] = field(default=(), repr=False)  # places among the rows

    @property
    def family_fits(self) -> bool:
        return self.p_value is None or self.p_value >= LEVELS["fit"]

    @property
    def passes(self) -> bool:
        """Whether every check that could be made has passed."""
        return self.family_fits and all(c.passed is not False for c in self.checks.values())

    @property
    def tests_anything(self) -> bool:
        """Any family fits a handful of rows, so that alone counts for nothing."""
        made = any(check.passed is not None for check in self.checks.values())
        enough = self.units - len(self.rows.lengths) + 1 >= _FEWEST_TO_FIT
        return made or (self.p_value is not None and enough)

    @property
    def units(self) -> int:
        return int(self.rows.counts.sum())

    @property
    def flags(self) -> str:
        """What `sprt design` needs to cover the intervals."""
        return robust_flags({name: (v.lower, v.upper) for name, v in self.assumed.items()})

    @property
    def unbounded(self) -> list[str]:
        """The assumed values that the data leave without a limit on some side."""
        return [k for k, v in self.assumed.items() if v.lower == 0 or np.isinf(v.upper - v.lower)]

    def truths(self) -> list[dict[str, float]]:
        """Each assumed value at its estimate, the ends of its interval, and halfway to those."""
        return [
            {name: float(f"{value.estimate + share * (end - value.estimate):.7g}")}
            for name, value in self.assumed.items()
            for end, share in (
                (value.lower, 1),
                (value.lower, 0.5),
                (value.estimate, 0),
                (value.upper, 0.5),
                (value.upper, 1),
            )
            if np.isfinite(end) and (end or not share)
        ]

    def to_dict(self) -> dict[str, Any]:
        intervals = {name: asdict(value) for name, value in self.assumed.items()}
        entries = {
            "family": self.fit.family,
            "units": self.units,
            "p_value": self.p_value,
        }
        return dict(plain({**entries, "family_fits": self.family_fits, "assumed": intervals}))

    def checks_dict(self) -> dict[str, Any]:
        checks = {name: check.to_dict() for name, check in self.checks.items()}
        return dict(plain({"lots": len(self.rows.lengths), "checks": checks}))


def robust_flags(ranges: Mapping[str, tuple[float, float]]) -> str:
    return " ".join(f"--robust {name}={low:.7g},{high:.7g}" for name, (low, high) in ranges.items())


def as_the_plan_sees(model: Model, data: Any) -> Sample:
    """Past readings, as passes and failures where the plan counts those outside its limits."""
    sample = as_sample(data)
    (low, high), x = model.plausible, sample.values
    if (outside := x[(x < low) | (x > high)]).size:
        raise OutsideSupportError(outside[0], "that is outside the plan's plausible range", "")
    if model.family.discrete and not model.whole:
        rows = as_rows(sample)
        x, stopped = model.increment.transform(rows.x), np.zeros(len(rows.x), bool)
        sample = replace(rows, x=x, stopped=stopped, sizes=None).take(~rows.stopped).pooled()
    return sample


def family_for(family: Family, sample: Sample) -> Family:
    """Passes and failures can come as counts of so many trials."""
    return get_family("binomial") if sample.sizes is not None and not family.size else family


def learn_from(model: Model, data: Any, robust: Mapping[str, Any] | None = None) -> History:
    """`robust` holds the ranges that the plan was designed for."""
    family = model.lives or model.family
    if family.name == "erlang":  # a true shape need not be whole
        family = get_family("gamma")
    readings = as_rows(data)
    whole = data if isinstance(data, Sample) else readings.pooled()
    sample = as_the_plan_sees(model, whole)
    values = model.acceptable.parameters
    given = {p.name: values[p.name] for p in family.parameters if p.given}
    family = family_for(family, sample)
    names = [name for name in model.assumptions if name not in given]
    if not family.discrete:
        return _of_readings(model, sample, family, given, names, robust or {})
    fit, counts = _estimate(sample, family, given), as_rows(sample)
    if family.size and counts.sizes is None:
        counts = replace(counts, sizes=np.full(len(counts.x), given[family.size]))
    readings = counts if model.whole else readings
    checks = order_checks(readings, counts, model.increment.size, bounded=fit.estimator.fraction)
    checks = allowing(checks, robust or {})
    return History(fit=fit, p_value=p_value(fit), assumed={}, checks=checks, rows=readings)


def _of_readings(
    model: Model,
    sample: Sample,
    family: Family,
    given: Mapping[str, float],
    names: list[str],
    robust: Mapping[str, Any],
) -> History:
    rows = as_rows(sample)
    fixed = {*given, *(underlying(family, name) for name in names)}
    varying = [name for name in family.names if name not in fixed]

    def fit_to(part: Rows) -> Levels:
        return Levels(_estimate(sample if part is rows else part.pooled(), family, given), varying)

    pooled, levels = _estimate(sample, family, given), None
    if len(rows.lengths) == 1 or rows.centred(rows.x).any():
        with suppress(SprtError):
            levels = Levels(pooled, varying)
    if levels is None:
        why = "the past lots' readings are too few or too alike to show the scatter within a lot"
        if len(rows.lengths) == rows.counts.sum():
            why = "each past lot has one reading"
        warn("method", f"{why}, so they are all taken as one lot.")
        rows = replace(rows, lot=np.zeros_like(rows.lot))
        sample = replace(sample, rows=rows)
        levels = fit_to(rows)
    checks = order_checks(rows) | {"resolution": gauge_check(rows)}
    step = checks["resolution"].found.get("step", 0.0)
    checks["outliers"], wild, tame = wild_check(rows, levels, fit_to, step)
    if wild:  # they would make any step look fine
        checks["resolution"] = gauge_check(as_rows(tame.pooled.sample))
        found = {**checks["outliers"].found, **_estimates(tame, names)}
        checks["outliers"] = replace(checks["outliers"], found=found)
    if names:
        checks["scatter"] = _scatter(tame, checks, fit_to, names)
    checks = allowing(checks, robust)
    if checks["outliers"].passed:  # any wild readings are ones that the plan expects
        levels = tame
    fit = levels.as_one_lot(step)
    assumed, wide = (
        {name: levels.quantity(name, confidence) for name in names}
        for confidence in (levels.pooled.confidence, 1 - LEVELS["spread"] / max(len(names), 1))
    )
    truly = {name: assumed_value(model, name) for name in names}
    return History(
        fit=fit or levels.pooled,
        p_value=p_value(fit) if fit else None,
        assumed=assumed,
        contradicted=tuple(k for k, v in wide.items() if truly[k] < v.lower or truly[k] > v.upper),
        checks=checks,
        rows=rows,
        wild=wild,
    )


def _estimates(levels: Levels, names: list[str]) -> dict[str, float]:
    return {name: float(f"{levels.quantity(name, 0.95).estimate:.4g}") for name in names}


def _scatter(
    levels: Levels, checks: Mapping[str, Check], fit_to: Callable[[Rows], Levels], names: list[str]
) -> Check:
    """A spread that changes is described by the assumed values where it is widest."""
    rows = as_rows(levels.pooled.sample)
    if rows.stopped.any():
        return Check.unmade("some units were suspended")
    if checks["outliers"].passed is None:
        return checks["outliers"]
    if any(checks[name].passed is False for name in ("drift", "autocorrelation", "cycles")):
        return Check.unmade("a level that moves would pass for one")
    check, wide = scatter_check(rows, levels.tails(0), in_order=not why_unordered(rows))
    if check.passed is False:
        with suppress(SprtError):
            return replace(check, true=_estimates(fit_to(rows.take(wide)), names))
        return replace(check, reason="the widest rows are too few to fit")
    return check


def _estimate(sample: Sample, family: Family, given: Mapping[str, float]) -> Estimate:
    try:
        fit = plain_fit(sample, family, given)
    except OutsideSupportError:
        raise
    except SprtError as error:  # its remedies are those of `sprt estimate`
        raise SprtError(f"{str(error).partition('. ')[0]}. Give more past data.") from None
    return fit


def allowing(checks: dict[str, Check], robust: Mapping[str, Any]) -> dict[str, Check]:
    """A flaw that the plan was designed for is not held against it."""
    for name, check in checks.items():
        ranges = [(v, [*robust.get(k, ()), *[0] * (k in FLAWS)]) for k, v in check.true.items()]
        covered = ranges and all(ends and min(ends) <= v <= max(ends) for v, ends in ranges)
        if check.passed is False and covered:
            checks[name] = replace(check, passed=True, reason=DESIGNED_FOR)
    return checks
