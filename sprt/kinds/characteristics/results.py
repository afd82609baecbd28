"""What the characteristics' results mean for the lot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from sprt.analysis import Analysis, Robustness
from sprt.analysis.outcome import QUANTILES, Lengths
from sprt.designer import Design
from sprt.errors import printable
from sprt.files import write_whole
from sprt.kinds.characteristics.section import CHARACTERISTICS
from sprt.plan import Plan
from sprt.plan.parts import ByCharacteristic, Result
from sprt.plan.writing import plan_yaml
from sprt.records import plain


@dataclass(frozen=True, kw_only=True, eq=False)
class LotRisks(ByCharacteristic[Result]):
    def risks(self) -> dict[str, tuple[float, float]]:
        """Each characteristic's true producer's and consumer's risks."""
        each: Mapping[str, Any] = self.characteristics
        return {name: (own.producer_risk, own.consumer_risk) for name, own in each.items()}

    @property
    def producer_risk(self) -> float:
        """The chance that any rejects, with all at `acceptable` and independent."""
        with np.errstate(divide="ignore"):
            return float(0 - np.expm1(np.log1p([-risk for risk, _ in self.risks().values()]).sum()))

    @property
    def producer_risk_at_most(self) -> float:
        """However they are correlated."""
        return min(math.fsum(risk for risk, _ in self.risks().values()), 1.0)

    @property
    def consumer_risk(self) -> float:
        """The most that it can be, with any one at `rejectable`."""
        return float(np.max([risk for _, risk in self.risks().values()]))

    def of_the_lot(self) -> dict[str, Any]:
        names = ("producer_risk", "producer_risk_at_most", "consumer_risk")
        return dict(plain({name: getattr(self, name) for name in names}))


@dataclass(frozen=True, kw_only=True, eq=False)
class PartAnalysis(LotRisks[Analysis]):
    # At `acceptable`, for those that count parts; empty without quantiles.
    lengths: Mapping[str, Lengths | None] = field(default_factory=dict, repr=False)

    @property
    def parts_needed(self) -> dict[str, float] | None:
        """To finish every characteristic, with all at `acceptable` and independent."""
        each = [lengths for lengths in self.lengths.values() if lengths is not None]
        if not each or len(each) < len(self.lengths):
            return None
        n = np.arange(max(int(lengths.n[-1]) for lengths in each) + 1)
        stopped = np.ones(len(n))
        for lengths in each:
            stopped *= np.interp(n, lengths.n, lengths.stopped, left=0.0, right=1.0)
        longest = Lengths(n, stopped)
        quantiles = {name: int(longest.quantile(level)) for name, level in QUANTILES.items()}
        return {"mean": float((1 - stopped[:-1]).sum()), **quantiles}

    def of_the_lot(self) -> dict[str, Any]:
        return {**super().of_the_lot(), "parts_needed": self.parts_needed}


@dataclass(frozen=True, kw_only=True, eq=False)
class PartRobustness(LotRisks[Robustness]):
    def risks(self) -> dict[str, tuple[float, float]]:
        each = ((name, own.nominal) for name, own in self.characteristics.items())
        return {name: (own.producer_risk, own.consumer_risk) for name, own in each}


@dataclass(frozen=True, kw_only=True, eq=False)
class PartDesign(LotRisks[Design]):
    @classmethod
    def of(cls, plan: Plan, designs: Mapping[str, Design]) -> Self:
        """The same plan, with what each design changed among that characteristic's own keys."""
        entries = {}
        for name, own in CHARACTERISTICS.of(plan).items():
            after = designs[name].plan
            old, new = _stated(plan.parts[name]), _stated(after)
            changed = {k: getattr(after, k) for k, v in new.items() if k not in old or v != old[k]}
            entries[name] = {**own, **changed}
        return cls(plan=plan.replace(characteristics=entries), characteristics=designs)

    @property
    def text(self) -> str:
        """The plan as YAML, with a comment on how it was made."""
        comments = [
            "Made by sprt design. After changing any value here, design the plan again.",
            f"The lot's true producer's risk is {100 * self.producer_risk:.4g}%, if the "
            "characteristics are independent.",
        ]
        for name, each in self.characteristics.items():
            comments.append(
                f"{printable(name)} ({each.method}{', robust' * bool(each.robust)}): producer's "
                f"risk {100 * each.producer_risk:.4g}%, consumer's {100 * each.consumer_risk:.4g}% "
                f"({each.analysis})."
            )
        return plan_yaml(self.plan, comments)

    def save(self, path: str | Path) -> None:
        """Write the plan file; a failure leaves any earlier one whole."""
        write_whole(path, self.text.encode())

    def of_the_lot(self) -> dict[str, Any]:
        return {**super().of_the_lot(), "plan": plain(self.plan.model_dump(exclude_defaults=True))}


def _stated(plan: Plan) -> dict[str, Any]:
    return plan.model_dump(exclude={"name", *plan.kind.derived(plan)})
