"""What a kind of test must be able to say, with the wording for tests that count samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.engine.state import OUTSIDE_LIMITS
from sprt.errors import advice, printable
from sprt.plan import Plan
from sprt.plan.conditions import designed_for
from sprt.plan.rule import NO_CAP
from sprt.report import sampling_words
from sprt.report import verdict_words as words
from sprt.report.text import counted, number, plain_name

if TYPE_CHECKING:
    from sprt.lots.scrutiny import Scrutiny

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


def llr_name() -> str:
    return advice(
        "the log-likelihood ratio (llr)", "the evidence against a lot (its log-likelihood ratio)"
    )


def goes_on(last: int, noun: str = "sample") -> str:
    """The footnote of a table that is cut short."""
    return f"The test may go on past {last:,} {noun}s{advice('; --rows N prints N of them')}."


def unit_after(plan: Plan) -> str:
    """What follows a reading's number."""
    return f" {printable(plan.unit)}" if plan.unit else ""


def with_unit(plan: Plan, label: str) -> str:
    """The label of an axis that is in the readings' unit."""
    return f"{label} ({printable(plan.unit)})" if plan.unit else label


class View(ABC):
    counts = "samples"  # what n and the ASN count
    fixed_name = "fixed size"  # of the plan that this one is measured against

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
        assumed = " and ".join(f"{plain_name(key)} {number(value, 12)}" for key, value in known)
        return f", assuming {assumed}" if assumed else ""

    def notes(self) -> list[str]:
        """What else its keys say, a paragraph each."""
        return []

    def holds(self) -> str:
        """For a plan with no assumed value: a sentence on what it does without."""
        return ""

    def stopping(self) -> str:
        plan = self.plan
        rule = plan.rule
        if not rule.level:
            return f"The boundaries change from sample to sample, and meet at {rule.max_samples:,}."
        whose = "The" if plan.boundaries and plan.boundaries.accept is not None else "Wald's"
        cap = (
            ("The plan sets" if plan.lot_size else "There is")
            + " no limit on the number of samples."
            if rule.max_samples is None
            else f"At sample {rule.max_samples:,} an undecided lot is accepted if the ratio is at "
            f"most {number(rule.final)}, and otherwise rejected."
        )
        return (
            f"{whose} boundaries on {llr_name()} accept at "
            f"{number(rule.accept[0])} and reject at {number(rule.reject[0])}. {cap}"
        )

    def sampling(self) -> list[str]:
        """What `group`, `min_samples`, `reject_outside_limits` and `lot_size` say."""
        return sampling_words.sampling_paragraphs(self.plan)

    def fixed_words(self, fixed: Any) -> str:
        side = "at most" if fixed.accept_when == "<=" else "at least"
        return (
            f"The best fixed-size plan takes {counted(fixed.n, 'sample')}, and accepts if "
            f"{self.statistic()} is {side} {number(fixed.constant, 9)}."
            f"{sampling_words.fixed_aside(self.plan, fixed.n)}"
        )

    def calendar(self) -> dict[str, float]:
        """By the clock: the expected time for `acceptable` and `rejectable`, and the `longest`."""
        return {}

    def usual_units(self) -> int | None:
        """The units that run together, if the plan says."""
        return None

    def clean_exposure(self, units: int) -> float | None:
        """For lives of a power law: the sum of their powers that accepts if none has failed."""
        return None

    def progress(self, test: SequentialTest) -> str:
        return counted(test.n, "observation")

    def why(self, test: SequentialTest, seen: "Scrutiny | None" = None) -> str:
        """What an operator can check of a verdict; or what is left, and how the lot stands."""
        return self.teller(test)(self.figure(test), seen.known_size() if seen else None)

    def figure(self, test: SequentialTest) -> float:
        """What the words hang on, among lots with the same n, decision and reason."""
        return test.llr

    def lead(self, test: SequentialTest) -> Callable[[Sequence[float]], str] | None:
        """From a lot's `sums` to the words that `why` puts before the teller's, if any."""
        return None

    def teller(self, test: SequentialTest) -> words.Teller:
        """`why`, for this lot and all that differ only in their figure."""
        if test.reason == OUTSIDE_LIMITS:
            return lambda *_: words.OUTSIDE
        return self._teller(test)

    def _teller(self, test: SequentialTest) -> words.Teller:
        text = self._why(test)
        return lambda *_: text

    def _why(self, test: SequentialTest) -> str:
        """For a kind that words one lot at a time."""
        found = f"the evidence against the lot (llr) is {test.llr:+.5g}"
        if test.decision is Decision.CONTINUE:
            return f"{self.left(test)}. So far, {found}{words.held_back(test)}"
        limit = signed(test.boundaries[test.decision is Decision.REJECT])
        return found + words.against_limit(test, limit, low_accepts=True)

    def left(self, test: SequentialTest) -> str:
        """What will end a running test."""
        return words.alike_run(None)

    def foregone(self, certain: Decision | None) -> str:
        """What follows `why` for a lot that can reach only one verdict."""
        if certain is None:
            return ""
        plan = self.plan
        rows = f"{designed_for(plan)} show" if plan.model.family.size else "readings are"
        return (
            f" It is certain to be {certain}ed by sample {plan.max_samples:,}, whatever the "
            f"remaining {rows}."
        )

    def step(self, step: Step) -> str:
        value = f"{step.value:.10g}{unit_after(self.plan)}"
        if step.start is not None:
            value = f"{step.start:.10g} to {value}"
        if step.size is not None:
            value += f" in {step.size:.10g}"
        if step.suspended:
            value += " suspended"
        return (
            f"n {step.n:<5} value {value:<12} llr {step.llr:<+10.5g} "
            f"accept {signed(step.accept):<8} reject {signed(step.reject):<8} {step.decision}"
        )

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        """The decision chart: the boundaries, and the walk if it has any steps."""
        from sprt.report.sum_chart import draw_sum

        draw_sum(axes, walk, lot, self.total_name(), self.chart_length)

    def chart_length(self, usual: int) -> int:
        """The samples to chart for a plan with no cap, given those of a plain sum."""
        return usual

    def total_name(self) -> str | None:
        """What is summed, if a chart may show that total in place of the llr."""
        return None

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        """The lines of the decision chart, for a page to draw. With no steps, its usual length."""
        from sprt.report.sum_scale import for_page

        return for_page(walk, self.total_name(), self.chart_length)

    def raw_chart(self, walk: Walk) -> dict[str, Any]:
        """The same for programs, on the scale on which the test decides."""
        steps, rule = walk.steps, walk.plan.rule
        samples = [0] * (rule.group == 1) + page_looks(walk)
        return {
            "x_label": "samples",
            "y_label": "log-likelihood ratio",
            "walk": [(0, 0.0), *((step.n, max(-1e3, min(step.llr, 1e3))) for step in steps)],
            "accept": [(n, rule.at(n)[0]) for n in samples],
            "reject": [(n, rule.at(n)[1]) for n in samples],
        }


def page_span(walk: Walk) -> int:
    return max(math.ceil((walk.steps[-1].n if walk.steps else 0) * 1.2) + 2, 10)


def page_looks(walk: Walk, span: int | None = None) -> list[int]:
    """The samples at which the operator's page draws boundaries."""
    plan, rule = walk.plan, walk.plan.rule
    span = max(span or page_span(walk), 2 * rule.group)
    last = min(rule.next_look(span), plan.max_samples or NO_CAP)
    looks = rule.looks(last)
    return sorted({*looks[:: len(looks) // 400 + 1], *looks[-2:]})


def time_axis(*plans: Plan) -> tuple[str, str]:
    """The extra that shows how long these tests take, and its name. An exposure is no time."""
    if any(plan.model.time_name != "total time" for plan in plans):
        return "calendar_time", "calendar time"
    return "expected_time", "total time on test"


def view_of(plan: Plan) -> View:
    return plan.kind.view()(plan)


def draw_walk(axes: Any, walk: Walk, lot: str = "") -> None:
    """A characteristic of a lot with no name goes by its own, which is its plan's."""
    view_of(walk.plan).draw(axes, walk, "" if lot == walk.plan.name else lot)
