"""A fraction or a rate from counts, with the exact limits of Clopper and Pearson, or Garwood."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import betaincinv, gammaincinv

from sprt.errors import SprtError
from sprt.estimation.estimators import Estimator
from sprt.estimation.results import Estimated
from sprt.estimation.samples import OutsideSupportError, Sample
from sprt.estimation.tails import Tails
from sprt.families import Family


class Counted(Estimator):
    interval = "conservative"

    def __init__(
        self, family: Family, known: Mapping[str, float], sample: Sample, tails: Tails
    ) -> None:
        super().__init__(tails)
        self.main, self._family = family.names[0], family
        self.x, self.weights = sample.failures, sample.failure_counts
        self._usual_size = known.get(family.size or "", 1.0)
        default = np.full(len(self.x), self._usual_size)
        self.sizes = default if sample.sizes is None else sample.sizes
        self.fraction = family.parameters[0].domain.high == 1
        wrong = (self.x % 1 != 0) | (self.sizes <= 0) | (self.fraction & (self.x > self.sizes))
        if wrong.any():
            rule = "a count is a whole number" + ", up to its trials" * self.fraction
            raise OutsideSupportError(self.x[wrong][0], f"{rule}, from a size above 0")
        if len(sample.suspensions):
            raise SprtError("counts cannot be suspended. Use a lifetime family.")
        self._total, self._size = float(self.weights @ self.x), float(self.weights @ self.sizes)

    def log_likelihood(self) -> float:
        p: Any = self._total / self._size, self.sizes
        return float(self.weights @ self._family.log_density(self.x, p))

    def target(self, kind: str, argument: float) -> Estimated:
        if kind == "life":
            raise SprtError("counts have no life. Drop --life-at, or give ages and their family.")
        if kind not in ("power", "mean"):
            raise SprtError("counts have no reliability at a time. Drop --at.")
        factor, power = (self._usual_size, 1.0) if kind == "mean" else (1.0, argument)
        total, size, (low, high) = self._total, self._size, self.tails
        if power < 0:  # its lower limit comes from the upper one
            low, high = 1 - high, 1 - low
        if self.fraction:
            lower = betaincinv(total, size - total + 1, low) if total else 0.0
            upper = betaincinv(total + 1, size - total, high) if total < size else 1.0
        else:
            lower = gammaincinv(total, low) / size if total else 0.0
            upper = gammaincinv(total + 1, high) / size
        with np.errstate(all="ignore"):
            value, *limits = (factor * np.power([total / size, lower, upper], power)).tolist()
        given = low > 0, high < 1
        limits = [limit if asked else np.nan for limit, asked in zip(limits, given, strict=True)]
        return Estimated(value, *limits[:: -1 if power < 0 else 1])
