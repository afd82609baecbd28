"""What a kind of test must be able to say, with the wording for tests that count samples."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from sprt.engine import Decision, SequentialTest, Step
from sprt.plan import Plan
from sprt.report.text import counted, number

USUAL_ROWS = 600  # four printed pages


@dataclass(frozen=True, slots=True)
class Sheet:
    """The decision table, worded and rounded for print."""

    instructions: list[str]
    header: tuple[str, str, str]
    rows: list[tuple[str, str, str]]
    scores: list[tuple[str, str]]  # reading and score, where no simple total decides
    footnotes: list[str]


def signed(llr: float) -> str:
    return f"{llr:+.5g}" if math.isfinite(llr) else "none"


class View(ABC):
    counts = "samples"  # what n and the ASN count

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def sheet(self, length: int | None = None) -> Sheet: ...

    @abstractmethod
    def table_json(self, length: int | None = None) -> dict[str, Any]: ...

    @abstractmethod
    def statistic(self) -> str:
        """What a fixed-size plan sets a limit on."""

    def assumes(self) -> str:
        """The end of the sentence that says what is tested."""
        known = self.plan.known.items()
        assumed = " and ".join(f"{key} {number(value, 12)}" for key, value in known)
        return f", assuming {assumed}" if assumed else ""

    def stopping(self) -> str:
        plan = self.plan
        rule = plan.rule
        if not rule.constant:
            return f"The boundaries change from sample to sample, and meet at {rule.max_samples:,}."
        whose = "The" if plan.boundaries and plan.boundaries.accept is not None else "Wald's"
        cap = (
            "There is no limit on the number of samples."
            if rule.max_samples is None
            else f"At sample {rule.max_samples:,} an undecided lot is accepted if the ratio is at "
            f"most {number(rule.final)}, and otherwise rejected."
        )
        return (
            f"{whose} boundaries on the log-likelihood ratio (llr) accept at "
            f"{number(rule.accept[0])} and reject at {number(rule.reject[0])}. {cap}"
        )

    def fixed_words(self, fixed: Any) -> str:
        side = "at most" if fixed.accept_when == "<=" else "at least"
        return (
            f"The best fixed-size plan takes {counted(fixed.n, 'sample')}, and accepts if "
            f"{self.statistic()} is {side} {number(fixed.constant, 9)}."
        )

    def progress(self, test: SequentialTest) -> str:
        return counted(test.n, "observation")

    def why(self, test: SequentialTest) -> str:
        accept, reject = map(signed, test.boundaries)
        llr = f"llr {test.llr:+.5g}"
        if test.decision is Decision.CONTINUE:
            return f"{llr} is between the boundaries (accept {accept}, reject {reject})."
        accepted = test.decision is Decision.ACCEPT
        if test.reason == "max_samples":
            side = f"at or below {accept}" if accepted else f"above {accept}"
            return f"the plan's max_samples was reached with {llr}, {side}."
        boundary = f"acceptance boundary, {accept}" if accepted else f"rejection boundary, {reject}"
        return f"{llr} reached the {boundary}."

    def step(self, step: Step) -> str:
        value = f"{step.value:.10g}"
        if step.size is not None:
            value += f" in {step.size:.10g}"
        if step.suspended:
            value += " suspended"
        return (
            f"n {step.n:<5} value {value:<12} llr {step.llr:<+10.5g} "
            f"accept {signed(step.accept):<8} reject {signed(step.reject):<8} {step.decision}"
        )
