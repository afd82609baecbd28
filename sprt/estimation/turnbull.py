"""The distribution that interval data give without a family (Turnbull 1976)."""

import numpy as np

_MOST_ROUNDS = 5000
_MOST_WORK = 20_000_000  # rounds times rows


def turnbull(
    starts: np.ndarray, ends: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the share that has failed by each, for lives in (start, end].

    All the probability lies in the gaps where a start is directly followed by an end.
    """
    edges = np.concatenate([ends, starts])
    order = np.argsort(edges, kind="stable")  # so that an end comes before an equal start
    is_end = order < len(ends)
    ages = edges[order][1:][is_end[1:] & ~is_end[:-1]]
    first, last = (np.searchsorted(ages, side, "right") for side in (starts, ends))
    size, shares = len(ages) + 1, counts / counts.sum()
    mass = np.full(len(ages), 1 / len(ages))
    for _ in range(min(_MOST_ROUNDS, _MOST_WORK // len(ends) + 50)):
        below = np.append(0, np.cumsum(mass))
        chances = np.maximum(below[last] - below[first], 1e-300)
        claims = shares / chances
        gain = np.cumsum(np.bincount(first, claims, size) - np.bincount(last, claims, size))[:-1]
        if (gain.max() - 1) * counts.sum() < 1e-4:  # a bound on what the log-likelihood lacks
            break
        mass *= gain
    seen = np.isfinite(ages) & (mass * counts.sum() > 1e-2)
    return ages[seen], np.minimum(below[1:][seen], 1.0)
