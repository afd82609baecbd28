"""What a gauge shows of continuous parts: with its error, rounded, and if the plan takes it."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from sprt.engine.weighing import weigh
from sprt.errors import ObservationError
from sprt.plan import Model

MOSTLY_REFUSED = (
    "with this gauge most readings would be ones that the plan refuses, such as a life of 0 or "
    "less. Give a smaller gauge_sd or resolution."
)


def rounded(x: Any, resolution: float) -> Any:
    """To the nearest multiple, as it would be typed: 3 × 0.3 is 0.9."""
    decimals = -int(Decimal(repr(float(resolution))).as_tuple().exponent)
    with np.errstate(all="ignore"):
        multiple = np.rint(x / resolution) * resolution
        shown = np.round(multiple, decimals) if 0 < decimals < 16 else multiple
    return np.where(np.isfinite(shown), shown, x)


def taken_range(model: Model) -> tuple[float, float]:
    """The readings that the engine does not refuse, ends included."""

    def taken(end: float, inwards: float) -> float:
        try:
            if math.isfinite(end):
                weigh(model, end)
        except ObservationError:
            return math.nextafter(end, inwards)
        return end

    low, high = model.support
    return taken(low, high), taken(high, low)
