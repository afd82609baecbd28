"""Lots from a flawed process, made from the manual's definitions and none of the analyzer."""

import math
from contextlib import suppress

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from sprt import Decision, SequentialTest
from sprt.errors import ObservationError
from sprt.plan.hypotheses import ends

WILD = 1e6


def scores(rng, lots, length, rho):
    noise = rng.standard_normal((lots, length))
    noise[:, 1:] *= math.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise)


def readings(plan, ideal, true, rng, lots, length):
    """A row for each lot, before outliers; and for a finite lot which units are really bad."""
    whole = plan.kind.whole_lot(plan)
    z, bad = scores(rng, lots, whole[0] if whole else length, true.get("autocorrelation", 0)), None
    if whole:
        x = bad = z.argsort().argsort() >= whole[0] - round(ideal.values[0] * whole[0])
    elif ideal.family.discrete:
        x = np.searchsorted(ideal.cdf(np.arange(200)), stats.norm.cdf(z))
    else:
        x = ideal.ppf(stats.norm.cdf(z)) + true.get("gauge_sd", 0) * rng.standard_normal(z.shape)
    if step := true.get("resolution"):
        x = np.round(np.round(x / step) * step, 9)
    if ideal.family.discrete:
        size, x = 1 if whole else int(plan.known.get("trials", 1)), x.astype(int)
        alarms = rng.binomial(np.maximum(size - x, 0), true.get("false_alarm", 0))
        x = rng.binomial(x, 1 - true.get("miss", 0)) + alarms
    return x.astype(float), bad


def worst(plan, test, before, side):
    """The next reading that raises the engine's own llr most (`side` 1), or lowers it."""
    model = plan.model
    if model.family.discrete:
        most = min(model.acceptable.support()[1], WILD)
        return most if side * (plan.rejectable - plan.acceptable) > 0 else 0
    middle, sd = float(model.acceptable.ppf(0.5)), float(np.ptp(model.acceptable.ppf([0.3, 0.7])))
    if plan.kind.name == "two_limits":
        centre = sum(ends(plan.limits)) / 2
        back = centre - sum(x - centre for x in before)
        back = np.clip(back, *ends(plan.limits)) if plan.reject_outside_limits else back
        return centre + WILD * sd if side > 0 else back
    if plan.kind.name == "walk":  # each example's increment falls as its reading grows
        return 1e-300 if side > 0 else WILD
    if not before:  # it has no weight yet
        return middle + WILD * sd if side > 0 else middle

    def harm(x):
        other = SequentialTest(plan, test.state)
        other.update(x)
        return side * other.llr

    near = np.mean(before) + np.std(before) * np.linspace(-1.5, 1.5, 7)
    tried = [*near, middle + WILD * sd, middle - WILD * sd]
    return max((x for x in tried if x > model.support[0]), key=harm)


def clock_times(plan, lives):
    """When failures come, as units with these lives are put on test one after another."""
    due, spare = list(lives[: plan.model.units]), iter(lives[plan.model.units :])
    while due:
        due.sort()
        yield min(now := due.pop(0), 1e12)
        if plan.model.replace:
            due.append(now + next(spare))


def run(plan, value, true, side, lots, length=150, ideal=None):
    """For each lot: whether the engine accepted it, its n, and its bad units that got through."""
    rng, results = np.random.default_rng(16), []
    known = {name: true[name] for name in true.keys() & {*plan.model.family.names, "split"}}
    ideal = ideal or plan.model.at(value, {**plan.model.known, **known})
    rows, bad = readings(plan, ideal, true, rng, lots, length)
    rows[rng.random(rows.shape) < true.get("outliers", 0)] = math.nan
    if plan.model.clocked:
        rows[np.isnan(rows)] = 0 if side > 0 else math.inf
    elif plan.model.family.discrete:
        rows[np.isnan(rows)] = worst(plan, None, [], side)
    size = 1 if bad is None else int(plan.known.get("trials", 1))
    for lot, row in enumerate(rows.reshape(lots, -1, size).sum(axis=2).tolist()):
        test, before = SequentialTest(plan), []
        for x in clock_times(plan, row) if plan.model.clocked else row:
            before.append(worst(plan, test, before, side) if math.isnan(x) else x)
            with suppress(ObservationError):  # such as a life below 0
                if test.update(before[-1]) is not Decision.CONTINUE:
                    break
        assert test.decision is not Decision.CONTINUE
        accepted, through = test.decision is Decision.ACCEPT, math.nan
        if bad is not None:
            seen = test.n * size if accepted else len(bad[lot])
            through = bad[lot].sum() - bad[lot, :seen] @ rows[lot, :seen]
        results.append((accepted, test.n, through))
    return np.array(results, float).T
