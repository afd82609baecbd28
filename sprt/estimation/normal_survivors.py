"""A normal or lognormal life test with a known spread, in which no unit has failed."""

import math
from collections.abc import Mapping

import numpy as np

from sprt.errors import SprtError
from sprt.estimation.estimators import Estimator
from sprt.estimation.results import Estimated
from sprt.estimation.samples import Sample, member
from sprt.estimation.tails import Tails
from sprt.families import Distribution, Family


class NormalSurvivors(Estimator):
    """The centre's lower limit is where so many survivors have the chance of one tail."""

    interval = "conservative"

    def __init__(
        self, family: Family, known: Mapping[str, float], sample: Sample, tails: Tails
    ) -> None:
        from scipy.optimize import brentq

        super().__init__(tails)
        self.main, sd = family.names[0], known[family.names[1]]
        oldest = float(sample.suspensions[-1])
        if oldest <= member(family, known, 1.0).support()[0]:
            raise SprtError("no unit has run long enough to tell anything. Test for longer.")
        near = math.log(oldest) if family.lifetime else oldest

        def excess(z: float) -> float:
            return sample.log_likelihood(family, (near + z * sd, sd)) - math.log(tails.lower or 0.5)

        self._worst = Distribution(family, (near + brentq(excess, -40, 40) * sd, sd))

    def target(self, kind: str, argument: float) -> Estimated:
        worst, best = self._worst, math.inf
        if kind in ("hazard", "density"):
            return Estimated(0.0)
        if kind == "power" and (argument <= 0 or (argument != 1 and worst.values[0] < 0)):
            return Estimated(best**argument)
        if kind == "reliability":
            best, least = 1.0, worst.sf(argument)
        elif kind == "power":
            least = np.power(worst.values[0], argument)
        else:
            least = worst.mean() if kind == "mean" else worst.isf(argument)
        return Estimated(
            best, *self.tails.limits(lambda p: least if p == self.tails.lower else best)
        )
