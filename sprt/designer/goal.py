"""What the search for constant boundaries needs to know, whatever the kind of test."""

from typing import Protocol

import numpy as np

from sprt.plan import Plan, Rule


def smooth_margin(stated: np.ndarray) -> np.ndarray:
    """A smooth search aims a hair inside the risks, which leaves room to round the boundaries."""
    return np.asarray(np.minimum(2e-6, 4e-5 * stated))


def smooth_aim(stated: np.ndarray) -> tuple[np.ndarray, float]:
    """The `aim` and the `tolerance` of such a search."""
    aim = stated - smooth_margin(stated)
    return aim, float(np.min(1 - aim / stated)) / 3


class Goal(Protocol):
    plan: Plan  # whose `group` and `min_samples` every candidate is held to
    aim: np.ndarray  # the two risks to reach, a little inside the stated ones
    tolerance: float  # on the logarithm of each

    def risks(self, rule: Rule) -> np.ndarray: ...

    def cost(self, rule: Rule) -> float: ...
