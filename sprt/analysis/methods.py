"""Choosing and applying a method: from a plan and true distributions to outcomes."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from sprt.analysis import exact
from sprt.analysis.laws import Law, law_of
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.series import solve_series
from sprt.analysis.truths import checked
from sprt.analysis.wald import solve_wald
from sprt.engine import Decision, SequentialTest
from sprt.engine.weighing import weigh_draws
from sprt.errors import SprtError, SprtWarning, TooLargeError, quote, suggest
from sprt.plan import Plan

METHODS = ("exact", "wald", "series", "simulation")
DEFAULT_PATHS = 50_000
MAX_PATHS = 20_000_000
MAX_DRAWS = 3e10  # some ten minutes on two cores


class Method:
    """One method on one plan, optionally from a running test's state."""

    def __init__(
        self,
        plan: Plan,
        name: str | None = None,
        *,
        paths: int | None = None,
        seed: int | None = None,
        state: Any = None,
    ) -> None:
        test = SequentialTest(plan, state)
        self.plan, self.name = plan, name or METHODS[0]
        if self.name not in METHODS:
            raise SprtError(f"there is no method {quote(name)}. {suggest(name, METHODS)}")
        self.simulated = self.name == "simulation"
        if paths is not None and not self.simulated:
            raise SprtError(
                "paths applies only to the simulation method. Choose it, or drop paths."
            )
        self.paths = whole_number("paths", DEFAULT_PATHS if paths is None else paths, 1)
        self.seed = whole_number("seed", seed or 0, 0)
        if self.paths > MAX_PATHS:
            raise TooLargeError(
                f"{self.paths:,} paths are more than the limit of {MAX_PATHS:,}. "
                "Use fewer, or the exact method, which is more accurate than any simulation."
            )
        self._decision = test.decision
        self._rule = plan.rule.after(test.n, test.llr) if test.n else plan.rule

    def check_work(self, truths: Iterable[Any], repeats: int = 1) -> None:
        """Refuse a simulation that would not finish, before it starts."""
        if not self.simulated or self._decision is not Decision.CONTINUE:
            return
        draws = repeats * self.paths * sum(map(self._rough_length, truths))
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
            return _settled(self._decision is Decision.ACCEPT)
        result = self._solve(truth, lengths)
        accept, reject = np.clip([result.p_accept, result.p_reject], 0, 1).tolist()
        return replace(result, p_accept=accept, p_reject=reject)

    def _solve(self, truth: Any, lengths: bool) -> Outcome:
        model, rule = self.plan.model, self._rule
        if self.simulated:
            from sprt.analysis.simulation import simulate

            return simulate(model, truth, rule, self.paths, self.seed)
        if self.name == "series":
            return solve_series(model, truth, rule)
        if self.name == "wald":
            return solve_wald(law_of(model, truth, deep=True), rule)
        return exact.solve(law_of(model, truth), rule, lengths=lengths)

    def _rough_length(self, truth: Any) -> float:
        model = self.plan.model
        truth = checked(model, truth)
        if model.family.discrete:  # a rare count would be missed in a sample
            try:
                return law_of(model, truth).rough_length(self._rule)
            except SprtError:
                pass
        x = np.asarray(truth.rvs(size=4000, random_state=np.random.default_rng(0)), float)
        z = model.increment.from_statistic(x) if model.family.discrete else weigh_draws(model, x)
        sample = Law()
        sample.points = z, np.full(len(z), 1 / len(z))
        return sample.rough_length(self._rule)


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


def whole_number(name: str, value: Any, least: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise SprtError(
            f"{name} is {quote(value)}, but it must be a whole number, {least} or more."
        )
    return int(value)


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
