"""The engine's own functions, compiled into a loop over simulated paths.

After n observations the llr is monotone in the summary. So a summary that lies between two others
with the same verdict has that verdict too, and nearly every step is settled by earlier ones,
without its llr. What has been seen changes only the time that a simulation takes.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, cast

import numpy as np
from numba.extending import register_jitable

from sprt.compiling import kernel, make_callable
from sprt.engine.batch import undecided
from sprt.kinds.unknown.both_limits import TAIL_COLUMNS, tabled_margin
from sprt.kinds.unknown.invariants import Invariant, Sums
from sprt.plan import Rule
from sprt.plan.rule import continuation

REMEMBERED = 8192  # samples; each later step works out its llr
LONGEST_BATCH = 2e9  # draws
CONTINUE, ACCEPT, REJECT, _VERDICTS = range(4)

# What a wild value may be, and the sign of the summary that it makes greatest. A lot's first value
# has no summary, and is the first of them.
Wild = tuple[np.ndarray, float]

# Threads share this and `seen_for` without a lock: any one entry is true, whoever wrote it last.
TAILS = np.zeros((REMEMBERED, TAIL_COLUMNS))


@lru_cache(maxsize=8)
def seen_for(invariant: Invariant, rule: Rule) -> np.ndarray:
    """For each n and verdict, the least and the greatest summary (or `bracket`) that led to it."""
    return np.tile([np.inf, -np.inf], (REMEMBERED, _VERDICTS, 1))


def _digest(functions: list[Any]) -> int:
    """Of their modules. numba's cache notices a change only in the kernel's own file."""
    digest = 0
    for module in dict.fromkeys(map(inspect.getmodule, functions)):
        with open(module.__file__, "rb") as file:  # type: ignore[union-attr, arg-type]
            digest = zlib.crc32(file.read(), digest)
    return digest


def compiled(loop: Any, *functions: Any) -> Callable[..., Any]:
    """A loop that may call `judge_for` and these, of which the first is the summary."""
    used = [*filter(None, functions), judge_for, undecided, continuation]
    # The name is that of its files in numba's cache.
    loop.__qualname__ = f"{loop.__name__}{functions[0].__name__}_{_digest(used):x}"
    return cast(Callable[..., Any], kernel(loop))


@cache
def judge_for(summary: Any, ratio: Any, bracket: Any) -> Callable[..., tuple[int, float]]:
    """What gives a step's verdict and, unless it has been `seen`, its llr, nearly."""

    def judge(
        n: int, sums: Sums, constants: Any, limits: Any, seen: Any, tails: Any
    ) -> tuple[int, float]:
        least, most = -np.inf, np.inf
        if n < len(seen):
            if bracket is None:
                least = most = summary(n, sums, constants)
            else:
                least, most = bracket(n, sums, constants, tails)
            for each in range(_VERDICTS):
                if seen[n, each, 0] <= least and most <= seen[n, each, 1]:
                    return each, np.nan
        low, high = undecided(limits, n)
        if bracket is not None and not len(seen):
            margin = tabled_margin(n, sums, constants, tails)
            if margin > 0:
                llr = ratio(n, margin, constants, -np.inf, np.inf)
                if low + 1e-3 * n < llr < high - 1e-3 * n:
                    return CONTINUE, llr
        llr = ratio(n, summary(n, sums, constants), constants, low, high)
        verdict = CONTINUE if low < llr < high else ACCEPT if llr <= low else REJECT
        if n < len(seen):
            if most < seen[n, verdict, 0]:
                seen[n, verdict, 0] = most
            if least > seen[n, verdict, 1]:
                seen[n, verdict, 1] = least
        return verdict, llr

    for function in filter(None, (summary, ratio, bracket, tabled_margin)):
        make_callable(function)
    # numba keys its cache by a pickle of this, which is the same each time only if it has a name.
    judge.__qualname__ = f"judge{summary.__name__}"
    globals()[judge.__qualname__] = judge
    # Counting references to its arrays would take longer than its work.
    return cast(Any, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(judge))


@cache
def _kernel(add: Any, summary: Any, ratio: Any, bracket: Any) -> Callable[..., Any]:
    judge = judge_for(summary, ratio, bracket)
    make_callable(add)

    def run(test: Any, wild: Any, rows: Any, verdicts: Any, standings: Any, alone: bool) -> None:
        (constants, limits, seen, tails), (lengths, accepted), (choices, sign) = (
            test,
            verdicts,
            wild,
        )
        for row in range(len(rows)):
            values, own = rows[row], standings[row]
            path, n, sums = int(own[0]), int(own[1]), (own[2], own[3], own[4])
            for index in range(len(values)):
                n += 1
                if len(choices) and np.isinf(values[index]):
                    values[index], worst = choices[0], -np.inf
                    for y in choices[: len(choices) * (n > 1)]:
                        harm = sign * summary(n, add(n, sums, y), constants)
                        if harm > worst:
                            values[index], worst = y, harm
                sums = add(n, sums, values[index])
                if np.isnan(values[index]):
                    verdict, values[index] = REJECT, np.inf
                else:
                    verdict, values[index] = judge(n, sums, constants, limits, seen, tails)
                if verdict != CONTINUE:
                    lengths[path], accepted[path] = n, verdict == ACCEPT
                    path, n = path + 1, 0
                    if alone or path == len(lengths):
                        break
            own[0], own[1] = path, n
            own[2], own[3], own[4] = sums

    return compiled(run, summary, add, ratio, bracket)


def stepper(
    invariant: Invariant, rule: Rule, wild: Wild | None = None, *, record: bool = False
) -> Callable[..., Any]:
    """What takes (rows of values, verdicts, standings, alone), and moves each row's standing on.

    A standing is a path, its n and its sums. A row serves one path `alone`, or each in turn.
    A value that is NaN rejects outright, and an infinite one is `wild`. With `record`, each value
    is replaced by the llr that it leads to, which is infinite for a NaN.
    """
    run = _kernel(invariant.add, invariant.summary, invariant.ratio, invariant.bracket)
    seen = np.empty((0, _VERDICTS, 2)) if record else seen_for(invariant, rule)
    test = invariant.constants, continuation(rule), seen, TAILS
    return partial(run, test, wild or (np.empty(0), 0.0))
