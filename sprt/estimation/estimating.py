"""`sprt.estimate`: choosing the estimator that the data and the unknowns allow."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from sprt.errors import ArgumentError, SprtError, warn
from sprt.estimation.counts import Counted
from sprt.estimation.doubts import voice_doubts
from sprt.estimation.estimators import (
    Bayes,
    Conjugate,
    Estimator,
    JointBayes,
    Lindley,
    NoFailures,
    Searched,
    Unbiased,
)
from sprt.estimation.fitting import Fit, Members
from sprt.estimation.normal_survivors import NormalSurvivors
from sprt.estimation.options import Options, Questions, as_options, as_prior, as_questions
from sprt.estimation.posteriors import Mixture, empirical_prior
from sprt.estimation.reduction import Reduced
from sprt.estimation.results import AtTime, Estimate, Estimated, Life, Mean, Ranking
from sprt.estimation.samples import Sample, as_sample, known_values, member, unknown_names
from sprt.estimation.threshold import Threshold
from sprt.estimation.tolerance_limits import FAMILIES, require_tolerance, tolerance_interval
from sprt.families import Distribution, Family, domain_of, family_names, get_family
from sprt.families.transformed import Transformed
from sprt.progress import track

_NOTHING_MORE = Questions()


def estimate(
    data: Any,
    family: str | None = None,
    *,
    suspended: Any = None,
    quantity: Any = None,
    sizes: Any = None,
    start: Any = None,
    known: Mapping[str, float | str] | None = None,
    method: str = "mle",
    loss: str | None = None,
    loss_parameter: float | None = None,
    prior: Sequence[float] | str | None = None,
    prior_limit: float | None = None,
    past: Iterable[Any] = (),
    at: float | Iterable[float] = (),
    power: float | Iterable[float] = (),
    confidence: float = 0.95,
    sided: str = "both",
    life_at: float | str | Iterable[float | str] = (),
    coverage: float | str | None = None,
) -> Any:
    """An `Estimate` of each parameter that is not `known`; with no family, a `Ranking` of fits.

    `suspended` is a flag for each value, or the times of further, suspended units. `sizes` are the
    trials or exposures of counts. `at` adds reliability, hazard and density at those times, and
    `power` those powers of the main parameter. With `start`, each failure fell after that age and
    by its value; 0 or None means before the first inspection.

    `life_at` adds the ages at those reliabilities (0.9 is the B10 life), and `coverage` a normal or
    lognormal tolerance interval. `sided` is "both", or "lower" or "upper" for one-sided bounds.

    >>> fit = estimate([120, 340, 90], "exponential", suspended=[450], at=100)
    >>> round(fit.parameters["rate"].estimate, 6), round(fit.reliability[0].estimate, 3)
    (0.003, 0.741)
    """
    sample, past = as_sample(data, suspended, quantity, sizes, start=start), list(past)
    options = as_options(
        method, loss, loss_parameter, confidence, prior_limit, prior, past, sided=sided
    )
    asked = as_questions(at, power, life_at, coverage)
    chosen = None if family is None else get_family(family)
    if asked.coverage is not None:
        require_tolerance(chosen, sample, asked.coverage, sided)
    if chosen is None:
        if known or method != "mle":
            raise SprtError("families are ranked by maximum likelihood alone. Give --family.")
        ranking = _rank(sample, options, replace(asked, powers=()))
        voice_doubts(ranking.fits[0], best=True)
        return ranking
    given = known_values(chosen, known)
    estimator = estimator_for(chosen, given, sample, options, prior, past)
    fit = report(estimator, chosen, given, sample, options, asked)
    _voice_gaps(fit, options)
    voice_doubts(fit)
    return fit


def plain_fit(sample: Sample, family: Family, known: Mapping[str, float]) -> Estimate:
    """By maximum likelihood, for a caller that makes its own checks of the fit."""
    options, known = as_options("mle", None, None, 0.95), known_values(family, known)
    estimator = estimator_for(family, known, sample, options)
    return report(estimator, family, known, sample, options)


def estimator_for(
    family: Family,
    known: Mapping[str, float],
    sample: Sample,
    options: Options,
    prior: Any = None,
    past: Sequence[Any] = (),
    near: Members | None = None,
) -> Estimator:
    unknown, method, tails = unknown_names(family, known, sample), options.method, options.tails
    if sample.sizes is not None and not family.size:
        raise ArgumentError(
            "sizes", f"{family.name} data have no trials or exposure. Drop the sizes.", subject=""
        )
    if method != "mle" and not isinstance(family, Transformed):
        raise SprtError(
            f"the {family.name} family has no {method} estimate here. Use --method mle."
        )
    if family.discrete:
        return Counted(family, known, sample, tails)
    if "location" in unknown:
        if method != "mle":
            raise SprtError(f"{method} needs a known location. Give it, or use --method mle.")
        return Threshold(known, sample, tails)
    if method != "mle":
        sample.require_exact(f"--method {method}", "Use --method mle.")
    if family.name in FAMILIES and unknown == [family.names[0]] and not sample.failed:
        return NormalSurvivors(family, known, sample, tails)
    if not isinstance(family, Transformed) or unknown != [family.names[0]] or sample.intervals:
        if method == "mle":
            return Searched(Fit(family, [sample], [known], near), tails)
        assert isinstance(family, Transformed)
        if (
            method == "bayes"
            and options.prior_limit
            and not past
            and unknown[:-1] == [family.names[0]]
        ):
            mixture = Mixture(
                family, known, sample, as_prior(prior), unknown[1], options.prior_limit
            )
            return JointBayes(mixture, tails, as_prior(prior), options.loss)
        joint = (
            f", or --method bayes with --prior-limit, the most that {unknown[1]} could be"
            if unknown[:-1] == [family.names[0]]
            else ""
        )
        raise SprtError(
            f"{method} estimates {family.names[0]} alone, with the rest known. Give "
            f"--known {unknown[-1]}=..., or use --method mle{joint}."
        )
    reduced = Reduced(family, known, sample).require_usable()
    if options.prior_limit:
        raise ArgumentError(
            "prior_limit",
            "is for a second unknown, and there is none. Drop it.",
            subject="a prior limit",
        )
    if method == "umvue":
        return Unbiased(reduced, tails)
    if method == "mle" and reduced.conjugate:
        return Conjugate(reduced, tails)
    if method == "mle" and not sample.failed:
        return NoFailures(reduced, tails)
    if method == "mle":
        return Searched(Fit(family, [sample], [known], near), tails)
    gamma = as_prior(prior)
    if past or method == "empirical-bayes":
        if prior is not None:
            raise SprtError("past samples give the prior. Drop --prior, or drop --past.")
        earlier = [as_sample(each) for each in past]
        for each in earlier:
            unknown_names(family, known, each)
        gamma = empirical_prior([Reduced(family, known, each).require_usable() for each in earlier])
    return (Lindley if method == "lindley" else Bayes)(reduced, tails, gamma, options.loss)


def report(
    estimator: Estimator,
    family: Family,
    known: Mapping[str, float],
    sample: Sample,
    options: Options,
    asked: Questions = _NOTHING_MORE,
) -> Estimate:
    parameters = {name: estimator.parameter(name) for name in unknown_names(family, known, sample)}
    why = "it needs an infinite expectation" if options.bayesian else "there are too few failures"
    remedy = (
        "Use another --loss, a firmer --prior, or --method mle."
        if options.bayesian
        else "Use --method mle."
    )
    if missing := [name for name, value in parameters.items() if math.isnan(value.estimate)]:
        raise SprtError(f"there is no {options.method} estimate of {missing[0]}: {why}. {remedy}")
    raised = {power: estimator.target("power", power) for power in asked.powers}
    lives = [
        Life(reliability=r, **asdict(estimator.target("life", r))) for r in asked.reliabilities
    ]
    rows = []
    for time in asked.times:
        value = estimator.target("reliability", time)
        hazard, density = (estimator.point(kind, time) for kind in ("hazard", "density"))
        limits = {"lower": value.lower, "upper": value.upper, "risk": value.risk}
        rows.append(
            AtTime(at=time, estimate=value.estimate, **limits, hazard=hazard, density=density)
        )
    missing = [f"power {power:g}" for power, value in raised.items() if math.isnan(value.estimate)]
    names = {"estimate": "reliability"} | (
        {"hazard": "hazard", "density": "density"} if options.bayesian else {}
    )
    missing += [
        f"{word} at {row.at:g}"
        for row in rows
        for key, word in names.items()
        if math.isnan(getattr(row, key))
    ]
    if missing:
        warn("no-estimate", f"there is no estimate of {', '.join(missing)}: {why}.")
    if any(not 0 <= row.estimate <= 1 for row in rows if not math.isnan(row.estimate)):
        warn("method", "Lindley's approximation has left [0, 1]. Use --method bayes.")
    values = {
        name: min(v.estimate or (1e-300 if domain_of(family, name).low == 0 else 0.0), 1e300)
        for name, v in parameters.items()
    }
    fitted = member(family, {**known, **values}, 1.0)
    return Estimate(
        family=family.name,
        method=options.method,
        loss=options.loss.name if options.bayesian else None,
        known=dict(known),
        parameters=parameters,
        powers=raised,
        reliability=tuple(rows),
        prior=estimator.prior,
        log_likelihood=estimator.log_likelihood()
        if isinstance(estimator, Counted)
        else sample.log_likelihood(family, fitted.values),
        interval=estimator.interval,
        confidence=options.confidence,
        sided=options.sided,
        mean=_mean(estimator, fitted, sample, options),
        lives=tuple(lives),
        tolerance_interval=tolerance_interval(
            estimator, family, known, sample, options, asked.coverage
        )
        if asked.coverage and family.name in FAMILIES
        else None,
        sample=sample,
        fitted=fitted,
        estimator=estimator,
    )


def _voice_gaps(fit: Estimate, options: Options) -> None:
    """Of limits that were asked for and not found, and of lives with no estimate."""
    lives = {f"the {life.name} life": life for life in fit.lives}
    if missing := [name for name, life in lives.items() if math.isnan(life.estimate)]:
        warn("no-estimate", f"there is no estimate of {', '.join(missing)}: {_why_not(options)}.")
    values: dict[str, Any] = {**fit.parameters, **lives, "the mean": fit.mean}
    values |= {f"reliability at {row.at:g}": row for row in fit.reliability}
    if lost := [
        name
        for name, value in values.items()
        if math.isfinite(value.estimate)
        and any(math.isnan(getattr(value, side)) for side in fit.sides)
    ]:
        remedy = "Fix a parameter with --known, or use a family with fewer."
        warn("no-estimate", f"a limit on {', '.join(lost)} could not be found. {remedy}")
    del values["the mean"]  # which has its reason
    endless = [name for name, value in values.items() if _unbounded(value)]
    if endless and fit.sample.failed:
        warn(
            "no-estimate",
            f"at this level the data do not bound {', '.join(endless)}, so a limit is infinite. "
            "Test for more failures, fix a parameter with --known, or lower --confidence.",
        )


def _unbounded(value: Estimated) -> bool:
    return math.isfinite(value.estimate) and (math.isinf(value.lower) or math.isinf(value.upper))


def _why_not(options: Options) -> str:
    if options.bayesian:
        return f"under {options.loss.name} loss it needs an infinite expectation"
    return "no unbiased one is known for this family and these data"


def _mean(estimator: Estimator, fitted: Distribution, sample: Sample, options: Options) -> Mean:
    """Nobody asked for it, so where there is none the result says why, and no warning does."""
    mean = estimator.target("mean", 0.0)
    if options.method == "umvue" and fitted.mean() == math.inf:  # its quadrature cuts the tail off
        mean = replace(mean, estimate=math.inf)
    if math.isfinite(mean.estimate):
        reason = "at this level the data do not bound it" if _unbounded(mean) else None
    elif not (sample.failed or options.bayesian):
        reason = "no unit has failed, so the data bound it only from below"
    elif fitted.mean() == math.inf:
        reason = "the fitted tail is so heavy that the mean is infinite"
    else:
        reason = _why_not(options)
    return Mean(reason=reason, **asdict(mean))


def _rank(sample: Sample, options: Options, asked: Questions) -> Ranking:
    """Every continuous family that needs no known value."""
    families = [get_family(name) for name in family_names()]
    plausible = [f for f in families if not f.discrete and not any(p.given for p in f.parameters)]
    scored, not_fitted = [], {}
    for family in track(plausible, "Fitting"):
        try:
            fit = report(
                estimator_for(family, {}, sample, options), family, {}, sample, options, asked
            )
            if not (sample.failed and math.isfinite(fit.log_likelihood)):
                raise SprtError("these data have no likelihood under it that can be compared.")
        except SprtError as error:
            not_fitted[family.name] = str(error).partition(". ")[0]
            continue
        scored.append((len(fit.parameters) * math.log(sample.failed) - 2 * fit.log_likelihood, fit))
    if not scored:
        raise SprtError(
            "no family can be fitted to so few failures. Give --family exponential, or --family "
            "weibull with --known shape=..."
        )
    scores, fits = zip(*sorted(scored, key=lambda pair: pair[0]), strict=True)
    return Ranking(fits, scores, not_fitted)
