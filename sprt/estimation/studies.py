"""Simulation studies: how well each estimator does when the truth is known."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from sprt.errors import ArgumentError, SprtError, TooLargeArgumentError
from sprt.estimation.estimating import estimator_for
from sprt.estimation.estimators import Bayes, Lindley
from sprt.estimation.options import Options, as_options, as_prior
from sprt.estimation.pairs import log_odds, probability
from sprt.estimation.results import Estimated
from sprt.estimation.risks import exact_risks
from sprt.estimation.samples import Sample, as_sample, known_values
from sprt.families import Distribution, fix, get_family
from sprt.families.transformed import Transformed
from sprt.parallel import check_executor, sweep
from sprt.plan.arguments import number_for, one_or_many, whole_number
from sprt.records import plain

MAX_RUNS, MAX_DRAWS = 1_000_000, 1e9
FIGURES = ("bias", "mse", "width", "coverage", "risk", "frequentist_risk", "bayes_risk")
Target = tuple[str, float]


@dataclass(frozen=True, slots=True, kw_only=True)
class Performance:
    """One method on one target. `errors` are standard errors; 0 where a figure is exact."""

    method: str
    target: str
    true: float
    figures: Mapping[str, float]
    errors: Mapping[str, float]
    failed: int  # runs that gave no estimate, which the figures leave out

    def to_dict(self) -> dict[str, Any]:
        entries = {k: v for k, v in asdict(self).items() if k not in ("figures", "errors")}
        errors = {f"{name}_error": error for name, error in self.errors.items()}
        return dict(plain({**entries, **self.figures, **errors}))


@dataclass(frozen=True, slots=True, kw_only=True)
class Study:
    estimators: tuple[Performance, ...]
    loss: str
    runs: int
    seed: int

    def to_dict(self) -> dict[str, Any]:
        """Every row under `estimators`, and the first at the top level too."""
        rows = [row.to_dict() for row in self.estimators]
        return {
            **rows[0],
            "loss": self.loss,
            "runs": self.runs,
            "seed": self.seed,
            "estimators": rows,
        }


@dataclass(frozen=True, slots=True)
class _Experiment:
    """One or two samples, how each is censored, and what is known when they are analysed."""

    sizes: Sequence[int]
    knowns: Sequence[Mapping[str, float]]
    priors: Sequence[Any]
    censor_at: float | None
    failures: int | None
    past_samples: int
    targets: Sequence[Target]

    def draw(self, truth: Distribution, size: int, generator: Any) -> Sample:
        x = np.sort(truth.rvs(size, generator)).astype(float)
        stop = math.inf if self.censor_at is None else self.censor_at
        if self.failures is not None and self.failures < size:
            stop = min(stop, x[self.failures - 1])
        return as_sample(np.minimum(x, stop), x > stop)

    def truths(self, members: Sequence[Distribution]) -> list[float]:
        if len(members) == 2:
            return [float(expit(log_odds(members)))]
        (only,) = members
        return [
            only.values[0] ** a if kind == "power" else float(only.sf(a))
            for kind, a in self.targets
        ]

    def from_prior(self, truth: Distribution, prior: Any, generator: Any) -> Distribution:
        shape, rate = as_prior(prior)
        assert isinstance(truth.family, Transformed)
        main = (generator.gamma(shape) / rate) ** truth.family.exponent(truth.values)
        return Distribution(truth.family, (main, *truth.values[1:]))

    def run(
        self, members: Sequence[Distribution], options: Options, generator: Any
    ) -> list[Estimated]:
        samples = [
            self.draw(m, size, generator) for m, size in zip(members, self.sizes, strict=True)
        ]
        priors = self.priors if options.bayesian else [None] * len(samples)
        pasts: list[list[Sample]] = [[] for _ in samples]
        if options.method == "empirical-bayes":
            for past, m, size, prior in zip(pasts, members, self.sizes, priors, strict=True):
                past += [
                    self.draw(self.from_prior(m, prior, generator), size, generator)
                    for _ in range(self.past_samples)
                ]
            priors = [None] * len(samples)
        family = members[0].family
        if len(members) == 2:
            return [probability(family, self.knowns, samples, options, priors, pasts, members)[0]]
        estimator = estimator_for(
            family, self.knowns[0], samples[0], options, priors[0], pasts[0], members
        )
        return [estimator.target(*target) for target in self.targets]


def compare_estimators(
    family: str,
    true: Mapping[str, float | str],
    size: int,
    *,
    strength_true: Mapping[str, float | str] | None = None,
    strength_size: int | None = None,
    method: str | Iterable[str] = ("mle",),
    unknown: str | Iterable[str] = (),
    loss: str | None = None,
    loss_parameter: float | None = None,
    prior: Sequence[float] | str | None = None,
    strength_prior: Sequence[float] | str | None = None,
    prior_limit: float | None = None,
    past_samples: int = 10,
    censor_at: float | None = None,
    failures: int | None = None,
    at: float | Iterable[float] = (),
    power: float | Iterable[float] = (),
    confidence: float = 0.95,
    runs: int = 2000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Study:
    """Bias, mean squared error, coverage and risks of each method, on the same seeded samples.

    The main parameter is estimated, with any others named `unknown`. With `strength_true`, the
    target is P(strength > stress). `censor_at` gives Type I samples and `failures` Type II.
    An `executor` takes the work in place of the local cores, and gives the same result.

    >>> study = compare_estimators("exponential", {"rate": 2}, 10, method="umvue", runs=500)
    >>> row = study.estimators[0]
    >>> abs(row.figures["bias"]) < 3 * row.errors["bias"]
    True
    """
    chosen = get_family(family)
    stated = [true] if strength_true is None else [true, {**true, **strength_true}]
    members = [fix(chosen, known_values(chosen, values)) for values in stated]
    given = {"size": size, "strength_size": strength_size or size}
    sizes = [whole_number(name, n, 1, "a size") for name, n in [*given.items()][: len(members)]]
    runs, seed = whole_number("runs", runs, 2), whole_number("seed", seed, 0)
    if runs > MAX_RUNS or runs * sum(sizes) > MAX_DRAWS:
        largest = "size" if sizes[0] == max(sizes) else "strength_size"
        raise TooLargeArgumentError(
            "runs" if runs > max(sizes) else largest,
            f"a study takes up to {MAX_RUNS:,} runs and {MAX_DRAWS:.0e} values. Use fewer.",
            subject="",
        )
    hidden = {
        chosen.names[0],
        *known_values(chosen, dict.fromkeys(one_or_many(unknown), 1)).keys()
        & set(one_or_many(unknown)),
    }
    targets = [("power", number_for("power", q)) for q in one_or_many(power)]
    targets += [("reliability", number_for("at", t)) for t in one_or_many(at)]
    if len(members) == 2 and targets:
        raise SprtError(
            "with two samples the target is P(strength > stress). Drop --at and --power."
        )
    if censor_at is not None:
        censor_at = number_for("censor_at", censor_at)
        if censor_at < (least := max(member.support()[0] for member in members)):
            raise ArgumentError(
                "censor_at", f"is {censor_at:g}, but no life is below {least:g}. Raise it."
            )
    experiment = _Experiment(
        sizes,
        [{k: v for k, v in m.parameters.items() if k not in hidden} for m in members],
        [prior, prior if strength_prior is None else strength_prior][: len(members)],
        censor_at,
        None if failures is None else whole_number("failures", failures, 1),
        whole_number("past_samples", past_samples, 2),
        [*targets, ("power", 1.0)],
    )
    judged = as_options("bayes", loss, loss_parameter, confidence, prior_limit)
    priors = map(as_prior, experiment.priors, ("prior", "strength_prior"))
    proper = isinstance(chosen, Transformed) and min(map(min, priors)) > 0
    methods = []
    for name in one_or_many(method) or ["mle"]:
        as_options(name, None, None, confidence)
        if name == "empirical-bayes" and not proper:
            raise SprtError("past samples are drawn from the prior, so give a proper --prior.")
        limit = judged.prior_limit if name == "bayes" else None
        methods.append(Options(name, judged.loss, judged.confidence, limit))
    simulate = partial(_simulate, experiment, members, runs, seed, check_executor(executor))
    tables = simulate(methods, from_prior=False)
    exact = {options: _exactly(experiment, members, options) for options in methods}
    over_prior = simulate([o for o in methods if proper and not exact[o]], from_prior=True)
    rows = [
        row
        for o in methods
        for row in _perform(experiment, members, o, tables[o], exact[o], over_prior.get(o))
    ]
    return Study(estimators=tuple(rows), loss=judged.loss.name, runs=runs, seed=seed)


def _one_run(
    experiment: _Experiment,
    members: Sequence[Distribution],
    truths: Sequence[float],
    methods: Sequence[Options],
    seed: int,
    from_prior: bool,
    run: int,
) -> list[list[tuple[float, ...]] | SprtError]:
    """For each method, its row of the table or why it failed. Each run has its own stream."""
    rows: list[list[tuple[float, ...]] | SprtError] = []
    for options in methods:
        generator, actual = np.random.default_rng([seed, run, from_prior]), members
        if from_prior:
            actual = [
                experiment.from_prior(m, p, generator)
                for m, p in zip(members, experiment.priors, strict=True)
            ]
            truths = experiment.truths(actual)
        try:
            results = experiment.run(actual, options, generator)
        except SprtError as error:
            rows.append(error.with_traceback(None))
            continue
        row: list[tuple[float, ...]] = []
        for value, truth in zip(results, truths, strict=True):
            loss = options.loss.of(np.float64(value.estimate), truth, actual[0].values[0])
            row.append((value.estimate, value.lower, value.upper, value.risk, truth, float(loss)))
        rows.append(row)
    return rows


def _simulate(
    experiment: _Experiment,
    members: Sequence[Distribution],
    runs: int,
    seed: int,
    executor: Executor | None,
    methods: Sequence[Options],
    *,
    from_prior: bool,
) -> dict[Options, np.ndarray]:
    """Each method's [run, target, (estimate, lower, upper, risk, truth, loss)]; NaN if failed."""
    if not methods:
        return {}
    truths = experiment.truths(members)
    tables = np.full((len(methods), runs, len(truths), 6), np.nan)
    failures = [0] * len(methods)
    job = partial(_one_run, experiment, members, truths, methods, seed, from_prior)
    with sweep(job, range(runs), "Simulating", executor) as results:
        for run, rows in enumerate(results):
            for index, row in enumerate(rows):
                if not isinstance(row, SprtError):
                    tables[index, run] = row
                    continue
                failures[index] += 1
                if failures[index] == run + 1 == min(runs, 50) and not from_prior:
                    raise row  # the method does not suit such samples at all
    return dict(zip(methods, tables, strict=True))


def _mean(values: np.ndarray) -> tuple[float, float]:
    if len(values) < 2 or not np.isfinite(values).all():
        return math.nan, math.nan
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _perform(
    experiment: _Experiment,
    members: Sequence[Distribution],
    options: Options,
    table: np.ndarray,
    exact: Sequence[tuple[float, float]],
    over_prior: np.ndarray | None,
) -> list[Performance]:
    rows, main = [], members[0].family.names[0]
    for index, true in enumerate(experiment.truths(members)):
        good = table[np.isfinite(table[:, index, 0]), index]
        estimate, lower, upper, risk, _, loss = good.T
        prior_loss = (
            np.empty(0)
            if over_prior is None
            else over_prior[np.isfinite(over_prior[:, index, 0]), index, 5]
        )
        series = (
            estimate - true,
            (estimate - true) ** 2,
            upper - lower,
            1.0 * ((lower <= true) & (true <= upper)),
            risk,
            loss,
            prior_loss,
        )
        figures = dict(zip(FIGURES, map(_mean, series), strict=True))
        if exact:
            figures |= {
                name: (value, 0.0) for name, value in zip(FIGURES[-2:], exact[index], strict=True)
            }
        kind, argument = experiment.targets[index]
        name = (
            f"R({argument:g})"
            if kind != "power"
            else main
            if argument == 1
            else f"{main}^{argument:g}"
        )
        rows.append(
            Performance(
                method=options.method,
                target="P" if len(members) == 2 else name,
                true=true,
                figures={key: pair[0] for key, pair in figures.items()},
                errors={key: pair[1] for key, pair in figures.items()},
                failed=len(table) - len(good),
            )
        )
    return rows


def _exactly(
    experiment: _Experiment, members: Sequence[Distribution], options: Options
) -> list[tuple[float, float]]:
    """Each target's two risks, where quadrature can give them."""
    if len(members) == 2 or options.method != "bayes" or experiment.censor_at is not None:
        return []
    sample = experiment.draw(members[0], experiment.sizes[0], np.random.default_rng(0))
    one = estimator_for(
        members[0].family, experiment.knowns[0], sample, options, experiment.priors[0]
    )
    if not (
        isinstance(one, Bayes) and not isinstance(one, Lindley) and one.reduced.exact and one.prior
    ):
        return []
    return [
        exact_risks(one.reduced, one.prior, options.loss, members[0].values[0], t)
        for t in experiment.targets
    ]
