"""Adding up a forward recursion, which yields the chance of each verdict sample by sample."""

import math
from collections.abc import Callable

import numpy as np

from sprt.analysis.outcome import Lengths, Outcome

NEGLIGIBLE = 1e-14  # the undecided probability at which a recursion stops
_SETTLED = 1e-10  # the undecided probability, times the relative change in its hazards

# Fills the rows with P(accept) and P(reject) at samples n + 1, n + 2, …, and returns how many it
# filled and the probability still undecided.
Advance = Callable[[int, np.ndarray, float], tuple[int, float]]


def _cut_short(advance: Advance, outright: float) -> Advance:
    going = 1.0  # undecided, of the tests in which no sample has rejected outright

    def cut(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        nonlocal going
        filled, left = advance(n, stops, leave)
        stops = stops[:, :filled]
        spared = (1 - outright) ** np.arange(n, n + filled + 1.0)
        ending = stops.sum(axis=0)
        reaching, going = going - (np.cumsum(ending) - ending), left
        stops *= spared[1:]
        stops[1] += outright * spared[:-1] * reaching
        return filled, left * spared[-1]

    return cut


def with_geometric_tail(advance: Advance) -> Advance:
    """Where every sample is like the last, each verdict's chance at the next one settles."""
    hazards, left, settled = np.zeros(2), 1.0, False

    def tailed(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        nonlocal hazards, left, settled
        if settled:
            rate = -math.log1p(-hazards.sum())
            filled = min(stops.shape[1], int(math.log(left / leave) / rate) + 1)
            going = left * np.exp(-rate * np.arange(filled + 1))
            stops[:, :filled], left = np.outer(hazards, going[:-1]), going[-1]
            return filled, left
        some = np.zeros((2, min(stops.shape[1], 8 + n // 4)))
        filled, left = advance(n, some, leave)
        stops[:, :filled], last = some[:, :filled], some[:, filled - 1]
        if filled > 1 and left > leave and last.min() > 0:
            before, hazards = hazards, last / (left + last.sum())
            settled = np.abs(before / hazards - 1).max() < min(_SETTLED / left, 0.01)
        return filled, left

    return tailed


def tally(
    advance: Advance, last: int, *, lengths: bool, leave: float = NEGLIGIBLE, outright: float = 0.0
) -> Outcome:
    """Run until sample `last`, or until no more than `leave` is undecided.

    Where each sample may reject `outright`, `advance` follows the tests in which none has.
    """
    if outright:
        advance = _cut_short(advance, outright)
        sure = math.log(leave) / math.log1p(-outright) if outright < 1 else 0
        last = int(min(last, sure + 1))
    n, chunk, undecided = 0, 2048, 1.0
    verdicts, samples = np.zeros(2), np.zeros(2)
    pieces = []
    while n < last and undecided > leave:
        stops = np.zeros((2, min(chunk, last - n)))
        filled, undecided = advance(n, stops, leave)
        stops, at = stops[:, :filled], np.arange(n + 1.0, n + filled + 1)
        if lengths and verdicts.sum() < 0.9999:
            stopped = np.maximum.accumulate(verdicts.sum() + np.cumsum(stops.sum(axis=0)))
            pieces.append(Lengths(at, np.clip(stopped, 0, 1)).thinned())
        verdicts += stops.sum(axis=1)
        samples += stops @ at
        n, chunk = n + filled, min(4 * chunk, 2**19) if filled == chunk else chunk
    undecided = abs(undecided)
    rounding = 1e-13 + 4e-16 * n
    spread = None
    if lengths:
        spread = Lengths(
            *(np.concatenate(p) for p in zip(*((x.n, x.stopped) for x in pieces), strict=True))
        )
    return Outcome(
        p_accept=verdicts[0],
        p_reject=verdicts[1],
        asn=samples.sum() + undecided * n,
        p_accept_error=undecided + rounding,
        asn_error=undecided * n + rounding * samples.sum(),
        accepted_samples=samples[0],
        lengths=spread,
    )
