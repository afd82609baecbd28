"""`run --estimate` under `unknown:`: a seeded study of each tail and of the width, by the engine.

`python -m benchmarks after_stopping` takes a small study; `python -m
benchmarks.bench_after_stopping LOTS [PLAN...]` prints the table.
"""

import math
import sys

import numpy as np
from scipy import optimize, special, stats

from benchmarks.harness import Result
from sprt import Plan, SequentialTest
from sprt.analysis.after_stopping import by_sequence, quality_after
from sprt.analysis.grid import between
from sprt.engine import Walk

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
FRACTION = {"test": "nonconforming", "acceptable": 0.005, "rejectable": 0.05, **RISKS}
ONE = Plan(family="normal", unknown=["sd"], limits={"upper": 3}, **FRACTION)
GUARDS = {"group": 4, "min_samples": 12, "max_samples": 30, "reject_outside_limits": True}


def two_limits(p):
    below, above = stats.norm.isf([0.3 * p, 0.7 * p])
    return stats.norm(3 * (below - above) / (below + above), 6 / (below + above))


# Each plan, its lots at a tested value, and the most rows that a lot supplies.
STUDIES = {
    "fraction": (ONE, lambda p: stats.norm(3 - 7 * stats.norm.isf(p), 7), 2000),
    "two-limits": (ONE.replace(limits={"lower": -3, "upper": 3}), two_limits, 2000),
    "spread": (
        Plan(family="normal", unknown=["mean"], acceptable=1, rejectable=1.5, **RISKS),
        lambda sd: stats.norm(50, sd),
        2000,
    ),
    "shape": (
        Plan(family="gamma", unknown=["rate"], acceptable=4, rejectable=2, **RISKS),
        lambda shape: stats.gamma(shape, scale=7),
        2000,
    ),
    "guarded": (  # and left undecided after 22 rows
        Plan(family="lognormal", unknown=["log_sd"], limits={"lower": 1}, **FRACTION, **GUARDS),
        lambda p: stats.lognorm(0.4, scale=math.exp(0.4 * stats.norm.isf(p))),
        22,
    ),
}


def plain(test):
    """The limits for a size fixed beforehand: chi-square, Bartlett's, or noncentral t."""
    n, model = test.n, test.plan.model
    summary = model.invariant.summary(n, test.state.sums, model.invariant.constants)
    squares = stats.chi2.ppf([0.025, 0.975], n - 1)
    if model.test == "sd":
        return summary * np.sqrt((n - 1) / squares[::-1])
    if model.test == "shape":
        a = 2 * n * summary
        return (squares + np.sqrt(squares**2 + 2 * a * squares * (n + 1) / (3 * n))) / (2 * a)

    def excess(score, tail):
        chance = special.nctdtr(n - 1, math.sqrt(n) * score, math.sqrt(n) * summary)
        return (float(score < summary) if math.isnan(chance) else chance) - tail

    reach = 5 + 4 * abs(summary)
    return special.ndtr([-optimize.brentq(excess, -reach, reach, (p,)) for p in (0.025, 0.975)])


def lots_at(name, share, lots):
    """The truth, and each lot's limits: by the order, by a confidence sequence, and plain."""
    plan, lot, rows = STUDIES[name]
    truth, generator = between(plan, share), np.random.default_rng([len(name), int(10 * share)])
    found, source = [], lot(truth)
    while len(found) < lots:
        test, walk = SequentialTest(plan), Walk(plan)
        any(walk.add(test, x) != "continue" for x in source.rvs(rows, random_state=generator))
        if test.n > 1:  # one reading has no limits
            solver = plan.kind.solver()(SequentialTest(plan), None)
            both = quality_after(walk), by_sequence(plan, solver.log_likelihood(walk))
            found.append([*((each.lower, each.upper) for each in both), plain(test)])
    return truth, np.array(found)


def figures(name, share, lots):
    """For each method: the shares wholly above and below the truth, and the width over plain."""
    truth, limits = lots_at(name, share, lots)
    widths = np.ptp(np.log(limits.clip(1e-300, 1e300)), axis=2)
    ratios = np.median(widths / widths[:, 2:], axis=0)
    return (limits[..., 0] > truth).mean(axis=0), (limits[..., 1] < truth).mean(axis=0), ratios


def measure() -> list[Result]:
    results = []
    for name in STUDIES:
        above, below, ratios = figures(name, 0.5, 60)
        detail = f"covers {1 - above[0] - below[0]:.0%}; a confidence sequence is {ratios[1]:.2f}x"
        results.append(
            Result(f"after a verdict, {name}: width over plain", ratios[0], 1.25, False, detail)
        )
    return results


if __name__ == "__main__":
    print("limits above the truth, below it, and width: by the order | sequence | plain")
    for name in sys.argv[2:] or STUDIES:
        for share in (0, 0.5, 1):
            methods = zip(*figures(name, share, int(sys.argv[1])), strict=True)
            cells = (f"{above:.1%} {below:.1%} {ratio:.2f}" for above, below, ratio in methods)
            print(
                f"{name} at {between(STUDIES[name][0], share):.3g}", *cells, sep=" | ", flush=True
            )
