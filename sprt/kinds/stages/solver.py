"""The analysis of a plan of stages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import Quality
from sprt.analysis.censoring import Censoring
from sprt.analysis.effort import spend
from sprt.analysis.flawed_counts import (
    UNDECIDED,
    FiniteLots,
    as_called,
    check_unstarted,
    endless_lots,
    only_simulated,
    wild_count,
)
from sprt.analysis.flaws import Flawed, ideal_of
from sprt.analysis.inspection import LotOutcome, bad_in_lot
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.kinds.stages import carrying
from sprt.kinds.stages.model import model_of
from sprt.kinds.stages.ordering import quality_of
from sprt.kinds.stages.running import StagedTest
from sprt.kinds.stages.schedule import Verdict, looks

MOST_WORK = 5e6  # counts carried through a row
_SECONDS = 1e-6  # for each
_ROUNDING = 1e-13

Sampler = Callable[[Any, float, np.ndarray, float], Any]  # a generator, then as a `Draw` takes them


class StagedSolver(Solver):
    methods = ("exact", "simulation")
    what = "a plan of stages"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        own, self._model = cast(StagedTest, test), model_of(test.plan)
        self._units, self._failures = own.units, own.failures
        self._solved: dict[tuple[int, bool], Outcome] = {}

    def simplified(self, truth: Any) -> Any:
        if not self._model.finite_size:
            return super().simplified(truth)
        check_unstarted(truth, self._units)
        return truth

    def needs_simulation(self, truth: Any) -> bool:
        return only_simulated(truth, finite=bool(self._model.finite_size))

    def _looks(self) -> Any:
        schedule, row = self._model.schedule, self._model.row
        if schedule.curtailed and schedule.length / row * (schedule.top + 20) > MOST_WORK:
            raise TooLargeError(
                "these stages are too long to analyze unit by unit. Remove `curtailed`, which "
                "changes no chance of acceptance."
            )
        return looks(schedule, self._units, row)

    def _own_value(self, truth: Any) -> float | None:
        """The fraction or the rate, if the truth is of the plan's own family and size."""
        member = self._model.acceptable
        is_own = isinstance(truth, Distribution) and truth.family is member.family
        return truth.values[0] if is_own and truth.values[1:] == member.values[1:] else None

    def _bad(self, truth: Any) -> int:
        size = self._model.finite_size or 0
        return bad_in_lot(self._model, size, truth, self._failures, int(self._units))

    def _whole_rows(self, units: float) -> int:
        if units % self._model.row:
            raise SprtError(
                f"this truth is of whole rows of {self._model.row}, and a stage ends within one. "
                "Use rows that divide each stage."
            )
        return int(units // self._model.row)

    def _draw(self, truth: Any) -> carrying.Draw:
        model, top = self._model, self._model.schedule.top
        if (value := self._own_value(truth)) is not None:
            return (carrying.binomial if model.schedule.bounded else carrying.poisson)(value)
        ideal = ideal_of(truth)
        row = np.append(np.diff(ideal.cdf(np.arange(top)), prepend=0), ideal.sf(top - 1))
        if isinstance(truth, Flawed):
            row *= 1 - truth.outliers
            row[int(min(wild_count(model, truth), top))] += truth.outliers
        return carrying.independent(lambda units: (0, _total(row, self._whole_rows(units))))

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        if not (size := self._model.finite_size):
            return self._carry(self._draw(truth), 0, lengths)

        def solve(bad: int) -> Outcome:
            if (bad, lengths) not in self._solved:
                draw = carrying.hypergeometric(size, bad)
                self._solved[bad, lengths] = self._carry(draw, bad, lengths)
            return self._solved[bad, lengths]

        bad = self._bad(truth)
        return as_called(truth, size, bad, solve) if isinstance(truth, Flawed) else solve(bad)

    def _carry(self, draw: carrying.Draw, bad: int, lengths: bool) -> Outcome:
        rows, gates = self._looks()
        spend(_SECONDS * len(gates) * self._model.schedule.top)
        stops = carrying.carry(gates, draw, self._units, self._failures)
        accept, between, reject, found = np.array(list(stops)).T
        n, accepted = np.array(rows, float), accept + between
        ended = accepted + reject
        asn = float(n[0] + (n - n[0]) @ ended)
        outcome = Outcome(
            p_accept=accepted.sum(),
            p_reject=reject.sum(),
            asn=asn,
            p_accept_error=_ROUNDING,
            asn_error=_ROUNDING * asn,
            accepted_samples=n @ accepted,
            lengths=Lengths(n, np.minimum(ended.cumsum(), 1)).thinned() if lengths else None,
        )
        units = accepted @ [gate.units for gate in gates]
        passed_on = max(bad * outcome.p_accept - found.sum(), 0.0)
        return self._complete(outcome, between.sum(), bad, passed_on, units)

    def _complete(
        self, outcome: Outcome, between: float, bad: int, passed_on: float, units: float
    ) -> Outcome:
        """`units` is a mean over all lots, in which a rejected one counts as 0."""
        if self._model.finite_size:
            outcome = LotOutcome.of(outcome, bad, passed_on, units)
        if not self._model.schedule.stages[-1].between:
            return outcome
        return replace(outcome, extras={**outcome.extras, "p_between": float(between)})

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        bad = self._bad(truth) if self._model.finite_size else 0
        if isinstance(truth, Flawed):
            return self._flawed_job(truth, bad)
        return partial(self._simulate, self._sampler(truth, bad), bad)

    def _flawed_job(self, truth: Flawed, bad: int) -> Callable[[Any, int], Any]:
        """Step by step: a unit of a finite lot, and otherwise a row."""
        model, size, (rows, gates) = self._model, self._model.finite_size, self._looks()
        steps = [int(g.units) if size else self._whole_rows(g.units - self._units) for g in gates]
        # At each step: the most that accepts, the least that rejects, and the ends of `between`.
        numbers, rows_at = np.tile([-1, np.inf, 0, 0], (steps[-1], 1)), np.zeros(steps[-1] + 1, int)
        for step, (_, accept, reject, between) in zip(steps, gates, strict=True):
            most, least = -1 if accept is None else accept, np.inf if reject is None else reject
            numbers[step - 1] = most, least, between.start, between.stop
        rows_at[steps] = rows
        lots = FiniteLots(model, truth, size, bad, steps[-1]) if size else None

        def judge(done: int, found: np.ndarray) -> np.ndarray:
            accept, reject, low, high = numbers[done : done + found.shape[1]].T - self._failures
            cases = [found <= accept, found >= reject, (low <= found) & (found < high)]
            return np.select(cases, [Verdict.ACCEPT, Verdict.REJECT, Verdict.BETWEEN], UNDECIDED)

        def job(generator: Any, paths: int) -> Any:
            if lots is None:
                taken, verdicts = endless_lots(model, truth, judge, steps[-1], generator, paths)
                return np.array([rows_at[taken], verdicts, 0 * taken, taken]), bad
            units, verdicts, missed, left = lots.simulate(judge, steps[-1], generator, paths)
            passed_on = missed + left * (verdicts != Verdict.REJECT)
            return np.array([rows_at[units], verdicts, passed_on, units]), bad

        return job

    def _sampler(self, truth: Any, bad: int) -> Sampler:
        size, value = self._model.finite_size, self._own_value(truth)

        def from_lot(generator: Any, units: float, found: np.ndarray, more: float) -> Any:
            rest, left = (size or 0) - int(units), bad - found
            if rest >= 1e9:  # past numpy's limit
                return generator.binomial(int(more), left / rest)
            return generator.hypergeometric(left, rest - left, int(more))

        def from_family(generator: Any, _: float, found: np.ndarray, more: float) -> Any:
            if self._model.schedule.bounded:
                return generator.binomial(int(more), value, len(found))
            return generator.poisson(min((value or 0) * more, 1e9), len(found))

        def from_rows(generator: Any, _: float, found: np.ndarray, more: float) -> Any:
            rows = range(self._whole_rows(more))
            return sum(np.asarray(truth.rvs(len(found), generator), int) for _ in rows)

        return from_lot if size else from_rows if value is None else from_family

    def _simulate(self, sample: Sampler, bad: int, generator: Any, paths: int) -> Any:
        """For each lot its rows, verdict, bad units passed on, and units."""
        found, units, ends = np.full(paths, self._failures), self._units, []
        for n, gate in zip(*self._looks(), strict=True):
            found, units = found + sample(generator, units, found, gate.units - units), gate.units
            counts, which = np.unique(found, return_inverse=True)
            verdicts = np.array([gate.verdict(count) for count in counts.tolist()], float)[which]
            going = np.isnan(verdicts)
            left = (bad - found) * (verdicts != Verdict.REJECT)
            ends.append(np.array(np.broadcast_arrays(n, verdicts, left, units))[:, ~going])
            if not len(found := found[going]):
                break
        return np.hstack(ends), bad

    def summarise(self, batches: list[Any]) -> Outcome:
        n, verdicts, passed_on, units = np.hstack([ends for ends, _ in batches])
        accepted = verdicts != Verdict.REJECT
        columns = verdicts == Verdict.BETWEEN, passed_on, units * accepted
        between, *means = (float(column.mean()) for column in columns)
        return self._complete(super().summarise([(n, accepted)]), between, batches[0][1], *means)

    def draws(self, truth: Any) -> float:
        if isinstance(truth, Flawed):
            step = 1 if self._model.finite_size else self._model.row
            return 3.0 * self._model.schedule.length / step
        by_rows = self._own_value(truth) is None
        return 5.0 * (self._looks()[0][-1] if by_rows else len(self._looks()[0]))

    def quality(self, walk: Walk) -> Quality:
        return quality_of(walk)


def _total(row: np.ndarray, rows: int) -> list[float]:
    """The law of the count in so many rows. In both, the last entry stands for any more as well."""
    total = np.ones(1)
    for bit in f"{rows:b}":
        for factor in (total, row)[: 1 + int(bit)]:
            total = np.convolve(total, factor)
            total = np.append(total[: len(row) - 1], total[len(row) - 1 :].sum())
    return list(np.trim_zeros(total, "b").tolist())
