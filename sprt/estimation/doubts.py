"""Warnings about a fit: it does not suit, an answer is far from the data, a threshold is vague."""

import math

import numpy as np
from scipy.special import pdtr

from sprt.errors import warn
from sprt.estimation.counts import Counted
from sprt.estimation.linear_hazard import abridged
from sprt.estimation.misfit import FEWEST_FAILURES, misfit
from sprt.estimation.results import Estimate
from sprt.estimation.samples import Sample
from sprt.estimation.threshold import Threshold

MISFIT_LEVEL = 0.01
_FAR = 3  # times the span of ages that the data cover
# The scale and the mean come unasked. Censoring leaves them beyond the data as a rule, and an MTBF
# is the inverse of a rate, so they must be further out.
_FAR_IF_ONLY_ANSWER, _FAR_IF_ASIDE = 10, 1000
_RARE = 0.01  # failures that the whole sample would be expected to show by an age
_REGULAR_SHAPE = 2.0


def voice_doubts(fit: Estimate, best: bool = False) -> None:
    """`best` says that the fit heads a ranking."""
    if isinstance(fit.estimator, Counted):
        _of_counts(fit, fit.estimator)
        return
    if isinstance(fit.estimator, Threshold):
        _of_threshold(fit, fit.estimator)
    _of_running_totals(fit.sample)
    sample, p = fit.sample, misfit(fit.fitted, fit.parameters, fit.sample)
    unsuited = p is not None and p < MISFIT_LEVEL
    with np.errstate(all="ignore"):
        hint = _dying_out(fit, unsuited) * (
            f" Failures die away with {sample.units - sample.failed:,.0f} of {sample.units:,.0f} "
            "units unfailed: only part of the population may be failing, such as a weak or "
            "defective share, while the model has every unit fail in the end."
        )
        if p is not None and unsuited:
            _of_misfit(fit, p, best, hint)
        _of_reach(fit, best, "" if unsuited else hint)


def _of_running_totals(sample: Sample) -> None:
    """Repairable systems are logged one after another: rising clock times, then the log's end."""
    rows = sample.rows
    if rows is None or not rows.stopped[-1] or rows.counts.max() > 1:
        return
    x, ends = rows.x, rows.stopped
    systems, failures = int(ends.sum()), int(sample.failed)
    falls = x[1:] < x[:-1]
    if systems > 1 and failures >= systems + 6 and np.array_equal(falls, ends[:-1]):
        warn(
            "running-totals",
            f"the ages rise in {systems:,} runs that each end in one suspension, like the clock "
            "times of repaired systems. They are fitted as lives of separate units. If they are "
            f"clock times, this fit is wrong and the MTBF is {_age(x[ends].sum() / failures)}: "
            "give the times between failures, and each system's time since its last as a "
            "suspension.",
        )


def _dying_out(fit: Estimate, unsuited: bool) -> bool:
    """Whether failures all but stop, by the data alone or against a model that does not suit."""
    sample = abridged(fit.sample, 2000)
    if sample.failed < FEWEST_FAILURES or not len(sample.suspensions):
        return False
    ages = np.append(sample.failures, sample.intervals.ends)
    counts = np.append(sample.failure_counts, sample.intervals.counts)[order := np.argsort(ages)]
    places = np.searchsorted(np.cumsum(counts), np.array([0.8, 0.9, 0.95, 1]) * counts.sum())
    late = ages[order][np.minimum(places, len(ages) - 1)]
    running = (sample.suspensions > 10 * late[0]) @ sample.suspension_counts
    if late[0] > 0 and running > sample.units / 2:
        return True
    exposure = fit.fitted.logsf(late)[:, None] - fit.fitted.logsf(sample.values)
    expected, seen = np.maximum(exposure, 0) @ sample.counts, (ages[order] > late[:, None]) @ counts
    left = (sample.suspensions > late[:, None]) @ sample.suspension_counts
    few = (seen < expected / 2) & (pdtr(seen, expected) < 0.1)
    return unsuited and bool((few & (left >= max(5, 0.1 * sample.failed))).any())


def _age(value: float, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}" if abs(value) < 1e9 else f"{value:.3g}"


def _chance(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def _of_counts(fit: Estimate, counted: Counted) -> None:
    from sprt.estimation.goodness import scatter_of_counts

    p, ratio = scatter_of_counts(counted, fit.sample) or (1.0, 1.0)
    if p < MISFIT_LEVEL and ratio > 1.2:
        warn(
            "misfit",
            f"the {fit.family} model does not suit these counts ({_chance(p)}): their variance is "
            f"{ratio:.2g} times what it allows, so the limits are too narrow. The rate may have "
            "changed, or defects may come in clusters. Estimate each steady period by itself.",
        )


def _of_misfit(fit: Estimate, p: float, best: bool, hint: str) -> None:
    rows = fit.sample.rows
    if best:
        subject = f"even the best of these families, {fit.family},"
        remedy = "Look at --plot for outliers, a mixture of failure modes, or a threshold."
    else:
        subject = f"the {fit.family} model" + f" with this {' and '.join(fit.known)}" * bool(
            fit.known
        )
        remedy = "Look at --plot, and leave out --family to compare others."
    if hint:
        remedy = "Look at --plot."
    elif len(fit.sample.failures) and fit.sample.failure_counts.mean() >= 3:
        remedy += " If the ages are those of inspections, give --start-column."
    elif fit.family == "exponential" and rows and np.mean(np.diff(rows.x) < 0) < 0.15:
        remedy += " If these are a repaired system's clock times, give the times between them."
    warn(
        "misfit",
        f"{subject} does not suit these data ({_chance(p)}), so its estimates and "
        f"limits may be far out.{hint} {remedy}",
    )


def _of_reach(fit: Estimate, best: bool, hint: str) -> None:
    sample, fitted = fit.sample, fit.fitted
    youngest, oldest, low = sample.values.min(), sample.values.max(), fitted.support()[0]
    spanned = len(sample.failures) >= 10 and sample.failed == sample.units
    origin = youngest if spanned else max(low, 0) if youngest >= 0 else youngest - 1
    asked = [(f"reliability at {row.at:g}", row.at) for row in fit.reliability]
    asked += [
        (f"the {v.name} life ({_age(v.estimate)})", v.estimate)
        if math.isfinite(v.estimate)
        else (f"the bound on the {v.name} life ({_age(v.lower)})", v.lower)
        for v in fit.lives
        if math.isfinite(v.estimate) or math.isfinite(v.lower)
    ]
    usual = [(f"the mean ({_age(fit.mean.estimate)})", fit.mean.estimate)]
    if not math.isfinite(usual[0][1]):
        usual = [("the median life", float(fitted.ppf(0.5)))]
    if "scale" in fit.parameters and "weibull" in fit.family:  # elsewhere it need not be an age
        scale = fit.parameters["scale"].estimate
        usual.insert(0, (f"the scale ({_age(scale)})", low + scale))
    aside = asked or (fit.family == "exponential" and not best)
    far = _FAR if hint else _FAR_IF_ASIDE if aside else _FAR_IF_ONLY_ANSWER
    usual *= bool(sample.failed)  # with no failure, these are only bounded
    late = [
        name
        for answers, times in ((usual, far), (asked, _FAR))
        for name, age in answers
        if oldest < origin + times * (oldest - origin) < age
    ]
    early = [
        name
        for name, age in asked
        if sample.failed and low < age < youngest and sample.units * fitted.cdf(age) < _RARE
    ]
    whose = f"under {fit.family}, " * best
    if late:
        rate = (
            " An MTBF holds as the inverse of a failure rate at the ages tested, not as a life."
            if fit.family == "exponential" and usual and usual[0][0] in late
            else ""
        )
        warn(
            "extrapolation",
            f"{whose}{_lie(late)} far beyond the data, which end at {_age(oldest, 8)}. Out there "
            f"the answer comes from the model alone, and the limits do not allow for its being "
            f"wrong.{hint or rate} Quote reliability within the data (--at), or test for longer.",
        )
    if early:
        warn(
            "extrapolation",
            f"{whose}{_lie(early)} far below the data, which begin at {_age(youngest, 8)}: "
            f"{sample.units:,.0f} units cannot show failures so rare. The answer comes from the "
            "model's tail alone, and the limits do not allow for its being wrong.",
        )


def _lie(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]} lie" if names[1:] else f"{names[0]} lies"


def _of_threshold(fit: Estimate, threshold: Threshold) -> None:
    shape, location = fit.fitted.parameters["shape"], threshold.location_limits()
    if shape <= _REGULAR_SHAPE:
        warn(
            "threshold",
            f"with a shape of {shape:.3g}, not above 2, the location rests on the first few "
            "failures and the usual theory of limits fails. Take all the limits as rough, and do "
            "not promise a failure-free period from them.",
        )
    if fit.sample.values.min() < 0:  # these are not lives, so 0 means nothing
        return
    ends = " to ".join(_age(end, 6).replace("-inf", "minus infinity") for end in location)
    if location[1] < 0:
        warn(
            "threshold",
            f"the location is below 0 ({ends}), so the model has units failing before any use. "
            "It is no failure-free period. Unless they aged beforehand, compare other families.",
        )
    elif location[0] <= 0:
        warn(
            "threshold",
            f"the location cannot be told from 0 ({ends}), so the data do not show a failure-free "
            "period. --family weibull is simpler, and claims none.",
        )
