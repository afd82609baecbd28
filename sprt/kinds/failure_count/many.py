"""Many lots' tests as columns, where each row is one unit."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from sprt.engine import many
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count.model import model_of
from sprt.kinds.failure_count.running import AFRESH
from sprt.plan import Plan


class ManyCounts(many.Many):
    OWN: ClassVar = {"failures": np.int64, "units": np.int64}

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._model = model_of(plan)

    def scores(self, x: np.ndarray, details: dict[str, np.ndarray]) -> np.ndarray:
        return many.counts(self._model, x, details)

    def advance(
        self,
        columns: many.Columns,
        lots: np.ndarray,
        z: np.ndarray,
        start: np.ndarray,
        left: np.ndarray,
    ) -> np.ndarray:
        n, llr, failures = (columns[name][lots] for name in ("n", "llr", "failures"))
        first = np.cumsum(left) - left  # of each lot, once their rows are put end to end
        places = np.arange(left.sum())
        failed = z.take(np.repeat(start - first, left) + places) == 1
        found = np.append(0, np.cumsum(failed))
        before = found[:-1] + np.repeat(failures - found[first], left)
        steps = self._steps(failed, before, places + np.repeat(n - first, left) - before)
        at, verdict, going = first.copy(), np.zeros_like(n), np.arange(len(lots))
        while len(going):
            rest = (first + left - at)[going]
            taken, llr[going], _ = many.add_up(
                self._ends, steps, at[going], rest, n[going], llr[going]
            )
            failures[going] += found[at[going] + taken] - found[at[going]]
            n[going] += taken
            at[going] += taken
            afresh = going[(n[going] % AFRESH == 0) | (np.abs(llr[going]) >= LARGEST)]
            llr[afresh] = list(map(self._model.llr, failures[afresh].tolist(), n[afresh].tolist()))
            verdict[going] = many.verdicts(self.plan.rule, n[going], llr[going])
            going = going[(verdict[going] == many.OPEN) & (taken < rest)]
        whole = (verdict == many.OPEN) & (n == self._model.lot_size)
        verdict[whole] = np.where(llr[whole] > 0, many.REJECTED, many.ACCEPTED)
        state = {"n": n, "units": n, "llr": llr, "failures": failures, "verdict": verdict}
        for name, values in state.items():
            columns[name][lots] = values
        return np.asarray(at - first)

    def _steps(self, failed: np.ndarray, failures: np.ndarray, passes: np.ndarray) -> np.ndarray:
        """What `update` adds after so many of each; infinite where it disproves a hypothesis."""
        if (lot := self._model.lot) is None:
            return np.where(failed, np.inf, self._model.clean)
        gap, good = lot.rejectable - lot.acceptable, lot.size - lot.acceptable

        def up(count: int) -> float:
            return math.log1p(gap / (lot.acceptable - count)) if count < lot.acceptable else np.inf

        def down(count: int) -> float:
            return math.log1p(-gap / (good - count)) if good - count > gap else -np.inf

        return np.where(failed, _each(up, failures), _each(down, passes))

    def _ends(self, samples: Callable[[], np.ndarray], path: np.ndarray) -> Any:
        low, high = many.undecided(self.plan.rule, n := samples())
        return (path <= low) | (path >= high) | (np.abs(path) >= LARGEST) | (n % AFRESH == 0)


def _each(function: Callable[[int], float], counts: np.ndarray) -> np.ndarray:
    least, most = (int(counts.min()), int(counts.max())) if len(counts) else (0, 0)
    return np.array(list(map(function, range(least, most + 1)))).take(counts - least)
