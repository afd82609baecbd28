"""The analysis of tests with an unknown parameter, by simulation."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import rows_of
from sprt.analysis.censoring import Censoring
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.kinds.unknown.model import UnknownModel, invariant_of
from sprt.plan import Rule
from sprt.plan.rule import continuation

_LONGEST_BATCH = 2e9  # draws
_TRIAL_PATHS, _TRIAL_DRAWS = 32, 2_000_000
_STEP_COST = 5  # in steps of a plain sum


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


def _blocks(
    model: Any, truth: Any, rule: Rule, generator: Any, verdicts: Any, exact: bool = False
) -> Iterator[tuple[int, np.ndarray]]:
    """Fill `verdicts`. After each block of draws, yield the paths done and the block's llrs."""
    from sprt.analysis.simulation import block_size

    invariant, paths = cast(UnknownModel, model).invariant, len(verdicts[0])
    run = _kernel(invariant.add, invariant.summary, invariant.ratio)
    standing, drawn = (0, 0, (0.0, 0.0, 0.0)), 0
    while standing[0] < paths:
        size = block_size(paths, standing[0], drawn)
        values = np.array(truth.rvs(size=size, random_state=generator), float)
        if invariant.on_logs:
            values = np.log(np.maximum(values, 5e-324))
        standing = run(values, invariant.constants, continuation(rule), exact, verdicts, standing)
        yield standing[0], values
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )


def unknown_paths(
    model: Any, truth: Any, rule: Rule, generator: Any, paths: int, *, exact: bool | None = None
) -> tuple[np.ndarray, ...]:
    """Each path's length and verdict, and unless `exact` is None, every llr of each in turn."""
    verdicts, record = (np.zeros(paths, np.int64), np.zeros(paths, bool)), exact is not None
    blocks = _blocks(model, truth, rule, generator, verdicts, bool(exact))
    walks = [values for _, values in blocks if record]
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
        """By a short trial: not knowing the parameter can make a test hundreds of times longer."""
        generator, drawn = np.random.default_rng(0), 0
        verdicts = np.zeros(_TRIAL_PATHS, np.int64), np.zeros(_TRIAL_PATHS, bool)
        for done, values in _blocks(self.plan.model, truth, self.plan.rule, generator, verdicts):
            if done < _TRIAL_PATHS and (drawn := drawn + len(values)) > _TRIAL_DRAWS:
                return _STEP_COST * min(drawn / max(done, 1), self.plan.max_samples or np.inf)
        return _STEP_COST * float(verdicts[0].mean())

    def log_likelihood(self, walk: Walk) -> Callable[[float], float]:
        model, (x, quantity) = cast(UnknownModel, self.plan.model), rows_of(walk)
        own, sums, count = model.invariant, (0.0, 0.0, 0.0), walk.steps[-1].n
        for n, y in enumerate(np.repeat(np.log(x) if own.on_logs else x, quantity).tolist(), 1):
            sums = own.add(n, sums, y)
        summary = own.summary(count, sums, own.constants)

        def ratio(value: float) -> float:
            other = invariant_of(model, model.at(value))
            return other.ratio(count, summary, other.constants, 0.0, 0.0)

        return ratio
