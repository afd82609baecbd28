"""Models whose z = ln(-ln R) is linear in their coefficients.

Their log likelihood is concave under any censoring, so a few of Newton's steps find its maximum.
"""

from collections.abc import Callable

import numpy as np

from sprt.estimation.samples import Intervals, Sample

NEVER = -700.0  # z where no unit can have failed yet
Columns = Callable[[np.ndarray], np.ndarray]


class LinearHazard:
    """`levels` gives z at some ages, and `slopes` its derivative, as a row for each coefficient.

    Their first row is added as it is.
    """

    def __init__(self, sample: Sample, levels: Columns, slopes: Columns) -> None:
        spans = sample.intervals
        self._exact, self._between = sample.failure_counts, spans.counts
        self._reached = sample.counts
        with np.errstate(all="ignore"):
            ages = np.concatenate([sample.failures, sample.suspensions, spans.starts, spans.ends])
            self._levels, self._slopes = levels(ages), slopes(sample.failures)
        self._own = self._levels[:, : len(self._exact)] @ self._exact
        self._first = len(self._reached) - len(spans)  # where the starts are

    def heights(self, coefficients: np.ndarray) -> np.ndarray:
        """The log likelihood, for one row of coefficients or for several."""
        b = np.concatenate([np.ones((*coefficients.shape[:-1], 1)), coefficients], -1)
        last = len(self._reached)
        with np.errstate(all="ignore"):
            u = np.exp(b @ self._levels)
            total = b @ self._own + np.log(b @ self._slopes) @ self._exact
            total = total - u[..., :last] @ self._reached
            if len(self._between):
                gained = u[..., last:] - u[..., self._first : last]
                total = total + np.log(-np.expm1(-gained)) @ self._between
        return np.where(np.isfinite(total), total, -np.inf)

    def derivatives(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score and the information."""
        b, last, rows = np.append(1, coefficients), len(self._reached), self._levels[1:]
        with np.errstate(all="ignore"):
            u = np.exp(np.minimum(b @ self._levels, 300))
            steep = self._slopes[1:] / (b @ self._slopes)
            weights = np.append(self._reached, np.zeros(len(self._between)))
            information = (steep * self._exact) @ steep.T
            if len(self._between):
                starts, ends = slice(self._first, last), slice(last, None)
                odds = 1 / np.expm1(u[ends] - u[starts])
                weights[starts] += self._between * odds
                weights[ends] -= self._between * odds
                moves = rows[:, ends] * (u[ends] * odds) - rows[:, starts] * (u[starts] * odds)
                others = rows[:, ends] * u[ends] - rows[:, starts] * u[starts]
                information += (moves * self._between) @ (moves + others).T
            score = self._own[1:] + steep @ self._exact - rows @ (weights * u)
            return score, information + (rows * (weights * u)) @ rows.T

    def climb(self, start: np.ndarray) -> tuple[np.ndarray, float]:
        """The best coefficients, and their log likelihood."""
        here, height = start, float(self.heights(start))
        for _ in range(60 if len(start) and np.isfinite(height) else 0):
            score, information = self.derivatives(here)
            if not np.isfinite(information).all():
                break
            step = np.linalg.lstsq(information, score, rcond=1e-13)[0]
            if abs(step @ score) < 1e-11:
                return here + step, height
            for shrink in 0.5 ** np.arange(40):
                if (reached := float(self.heights(here + shrink * step))) > height:
                    here, height = here + shrink * step, reached
                    break
            else:
                break
        return here, height


def abridged(sample: Sample, most: int) -> Sample:
    """About so many values of each kind. Unlike `Sample.thinned`, it keeps both tails whole."""

    def runs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(counts) <= most:
            return np.arange(len(counts)), counts
        ranks = np.round(len(counts) * np.sin(np.linspace(0, np.pi / 2, most)) ** 2)
        edges = np.unique(ranks).astype(int)
        middles = (edges[:-1] + edges[1:] - np.arange(len(edges) - 1) % 2) // 2
        return np.minimum(middles, edges[1:] - 1), np.add.reduceat(counts, edges[:-1])

    spans = sample.intervals
    (a, failed), (b, suspended), (c, between) = map(
        runs, (sample.failure_counts, sample.suspension_counts, spans.counts)
    )
    spans = Intervals(spans.starts[c], spans.ends[c], between)
    return Sample(sample.failures[a], failed, sample.suspensions[b], suspended, intervals=spans)
