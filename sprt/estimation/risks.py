"""The frequentist and Bayes risks of an estimator on exact samples, by quadrature over S."""

import copy
import math
from collections.abc import Callable

import numpy as np
from scipy.special import betaincinv, expit, gammainccinv, gammaincinv

from sprt.estimation.estimators import Bayes
from sprt.estimation.losses import Loss
from sprt.estimation.reduction import Reduced
from sprt.estimation.results import Estimated

_TAIL = expit(-np.arange(0.125, 36, 0.25))
_WEIGHT = np.tile(0.25 * _TAIL * (1 - _TAIL), 2)


def exact_risks(
    reduced: Reduced, prior: tuple[float, float], loss: Loss, main: float, target: tuple[str, float]
) -> tuple[float, float]:
    """Of the Bayes estimate, for samples like `reduced`'s. The second needs a proper prior."""
    m, s = reduced.m, math.log(main) / reduced.exponent

    def average(log_totals: np.ndarray, measure: Callable[[Estimated], float]) -> float:
        values = []
        for log_total in log_totals.tolist():
            other = copy.copy(reduced)
            other.log_total = log_total
            values.append(measure(Bayes(other, 0.95, prior, loss).target(*target)))
        return float(_WEIGHT @ values)

    true = float(np.exp(reduced.log_target(*target, s)))
    with np.errstate(all="ignore"):
        totals = np.log(np.append(gammaincinv(m, _TAIL), gammainccinv(m, _TAIL)).clip(1e-300)) - s
        frequentist = average(totals, lambda value: loss.of(value.estimate, true, main))
        if min(prior) <= 0:
            return frequentist, math.nan
        # Over the prior, S/(S + rate) is beta; the Bayes risk is the mean posterior risk.
        low, high = (
            betaincinv(*ab, _TAIL).clip(1e-300, 1 - 1e-16) for ab in ((m, prior[0]), (prior[0], m))
        )
        odds = np.append(np.log(low) - np.log1p(-low), np.log1p(-high) - np.log(high))
    return frequentist, average(odds + math.log(prior[1]), lambda value: value.risk)
