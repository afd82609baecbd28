"""Choosing and applying a method: from a plan and true distributions to outcomes."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sprt.analysis.censoring import censoring_at
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.solver import Solver
from sprt.analysis.timed import TimedSolver
from sprt.analysis.truths import checked
from sprt.analysis.unknown import UnknownSolver
from sprt.analysis.walks import WalkSolver
from sprt.engine import Decision, SequentialTest
from sprt.errors import SprtError, SprtWarning, TooLargeError, quote, suggest
from sprt.plan import Plan
from sprt.plan.arguments import number_for, whole_number

METHODS = WalkSolver.methods
DEFAULT_PATHS = 50_000
MAX_PATHS = 20_000_000
MAX_DRAWS = 3e10  # some ten minutes on two cores


_SOLVERS: dict[str, type[Solver]] = {
    "walk": WalkSolver,
    "unknown": UnknownSolver,
    "time_on_test": TimedSolver,
}


class Method:
    """One method on one plan, optionally from a running test's state.

    `typical` is a truth like those to come, on which the default method can depend.
    """

    def __init__(
        self,
        plan: Plan,
        name: str | None,
        typical: Any,
        *,
        paths: int | None = None,
        seed: int | None = None,
        state: Any = None,
        censor_at: Any = None,
    ) -> None:
        test = SequentialTest(plan, state)
        self.censor_at = None if censor_at is None else number_for("censor_at", censor_at)
        censoring = None if censor_at is None else censoring_at(plan.model, self.censor_at)
        self._solver = solver = _SOLVERS[plan.model.kind](test, censoring)
        self.plan, self.name = plan, name or solver.default_method(typical)
        if self.name not in METHODS:
            raise SprtError(f"there is no method {quote(name)}. {suggest(name, METHODS)}")
        if self.name not in solver.methods:
            raise SprtError(
                f"the {name} method does not apply to {solver.what}. "
                f"Use {' or '.join(solver.methods)}."
            )
        self.simulated = self.name == "simulation"
        if paths is not None and not self.simulated:
            raise SprtError(
                "paths applies only to the simulation method. Choose it, or drop paths."
            )
        self.paths = whole_number("paths", DEFAULT_PATHS if paths is None else paths, 2)
        self.seed = whole_number("seed", seed or 0, 0)
        if self.paths > MAX_PATHS:
            raise TooLargeError(
                f"{self.paths:,} paths are more than the limit of {MAX_PATHS:,}. "
                "Use fewer, or the exact method, which is more accurate than any simulation."
            )
        self._decision = test.decision

    def check_work(self, truths: Iterable[Any], repeats: int = 1) -> None:
        """Refuse a simulation that would not finish, before it starts."""
        if not self.simulated or self._decision is not Decision.CONTINUE:
            return
        draws = (
            repeats
            * self.paths
            * sum(self._solver.draws(checked(self.plan.model, t)) for t in truths)
        )
        if draws > MAX_DRAWS:
            fewer = int(self.paths * MAX_DRAWS / draws)
            instead = f"at most {fewer:,} paths" if fewer >= 100 else "hypotheses further apart"
            raise TooLargeError(
                f"this simulation would draw about {draws:.1e} observations, and the limit is "
                f"{MAX_DRAWS:.0e}. Use {instead}, fewer values, or the exact or wald method."
            )

    def outcome(self, truth: Any, *, lengths: bool = False) -> Outcome:
        truth = checked(self.plan.model, truth)
        if self._decision is not Decision.CONTINUE:
            return replace(
                _settled(self._decision is Decision.ACCEPT), extras=self._solver.settled()
            )
        if self.simulated:
            return self._solver.simulate(truth, self.paths, self.seed)
        result = self._solver.compute(self.name, truth, lengths)
        accept, reject = np.clip([result.p_accept, result.p_reject], 0, 1).tolist()
        return replace(result, p_accept=accept, p_reject=reject)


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


def warn_of_caveats(outcomes: Iterable[tuple[float, Outcome]]) -> None:
    """One warning for each kind of caveat, with the values that it applies to."""
    places: dict[str, set[float]] = defaultdict(set)
    for value, outcome in outcomes:
        if outcome.caveat:
            places[outcome.caveat].add(value)
    for caveat, values in places.items():
        listed = sorted(value for value in values if not math.isnan(value))
        where = ", ".join(f"{value:.6g}" for value in listed[:6])
        where += f" and {len(listed) - 6} more" if len(listed) > 6 else ""
        warnings.warn(f"at {where or 'this truth'}, {caveat}.", SprtWarning, stacklevel=4)
