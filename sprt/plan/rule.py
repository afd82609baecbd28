"""The stopping rule: a plan's boundaries, with every default filled in and checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sprt.errors import PlanError, quote
from sprt.lazy import np
from sprt.plan.sections import Boundaries

TOLERANCE = 1e-9  # a sum this close to a boundary has reached it
NO_CAP = 2**62


def wald_boundaries(producer_risk: float, consumer_risk: float) -> tuple[float, float]:
    """The accept and reject boundaries of Wald (1947)."""
    return (
        math.log(consumer_risk) - math.log1p(-producer_risk),
        math.log1p(-consumer_risk) - math.log(producer_risk),
    )


@dataclass(frozen=True, slots=True)
class Rule:
    """`accept` and `reject` hold one entry each if level, and otherwise one per sample.

    They apply only at multiples of `group`, and `accept` only from `min_samples` on.
    """

    accept: tuple[float, ...]
    reject: tuple[float, ...]
    max_samples: int | None = None
    final: float = 0.0
    group: int = 1
    min_samples: int = 0
    done: int = 0  # samples before this rule's first, which count towards those two

    @property
    def level(self) -> bool:
        """Whether the boundaries are the same wherever they apply."""
        return len(self.accept) == 1

    @property
    def gated(self) -> bool:
        """Whether at some samples they do not apply."""
        return self.group > 1 or self.min_samples > self.done + 1

    @property
    def constant(self) -> bool:
        """Whether every sample before the cap has the same boundaries."""
        return self.level and not self.gated

    @property
    def plain(self) -> bool:
        """Whether the boundaries are constant, and the walk starts between them."""
        return self.constant and self.accept[0] < 0 < self.reject[0]

    @property
    def first_acceptance(self) -> int:
        """The first sample at which `accept` applies, but for a cap."""
        return self.next_look(max(self.min_samples - self.done, 1))

    def next_look(self, n: int) -> int:
        """The first sample from n on that ends a group."""
        return n + -(n + self.done) % self.group

    def in_groups(self, n: int) -> int:
        """The first sample from n on at which both boundaries apply."""
        return max(self.next_look(n), self.first_acceptance)

    def looks(self, length: int) -> Sequence[int]:
        """The samples up to `length` at which a verdict can come."""
        cap = self.max_samples
        samples = range(self.next_look(1), min(length, cap or length) + 1, self.group)
        return samples if cap is None or cap > length or cap in samples else [*samples, cap]

    def gate(self, other: "Rule") -> "Rule":
        """Another rule's boundaries and cap, applied only where this one's are."""
        return replace(other, group=self.group, min_samples=self.min_samples, done=self.done)

    def stated(self, n: int) -> tuple[float, float]:
        """The boundaries at sample n, were it one at which they apply."""
        index = min(max(n, 1), len(self.accept)) - 1
        return self.accept[index], self.reject[index]

    def before_cap(self, n: int) -> tuple[float, float]:
        accept, reject = self.stated(n)
        if (n + self.done) % self.group:
            return -math.inf, math.inf
        return -math.inf if n + self.done < self.min_samples else accept, reject

    def at(self, n: int) -> tuple[float, float]:
        """The boundaries at sample n. At `max_samples` they meet, and a tie accepts."""
        capped = self.max_samples is not None and n >= self.max_samples
        return (self.final, self.final) if capped else self.before_cap(n)

    def continues(self, n: int) -> tuple[float, float]:
        """The open interval of sums that sample n leaves undecided. At or below it accepts."""
        accept, reject = self.at(n)
        return accept + TOLERANCE, reject - TOLERANCE

    def after(self, n: int, llr: float) -> "Rule":
        """The rule that remains for a running test, with its walk starting afresh from 0."""
        skipped = 0 if self.level else n
        return replace(
            self,
            accept=tuple(bound - llr for bound in self.accept[skipped:]),
            reject=tuple(bound - llr for bound in self.reject[skipped:]),
            max_samples=None if self.max_samples is None else self.max_samples - n,
            final=self.final - llr,
            done=self.done + n,
        )


Continuation = tuple["np.ndarray", "np.ndarray", int, int]


@lru_cache(maxsize=16)
def continuation(rule: Rule) -> Continuation:
    """The rule as kernels take it: `Rule.continues` for each sample, the last sample and a period.

    The last entry is the last sample's. The `period` entries before it repeat until then, so a
    constant rule has two entries.
    """
    last = rule.max_samples or NO_CAP
    listed = max(rule.min_samples - rule.done - 1, 0) + rule.group if rule.level else last
    samples = [*range(1, min(listed, last - 1) + 1), rule.max_samples or listed]
    low, high = np.array([rule.continues(n) for n in samples]).T.copy()
    return low, high, last, rule.group


def entry_of(limits: Any, n: Any) -> Any:
    """Where a continuation holds sample n, which is before the last. n may be an array."""
    listed, period = len(limits[0]) - 1, limits[3]
    return n - 1 - (n > listed) * ((n - 1 - listed) // period + 1) * period


def build_rule(
    given: Boundaries, wald: tuple[float, float], max_samples: int | None, *, ends: bool
) -> Rule:
    """`ends` says that something other than `max_samples` limits the length."""
    accept = wald[0] if given.accept is None else given.accept
    reject = wald[1] if given.reject is None else given.reject
    if isinstance(accept, tuple) or isinstance(reject, tuple):
        return _per_sample({"accept": accept, "reject": reject}, given.final, max_samples)
    for key, value, sign, side in (("accept", accept, -1, "below"), ("reject", reject, 1, "above")):
        if value * sign <= 0:
            raise _fault(f"is {quote(value)}, but it must be {side} 0, where the walk starts.", key)
        if math.isinf(value) and max_samples is None and not ends:
            raise _fault("is infinite, so the test might never end. Add max_samples.", key)
    if given.final is not None and max_samples is None:
        raise _fault("applies only at max_samples. Add max_samples, or remove it.", "final")
    final = given.final or 0.0
    if not accept <= final <= reject:
        raise _fault(
            f"is {quote(final)}, but it must lie between {accept:.6g} and {reject:.6g}.", "final"
        )
    return Rule((accept,), (reject,), max_samples, final)


def _per_sample(
    sides: dict[str, float | tuple[float, ...]], final: float | None, max_samples: int | None
) -> Rule:
    lists = {key: value for key, value in sides.items() if isinstance(value, tuple)}
    first = next(iter(lists))
    length = max_samples or len(lists[first])
    for key, entries in lists.items():
        if not entries:
            raise _fault("is empty. Give one entry per sample, or a single number.", key)
        if len(entries) != length:
            other = "max_samples is" if max_samples else f"boundaries.{first} has"
            raise _fault(f"has {len(entries)} entries, but {other} {length}. Make them equal.", key)
    last = lists[first][-1]
    accept, reject = (
        value if isinstance(value, tuple) else (value,) * (length - 1) + (last,)
        for value in sides.values()
    )
    if accept[-1] != reject[-1] or math.isinf(last):
        raise _fault(
            "ends the test, so both lists must end in the same finite number, "
            f"not {quote(accept[-1])} and {quote(reject[-1])}.",
            first,
            length - 1,
        )
    if final is not None and final != last:
        raise _fault(f"is {quote(final)}, but the lists end in {quote(last)}. Remove it.", "final")
    for index, (low, high) in enumerate(zip(accept, reject, strict=True)):
        if low > high or low == math.inf or high == -math.inf:
            raise _fault(
                f"accepts at {quote(low)} and rejects at {quote(high)}. Keep accept below reject; "
                "-.inf and .inf mean that there is no such decision yet.",
                first,
                index,
            )
    return Rule(accept, reject, length, last)


def _fault(message: str, key: str, *index: int) -> PlanError:
    sample = f" at sample {index[0] + 1}" if index else ""
    return PlanError(f"boundaries.{key}{sample} {message}", ("boundaries", key, *index))
