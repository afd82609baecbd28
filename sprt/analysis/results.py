"""What the analyzer returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sprt.analysis.history import History
from sprt.analysis.outcome import QUANTILES, Lengths, Outcome
from sprt.plan import Plan
from sprt.plan.switching import first_inspection
from sprt.records import frozen, plain


@dataclass(frozen=True, slots=True, kw_only=True)
class Inspection:
    """Rectifying inspection: a rejected lot is screened, and what is found bad is replaced."""

    lot_size: int
    aoq: np.ndarray  # average outgoing quality at each value
    ati: np.ndarray  # average total inspection, in units
    aoql: float  # the worst AOQ over all incoming qualities
    aoql_at: float


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Analysis:
    """What a plan does at each tested value, under one truth. NaN is what a method cannot give."""

    plan: Plan = field(repr=False)
    method: str
    true: Mapping[str, Any]  # how the truth differs from what the plan assumes
    producer_risk: float  # the true risks, not the plan's wishes
    consumer_risk: float
    value: np.ndarray
    p_accept: np.ndarray
    asn: np.ndarray
    p_accept_error: np.ndarray  # exact: an estimated bound; simulation: the standard error
    asn_error: np.ndarray
    n_median: np.ndarray  # the least n with P(N <= n) >= 0.5
    n_95: np.ndarray
    n_99: np.ndarray
    lengths: tuple[Lengths | None, ...] = field(repr=False)
    extras: Mapping[str, np.ndarray] = field(repr=False)
    inspection: Inspection | None = None
    censor_at: float | None = None
    paths: int | None = None
    seed: int | None = None
    # Under switching: "scheme" for the long run, or else the inspection that one lot is on.
    under: str | None = None
    inspections: "Mapping[str, Analysis]" = field(default_factory=dict, repr=False)  # a scheme's

    @property
    def one_lot(self) -> "Analysis":
        """Itself, or for a scheme one lot on its first inspection, whose risks the plan states."""
        return self.inspections[first_inspection(self.plan)] if self.inspections else self

    def exceeds(self, true: float, stated: float) -> bool:
        """Whether a risk is above a stated one by more than rounding or chance would explain."""
        noise = 3 * (stated * (1 - stated) / self.paths) ** 0.5 if self.paths else 0.0
        return bool(true > stated * (1 + 1e-4) + noise)

    def points(self) -> list[dict[str, Any]]:
        """One row for each value."""
        names = ("value", "p_accept", "asn", "p_accept_error", "asn_error", *QUANTILES)
        columns = {name: getattr(self, name) for name in names} | dict(self.extras)
        if self.inspection:
            columns |= {"aoq": self.inspection.aoq, "ati": self.inspection.ati}
        rows = [
            dict(zip(columns, row, strict=True))
            for row in zip(*plain(list(columns.values())), strict=True)
        ]
        return [row | {k: int(row[k]) for k in QUANTILES if row[k] is not None} for row in rows]

    def to_dict(self) -> dict[str, Any]:
        """What `sprt analyze --json` prints."""
        entries: dict[str, Any] = {
            "method": self.method,
            "true": self.true,
            "producer_risk": self.producer_risk,
            "consumer_risk": self.consumer_risk,
        }
        if self.under:
            entries["inspection"] = self.under
        if self.inspections:
            entries["inspections"] = {k: own.to_dict() for k, own in self.inspections.items()}
        if self.paths:
            entries |= {"paths": self.paths, "seed": self.seed}
        if self.censor_at is not None:
            entries["censor_at"] = self.censor_at
        if self.inspection:
            entries |= {k: getattr(self.inspection, k) for k in ("lot_size", "aoql", "aoql_at")}
        return {**plain(entries), "points": self.points()}


def columns_of(values: Sequence[float], outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The fields of an `Analysis` that hold one entry per value."""
    columns: dict[str, Any] = {"value": frozen(values)}
    for name in ("p_accept", "asn", "p_accept_error", "asn_error"):
        columns[name] = frozen([getattr(outcome, name) for outcome in outcomes])
    for name, level in QUANTILES.items():
        columns[name] = frozen(
            [o.lengths.quantile(level) if o.lengths else np.nan for o in outcomes]
        )
    extras = {
        name: frozen([o.extras[name] for o in outcomes]) for o in outcomes[:1] for name in o.extras
    }
    return columns | {"lengths": tuple(o.lengths for o in outcomes), "extras": extras}


@dataclass(frozen=True, slots=True, kw_only=True)
class Tolerance:
    """The true values of one assumption that keep both risks tolerable; None for no end."""

    assumed: float
    lower: float | None
    upper: float | None
    simulated: bool = field(default=False, repr=False)  # whatever the nominal method is


@dataclass(frozen=True, slots=True, kw_only=True)
class Margin:
    """How much of one flaw keeps both risks tolerable."""

    upper: float | None  # a round amount; None if none was too much
    everyday: float  # the yardstick
    producer_risk: float  # at the everyday amount
    consumer_risk: float
    method: str

    @property
    def share(self) -> float:
        return math.inf if self.upper is None else self.upper / self.everyday


@dataclass(frozen=True, kw_only=True, eq=False)
class Robustness:
    """The plan under wrong assumptions."""

    plan: Plan = field(repr=False)
    nominal: Analysis  # with every assumption right
    scenarios: tuple[Analysis, ...]
    lives: str | None  # under time on test, the family whose shape was varied
    max_producer_risk: float
    max_consumer_risk: float
    tolerance: Mapping[str, Tolerance | None]  # None: too risky even with the assumption right

    history: History | None = None
    find_flaws: Callable[[], Mapping[str, Margin | None]] = field(default=dict, repr=False)

    @cached_property
    def flaws(self) -> Mapping[str, Margin | None]:
        """Worst first, worked out when first asked for. None for one that is too much work."""
        return self.find_flaws()

    @property
    def history_risks(self) -> tuple[float, float]:
        """The worst of each risk over the intervals that past data give."""
        tried = [s for s in self.scenarios if self.history and s.true in self.history.truths()]
        producer, consumer = zip(
            *((s.producer_risk, s.consumer_risk) for s in tried or [self.nominal]), strict=True
        )
        return max(producer), max(consumer)

    @property
    def supported(self) -> bool:
        """Whether past data test something, pass every check, and allow only tolerable values."""
        truths = self.history.truths() if self.history else []
        tried = [s for s in self.scenarios if s.true in truths]
        covered = all(any(s.true == true for s in tried) for true in truths)
        return bool(
            self.history
            and self.history.tests_anything
            and self.history.passes
            and covered
            and not self.history.unbounded
            and all(map(self.tolerable, tried or [self.nominal]))
        )

    def tolerable(self, scenario: Analysis) -> bool:
        return (
            scenario.producer_risk <= self.max_producer_risk
            and scenario.consumer_risk <= self.max_consumer_risk
        )

    def to_dict(self) -> dict[str, Any]:
        """What `sprt robustness --json` prints."""
        verdict = dict(
            zip(("producer_risk", "consumer_risk"), plain(self.history_risks), strict=True)
        )
        history = self.history and {
            **self.history.to_dict(),
            **verdict,
            "supported": self.supported,
            **self.history.checks_dict(),
        }
        # The assumed lives are solved exactly, but other shapes, and so the tolerance, are not.
        simulated = self.lives and any(scenario.paths for scenario in self.scenarios)
        return {
            **({"history": history} if history else {}),
            "method": "simulation" if simulated else self.nominal.method,
            **({"inspection": self.nominal.under} if self.nominal.under else {}),
            **plain({k: getattr(self.nominal, k) for k in ("producer_risk", "consumer_risk")}),
            "max_producer_risk": self.max_producer_risk,
            "max_consumer_risk": self.max_consumer_risk,
            "scenarios": [scenario.to_dict() for scenario in self.scenarios],
            "tolerance": {
                name: span and {"lower": span.lower, "upper": span.upper, "assumed": span.assumed}
                for name, span in self.tolerance.items()
            },
            "flaws": {name: own and plain(asdict(own)) for name, own in self.flaws.items()},
        }
