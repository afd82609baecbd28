"""The analysis of tests with an unknown parameter, by simulation."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import Quality, rows_of
from sprt.analysis.censoring import Censoring
from sprt.analysis.flaws import Flawed, ideal_of
from sprt.analysis.outcome import Outcome, worst_of
from sprt.analysis.simulation import ENDLESS
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.kinds.unknown import late_walk
from sprt.kinds.unknown.model import GAUGED_SPLITS, AnySplit, SplitModel, UnknownModel
from sprt.lazy import special
from sprt.plan import Plan, Rule
from sprt.plan.hypotheses import ends

_MOST_HELD = 5_000_000  # verdicts, of the lots that are simulated together
_TRIAL_PATHS, _FLAWED_TRIAL = 32, 2e7
_TRIAL_DRAWS = 2_000_000, 400_000  # for one limit and for two: about a second at most
# In steps of a plain sum, for one limit and for two: a step that earlier ones settle, and another.
_SETTLED_COST, _STEP_COST = (2.5, 4.5), (14, 40)
_LOGARITHM_COST = 2.5
_NARROWER = (
    "the figures are the worst for lots with 20% to 80% of their nonconforming units below the "
    "lower limit, and a narrower lot near one limit suffers more from the gauge"
)


def _blocks(
    plan: Plan, truth: Any, rule: Rule, generator: Any, verdicts: Any, record: bool = False
) -> Iterator[tuple[int, np.ndarray]]:
    """Fill `verdicts`. After each block of draws, yield the paths done and the block."""
    from sprt.analysis.simulation import block_size
    from sprt.kinds.unknown.paths import LONGEST_BATCH, stepper

    invariant, paths = cast(UnknownModel, plan.model).invariant, len(verdicts[0])
    run = stepper(invariant, rule, record=record)
    standings, done, drawn = np.zeros((1, 5)), 0, 0
    while done < paths:
        size = block_size(paths, done, drawn)
        values = _values(plan, np.array(truth.rvs(size=size, random_state=generator), float))
        run(values[None], verdicts, standings, False)
        yield (done := int(standings[0, 0])), values
        if (drawn := drawn + size) > LONGEST_BATCH:
            raise TooLargeError(ENDLESS)


def _values(plan: Plan, x: np.ndarray) -> np.ndarray:
    """Readings as the kernel takes them."""
    if plan.reject_outside_limits:
        lower, upper = ends(plan.limits)
        x[(x < lower) | (x > upper)] = np.nan
    on_logs = cast(UnknownModel, plan.model).invariant.on_logs
    return np.log(np.maximum(x, 5e-324)) if on_logs else x


def _wild(plan: Plan, truth: Flawed) -> tuple[np.ndarray, float]:
    """What an outlier may read: a value within the lot's own scatter, or as far out as any."""
    model = cast(UnknownModel, plan.model)
    invariant, scores = model.invariant, np.linspace(-5, 5, 51)
    bulk = np.maximum(truth.ideal.ppf(special.ndtr(scores)), model.support[0])
    # Only two limits fix both the place and the scale of a lot, and so what `plausible` bars.
    low, high = model.plausible if isinstance(model, SplitModel) else (-np.inf, np.inf)
    if plan.reject_outside_limits:
        if truth.side > 0:
            return np.array([np.nan]), 0.0
        low, high = max(low, ends(plan.limits)[0]), min(high, ends(plan.limits)[1])
    if invariant.on_logs:
        bulk, (low, high) = (np.log(np.clip(x, 5e-324, 1e308)) for x in (bulk, [low, high]))
    far = bulk[25] + 1e6 * np.ptp(bulk) * np.array([1, -1])
    far = far[::-1] if model.limit and not model.limit.upper else far
    sign = truth.side * (1.0 if invariant.low_accepts else -1.0)
    widens = (sign > 0) == (invariant.least == 0)  # the summary is a spread, or else a margin
    return np.clip([far[0] if widens else bulk[25], *bulk, *far], low, high), sign


def _flawed_paths(
    plan: Plan, truth: Flawed, generator: Any, paths: int, most: float | None = None
) -> tuple[np.ndarray, ...]:
    """Each path's length and verdict, from a stream of its own."""
    from sprt.analysis.streams import Streams, next_length
    from sprt.kinds.unknown.paths import LONGEST_BATCH, stepper

    model = cast(UnknownModel, plan.model)
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    run = stepper(model.invariant, plan.rule, _wild(plan, truth) if truth.outliers else None)
    streams, standings, n = Streams(model, truth, np.nan), np.zeros((paths, 5)), 0
    standings[:, 0], scores = np.arange(paths), streams.start(generator, paths)
    most = most or LONGEST_BATCH
    while len(scores):
        x = streams.draw(generator, scores, next_length(len(scores), n))
        run(np.where(np.isnan(x), np.inf, _values(plan, x)), verdicts, standings, True)
        going, n = standings[:, 1] > 0, n + x.shape[1]
        standings, scores = standings[going], scores[going]
        if (most := most - x.size) < 0:
            raise TooLargeError(ENDLESS)
    return verdicts


def unknown_paths(
    plan: Plan, truth: Any, rule: Rule, generator: Any, paths: int, *, record: bool = False
) -> tuple[np.ndarray, ...]:
    """Each path's length and verdict, and with `record`, every llr of each in turn."""
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    blocks = _blocks(plan, truth, rule, generator, verdicts, record)
    walks = [values for _, values in blocks if record]
    return (*verdicts, np.concatenate(walks)[: verdicts[0].sum()]) if record else verdicts


def _lots(model: UnknownModel, truth: Any) -> tuple[list[Any], int, str | None]:
    """The lots whose worst a truth stands for, its `side`, and any caveat."""
    if not isinstance(truth, Flawed):
        if isinstance(truth, AnySplit):
            return list(truth.lots), 1 if truth.acceptable else -1, None
        return [truth], 1, None
    lot, caveat = truth.ideal, None
    lots = _lots(model, lot)[0]
    if isinstance(lot, AnySplit) and (truth.gauge_sd or truth.resolution):
        value = model.hypotheses[not lot.acceptable]
        lots, caveat = [model.at(value, {"split": split}) for split in GAUGED_SPLITS], _NARROWER
    elif model.unknown == "mean" and truth.resolution and getattr(lot, "values", (1,))[0] == 0:
        means = truth.resolution * np.array([0, 0.25, 0.5])  # on a mark of the gauge, or between
        lots = [replace(lot, values=(mean, *lot.values[1:])) for mean in means]
    return [replace(truth, ideal=each) for each in lots], truth.side, caveat


def lots_job(plan: Plan, lots: Sequence[Any]) -> Callable[[Any, int], list[Any]]:
    """What simulates one batch of each lot."""
    from sprt.kinds.unknown.together import can_share, shared_job

    sharing = [lot for lot in lots if can_share(plan, lot)]
    shared = shared_job(plan, sharing) if sharing else None

    def job(generator: Any, paths: int) -> list[Any]:
        found = iter(shared(deepcopy(generator), paths) if shared else ())
        return [
            next(found)
            if can_share(plan, lot)
            else _flawed_paths(plan, lot, deepcopy(generator), paths)
            if isinstance(lot, Flawed)
            else unknown_paths(plan, lot, plan.rule, deepcopy(generator), paths)
            for lot in lots
        ]

    return job


def _trial_lengths(plan: Plan, lot: Any, most: int) -> np.ndarray:
    """0 for the paths that had not ended after the `most` draws."""
    from sprt.kinds.unknown.together import can_share, trial_lengths

    if can_share(plan, lot):
        return trial_lengths(plan, lot, _TRIAL_PATHS, most)
    verdicts = np.zeros(_TRIAL_PATHS, np.int64), np.zeros(_TRIAL_PATHS, bool)
    for _, values in _blocks(plan, lot, plan.rule, np.random.default_rng(0), verdicts):
        if (most := most - len(values)) < 0:
            break
    return verdicts[0]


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
    methods: tuple[str, ...] = ("simulation",)
    what = "a plan with an unknown parameter"
    paths_choose_simulation = True

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        if late_walk.is_late_walk(test.plan):
            self.methods = ("exact", "simulation")
        if test.n and test.decision == "continue":
            raise SprtError(
                "what lies ahead of a test with an unknown parameter depends on that parameter. "
                "Analyze the plan from its start."
            )

    def needs_simulation(self, truth: Any) -> bool:
        return not (isinstance(truth, Distribution) and truth.family == self.plan.model.family)

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        return late_walk.solve(self.plan, self.plan.rule, truth, lengths=lengths)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        """A batch is one of each lot that the truth stands for, its side, and any caveat."""
        lots, *rest = _lots(cast(UnknownModel, self.plan.model), truth)
        job = lots_job(self.plan, lots)
        return lambda generator, paths: (job(generator, paths), *rest)

    def simulate(self, truths: Sequence[Any], paths: int, seed: int) -> Iterator[Outcome]:
        from sprt.analysis.simulation import in_batches
        from sprt.kinds.unknown.together import can_share

        each = [_lots(cast(UnknownModel, self.plan.model), truth) for truth in truths]
        sharing = all(can_share(self.plan, lot) for own in each for lot in own[0])
        size = max(_MOST_HELD // paths, 1) if sharing else 1
        for start in range(0, len(each), size):
            some = each[start : start + size]
            job = lots_job(self.plan, [lot for own in some for lot in own[0]])
            batches = [iter(batch) for batch in in_batches(job, paths, seed)]
            for lots, *rest in some:
                yield self.summarise([([next(b) for _ in lots], *rest) for b in batches])

    def summarise(self, batches: list[Any]) -> Outcome:
        """That of the lot with the most wrong verdicts."""
        lots, (_, side, caveat) = zip(*(batch[0] for batch in batches), strict=True), batches[0]
        return replace(worst_of(map(super().summarise, map(list, lots)), side), caveat=caveat)

    def draws(self, truth: Any) -> float:
        """By a short trial: not knowing the parameter can make a test hundreds of times longer."""
        generator = np.random.default_rng(0)
        lots = _lots(cast(UnknownModel, self.plan.model), truth)[0]
        if isinstance(truth, Flawed):
            trial = _flawed_paths(self.plan, lots[-1], generator, _TRIAL_PATHS, _FLAWED_TRIAL)
            return sum(_cost(self.plan, ideal_of(lot), trial[0]) for lot in lots)
        most = _TRIAL_DRAWS[isinstance(self.plan.model, SplitModel)]
        lengths: Any = _trial_lengths(self.plan, truth, most)
        if (done := int(np.count_nonzero(lengths))) < _TRIAL_PATHS:
            lengths = min(most / max(done, 1), self.plan.max_samples or np.inf)
        return sum(_cost(self.plan, lot, lengths) for lot in lots)

    def quality(self, walk: Walk) -> Quality:
        from sprt.kinds.unknown.ordering import by_paths

        return by_paths(walk) or super().quality(walk)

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
