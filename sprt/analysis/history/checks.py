"""One check of past data, and how often each may raise a false alarm."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

# Together these make about one in ten. `benchmarks/bench_history.py` measures that.
LEVELS = {
    "fit": 0.05,
    "spread": 0.01,
    "drift": 0.012,
    "autocorrelation": 0.015,
    "cycles": 0.008,
    "clusters": 0.02,
    "outliers": 0.008,
    "scatter": 0.008,
}
DESIGNED_FOR = "the plan was designed for it"


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    passed: bool | None  # None: it could not be made
    p_value: float = math.nan
    found: Mapping[str, float] = field(default_factory=dict)  # the size of the effect
    true: Mapping[str, float] = field(default_factory=dict)  # the flaw that describes it, if any
    producer_risk: float = math.nan  # under what was found
    consumer_risk: float = math.nan
    reason: str | None = None  # why it was not made, has no risks, or passes all the same

    @classmethod
    def unmade(cls, reason: str) -> "Check":
        return cls(passed=None, reason=reason)

    @classmethod
    def judged(cls, name: str, p: float, matters: bool, **found: float) -> "Check":
        """A long history shows effects too small to matter, and those pass."""
        return cls(passed=not (p < LEVELS[name] and matters), p_value=min(float(p), 1), found=found)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
