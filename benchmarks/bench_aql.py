"""Optimal designs for the single plans of the AQL tables: their gap to the bound, and saving."""

from statistics import median

import sprt
from benchmarks.harness import Result
from sprt.kinds.stages.tables import AQLS

# One for each code letter at level III.
LOT_SIZES = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000, 10**6)


def single_plans() -> dict[tuple[int, int], sprt.Plan]:
    """By n and Ac: normal inspection, AQL up to 6.5, Ac of 1 or more, n from 32 to 1,250."""
    found = {}
    for percent in (aql for aql in map(float, AQLS) if aql <= 6.5):
        for size in LOT_SIZES:
            aql = {"percent": percent, "level": "III", "lot_size": size}
            ((n, c, reject, _),) = sprt.Plan(
                family="bernoulli", aql=aql
            ).model.layout.written.stages
            if c >= 1 and 32 <= n <= 1250:
                stage = {"samples": n, "accept": c, "reject": reject}
                found[int(n), c] = sprt.Plan(family="bernoulli", stages=[stage])
    return found


def measure() -> list[Result]:
    plans, excess, savings, good = single_plans(), {}, [], []
    for (n, c), plan in plans.items():
        result = sprt.design(plan, "optimal")
        verified = sprt.analyze(result.plan, plan.acceptable / 5)
        assert verified.producer_risk <= 0.05, (n, c)
        assert verified.consumer_risk <= 0.10, (n, c)
        excess[n, c] = result.optimality.objective / result.optimality.lower_bound
        savings.append(result.optimality.objective / n)
        good.append(verified.asn.item() / n)
    n, c = worst = max(excess, key=excess.get)
    middle, count = median(excess.values()), f"{len(plans)} plans"
    return [
        Result("Objective over its bound, median", middle, 1.01, False, f"{middle:.5f}; {count}"),
        Result(
            "The same, at worst", excess[worst], None, False, f"{excess[worst]:.5f}; n {n}, c {c}"
        ),
        Result("Mean ASN over n, median", median(savings), None, False, _span(savings)),
        Result(
            "ASN over n at a fifth of acceptable, median", median(good), None, False, _span(good)
        ),
    ]


def _span(ratios: list[float]) -> str:
    return f"from {min(ratios):.2f} to {max(ratios):.2f}"
