"""The analyzer beside sequential-analysis 0.4, and simulation beside numpy's own draws."""

import tracemalloc
from functools import partial
from unittest import mock

import numpy as np
from sequential_analysis import design as peer

import sprt
from benchmarks.harness import Result, best_times
from sprt.analysis import simulation
from sprt.kinds.walk.paths import walk_paths

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.10}
BERNOULLI = sprt.Plan(
    family="bernoulli", acceptable=0.01, rejectable=0.05, max_samples=2000, **RISKS
)
EXPONENTIAL = sprt.Plan(family="exponential", acceptable=1, rejectable=2, **RISKS)
ERLANG = sprt.Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **RISKS)
NORMAL = sprt.Plan(
    family="normal", test="mean", known={"sd": 1}, acceptable=10, rejectable=10.5, **RISKS
)
RATES = np.linspace(12, 16, 50)


def peer_curve(plan, family, values, horizon):
    """The same plan as the peer takes it: the totals that decide at each sample."""
    increment, rows = plan.model.increment, []
    for n in range(1, horizon + 1):
        bounds = plan.rule.at(n) if n < horizon else (0.0, 0.0)
        low, high = sorted(increment.total_at(bound, n) for bound in bounds)
        rows.append((low, high))
    test = peer.PlanTest(rows, reject_high=increment.slope > 0)
    return lambda: [peer.operating_characteristic(test, family, v).accept for v in values.tolist()]


def curves() -> list[Result]:
    fractions, rates = np.linspace(0.002, 0.1, 50), np.linspace(0.5, 3, 50)
    their_counts = peer_curve(BERNOULLI, peer.Bernoulli(), fractions, 2000)
    their_lives = peer_curve(EXPONENTIAL, peer.Exponential(), rates, 200)
    assert np.allclose(their_counts(), sprt.analyze(BERNOULLI, fractions).p_accept, atol=1e-9)
    lives = sprt.analyze(EXPONENTIAL, rates)
    assert lives.p_accept_error.max() < 1e-6
    their_error = np.abs(their_lives() - lives.p_accept).max()
    (slow,) = best_times(their_lives, rounds=1)
    quick, counts, exponential, erlang, quantiles = best_times(
        their_counts,
        lambda: sprt.analyze(BERNOULLI, fractions),
        lambda: sprt.analyze(EXPONENTIAL, rates),
        lambda: sprt.analyze(ERLANG, RATES),
        lambda: sprt.analyze(ERLANG, RATES, quantiles=True),
    )
    detail = "{:.3f} s against {:.2f} s".format
    return [
        Result(
            "exact curve, Bernoulli: speed over the peer",
            quick / counts,
            20,
            True,
            detail(counts, quick),
        ),
        Result(
            "exact curve, exponential: speed over the peer",
            slow / exponential,
            100,
            True,
            f"{detail(exponential, slow)}, whose error is {their_error:.0e}",
        ),
        Result(
            "exact curve, Erlang-2: speed over that peer curve",
            slow / erlang,
            20,
            True,
            detail(erlang, slow),
        ),
        Result(
            "the same with quantiles: time over without",
            quantiles / erlang,
            None,
            False,
            f"{quantiles:.2f} s",
        ),
    ]


def growth() -> list[Result]:
    longer = ERLANG.replace(rejectable=13 * (15 / 13) ** (10**-0.5))
    points = (ERLANG, 14.0), (longer, 13.3)
    results = []
    for quantiles in (False, True):
        jobs = [lambda p=p, q=quantiles: sprt.analyze(*p, quantiles=q) for p in points]
        peaks = []
        for job in jobs:
            tracemalloc.start()
            job()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        short, long = best_times(*jobs)
        asn = jobs[1]().asn[0] / jobs[0]().asn[0]
        name = f"ASN {asn:.0f} times larger{', with quantiles' * quantiles}"
        results += [
            Result(f"{name}: time", long / short, None, False, f"{long * 1e3:.0f} ms"),
            Result(f"{name}: memory", peaks[1] / peaks[0], None, False, f"{peaks[1] / 1e6:.1f} MB"),
        ]
    return results


def simulations() -> list[Result]:
    paths = 100_000

    def simulate(cores):
        with mock.patch.object(simulation, "cores", return_value=cores):
            job = partial(walk_paths, ERLANG.model, ERLANG.model.at(14), ERLANG.rule, None)
            return simulation.summarise(simulation.in_batches(job, paths, 1))

    draws = round(simulate(1).asn * paths)

    def draw():
        generator = np.random.default_rng(1)
        for _ in range(draws // 65_536):
            generator.gamma(2, 1 / 14, 65_536)

    alone, one, two = best_times(draw, lambda: simulate(1), lambda: simulate(2))
    each = f"{one / draws * 1e9:.0f} ns against {alone / draws * 1e9:.0f} ns"
    return [
        Result("simulation, one core: time over numpy's draw", one / alone, 1.3, False, each),
        Result("simulation, two cores: speed over one", one / two, 1.7, True),
    ]


def autocorrelation() -> list[Result]:
    def simulate(truth):
        with mock.patch.object(simulation, "cores", return_value=1):
            return sprt.analyze(NORMAL, [], truth, method="simulation", paths=200_000)

    alike, linked = best_times(lambda: simulate({}), lambda: simulate({"autocorrelation": 0.3}))
    name, each = "simulation, autocorrelated: time over independent", f"{linked:.2f} s"
    return [Result(name, linked / alike, 2, False, each)]


def measure() -> list[Result]:
    return curves() + growth() + simulations() + autocorrelation()
