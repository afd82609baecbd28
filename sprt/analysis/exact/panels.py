"""One step of the walk as a linear map on piecewise polynomials (a Galerkin method).

The density of the sum is held as `ORDER` Legendre coefficients on each of many equal panels. A step
is then a convolution, fixed by the moments of z on each panel, and a boundary is a matrix on the
panel that it cuts. The error of an answer is the product, panel by panel, of the errors in the
density and in the value of being there. Their kinks lie in different places, so it falls at a high
order although neither is smooth. Sums are measured in panels here, and 0 is an edge.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sprt.analysis.laws import ContinuousLaw

Nodes = Callable[[np.ndarray, int], tuple[np.ndarray, np.ndarray]]

ORDER = 8
_TERMS = 2 * ORDER  # products of two basis polynomials, integrated, are below this degree


def _basis(u: np.ndarray) -> np.ndarray:
    """Orthonormal on [0, 1], the first being 1: a first coefficient is its panel's probability."""
    return legendre.legvander(2 * u - 1, ORDER - 1) * np.sqrt(2 * np.arange(ORDER) + 1)


def _overlap(low: float, high: float, shift: float) -> np.ndarray:
    """The matrix that takes what lies between low and high, and moves it by `shift`."""
    points, weights = legendre.leggauss(ORDER)
    u = low + (high - low) * (points + 1) / 2
    return (_basis(u + shift).T * weights * (high - low) / 2) @ _basis(u)


def _expand(values: list[np.ndarray]) -> np.ndarray:
    """Chebyshev coefficients of a function of a fraction of a panel, from its values at `_AT`."""
    matrix = chebyshev.chebvander(2 * _AT - 1, _TERMS - 1)
    return np.linalg.solve(matrix, np.reshape(values, (_TERMS, -1)))


_AT = (chebyshev.chebpts1(_TERMS) + 1) / 2
_STAYS = _expand([_overlap(0, 1 - f, f) for f in _AT])
_SPILLS = _expand([_overlap(1 - f, 1, f - 1) for f in _AT])
_LANDS = _expand(list(_basis(_AT)))
BELOW = _expand([_overlap(0, f, 0) for f in _AT])


def below(fraction: float) -> np.ndarray:
    """The matrix that keeps the part of a panel below this fraction of it."""
    terms = np.cos(np.arange(_TERMS) * math.acos(2 * fraction - 1))
    return (terms @ BELOW).reshape(ORDER, ORDER)


@dataclass(frozen=True, slots=True)
class Step:
    """The step on `count` panels from panel `origin`, and the exact result of the first sample."""

    width: float
    origin: int
    count: int
    blocks: np.ndarray  # [d, j, i]: from coefficient i to coefficient j, `shift + d` panels up
    shift: int
    falls: np.ndarray  # [panel, i]: the probability of stepping below all the panels
    rises: np.ndarray
    landed: np.ndarray  # the density, on the panels, of first sums that continue
    first_below: float  # the probability of a first sum that accepts or is below the panels
    first_above: float
    outright: float  # as the law's; the rest is of the readings that do not reject by themselves

    def position(self, llr: np.ndarray) -> np.ndarray:
        """In panels from the first; infinite values stay so, and others are held to the panels."""
        inside = np.minimum(np.maximum(llr / self.width - self.origin, 0), self.count)
        return np.where(np.isinf(llr), llr, inside)


def build_step(
    law: ContinuousLaw,
    width: float,
    window: tuple[float, float],
    first: tuple[float, float],
    fineness: int,
    lean: float,
    nodes: Nodes | None = None,
) -> Step:
    """`window` must hold 0, and `first` is the interval that the first sample leaves undecided.

    `lean` is the side of a panel's edge on which an atom of z is taken to lie. `nodes` gives a part
    of the law in place of the whole.
    """
    origin = math.floor(window[0] / width)
    count = max(math.floor(window[1] / width) + 1 - origin, 1)
    # A step longer than the window leaves it from anywhere, so longer ones need not be told apart.
    extent = np.array(law.extent) + abs(lean) * width * np.array([-1e-9, 1e-9])
    least, most = (math.floor(min(max(z / width, -count - 1), count)) for z in extent.tolist())
    low, high = (min(max(z, origin * width), (origin + count) * width) for z in first)
    high = max(low, high)
    levels = np.sort(np.concatenate([np.arange(least, most + 2) * width, [low, high]]))
    z, weight = (nodes or law.nodes)(levels, fineness)
    z[-1] += lean * 1e-10 * width

    middle = z[:, z.shape[1] // 2]
    cell = np.floor(
        np.minimum(np.maximum(middle, least * width), (most + 0.5) * width) / width + 1e-12
    )
    u = np.minimum(np.maximum(z, (least - 1) * width), (most + 2) * width) / width - cell[:, None]
    moments = _chebyshev_moments(np.minimum(np.maximum(2 * u - 1, -1), 1), weight)
    cell = cell.astype(int)

    by_cell = np.zeros((most - least + 3, _TERMS))
    np.add.at(by_cell, cell - least + 1, moments)
    blocks = (by_cell[1:] @ _STAYS + by_cell[:-1] @ _SPILLS).reshape(-1, ORDER, ORDER)

    # Sums of the blocks' probability rows, from each end, so that small tails stay accurate.
    rows, none = blocks[:, 0], np.zeros((1, ORDER))
    from_below = np.concatenate([none, np.cumsum(rows, axis=0)])
    from_above = np.concatenate([np.cumsum(rows[::-1], axis=0)[::-1], none])
    to_first = -np.arange(count) - least
    falls = from_below.take(to_first, axis=0, mode="clip")
    rises = from_above.take(to_first + count, axis=0, mode="clip")

    under, over = middle <= low, middle > high
    stays = ~(under | over)
    landed = np.zeros((count, ORDER))
    np.add.at(landed, np.minimum(cell[stays] - origin, count - 1), moments[stays] @ _LANDS)
    mass = moments[:, 0]
    return Step(
        width,
        origin,
        count,
        blocks,
        least,
        falls,
        rises,
        landed,
        mass @ under,
        mass @ over,
        law.outright,
    )


def _chebyshev_moments(x: np.ndarray, weight: np.ndarray) -> np.ndarray:
    terms = np.empty((_TERMS, *x.shape))
    terms[0], terms[1], twice = weight, weight * x, 2 * x
    for degree in range(2, _TERMS):
        np.multiply(twice, terms[degree - 1], out=terms[degree])
        terms[degree] -= terms[degree - 2]
    return (terms @ np.ones(x.shape[1])).T
