"""The engine's own functions, compiled into a loop over simulated paths.

After n observations the llr is monotone in the summary. So a summary that lies between two others
with the same verdict has that verdict too, and nearly every step is settled by earlier ones,
without its llr. What has been seen changes only the time that a simulation takes.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from sprt.compiling import kernel, make_callable
from sprt.engine.batch import undecided
from sprt.kinds.unknown.both_limits import TAIL_COLUMNS
from sprt.kinds.unknown.invariants import Invariant
from sprt.plan import Rule
from sprt.plan.rule import continuation

REMEMBERED = 8192  # samples; each later step works out its llr
_CONTINUE, _ACCEPT, _REJECT, _UNSEEN = range(4)

# What a wild value may be, and the sign of the summary that it makes greatest. A lot's first value
# has no summary, and is the first of them.
Wild = tuple[np.ndarray, float]

# Threads share this and `_seen` without a lock: any one entry is true, whoever wrote it last.
_TAILS = np.zeros((REMEMBERED, TAIL_COLUMNS))


@lru_cache(maxsize=8)
def _seen(invariant: Invariant, rule: Rule) -> np.ndarray:
    """For each n and verdict, the least and the greatest summary (or `bracket`) that led to it."""
    return np.tile([np.inf, -np.inf], (REMEMBERED, _UNSEEN, 1))


def _digest(functions: list[Any]) -> int:
    """Of their modules. numba's cache notices a change only in the kernel's own file."""
    digest = 0
    for module in dict.fromkeys(map(inspect.getmodule, functions)):
        with open(module.__file__, "rb") as file:  # type: ignore[union-attr, arg-type]
            digest = zlib.crc32(file.read(), digest)
    return digest


@cache
def _kernel(add: Any, summary: Any, ratio: Any, bracket: Any) -> Callable[..., Any]:
    functions = [function for function in (add, summary, ratio, bracket) if function]
    for function in functions:
        make_callable(function)

    def run(
        constants: Any,
        limits: Any,
        exact: bool,
        seen: Any,
        tails: Any,
        wild: Any,
        rows: Any,
        verdicts: Any,
        standings: Any,
        alone: bool,
    ) -> None:
        (lengths, accepted), (choices, sign) = verdicts, wild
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
                verdict, least, most = _UNSEEN, -np.inf, np.inf
                if np.isnan(values[index]):
                    verdict, values[index] = _REJECT, np.inf
                elif n < len(seen):
                    if bracket is None:
                        least = most = summary(n, sums, constants)
                    else:
                        least, most = bracket(n, sums, constants, tails)
                    for each in range(_UNSEEN):
                        if seen[n, each, 0] <= least and most <= seen[n, each, 1]:
                            verdict = each
                            break
                if verdict == _UNSEEN:
                    low, high = undecided(limits, n)
                    rough = (0.0, 0.0) if exact else (low, high)
                    values[index] = llr = ratio(n, summary(n, sums, constants), constants, *rough)
                    verdict = _CONTINUE if low < llr < high else _ACCEPT if llr <= low else _REJECT
                    if n < len(seen):
                        if most < seen[n, verdict, 0]:
                            seen[n, verdict, 0] = most
                        if least > seen[n, verdict, 1]:
                            seen[n, verdict, 1] = least
                if verdict != _CONTINUE:
                    lengths[path], accepted[path] = n, verdict == _ACCEPT
                    path, n = path + 1, 0
                    if alone or path == len(lengths):
                        break
            own[0], own[1] = path, n
            own[2], own[3], own[4] = sums

    # The name is that of its files in numba's cache.
    run.__qualname__ = f"run{summary.__name__}_{_digest([*functions, undecided, continuation]):x}"
    return kernel(run)


def stepper(
    invariant: Invariant, rule: Rule, exact: bool | None, wild: Wild | None = None
) -> Callable[..., Any]:
    """What takes (rows of values, verdicts, standings, alone), and moves each row's standing on.

    A standing is a path, its n and its sums. A row serves one path `alone`, or each in turn.
    A value that is NaN rejects outright, and an infinite one is `wild`. Unless `exact` is None,
    each value is replaced by the llr that it leads to, which is rough unless `exact`, and infinite
    for a NaN.
    """
    run = _kernel(invariant.add, invariant.summary, invariant.ratio, invariant.bracket)
    seen = _seen(invariant, rule) if exact is None else np.empty((0, _UNSEEN, 2))
    wild = wild or (np.empty(0), 0.0)
    return partial(run, invariant.constants, continuation(rule), bool(exact), seen, _TAILS, wild)
