"""A finite lot's states, for backward induction: the units drawn, and the failures among them."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from sprt.analysis.exact.grouped import total_of
from sprt.designer.trellis import LARGEST_LOG, Cells, Trellis, Weights, check_size, rows_until
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count.model import CountModel, model_of
from sprt.plan import Plan


def trellis_of(plan: Plan, horizon: int, typical: Mapping[int, float]) -> Trellis:
    """`typical` is the share of lots with each number of bad units.

    A step is drawn as from an endless lot of middling quality, and the weights correct for that.
    """
    model = model_of(plan)
    assert model.lot is not None
    size, few, many = model.lot
    samples = rows_until(plan.rule, horizon)
    units = np.minimum(samples * int(model.increment.size), size)
    likely = units[-1] * many / size
    width = min(few + 1, math.ceil(likely + 10 * math.sqrt(likely) + 10)) + 1  # more just reject
    check_size(3 * len(samples) * width)
    chance = (few + many) / (2 * size)
    passes = units[:, None] - np.arange(width)

    def falling(count: int, terms: int, each: float) -> np.ndarray:
        """ln of count·(count - 1)·… over (size·each)^k, for each number k of factors."""
        with np.errstate(divide="ignore"):
            factors = np.log(np.maximum(count - np.arange(terms), 0) / (size * each))
        return np.concatenate([[0.0], factors.cumsum()])

    def weights(shares: Mapping[int, float]) -> Weights:
        table, drawn = np.zeros(passes.shape), falling(size, units[-1], 1.0)[units, None]
        for bad, share in shares.items():
            logs = falling(size - bad, units[-1], 1 - chance)[np.maximum(passes, 0)] - drawn
            table += share * np.exp(np.minimum(logs + falling(bad, width - 1, chance), LARGEST_LOG))
        return np.ones(len(samples)), table * (passes >= 0)

    (skipped, step), (last_skipped, last_step) = (
        total_of(np.array([1 - chance, chance]), int(terms), 1e-60)
        for terms in np.diff(units)[[0, -1]]
    )
    shifts = np.append(np.full(len(samples) - 2, skipped), last_skipped)
    tables = weights({few: 1.0}), weights({many: 1.0}), weights(typical)
    central = few <= min(typical) and max(typical) <= many
    cells = Cells(samples, plan.rule.first_acceptance, 0, step, last_step, shifts, *tables, central)
    return Trellis(cells, plan.rule, True, partial(_llr_at, model, units[1:].tolist()))


def _llr_at(model: CountModel, units: list[int], places: np.ndarray) -> np.ndarray:
    counts = np.ceil(places).astype(int).tolist()
    return np.array([list(map(partial(_below, model), side, units)) for side in counts])


def _below(model: CountModel, failures: int, units: int) -> float:
    """An llr that parts this count from the one before it."""
    before, at = (
        model.llr(count, units) if 0 <= count <= units else math.copysign(LARGEST, count)
        for count in (failures - 1, failures)
    )
    if before == -LARGEST:
        return 0.0 if at == LARGEST else max(at - 1, -1e6)
    if before == LARGEST:
        return 1e6
    return min(before + 1, 1e6) if at == LARGEST else (before + at) / 2
