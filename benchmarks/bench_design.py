"""The designer beside sequential-analysis 0.4."""

from sequential_analysis.design import kiefer_weiss_plan

import sprt
from benchmarks.harness import Result, best_times

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.10}
BERNOULLI = sprt.Plan(
    family="bernoulli", acceptable=0.01, rejectable=0.05, max_samples=300, **RISKS
)
# Through the two points of the single plan with n 125 and c 3, in 1.5 times its length.
CONTRACT = BERNOULLI.replace(acceptable=0.011003, rejectable=0.052663, max_samples=187)
ERLANG = sprt.load_plan("plans/erlang-rate.yaml")


def measure() -> list[Result]:
    (theirs,) = best_times(
        lambda: kiefer_weiss_plan(
            0.01, 0.05, 0.05, 0.10, 300, theta_star="least-favourable", cache=False
        ),
        rounds=1,
    )
    jobs = {
        "Bernoulli minimax": lambda: sprt.design(BERNOULLI, "minimax"),
        "Erlang calibrated": lambda: sprt.design(ERLANG),
        "Erlang calibrated, 300 at most": lambda: sprt.design(ERLANG.replace(max_samples=300)),
        "Erlang minimax": lambda: sprt.design(ERLANG, "minimax"),
        "Erlang robust": lambda: sprt.design(ERLANG, robust={"shape": (1.96, 2.04)}),
    }
    *times, optimal = best_times(*jobs.values(), lambda: sprt.design(CONTRACT, "optimal"), rounds=3)
    results = [
        Result(
            f"{name}: speed over the peer's Bernoulli",
            theirs / seconds,
            10 if name.startswith("Bernoulli") else None,
            True,
            f"{seconds:.2f} s against {theirs:.1f} s",
        )
        for name, seconds in zip(jobs, times, strict=True)
    ]
    note = f"{optimal:.2f} s against {times[0]:.2f} s"
    name = "Optimal for n 125, c 3: time over our Bernoulli minimax"
    return [*results, Result(name, optimal / times[0], 3, False, note)]
