"""What lies ahead of a running test."""

from sprt.analysis.curves import analyze
from sprt.analysis.grid import between
from sprt.analysis.results import Analysis
from sprt.engine import Decision, SequentialTest
from sprt.errors import SprtError, warn


def outlook(test: SequentialTest) -> Analysis | None:
    """The chance of acceptance and the samples to come: at each hypothesis, and between them.

    None for a decided test or a lot that is used up, and, with a warning, where it cannot be
    computed: the lot's standing must be reported all the same.
    """
    if test.decision is not Decision.CONTINUE or test.n == test.plan.lot_size:
        return None
    plan = test.plan
    values = plan.hypotheses[0], between(plan, 0.5), plan.hypotheses[1]
    try:
        return analyze(plan, values, state=test.state)
    except SprtError as error:
        warn("no-outlook", f"there is no outlook: {error}")
        return None
