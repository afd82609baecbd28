"""Choosing and applying a method: from a plan and true distributions to outcomes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sprt.analysis.censoring import censoring_at
from sprt.analysis.effort import spend
from sprt.analysis.flaws import ideal_of
from sprt.analysis.gauge import PASSED_OVER, refused_share
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.truths import Truth, checked
from sprt.engine import Decision, SequentialTest
from sprt.errors import (
    ArgumentError,
    SprtError,
    TooLargeArgumentError,
    TooLargeError,
    quote,
    suggest,
    warn,
)
from sprt.families import Distribution
from sprt.parallel import check_executor, sweep
from sprt.plan import Plan
from sprt.plan.arguments import number_for, whole_number
from sprt.progress import track

METHODS = ("exact", "wald", "series", "simulation")
DEFAULT_PATHS = 50_000
MAX_PATHS = 20_000_000
MAX_DRAWS = 3e10  # some ten minutes on two cores
_DRAW_SECONDS = 2e-8
_FEW_REFUSED = 1e-4  # of all readings

# A true distribution, and whether the law of the sample size is wanted; None if it is only drawn.
Point = tuple[Any, bool | None]


class Method:
    """One method on one plan, optionally from a running test's state.

    `typical` is a truth like those to come, on which the default method can depend.
    """

    def __init__(
        self,
        plan: Plan,
        name: str | None,
        typical: Truth | None,
        *,
        paths: int | None = None,
        seed: int | None = None,
        state: Any = None,
        censor_at: Any = None,
        executor: Executor | None = None,
    ) -> None:
        self._executor = check_executor(executor)
        test = SequentialTest(plan, state)
        self.censor_at = plan.censor_at if censor_at is None else number_for("censor_at", censor_at)
        censoring = censoring_at(plan.model, self.censor_at)
        self._solver = solver = plan.kind.solver()(test, censoring)
        if name is None and paths is not None and solver.paths_choose_simulation:
            name = "simulation"
        self.plan, self._named = plan, name is not None
        self.name = name or self._default(typical)
        if self.name not in METHODS:
            raise ArgumentError(
                "method", f"there is no method {quote(name)}. {suggest(name, METHODS)}", subject=""
            )
        if self.name not in solver.methods:
            raise ArgumentError(
                "method",
                f"the {name} method does not apply to {solver.what}. "
                f"Use {' or '.join(solver.methods)}.",
                subject="",
            )
        self.simulated = self.name == "simulation"
        if paths is not None and not self.simulated:
            raise ArgumentError(
                "paths", "applies only to the simulation method. Choose that, or leave it out."
            )
        self.paths = whole_number("paths", DEFAULT_PATHS if paths is None else paths, 2)
        self.seed = whole_number("seed", seed or 0, 0)
        if self.paths > MAX_PATHS:
            raise TooLargeArgumentError(
                "paths",
                f"{self.paths:,} paths are more than the limit of {MAX_PATHS:,}. "
                "Use fewer, or the exact method, which is more accurate than any simulation.",
                subject="",
            )
        self._fallback: Method | None = None
        self._decision, self._state = test.decision, None if state is None else test.state

    def _default(self, typical: Truth | None) -> str:
        if typical is None:
            return self._solver.default_method(None)
        with suppress(SprtError):  # a truth that is at fault is refused when it is used
            truths = (self._seen(typical(value)) for value in self.plan.hypotheses)
            if any(map(self._solver.needs_simulation, truths)):
                return "simulation"
        return self._solver.default_method(lambda value: ideal_of(typical(value)))

    def suited_to(self, truth: Truth) -> "Method":
        """This method; or simulation, if this truth needs it and no method was named."""
        if self._named or self.simulated or self._default(truth) != "simulation":
            return self
        if self._fallback is None:
            self._fallback = other = copy(self)
            other.name, other.simulated = "simulation", True
        return self._fallback

    def _seen(self, truth: Any) -> Any:
        truth = checked(self.plan.model, truth)
        refused_share(self.plan.model, truth)
        return self._solver.simplified(truth)

    def _noted(self, truth: Any, outcome: Outcome) -> Outcome:
        noticeable = refused_share(self.plan.model, truth) > _FEW_REFUSED
        return replace(outcome, caveat=PASSED_OVER) if noticeable else outcome

    def __copy__(self) -> "Method":
        other = object.__new__(Method)
        other.__dict__.update(self.__dict__)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker builds its own solver, and has no executor."""
        paths = self.paths if self.simulated else None
        build = partial(
            Method, paths=paths, seed=self.seed, state=self._state, censor_at=self.censor_at
        )
        return build, (self.plan, self.name, None)

    def check_work(self, truths: Iterable[Any], repeats: int = 1) -> None:
        """Refuse a simulation that would not finish, before it starts."""
        if not self.simulated or self._decision is not Decision.CONTINUE:
            return
        tests = repeats * self.paths
        each = [tests * self._solver.draws(self._seen(t)) for t in truths]
        if (draws := sum(each)) > MAX_DRAWS:
            fewer = int(self.paths * MAX_DRAWS / draws)
            instead = f"at most {fewer:,} paths" if fewer >= 100 else "hypotheses further apart"
            others = [name for name in self._solver.methods[:2] if name != "simulation"]
            other = f"the {' or '.join(others)} method" if others else "max_samples in the plan"
            raise TooLargeError(
                f"this simulation would draw about {draws:.1e} observations, and the limit is "
                f"{MAX_DRAWS:.0e}. Use {instead}, fewer values, or {other}."
            )
        for part in each:
            spend(part * _DRAW_SECONDS)

    def outcome(self, truth: Any) -> Outcome:
        """One point. Only a simulation is worth sharing out."""
        if self.simulated:
            return self.outcomes([(truth, False)])[0]
        return self._compute((truth, False))

    def risk_bound(self, truth: Any, side: int) -> float:
        """As the solver's. An approximate method's own figure could lie above that."""
        return self._solver.risk_bound(self._seen(truth), side) if self.name == "exact" else 1.0

    def outcomes(self, points: Sequence[Point]) -> list[Outcome]:
        """Many points: on the executor if there is one, and otherwise on the local cores."""
        if self.simulated and self._decision is Decision.CONTINUE:
            truths = [truth for truth, _ in points]
            return list(map(self._noted, truths, self._simulate(truths)))
        # A user's own distribution could need the user's script, which must not be run again.
        foreign = not all(isinstance(ideal_of(truth), Distribution) for truth, _ in points)
        with sweep(self._compute, points, "Analyzing", self._executor, here=foreign) as outcomes:
            return list(outcomes)

    def _compute(self, point: Point) -> Outcome:
        truth, lengths = self._seen(point[0]), point[1]
        if self._decision is not Decision.CONTINUE:
            return replace(
                _settled(self._decision is Decision.ACCEPT), extras=self._solver.settled()
            )
        if self._solver.needs_simulation(truth):
            flaws = " and ".join(getattr(truth, "names", ())) or "such readings"
            raise ArgumentError(
                "method",
                f"the {self.name} method cannot follow {flaws} under this plan. Use the "
                "simulation method, or name none.",
                subject="",
            )
        if lengths is None:
            result = self._solver.roughly(self.name, truth)
        else:
            result = self._solver.compute(self.name, truth, lengths)
        accept, reject = np.clip([result.p_accept, result.p_reject], 0, 1).tolist()
        return self._noted(truth, replace(result, p_accept=accept, p_reject=reject))

    def _simulate(self, truths: Sequence[Any]) -> list[Outcome]:
        from sprt.analysis.simulation import batch_starts

        summarise = self._solver.summarise
        if self._executor is None:
            found = self._solver.simulate(list(map(self._seen, truths)), self.paths, self.seed)
            return list(track(found, "Analyzing", len(truths)) if truths[1:] else found)
        starts = batch_starts(self.paths)
        work = [(truth, start) for truth in truths for start in starts]
        with sweep(_Batches(self), work, "Simulating", self._executor) as results:
            batches = iter(results)
            return [summarise(list(islice(batches, len(starts)))) for _ in truths]

    def _batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        return self._solver.batch_job(self._seen(truth))


class _Batches:
    """Simulates any one batch of any truth. Those of one truth come together, and share a job."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._latest: tuple[Any, Any] | None = None

    def __call__(self, item: tuple[Any, int]) -> Any:
        from sprt.analysis.simulation import run_batch

        (truth, start), method, latest = item, self._method, self._latest
        if latest is None or latest[0] is not truth:
            latest = self._latest = truth, method._batch_job(truth)
        return run_batch(latest[1], method.paths, method.seed, start)


def _settled(accepted: bool) -> Outcome:
    return Outcome(
        p_accept=float(accepted),
        p_reject=float(not accepted),
        asn=0.0,
        p_accept_error=0.0,
        asn_error=0.0,
        accepted_samples=0.0,
        lengths=Lengths(np.zeros(1), np.ones(1)),
    )


def warn_of_caveats(plan: Plan, outcomes: Iterable[tuple[float, Outcome]]) -> None:
    """One warning for each kind of caveat, with the values that it applies to."""
    places: dict[str, set[float]] = defaultdict(set)
    for value, outcome in outcomes:
        if outcome.caveat:
            places[outcome.caveat].add(value)
    for caveat, values in places.items():
        listed = sorted(value for value in values if not math.isnan(value))
        where = ", ".join(f"{value:.6g}" for value in listed)
        if len(listed) > 6:
            where = f"{listed[0]:.6g} to {listed[-1]:.6g} ({len(listed)} of the values)"
        what = "fraction " * (plan.model.test == "nonconforming") + plan.model.test
        where = f"with the lot's {what} at {where}" if where else "at this truth"
        warn("method", f"{where}, {caveat}.")
