"""Stress and strength: P(strength > stress) from a sample of each."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from scipy.special import betainc, betaincinv, expit, fdtri, log_ndtr

from sprt.errors import ArgumentError, SprtError
from sprt.estimation.estimating import estimator_for, report
from sprt.estimation.estimators import Bayes, Estimator, Lindley, OneParameter, Searched
from sprt.estimation.fitting import Fit, Members
from sprt.estimation.losses import Nodes
from sprt.estimation.options import Options, as_options, as_prior
from sprt.estimation.reduction import Reduced
from sprt.estimation.results import Estimated, StressStrength
from sprt.estimation.samples import Sample, as_sample, known_values, unknown_names
from sprt.families import Family, get_family
from sprt.families.base import over_quantiles
from sprt.families.transformed import Transformed

_THINNING = 5  # of each posterior's nodes, for their product


def stress_strength(
    stress: Any,
    strength: Any,
    family: str,
    *,
    stress_suspended: Any = None,
    strength_suspended: Any = None,
    known: Mapping[str, float | str] | None = None,
    stress_known: Mapping[str, float | str] | None = None,
    strength_known: Mapping[str, float | str] | None = None,
    method: str = "mle",
    loss: str | None = None,
    loss_parameter: float | None = None,
    prior: Sequence[float] | str | None = None,
    stress_prior: Sequence[float] | str | None = None,
    strength_prior: Sequence[float] | str | None = None,
    stress_past: Iterable[Any] = (),
    strength_past: Iterable[Any] = (),
    confidence: float = 0.95,
) -> StressStrength:
    """The chance that a strength exceeds a stress.

    Each sample has its own main parameter and they share the rest; normal and lognormal samples
    share nothing.

    >>> round(stress_strength([1, 2, 3], [4, 6, 8], "exponential").estimate, 3)
    0.75
    """
    chosen = get_family(family)
    samples = as_sample(stress, stress_suspended), as_sample(strength, strength_suspended)
    knowns = [
        known_values(chosen, {**(known or {}), **(own or {})})
        for own in (stress_known, strength_known)
    ]
    priors = [prior if own is None else own for own in (stress_prior, strength_prior)]
    pasts = list(stress_past), list(strength_past)
    options = as_options(method, loss, loss_parameter, confidence, None, *priors, *pasts)
    as_prior(stress_prior, "stress_prior")  # here, where it is still known whose each prior is
    as_prior(strength_prior, "strength_prior")
    value, estimators = probability(chosen, knowns, samples, options, priors, pasts)
    if math.isnan(value.estimate):
        raise SprtError("that estimate needs an infinite expectation. Use another --loss.")
    sides = [
        report(e, chosen, k, s, options)
        for e, k, s in zip(estimators, knowns, samples, strict=True)
    ]
    return StressStrength(
        estimate=value.estimate,
        lower=value.lower,
        upper=value.upper,
        risk=value.risk,
        interval="profile" if isinstance(estimators[0], Searched) else estimators[0].interval,
        stress=sides[0],
        strength=sides[1],
    )


def log_odds(members: Members) -> float:
    """Of P(strength > stress), for two known distributions."""
    stress, strength = members
    family = stress.family
    with np.errstate(all="ignore"):
        if family.name in ("normal", "lognormal"):
            (mean0, sd0), (mean1, sd1) = stress.values, strength.values
            score = (mean1 - mean0) / math.hypot(sd0, sd1)
            return float(log_ndtr(score) - log_ndtr(-score))
        if isinstance(family, Transformed) and stress.values[1:] == strength.values[1:]:
            ratio = (np.log(stress.values[0]) - np.log(strength.values[0])) / family.exponent(
                stress.values
            )
            above, below = _at_ratio(family, family.k(stress.values), np.array([ratio, -ratio]))
            return float(np.log(above) - np.log(below))
    wide, narrow = (
        (0, 1)
        if np.ptp(members[0].ppf([0.25, 0.75])) > np.ptp(members[1].ppf([0.25, 0.75]))
        else (1, 0)
    )
    below, above = (
        over_quantiles(members[narrow], f, 0.02) for f in (members[wide].cdf, members[wide].sf)
    )
    with np.errstate(all="ignore"):
        return float((np.log(below) - np.log(above)) * (1 if narrow else -1))


def probability(
    family: Family,
    knowns: Sequence[Mapping[str, float]],
    samples: Sequence[Sample],
    options: Options,
    priors: Sequence[Any],
    pasts: Sequence[Sequence[Any]] = ((), ()),
    near: Members | None = None,
) -> tuple[Estimated, list[Estimator]]:
    if family.discrete:
        raise ArgumentError(
            "family", "stress and strength are measurements. Use a continuous family.", subject=""
        )
    if options.loss.name in ("melo", "ewmelo"):
        raise ArgumentError(
            "loss",
            f"the {options.loss.name} loss weighs one parameter, not two. Use another.",
            subject="",
        )
    unknowns = [unknown_names(family, k, s) for k, s in zip(knowns, samples, strict=True)]
    if any("location" in names for names in unknowns):
        raise SprtError("stress and strength need a known location. Give --known location=...")
    simple = isinstance(family, Transformed) and all(u == [family.names[0]] for u in unknowns)
    alike = simple and knowns[0] == knowns[1]
    exact = alike and all(
        not s.intervals and Reduced(cast(Transformed, family), knowns[0], s).exact for s in samples
    )
    if options.method == "mle" and not exact:
        fit = Fit(family, samples, knowns, near)
        searched = [Searched(fit, options.confidence, index) for index in (0, 1)]
        limits = searched[0].profile.limits(log_odds, searched[0].tails)
        return Estimated(*expit([log_odds(fit.members), *limits]).tolist()), [*searched]
    if not simple or (not alike and options.method in ("umvue", "lindley")):
        raise SprtError(
            f"{options.method} needs every parameter but {family.names[0]} to be known"
            f"{', and alike in both samples' * simple}. Use --method mle{' or bayes' * simple}."
        )
    sides = [
        estimator_for(family, knowns[i], samples[i], options, priors[i], pasts[i]) for i in (0, 1)
    ]
    x, y = cast(list[OneParameter], sides)
    if isinstance(x, Bayes) and isinstance(y, Bayes):
        return (_bayes(x, y) if alike else _bayes_unlike(x, y)), sides
    ratio = x.reduced.rough_log_rate() - y.reduced.rough_log_rate()
    limits = _at_ratio(
        x.reduced.family,
        x.reduced.k,
        ratio + np.log(fdtri(2 * x.reduced.m, 2 * y.reduced.m, x.tails)),
    )
    value = (
        _unbiased(x.reduced, y.reduced)
        if options.method == "umvue"
        else _at_ratio(x.reduced.family, x.reduced.k, ratio)
    )
    return Estimated(float(value), *sorted(limits.tolist())), sides


def _at_ratio(family: Transformed, k: float, log_ratio: Any) -> Any:
    """P, given ln(λ of stress / λ of strength)."""
    share = expit(-log_ratio if family.falling else log_ratio)
    return share if k == 1 else betainc(k, k, share)


def _unbiased(x: Reduced, y: Reduced) -> float:
    """Pr(Sx·U < Sy·V), integrated over whichever variable leaves the integrand smooth."""
    if min(x.m, y.m) <= x.k:
        raise SprtError("the UMVUE needs two or more failures in each sample. Use --method mle.")
    large, small = (x, y) if x.log_total >= y.log_total else (y, x)
    level = expit(np.arange(-30, 30.1, 0.2))
    scaled = math.exp(small.log_total - large.log_total) * betaincinv(x.k, small.m - x.k, level)
    chance = float(0.2 * (level * (1 - level)) @ betainc(x.k, large.m - x.k, scaled))
    return chance if (large is x) != x.family.falling else 1 - chance


def _product(x: Bayes, y: Bayes) -> Nodes:
    log_weight = np.add.outer(*(side.posterior.nodes(_THINNING).log_weight for side in (x, y)))
    rim = np.ones(log_weight.shape, bool)
    rim[1:-1, 1:-1] = False
    return Nodes(log_weight.ravel(), np.flatnonzero(rim))


def _bayes(x: Bayes, y: Bayes) -> Estimated:
    from scipy.optimize import brentq

    px, py = x.posterior, y.posterior
    if x.reduced.conjugate and y.reduced.conjugate:
        ratios = px.mode - py.mode + np.log(fdtri(2 * px.shape, 2 * py.shape, x.tails))
    else:
        weight = np.exp(py.log_weight)
        ratios = np.array(
            [
                brentq(lambda d, t=t: weight @ px.cdf(d + py.s) - t, -2e3, 2e3, xtol=1e-12)
                for t in x.tails
            ]
        )
    lower, upper = sorted(_at_ratio(x.reduced.family, x.reduced.k, ratios).tolist())
    if isinstance(x, Lindley) and isinstance(y, Lindley):
        if x.reduced.k != 1:
            raise SprtError("Lindley's approximation of P needs k = 1. Use --method bayes.")
        share = float(expit(x.mode - y.mode))
        share += share * (1 - share) * ((1 - share) / (px.shape - 1) - share / (py.shape - 1))
        return Estimated(1 - share if x.reduced.family.falling else share, lower, upper)
    with np.errstate(all="ignore"):
        logs = np.log(
            _at_ratio(
                x.reduced.family,
                x.reduced.k,
                np.subtract.outer(px.s[::_THINNING], py.s[::_THINNING]).ravel(),
            )
        )
    estimate, risk = x.loss.decide(_product(x, y), np.maximum(logs, -740))
    return Estimated(estimate, lower, upper, risk)


def _bayes_unlike(x: Bayes, y: Bayes) -> Estimated:
    """P = ∫ Fx(t) fy(t) dt, over ln T of the strength, for every pair of the two λ."""
    from scipy.optimize import brentq

    px, py, k = x.posterior, y.posterior, y.reduced.k
    least, most = (py.quantile(level) for level in (1e-8, 1 - 1e-8))
    log_t = np.linspace(-most - 18 / k, -least + math.log(40 + 3 * k), 4000)
    with np.errstate(all="ignore"):
        log_u = np.add.outer(log_t, np.clip(py.s[::_THINNING], least, most))
        density = np.exp(k * log_u - np.exp(log_u) - k * math.log(k) + k)
        stress_u = np.exp(np.add.outer(px.s, x.reduced.log_t(y.reduced.reading(log_t))))
        below = -np.expm1(x.reduced.family.log_survival(stress_u, x.reduced.k))
        chances = np.clip(np.nan_to_num(below) @ (density / density.sum(axis=0)), 1e-300, 1)
    weight = np.exp(py.nodes(_THINNING).log_weight)
    columns = [(w, column) for w, column in zip(weight, chances.T, strict=True) if w > 1e-12]

    def limit(tail: float) -> float:
        def excess(p: float) -> float:
            return float(sum(w * px.below(column, p) for w, column in columns)) - tail

        return 0.0 if excess(0) >= 0 else 1.0 if excess(1) <= 0 else float(brentq(excess, 0, 1))

    estimate, risk = x.loss.decide(_product(x, y), np.log(chances[::_THINNING]).ravel())
    return Estimated(estimate, limit(x.tails[0]), limit(x.tails[1]), risk)
