"""The worst reading for a test with two limits, which depends on the readings before it."""

import numpy as np

from sprt.compiling import kernel


@kernel
def place_wild(scores: np.ndarray, sums: np.ndarray, side: int, ends: tuple[float, float]) -> None:
    """Give each NaN the score, within `ends`, that takes its row's S furthest from 0 or nearest."""
    low, high = ends
    for row in range(len(scores)):
        total = sums[row]
        for column in range(scores.shape[1]):
            if np.isnan(scores[row, column]):
                furthest = high if abs(total + high) >= abs(total + low) else low
                scores[row, column] = furthest if side > 0 else min(max(-total, low), high)
            total += scores[row, column]
