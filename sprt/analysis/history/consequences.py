"""The plan's risks under what each check found."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft, special

from sprt.analysis.curves import Curve
from sprt.analysis.history.checks import Check
from sprt.analysis.history.dependence import lagged_products, latent, scores_of
from sprt.analysis.history.evidence import History, allowing, learn_from
from sprt.analysis.methods import Method
from sprt.analysis.truths import same_family
from sprt.engine import Decision, SequentialTest
from sprt.errors import SprtError
from sprt.estimation.samples import Rows
from sprt.plan import Model, Plan

_PATHS = 10_000
_ECHOED_PATHS, _ECHOED_DRAWS = 2000, 2e6
_TESTS_TO_A_LOT = 2  # of average length; a lot's own mean hides anything slower


def examine(nominal: Curve, model: Model, data: Any, max_risks: tuple[float, float]) -> History:
    """`nominal` is the plan as assumed."""
    method = nominal.method
    history = learn_from(model, data, method.plan.robust)
    checks, echoed = dict(history.checks), None
    for name, check in checks.items():
        try:
            if check.passed is False and model.family.discrete:
                if not check.true:
                    check = replace(check, true=_equivalent(nominal, model, history.rows))
                elif name == "clusters":  # a test's length is more to the point than a block's
                    with suppress(SprtError):
                        check = replace(check, true=_equivalent(nominal, model, history.rows))
            if check.true:
                producer, consumer = _under(method, model, check.true)
            elif check.passed is False and name != "scatter":
                producer, consumer = echoed = echoed or _echoed(nominal, model, history.rows)
            else:
                continue
        except SprtError as error:
            checks[name] = replace(check, reason=check.reason or str(error).partition(". ")[0])
            continue
        checks[name] = replace(check, producer_risk=producer, consumer_risk=consumer)
    judged = {
        name: _judged_by_risks(check, nominal.risks(), max_risks)
        for name, check in allowing(checks, method.plan.robust).items()
    }
    return replace(history, checks=judged)


def _judged_by_risks(check: Check, ideal: Any, max_risks: tuple[float, float]) -> Check:
    """Nothing passes that makes a risk intolerable: not a fine step, nor what was designed for."""
    risks = zip(ideal, max_risks, (check.producer_risk, check.consumer_risk), strict=True)
    harmful = any(before <= most < now for before, most, now in risks)
    return replace(check, passed=False, reason=None) if harmful else check


def _under(like: Method, model: Model, true: Mapping[str, float]) -> tuple[float, float]:
    truth = same_family(model, true)
    method = Method(like.plan, None, truth, seed=like.seed, censor_at=like.censor_at)
    method.paths = like.paths if like.simulated else _PATHS
    return Curve(method, truth, true).risks()


def _usual(nominal: Curve) -> int:
    """The length of a test."""
    return math.ceil(max(nominal.at(value).asn for value in nominal.method.plan.hypotheses))


def _correlations(rows: Rows, usual: int, lags: int, *, counted: bool) -> np.ndarray:
    """At each lag from 0, tapered to nothing at the last."""
    long = rows.lengths >= _TESTS_TO_A_LOT * usual
    if rows.lengths @ long >= len(rows.x) / 2:
        rows = rows.take(long[rows.lot])
        if (products := lagged_products(rows, scores_of(rows, counted=counted), lags))[0]:
            return np.asarray(products / products[0] * np.linspace(1, 0, lags + 1))
    what = "the lots are" if len(rows.lengths) > 1 else "the history is"
    raise SprtError(f"{what} too short beside a test, which takes about {usual:,} rows")


def _equivalent(nominal: Curve, model: Model, rows: Rows) -> dict[str, float]:
    """The autocorrelation under which a test's count varies as it would in the history."""
    size = model.increment.size
    ratio = 1.0 if rows.sizes is None else rows.sizes.mean() / size
    block = max(round(_usual(nominal) / ratio), 2)
    inflation = 2 * _correlations(rows, block, block, counted=model.whole).sum() - 1
    if not (true := latent(rows, block, inflation, size if model.whole else None)):
        raise SprtError("the history's rows are much smaller than the plan's")
    return true


def _echoed(nominal: Curve, model: Model, rows: Rows) -> tuple[float, float]:
    """Readings keep the plan's distribution, and take the history's correlation at every lag."""
    method, plan, usual = nominal.method, nominal.method.plan, _usual(nominal)
    if plan.plausible:  # a truth may stand in for readings on another scale
        plan = plan.replace(plausible=None)
    if model.clocked or method.censor_at is not None:
        raise SprtError("such a pattern is simulated only where units are tested whole, in turn")
    truths = [model.at(value) for value in (plan.acceptable, plan.rejectable)]
    lags = fft.next_fast_len(max(16 * usual, 64))
    tapered = _correlations(rows, usual, lags, counted=False)
    gains = np.sqrt(np.maximum(fft.dct(tapered, 1), 0))
    paths = int(np.clip(_ECHOED_DRAWS / lags, 200, _ECHOED_PATHS))
    generator = np.random.default_rng(method.seed)
    good, bad = (
        sum(_rejects(plan, truth, gains, usual, generator) for _ in range(paths))
        for truth in truths
    )
    return good / paths, 1 - bad / paths


def _rejects(plan: Plan, truth: Any, gains: np.ndarray, usual: int, generator: Any) -> bool:
    """One test, on normal scores with the spectrum of these gains."""
    test, lags = SequentialTest(plan), len(gains) - 1
    for _ in range(1000):
        scores = fft.irfft(gains * fft.rfft(generator.standard_normal(2 * lags)))[:lags]
        for start in range(0, lags, 2 * usual):
            x = truth.ppf(special.ndtr(np.clip(scores[start : start + 2 * usual], -8, 8)))
            if test.update_many(x.tolist()) is not Decision.CONTINUE:
                return test.decision is Decision.REJECT
    raise SprtError("the simulated tests do not end")
