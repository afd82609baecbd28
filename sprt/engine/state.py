"""Where a test stands, and the rule that turns a sum into a verdict."""

import math
from collections.abc import Mapping
from dataclasses import Field, asdict, dataclass, fields
from enum import StrEnum
from typing import Any, get_args

from sprt.errors import SprtError, quote
from sprt.plan import TOLERANCE, Rule

OUTSIDE_LIMITS = "outside_limits"  # the reason, where one reading rejected the lot
BETWEEN = "between"  # the reason, where a lot is accepted between the last Ac and Re


class Decision(StrEnum):
    CONTINUE = "continue"
    ACCEPT = "accept"
    REJECT = "reject"


@dataclass(frozen=True, slots=True, kw_only=True)
class State:
    """All that is needed, with the plan, to resume a test."""

    decision: Decision = Decision.CONTINUE
    n: int = 0  # observations weighed so far
    llr: float = 0.0  # log-likelihood ratio; above zero favours `rejectable`
    reason: str | None = None  # what ended the test: "boundary", or the name of the cap

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON. `SequentialTest(plan, state)` takes them back."""
        return {**asdict(self), "decision": self.decision.value}

    @classmethod
    def shown(cls) -> list[Field[Any]]:
        """The fields that mean something to a reader. The others serve only to resume."""
        return [field for field in fields(cls) if field.metadata.get("shown", True)]


def as_state(saved: State | Mapping[str, Any], kind: type[State]) -> State:
    """A checked state, from one or from its `to_dict()`."""
    try:
        entries = saved.to_dict() if isinstance(saved, State) else dict(saved)
        state = kind(**{**entries, "decision": Decision(entries["decision"])})
        optional = [field.name for field in fields(kind) if type(None) in get_args(field.type)]
        numbers = [v for k, v in entries.items() if k not in ("decision", *optional)]
        flat = [x for v in numbers for x in (v if isinstance(v, list | tuple) else [v])]
        if state.n >= 0 and state.n == int(state.n) and all(map(math.isfinite, flat)):
            return state
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise SprtError(
        f"{quote(saved)} is not the state of such a test. Pass `test.state` or its `to_dict()`."
    )


def judge(rule: Rule, n: int, llr: float) -> tuple[Decision, str | None]:
    """The decision, and the reason for it, with this sum after n observations."""
    low, high = rule.continues(n)
    if n == 0 or low < llr < high:
        return Decision.CONTINUE, None
    forced = n == rule.max_samples and is_forced(rule, llr)
    decision = Decision.ACCEPT if llr <= low else Decision.REJECT
    return decision, "max_samples" if forced else "boundary"


def is_forced(rule: Rule, llr: Any) -> Any:
    """Whether only the cap decides this sum, or each of an array, at the last sample."""
    accept, reject = rule.stated(rule.max_samples or 1)
    return (accept == reject) | ((accept + TOLERANCE < llr) & (llr < reject - TOLERANCE))
