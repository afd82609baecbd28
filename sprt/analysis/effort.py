"""An allowance of work, for a caller that would rather have no answer than wait for one.

The solvers state what each step will cost before they take it. Costs are seconds of one ordinary
core, reckoned from the size of the step and never read from a clock, so that the same plan gets
the same answer on any machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sprt.errors import TooLargeError

# What is left, and the most for one step.
_allowed: ContextVar[tuple[float, float] | None] = ContextVar("allowed", default=None)


class OverAllowanceError(TooLargeError):
    """The work could be done, but not within the allowance."""


@contextmanager
def allowance(seconds: float) -> Iterator[None]:
    """For two hypotheses: a step that needs over half is refused, as its twin would be."""
    token = _allowed.set((seconds, seconds / 2))
    try:
        yield
    finally:
        _allowed.reset(token)


def spend(seconds: float) -> None:
    """Outside an `allowance`, work is free."""
    if (allowed := _allowed.get()) is None:
        return
    left, most = allowed
    if not seconds <= min(left, most):
        raise OverAllowanceError(
            "they are more than a few seconds' work. Run `sprt analyze` for them."
        )
    _allowed.set((left - seconds, most))


def about(count: float) -> str:
    """A rough number of samples, for a refusal.

    >>> about(1234567.8), about(6.9e155), about(float("inf"))
    ('about 1,234,568', 'about 6.9e+155', 'countless')
    """
    if count < 1e15:
        return f"about {count:,.0f}"
    return f"about {count:.1e}" if count < float("inf") else "countless"
