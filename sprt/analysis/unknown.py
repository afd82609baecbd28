"""The analysis of tests with an unknown parameter, by simulation."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, cast

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.laws import law_of
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest
from sprt.errors import SprtError, TooLargeError
from sprt.plan import Rule
from sprt.plan.rule import continuation
from sprt.plan.unknown import UnknownModel

_LONGEST_BATCH = 2e9  # draws


@cache
def _kernel(add: Any, summary: Any, ratio: Any) -> Callable[..., Any]:
    """The engine's own three functions, compiled into a loop over paths."""
    import numba

    from sprt.compiling import make_callable
    from sprt.engine.batch import undecided

    for function in (add, summary, ratio):
        make_callable(function)

    def run(
        values: Any, constants: Any, limits: Any, exact: bool, verdicts: Any, standing: Any
    ) -> Any:
        """Each value is replaced by the llr that it leads to, which is rough unless `exact`."""
        lengths, accepted = verdicts
        path, n, sums = standing
        for index in range(len(values)):
            n += 1
            low, high = undecided(limits, n)
            sums = add(n, sums, values[index])
            rough = (0.0, 0.0) if exact else (low, high)
            llr = values[index] = ratio(n, summary(n, sums, constants), constants, *rough)
            if not low < llr < high:
                lengths[path], accepted[path] = n, llr <= low
                path, n = path + 1, 0
                if path == len(lengths):
                    break
        return path, n, sums

    return cast(Callable[..., Any], numba.njit(run, nogil=True, error_model="numpy"))


def unknown_paths(
    model: Any, truth: Any, rule: Rule, generator: Any, paths: int, *, exact: bool | None = None
) -> tuple[np.ndarray, ...]:
    """Each path's length and verdict, and unless `exact` is None, every llr of each in turn."""
    from sprt.analysis.simulation import block_size

    invariant, record = cast(UnknownModel, model).invariant, exact is not None
    run = _kernel(invariant.add, invariant.summary, invariant.ratio)
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    standing, drawn, walks = (0, 0, (0.0, 0.0, 0.0)), 0, []
    while standing[0] < paths:
        size = block_size(paths, standing[0], drawn)
        values = np.array(truth.rvs(size=size, random_state=generator), float)
        if invariant.on_logs:
            values = np.log(np.maximum(values, 5e-324))
        standing = run(
            values, invariant.constants, continuation(rule), bool(exact), verdicts, standing
        )
        walks += [values] * record
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )
    return (*verdicts, np.concatenate(walks)[: verdicts[0].sum()]) if record else verdicts


class UnknownSolver(Solver):
    methods = ("simulation",)
    what = "a plan with an unknown parameter"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        if test.n and test.decision == "continue":
            raise SprtError(
                "what lies ahead of a test with an unknown parameter depends on that parameter. "
                "Analyze the plan from its start."
            )

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        raise AssertionError("simulation is the only method")

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        return partial(unknown_paths, self.plan.model, truth, self.plan.rule)

    def draws(self, truth: Any) -> float:
        """As the test that knows the parameter, at its slowest, but dearer by the step."""
        model = self.plan.model
        _, size = law_of(model, model.acceptable).moments(10)
        return 20 * min(self.plan.max_samples or np.inf, 2 + 20 / size**2)
