"""The phrases of a verdict, which every kind of test puts together in its own way."""

from collections.abc import Callable

from sprt.engine import Decision, SequentialTest
from sprt.plan import Plan
from sprt.report import sampling_words
from sprt.report.remaining import Ending
from sprt.report.text import counted, number

# From a lot's `View.figure` and its `Scrutiny.known_size` to the words after the colon.
Teller = Callable[[float, float | None], str]

OUTSIDE = "a reading is outside the limits, which under this plan rejects the lot."


def failures_found(plan: Plan, failures: int, units: float) -> str:
    if plan.model.family.size == "exposure":
        return f"{counted(failures, 'defect')} in an exposure of {number(units, 10)}"
    return f"{failures:,} of {units:,.0f} failed"


def at_the_cap(test: SequentialTest) -> str:
    return "at the plan's last sample " * (test.reason == "max_samples")


def against_number(test: SequentialTest, count: float) -> str:
    """What follows the failures of a decided lot."""
    which = "acceptance" if test.decision is Decision.ACCEPT else "rejection"
    return f", and {at_the_cap(test)}the {which} number is {count:,.0f}."


def against_limit(test: SequentialTest, limit: str, *, low_accepts: bool) -> str:
    """What follows the figure of a decided lot. At the cap, the limit itself accepts."""
    accepted = test.decision is Decision.ACCEPT
    side = "less" if accepted == low_accepts else "more"
    is_open = not accepted and test.n == test.plan.rule.max_samples
    values = f"{side} than {limit}" if is_open else f"{limit} or {side}"
    return f", and {at_the_cap(test)}{values} {test.decision}s."


def good_run(plan: Plan, ending: Ending | None, *, by_units: bool = False) -> str:
    """What observations with no failure will bring."""
    if ending is None:
        return "no acceptance is within reach"
    model, (more, decision) = plan.model, ending
    size, plural = 1 if by_units else model.increment.size, "s" * (more != 1)
    if model.family.size == "exposure":
        of = f" (exposure {number(size, 10)}{' each' * (more != 1)})" * (size != 1)
        run = f"{'unit' if by_units else 'sample'}{plural}{of} with no defect"
    elif size == 1:
        run = f"good part{plural}{' in a row' * (more != 1)}"
    else:
        run = f"sample{plural} of {size:,.0f} with no failure"
    if decision is Decision.ACCEPT:
        return f"{more:,.12g} more {run} will accept"
    return f"even {more:,.12g} more {run} will reject"


def alike_run(ending: Ending | None, noun: str = "reading") -> str:
    """What observations will bring that leave the lot's mean, or its own figure, as it is."""
    if ending is None:
        return f"more {noun}s are needed"
    more, decision = ending
    return f"{more:,} more {noun}{'s' * (more != 1)} like those so far will {decision}"


def held_back(test: SequentialTest) -> str:
    """What follows the figure of an undecided lot."""
    waiting = sampling_words.waiting(test.plan.rule, test.n)
    return f"; {waiting}." if waiting else "."
