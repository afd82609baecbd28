"""The qualities that lots usually have: as the user names them, or as past lots show them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sprt.analysis.grid import between
from sprt.analysis.history import as_the_plan_sees, family_for
from sprt.analysis.truths import same_family
from sprt.designer.designer import Typical
from sprt.errors import ArgumentError, DataError, SprtError, quote
from sprt.estimation.samples import OutsideSupportError, Sample
from sprt.plan import Model, Plan
from sprt.plan.arguments import number_for, one_or_many

MOST_TYPICAL = 30
_SHARES = np.arange(-20, 31) / 10  # of the way from acceptable to rejectable
_LEAST_SHARE = 0.002  # of lots
_ROUNDS = 300


def typical_qualities(plan: Plan, typical: Any, history: Any) -> Typical:
    """The two hypotheses, if neither is given."""
    if typical is not None and history is not None:
        raise ArgumentError("history", "gives the typical qualities. Do not name them as well.")
    if isinstance(typical, Mapping):
        raise ArgumentError(
            "typical", "names a characteristic, but the plan has none. Give a value."
        )
    if history is not None:
        return _of_past_lots(plan, history)
    values = [] if typical is None else [_checked(plan, value) for value in one_or_many(typical)]
    counts = Counter(values or plan.hypotheses)
    if len(counts) > MOST_TYPICAL:
        raise ArgumentError("typical", f"has {len(counts):,} values. Give at most {MOST_TYPICAL}.")
    return {value: count / counts.total() for value, count in sorted(counts.items())}


def _checked(plan: Plan, typed: Any) -> float:
    value, model = number_for("typical", typed), plan.model
    if not _exists(model, value):
        hint = f" For a percentage, write {value:g}%." if model.domain.high == 1 < value else ""
        rule = f"be {model.domain.words}" if value not in model.domain else "be a possible quality"
        raise ArgumentError("typical", f"is {quote(typed)}, but it must {rule}.{hint}")
    return value


def _exists(model: Model, value: float) -> bool:
    try:
        same_family(model, {})(value)
    except SprtError:
        return False
    return True


def _of_past_lots(plan: Plan, history: Any) -> Typical:
    """The spread of qualities that is likeliest to have given these lots (Kiefer and Wolfowitz).

    The lots' own estimates would not do: they scatter even where all lots are alike.
    """
    model = plan.model
    given = list(history.values() if isinstance(history, Mapping) else one_or_many(history))
    if not given or not all(isinstance(lot, Iterable | Sample) for lot in given):
        raise ArgumentError("history", "must hold the observations of each past lot, lot by lot.")
    lots = _PastLots(model, [as_the_plan_sees(model, lot) for lot in given])
    step = abs(plan.rejectable - plan.acceptable) / 1000
    grid = {_rounded(between(plan, share), step) for share in _SHARES.tolist()}
    values = [
        v for v in sorted(grid | ({0.0} if model.family.discrete else grid)) if _exists(model, v)
    ]
    heights = np.array([lots.log_likelihoods(value) for value in values]).T
    if not np.isfinite(best := heights.max(axis=1, keepdims=True)).all():
        raise DataError(
            "a past lot has readings that no quality near the plan's could give. Check that the "
            "data are of this characteristic, in its units."
        )
    likelihoods, repeats = np.unique(np.exp(heights - best), axis=0, return_counts=True)
    shares = _likeliest_shares(likelihoods, repeats)
    kept = np.sort(np.argsort(-shares)[: min(MOST_TYPICAL, int((shares >= _LEAST_SHARE).sum()))])
    # A rare quality's lots go to the nearest that is kept.
    nearest = np.abs(np.arange(len(values))[:, None] - kept).argmin(axis=1)
    return dict(zip((values[i] for i in kept), np.bincount(nearest, shares).tolist(), strict=True))


def _rounded(value: float, step: float) -> float:
    """To three digits, or to more where it takes them to show `step`."""
    digits = 3 + max(0, int(np.log10(max(abs(value), step) / step)) - 3)
    return float(f"{value:.{digits}g}")


def _likeliest_shares(likelihoods: np.ndarray, repeats: np.ndarray) -> np.ndarray:
    """By expectation and maximisation. There is a row for each lot, and a column for each value."""
    shares = np.full(likelihoods.shape[1], 1 / likelihoods.shape[1])
    for _ in range(_ROUNDS):
        shares = shares * (repeats / (likelihoods @ shares) @ likelihoods) / repeats.sum()
    return shares


class _PastLots:
    """All lots' readings in one array, so that each quality is tried on them at once."""

    def __init__(self, model: Model, samples: list[Sample]) -> None:
        self._model, self._lots = model, len(samples)
        self._family = family_for(model.family, samples[0])
        self._owner = np.repeat(np.arange(len(samples)), [len(s.values) for s in samples])
        self._x = np.concatenate([s.values for s in samples])
        self._counts = np.concatenate([s.counts for s in samples])
        self._suspended = np.concatenate(
            [np.arange(len(s.values)) >= len(s.failures) for s in samples]
        )
        sized = samples[0].sizes is not None
        self._sizes = np.concatenate([s.sizes for s in samples]) if sized else None
        low, high = model.acceptable.support() if not sized else (0, np.inf)
        if (outside := self._x[(self._x < low) | (self._x > high)]).size:
            raise OutsideSupportError(outside[0], "the plan can have no such observation", "")

    def log_likelihoods(self, value: float) -> np.ndarray:
        model, family, each = self._model, self._family, []
        for member in model.alike(same_family(model, {})(value)):
            p: Any = member.values if self._sizes is None else (member.values[0], self._sizes)
            with np.errstate(all="ignore"):
                terms = np.array(family.log_density(self._x, p), float)
                if self._suspended.any():
                    terms[self._suspended] = family.log_sf(self._x[self._suspended], p)
            each.append(np.bincount(self._owner, self._counts * terms, self._lots))
        return np.asarray(np.logaddexp.reduce(np.nan_to_num(each, nan=-np.inf, neginf=-np.inf)))
