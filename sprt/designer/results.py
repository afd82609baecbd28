"""What the designer returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sprt.analysis.gap import Gap
from sprt.analysis.results import Analysis
from sprt.files import write_whole
from sprt.plan import Plan
from sprt.records import plain


@dataclass(frozen=True, slots=True, kw_only=True)
class FixedPlan:
    """Take n samples, and accept if their total is `accept_when` the `constant`.

    Under time on test, `constant` is the total time that accepts, and failure n rejects.
    """

    n: int
    constant: float  # for counts, the acceptance number
    accept_when: str
    llr: float  # the same limit, as a log-likelihood ratio
    producer_risk: float
    consumer_risk: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Times:
    """Expected total times on test, and the longest possible."""

    acceptable: float
    rejectable: float
    worst: float
    longest: float | None
    calendar_acceptable: float | None = None  # the same by the clock, for the plan's units
    calendar_rejectable: float | None = None
    calendar_worst: float | None = None
    calendar_longest: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """One plan's figures. Risks are the worst over any robust ranges; the rest are as assumed."""

    name: str
    producer_risk: float
    consumer_risk: float
    asn_acceptable: float
    asn_rejectable: float
    worst_asn: float  # over all qualities
    n_95: int | None  # at the quality with the worst ASN
    longest: int | None  # None: no limit
    time: Times | None = None  # under time on test, where the figures above count failures

    @classmethod
    def of(cls, name: str, curve: Analysis) -> "Summary":
        """From an analysis with quantiles, which holds both hypotheses and the slowest lots."""
        plan, values, worst = curve.plan, curve.value.tolist(), int(curve.asn.argmax())
        good, bad = (float(curve.asn[values.index(value)]) for value in plan.hypotheses)
        return cls(
            name=name,
            producer_risk=float(curve.producer_risk),
            consumer_risk=float(curve.consumer_risk),
            asn_acceptable=good,
            asn_rejectable=bad,
            worst_asn=float(curve.asn[worst]),
            n_95=int(curve.n_95[worst]),
            longest=plan.kind.longest(plan),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Optimality:
    """How close a design is to the best that there can be."""

    objective: float  # its mean ASN over the typical qualities
    lower_bound: float  # no plan with the stated risks and limits on length has less

    @property
    def excess(self) -> float:
        """The share by which the objective may be above the least possible."""
        return max(self.objective / self.lower_bound - 1, 0.0)


@dataclass(frozen=True, slots=True)
class Draft:
    """What the designer of each kind of test hands back."""

    plan: Plan
    wald: Plan
    fixed: FixedPlan
    comparison: tuple[Summary, Summary, Summary]
    analysis: str = "exact"
    optimality: Optimality | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Replaced:
    """The stages that a design replaces, or the plan that it curtails."""

    plan: Plan = field(repr=False)
    summary: Summary
    gap: Gap  # between its OC curve, the first, and the design's


@dataclass(frozen=True, slots=True, kw_only=True)
class Design:
    """A designed plan, verified as it is written, and what it is measured against."""

    plan: Plan
    method: str
    robust: Mapping[str, tuple[float, float]]
    analysis: str  # how its figures were obtained: "exact" or "simulation"
    fixed: FixedPlan
    wald: Plan = field(repr=False)  # the user's plan with Wald's boundaries, and any cap it had
    comparison: tuple[Summary, Summary, Summary]  # fixed, wald, designed
    text: str = field(repr=False)  # the plan as YAML, with a comment on how it was made
    typical: Mapping[float, float] = field(default_factory=dict)  # optimal: each quality's share
    optimality: Optimality | None = None
    replaced: Replaced | None = None
    inspections: "Mapping[str, Design]" = field(default_factory=dict)  # under switching
    not_robust: Summary | None = None  # the design for no range, with its worst risks over them

    @property
    def price(self) -> dict[str, float] | None:
        """The samples that robustness adds to each ASN, where all is as the plan assumes."""
        if self.not_robust is None:
            return None
        ours, theirs = self.comparison[-1], self.not_robust
        names = "asn_acceptable", "asn_rejectable", "worst_asn"
        return {name: getattr(ours, name) - getattr(theirs, name) for name in names}

    @property
    def producer_risk(self) -> float:
        return self.comparison[-1].producer_risk

    @property
    def consumer_risk(self) -> float:
        return self.comparison[-1].consumer_risk

    def save(self, path: str | Path) -> None:
        """Write the plan file; a failure leaves any earlier one whole."""
        write_whole(path, self.text.encode())

    def to_dict(self) -> dict[str, Any]:
        """What `sprt design --json` prints."""
        entries: dict[str, Any] = {
            "method": self.method,
            "analysis": self.analysis,
            "robust": self.robust,
            "producer_risk": self.producer_risk,
            "consumer_risk": self.consumer_risk,
            "fixed": asdict(self.fixed),
            "comparison": [asdict(summary) for summary in self.comparison],
            "plan": self.plan.model_dump(exclude_defaults=True),
        }
        if self.optimality:
            entries["typical"] = [{"value": v, "share": s} for v, s in self.typical.items()]
            entries |= asdict(self.optimality)
        if self.replaced:
            entries["current"] = asdict(self.replaced.summary)
            entries["largest_gap"] = self.replaced.gap.size
        if self.inspections:
            entries["inspections"] = {
                name: {k: v for k, v in each.to_dict().items() if k != "plan"}
                for name, each in self.inspections.items()
            }
        if self.not_robust:
            entries |= {"not_robust": asdict(self.not_robust), "price": self.price}
        return dict(plain(entries))
