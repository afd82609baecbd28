"""The analysis of a sum of increments."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sprt.analysis import exact
from sprt.analysis.after_stopping import Quality
from sprt.analysis.censoring import Censoring
from sprt.analysis.flaws import Flawed
from sprt.analysis.laws import ContinuousLaw, Law, MixedLaw, has_law, law_of
from sprt.analysis.outcome import Outcome
from sprt.analysis.outright import kept_range
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.engine.weighing import weigh_draws
from sprt.errors import SprtError, TooLargeError
from sprt.kinds.walk.ordering import by_ordering
from sprt.kinds.walk.series import solve_series
from sprt.kinds.walk.wald import solve_wald

_DRAWN = 1e-4


class WalkSolver(Solver):
    methods: tuple[str, ...] = ("exact", "wald", "series", "simulation")
    what = "this plan"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        self.rule = test.plan.rule.after(test.n, test.llr) if test.n else test.plan.rule
        self.kept = kept_range(test.plan, censoring)

    def needs_simulation(self, truth: Any) -> bool:
        return not has_law(truth)

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        model = self.plan.model
        if self.kept and method != "exact":
            raise SprtError(
                f"the {method} method would ignore the plan's reject_outside_limits. "
                "Use the exact method."
            )
        if method != "exact" and isinstance(truth, Flawed):
            flaws = " and ".join(truth.names)
            raise SprtError(f"the {method} method cannot follow {flaws}. Use the exact method.")
        if method == "series":
            if model.increment.clip:
                raise SprtError("the series method would ignore the clip. Use the exact method.")
            if self.censoring:
                raise SprtError("the series method knows no censoring. Use the exact method.")
            return solve_series(model, truth, self.rule)
        law = law_of(model, truth, self.censoring, deep=method == "wald", kept=self.kept)
        if method == "wald":
            return solve_wald(law, self.rule)
        return exact.solve(law, self.rule, lengths=lengths)

    def roughly(self, method: str, truth: Any) -> Outcome:
        if method != "exact":
            return super().roughly(method, truth)
        law = law_of(self.plan.model, truth, self.censoring, kept=self.kept)
        return replace(exact.solve(law, self.rule, settled=_DRAWN), caveat=None)

    def risk_bound(self, truth: Any, side: int) -> float:
        if self.kept or not has_law(truth):
            return 1.0
        law = law_of(self.plan.model, truth, self.censoring)
        bound = law.chance_beyond(self.rule, -1 if side else 1)
        stated = self.plan.consumer_risk if side else self.plan.producer_risk
        pole = isinstance(law, ContinuousLaw) and law.turns
        if bound < stated or not (pole or (isinstance(law, MixedLaw) and law.continuous)):
            return bound
        rough = exact.solve(law, self.rule, settled=_DRAWN)  # their last digits are dear
        return min(bound, (rough.p_accept if side else rough.p_reject) + rough.p_accept_error)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        from sprt.kinds.walk.paths import flawed_paths, walk_paths

        if isinstance(truth, Flawed):
            return flawed_paths(self.plan.model, truth, self.rule, self.censoring, self.kept)
        return partial(
            walk_paths, self.plan.model, truth, self.rule, self.censoring, kept=self.kept
        )

    def draws(self, truth: Any) -> float:
        model = self.plan.model
        if isinstance(truth, Flawed):  # by a short trial
            job: Callable[..., Any] = self.batch_job(truth)
            return 2 * float(job(np.random.default_rng(0), 16, 5e7)[0].mean())
        if model.family.discrete or self.censoring or self.kept:  # a sample would miss rare events
            try:
                return law_of(model, truth, self.censoring, kept=self.kept).rough_length(self.rule)
            except SprtError:
                pass
        x = np.asarray(truth.rvs(size=4000, random_state=np.random.default_rng(0)), float)
        z = model.increment.from_statistic(x) if model.family.discrete else weigh_draws(model, x)
        sample = Law()
        sample.points = z, np.full(len(z), 1 / len(z))
        return sample.rough_length(self.rule)

    def quality(self, walk: Walk) -> Quality:
        increment, last = self.plan.model.increment, walk.steps[-1]
        plain = not any(s.is_censored or s.size not in (None, increment.size) for s in walk.steps)
        if plain and increment.straight and not self.kept:
            with suppress(TooLargeError):
                return by_ordering(self.plan, last.n, last.llr)
        return super().quality(walk)
