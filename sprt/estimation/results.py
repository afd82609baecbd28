"""What the estimators return. NaN, and null in JSON, is what does not apply or does not exist."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sprt.estimation.samples import Sample
from sprt.families import Distribution
from sprt.records import plain


@dataclass(frozen=True, slots=True)
class Estimated:
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    risk: float = math.nan  # the posterior risk of a Bayes estimate


@dataclass(frozen=True, slots=True, kw_only=True)
class AtTime:
    """Reliability at one time, with the hazard and the density there."""

    at: float
    estimate: float
    lower: float
    upper: float
    risk: float
    hazard: float
    density: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Life(Estimated):
    """The age at which reliability has fallen to `reliability`."""

    reliability: float

    @property
    def name(self) -> str:
        """After the percentage that has failed by then: B10 for a reliability of 90%."""
        return f"B{100 * (1 - self.reliability):.6g}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Mean(Estimated):
    reason: str | None = None  # why the estimate, or a limit, is not finite


@dataclass(frozen=True, slots=True)
class ToleranceInterval:
    """Limits that hold at least `coverage` of all units."""

    lower: float
    upper: float
    coverage: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Estimate:
    family: str
    method: str
    loss: str | None
    known: Mapping[str, float]
    parameters: Mapping[str, Estimated]
    powers: Mapping[float, Estimated]  # of the main parameter
    reliability: tuple[AtTime, ...]
    prior: tuple[float, float] | None  # the shape and rate of the gamma prior on λ
    log_likelihood: float  # at the estimated parameters
    interval: str  # exact, conservative, profile or credible
    confidence: float
    sided: str = "both"  # or the one limit that is given: lower or upper
    mean: Mean = Mean(math.nan)
    lives: tuple[Life, ...] = ()
    tolerance_interval: ToleranceInterval | None = None
    sample: Sample = field(repr=False)
    fitted: Distribution = field(repr=False)
    estimator: Any = field(repr=False, compare=False)  # gives the band of a plot

    @property
    def sides(self) -> tuple[str, ...]:
        """The limits that are given."""
        return ("lower", "upper") if self.sided == "both" else (self.sided,)

    def to_dict(self) -> dict[str, Any]:
        """What `sprt estimate --json` prints."""
        names = ("family", "method", "loss", "known", "log_likelihood", "interval", "confidence")
        entries = {
            **{name: getattr(self, name) for name in names},
            "units": int(self.sample.units),
            "failures": int(self.sample.failed),
            "parameters": {name: asdict(value) for name, value in self.parameters.items()},
            "powers": [{"power": power, **asdict(value)} for power, value in self.powers.items()],
            "reliability": [asdict(row) for row in self.reliability],
            "prior": self.prior and dict(zip(("shape", "rate"), self.prior, strict=True)),
            "sided": self.sided,
            "mean": asdict(self.mean),
            "lives": [
                {"reliability": life.reliability, **asdict(life), "name": life.name}
                for life in self.lives
            ],
            "tolerance_interval": self.tolerance_interval and asdict(self.tolerance_interval),
        }
        return dict(plain(entries))


@dataclass(frozen=True, slots=True)
class Ranking:
    """Maximum-likelihood fits, the best first."""

    fits: tuple[Estimate, ...]
    scores: tuple[float, ...]  # the Bayesian information criterion; lower is better
    not_fitted: Mapping[str, str]  # each family that could not be fitted, and why

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.fits, self.scores, strict=True)
        ranking = []
        for fit, score in pairs:
            entries = list(fit.to_dict().items())
            place = [name for name, _ in entries].index("prior") + 1  # where it has always been
            ranking.append(dict([*entries[:place], ("bic", score), *entries[place:]]))
        return {"ranking": ranking, "not_fitted": dict(self.not_fitted)}


@dataclass(frozen=True, slots=True, kw_only=True)
class StressStrength:
    """P(strength > stress)."""

    estimate: float
    lower: float
    upper: float
    risk: float
    interval: str
    stress: Estimate
    strength: Estimate

    def to_dict(self) -> dict[str, Any]:
        """What `sprt stress-strength --json` prints."""
        own = {k: getattr(self, k) for k in ("estimate", "lower", "upper", "risk", "interval")}
        return {**plain(own), "stress": self.stress.to_dict(), "strength": self.strength.to_dict()}
