"""The hypotheses of a finite lot, or of an endless one in which no failure is acceptable."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from sprt.errors import PlanError, quote
from sprt.families import Distribution, get_family
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count.lot import Lot, lot_between
from sprt.plan import Plan
from sprt.plan.hypotheses import Model, build_model
from sprt.plan.sampling import WILD_ROWS, drawn_from

LARGEST_LOT = 10**12
_NONE = 1e-300  # stands for 0 in a distribution, whose logarithms must be finite


@dataclass(frozen=True, slots=True)
class CountModel(Model):
    """`increment` says what counts as a failure, and the size of a row. It gives no llr."""

    lot: Lot | None  # None: endless, and no failure is acceptable
    clean: float  # in an endless lot, the llr of each unit or exposure with no failure

    @property
    def lot_size(self) -> int | None:
        return self.lot.size if self.lot else None

    @property
    def flawless(self) -> Mapping[str, str]:
        return WILD_ROWS if self.lot and self.increment.size > 1 else {}

    @property
    def tolerated(self) -> int:
        """The most failures that an acceptable lot can show."""
        return self.lot.acceptable if self.lot else 0

    @property
    def scale(self) -> float:
        """The tested value for each unit of the fraction or the rate."""
        return self.increment.size if self.test == "mean" else 1.0

    def llr(self, failures: int, units: float) -> float:
        if self.lot:
            return self.lot.llr(failures, int(units) - failures)
        return LARGEST if failures else max(self.clean * units, -LARGEST)

    def units_in(self, n: int) -> float:
        """Of n rows of the plan's size, the last of which may be the rest of the lot."""
        return min(n * self.increment.size, self.lot.size if self.lot else math.inf)

    def value_of(self, count: int, *stated: float) -> float:
        """The tested value of a lot with so many bad units; as stated, if it is one of those."""
        assert self.lot is not None
        value = self.scale * count / self.lot.size
        return next((s for s in stated if math.isclose(s, value, rel_tol=1e-14)), value)

    def failures(self, x: Any) -> int:
        return int(self.increment.transform(x))

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        whole_lot = self.lot is not None and value == self.scale
        return Model.at(self, value * (1 - 2**-53) if whole_lot else value or _NONE, known)


def model_of(plan: Plan) -> CountModel:
    return cast(CountModel, plan.model)


def last_sample(plan: Plan) -> int | None:
    """The sample at which a verdict is forced, by the cap or by the end of the lot."""
    model, cap = model_of(plan), plan.rule.max_samples
    if model.lot is None:
        return cap
    rows = -(-model.lot.size // int(model.increment.size))
    return min(rows, cap or rows)


def build_counting(plan: Plan) -> CountModel:
    family, zero = get_family(plan.family), plan.acceptable == 0
    if zero and plan.rejectable <= 0:
        raise PlanError(
            f"rejectable is {quote(plan.rejectable)}, but it must be above acceptable, 0. "
            "Set it to the quality that must be caught.",
            ("rejectable",),
        )
    stand_in = min(plan.rejectable / 2, 1e-9) if zero else plan.acceptable
    model = build_model(family, plan.test, plan.known, (stand_in, plan.rejectable), plan.limits)
    if zero:
        nothing = Distribution(family, (_NONE, *model.acceptable.values[1:]))
        model = replace(model, acceptable=nothing)
    good, bad = 0.0 if zero else model.acceptable.values[0], model.rejectable.values[0]
    if "p" not in family.names:
        return CountModel(**model.shared(), lot=None, clean=-bad)
    lot = None if (size := drawn_from(plan)) is None else _lot(size, good, bad)
    return CountModel(**model.shared(), lot=lot, clean=math.log1p(-bad))


def _lot(size: int, acceptable: float, rejectable: float) -> Lot:
    if size > LARGEST_LOT:
        raise PlanError(
            f"lot_size is {size}, but it can be at most {LARGEST_LOT:.0e}. Remove it: so large a "
            "lot is as good as endless.",
            ("lot_size",),
        )
    if rejectable < acceptable:
        raise PlanError(
            "rejectable is less than acceptable, but with lot_size both are fractions of bad "
            "units. Swap them, or count the other result as the failure.",
            ("rejectable",),
        )
    lot = lot_between(size, acceptable, rejectable)
    if lot.acceptable == lot.rejectable:
        raise PlanError(
            f"lot_size is {size}, and in so small a lot acceptable and rejectable are the same "
            f"count of bad units, {lot.acceptable}. Move them apart, or inspect the lot in full.",
            ("lot_size",),
        )
    return lot
