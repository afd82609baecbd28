"""A record of each step of a test, for traces and charts."""

from dataclasses import dataclass, field

from sprt.engine.sequential import SequentialTest
from sprt.engine.state import Decision
from sprt.engine.weighing import as_start
from sprt.plan import Plan


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """The standing after one row."""

    n: int
    value: float
    llr: float
    accept: float  # the boundaries at this n
    reject: float
    decision: Decision
    size: float | None = None  # the row's own trials or exposure
    suspended: bool = False
    total_time: float | None = None  # under time on test, where the boundaries are total times too
    start: float | None = None  # of a failure known only to be after this, and by `value`

    @property
    def is_censored(self) -> bool:
        return self.suspended or self.start is not None


@dataclass(slots=True)
class Walk:
    plan: Plan
    steps: list[Step] = field(default_factory=list)

    def add(
        self,
        test: SequentialTest,
        x: float,
        *,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        """Update the test with this row, and record the step if it took one."""
        before = test.state
        interval = () if start is None else (start,)  # a subclass's `update` may take none
        decision = test.update(x, trials, exposure, suspended, quantity, *interval)
        if test.state != before:
            accept, reject = test.boundaries
            step = Step(
                n=test.n,
                value=float(x),
                llr=test.llr,
                accept=accept,
                reject=reject,
                decision=decision,
                size=exposure if trials is None else trials,
                suspended=bool(suspended),
                total_time=getattr(test, "total_time", None),
                start=None if start is None else as_start(start, float(x), bool(suspended)),
            )
            self.steps.append(step)
        return decision
