"""The analysis of tests with an unknown parameter, by simulation."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import rows_of
from sprt.analysis.censoring import Censoring
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.kinds.unknown.model import AnySplit, SplitModel, UnknownModel
from sprt.plan import Plan, Rule
from sprt.plan.hypotheses import ends

_LONGEST_BATCH = 2e9  # draws
_TRIAL_PATHS = 32
_TRIAL_DRAWS = 2_000_000, 400_000  # for one limit and for two: about a second at most
# In steps of a plain sum, for one limit and for two: a step that earlier ones settle, and another.
_SETTLED_COST, _STEP_COST = (2.5, 4.5), (14, 40)
_LOGARITHM_COST = 2.5


def _blocks(
    plan: Plan, truth: Any, rule: Rule, generator: Any, verdicts: Any, exact: bool | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """Fill `verdicts`. After each block of draws, yield the paths done and the block."""
    from sprt.analysis.simulation import block_size
    from sprt.kinds.unknown.paths import stepper

    invariant, paths = cast(UnknownModel, plan.model).invariant, len(verdicts[0])
    run = stepper(invariant, rule, exact)
    standing, drawn = (0, 0, (0.0, 0.0, 0.0)), 0
    while standing[0] < paths:
        size = block_size(paths, standing[0], drawn)
        values = np.array(truth.rvs(size=size, random_state=generator), float)
        if plan.reject_outside_limits:
            lower, upper = ends(plan.limits)
            values[(values < lower) | (values > upper)] = np.nan
        if invariant.on_logs:
            values = np.log(np.maximum(values, 5e-324))
        standing = run(values, verdicts, standing)
        yield standing[0], values
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )


def unknown_paths(
    plan: Plan, truth: Any, rule: Rule, generator: Any, paths: int, *, exact: bool | None = None
) -> tuple[np.ndarray, ...]:
    """Each path's length and verdict, and unless `exact` is None, every llr of each in turn."""
    verdicts, record = (np.zeros(paths, np.int64), np.zeros(paths, bool)), exact is not None
    blocks = _blocks(plan, truth, rule, generator, verdicts, exact)
    walks = [values for _, values in blocks if record]
    return (*verdicts, np.concatenate(walks)[: verdicts[0].sum()]) if record else verdicts


def _each_lot(plan: Plan, truth: Any, generator: Any, paths: int) -> tuple[bool, list[Any]]:
    """Whether to reject is wrong, and a batch of each lot that the truth stands for."""
    if not isinstance(truth, AnySplit):
        return False, [unknown_paths(plan, truth, plan.rule, generator, paths)]
    batches = [
        unknown_paths(plan, lot, plan.rule, deepcopy(generator), paths) for lot in truth.lots
    ]
    return truth.acceptable, batches


def _cost(plan: Plan, lot: Any, lengths: Any) -> float:
    """The mean work of paths of these lengths."""
    from sprt.kinds.unknown.paths import REMEMBERED

    two, settled = isinstance(plan.model, SplitModel), np.minimum(lengths, REMEMBERED)
    if two:  # no step is settled while the mean is outside the limits
        lower, upper = ends(plan.limits)
        settled = settled * (max(lot.cdf(lower), lot.sf(upper)) < 0.4)
    logs = _LOGARITHM_COST * cast(UnknownModel, plan.model).invariant.on_logs * lengths
    return float(
        np.mean(logs + _SETTLED_COST[two] * settled + _STEP_COST[two] * (lengths - settled))
    )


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
        return partial(_each_lot, self.plan, truth)

    def summarise(self, batches: list[Any]) -> Outcome:
        """That of the lot with the most wrong verdicts."""
        lots = zip(*(each for _, each in batches), strict=True)
        outcomes = map(super().summarise, map(list, lots))
        return max(outcomes, key=lambda o: o.p_reject if batches[0][0] else o.p_accept)

    def draws(self, truth: Any) -> float:
        """By a short trial: not knowing the parameter can make a test hundreds of times longer."""
        generator, drawn = np.random.default_rng(0), 0
        verdicts = np.zeros(_TRIAL_PATHS, np.int64), np.zeros(_TRIAL_PATHS, bool)
        lengths: Any = verdicts[0]
        most = _TRIAL_DRAWS[isinstance(self.plan.model, SplitModel)]
        for done, values in _blocks(self.plan, truth, self.plan.rule, generator, verdicts):
            if done < _TRIAL_PATHS and (drawn := drawn + len(values)) > most:
                lengths = min(drawn / max(done, 1), self.plan.max_samples or np.inf)
                break
        lots = truth.lots if isinstance(truth, AnySplit) else (truth,)
        return sum(_cost(self.plan, lot, lengths) for lot in lots)

    def log_likelihood(self, walk: Walk) -> Callable[[float], float]:
        model, (x, quantity) = cast(UnknownModel, self.plan.model), rows_of(walk)
        own, sums, count = model.invariant, (0.0, 0.0, 0.0), walk.steps[-1].n
        for n, y in enumerate(np.repeat(np.log(x) if own.on_logs else x, quantity).tolist(), 1):
            sums = own.add(n, sums, y)
        summary = own.summary(count, sums, own.constants)

        def ratio(value: float) -> float:
            other = model.against(value)
            return other.ratio(count, summary, other.constants, 0.0, 0.0)

        return ratio
