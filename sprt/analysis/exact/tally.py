"""Adding up a forward recursion, which yields the chance of each verdict sample by sample."""

from collections.abc import Callable

import numpy as np

from sprt.analysis.outcome import Lengths, Outcome

NEGLIGIBLE = 1e-14  # the undecided probability at which a recursion stops

# Fills the rows with P(accept) and P(reject) at samples n + 1, n + 2, …, and returns how many it
# filled and the probability still undecided.
Advance = Callable[[int, np.ndarray, float], tuple[int, float]]


def tally(advance: Advance, last: int, *, lengths: bool, leave: float = NEGLIGIBLE) -> Outcome:
    """Run until sample `last`, or until no more than `leave` is undecided."""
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
        n, chunk = n + filled, min(4 * chunk, 2**19)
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
